"""A progress bar for long work: on a terminal only, and only after a second."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def bar(task: str, total: int) -> Iterator[Callable[[int], object]]:
    """Yield a function to call with each amount of work done."""
    if sys.stderr is None or not sys.stderr.isatty() or _in_worker():
        yield lambda amount: None
        return
    from tqdm import tqdm

    lock, finished = threading.Lock(), threading.Event()

    def advance(amount: int) -> None:
        with lock:
            meter.update(amount)

    def tick() -> None:
        """Keep the clock going, as one call of a slow method can take minutes."""
        while not finished.wait(0.55):
            advance(0)

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(
        desc=task, total=total, delay=1, miniters=0, smoothing=0, leave=False, bar_format=layout
    ) as meter:
        ticker = threading.Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield advance
        finally:
            finished.set()
            ticker.join()


def _in_worker() -> bool:
    """Workers share their parent's terminal, where their bars would overwrite each other."""
    multiprocessing = sys.modules.get("multiprocessing")
    return multiprocessing is not None and multiprocessing.parent_process() is not None
