"""A progress bar for long work: on a terminal only, and only after a second."""

import contextlib
import contextvars
import sys
import threading
from collections.abc import Callable, Iterator

_task = contextvars.ContextVar("task", default="working")


@contextlib.contextmanager
def progress(total: float, task: str | None = None) -> Iterator[Callable[[float], object]]:
    """Show the progress of long work, and the time left, if standard error is a terminal.

    Inside a method, `task` is by default the method's name.

    Yields
    ------
    callable
        Call it with each amount of work done, out of `total`.

    Examples
    --------
    >>> with ff.progress(3, "counting") as advance:
    ...     for _ in range(3):
    ...         advance(1)
    """
    if sys.stderr is None or not sys.stderr.isatty() or _in_worker():
        yield lambda amount: None
        return
    from tqdm import tqdm

    lock, finished = threading.Lock(), threading.Event()

    def advance(amount: float) -> None:
        with lock:
            meter.update(min(amount, total - meter.n))

    def tick() -> None:
        """Keep the clock going, as one call of a slow method can take minutes."""
        while not finished.wait(0.55):
            advance(0)

    token = _task.set(task or _task.get())
    with tqdm(
        desc=_task.get(),
        total=total,
        delay=1,
        miniters=0,
        smoothing=0,
        leave=False,
        bar_format="{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}",
    ) as meter:
        ticker = threading.Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield advance
        finally:
            finished.set()
            ticker.join()
            _task.reset(token)


def _in_worker() -> bool:
    """Workers share their parent's terminal, where their bars would overwrite each other."""
    multiprocessing = sys.modules.get("multiprocessing")
    return multiprocessing is not None and multiprocessing.parent_process() is not None
