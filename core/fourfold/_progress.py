"""A progress bar for long work: on a terminal only, and only after a second."""

import contextlib
import sys
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def bar(task: str, total: int) -> Iterator[Callable[[int], object]]:
    """Yield a function to call with each amount of work done."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda amount: None
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(desc=task, total=total, delay=1, leave=False, bar_format=layout) as meter:
        yield meter.update
