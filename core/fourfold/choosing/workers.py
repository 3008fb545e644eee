"""Running independent tasks, here or on an executor."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from fourfold.data import checks
from fourfold.definitions.progress import progress
from fourfold.errors import FourfoldError, InputError

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

_Found = TypeVar("_Found")


def run(
    function: Callable[..., _Found],
    tasks: Sequence[tuple[str, tuple[Any, ...]]],
    executor: Executor | None,
) -> list[_Found]:
    """Each task is a name and the function's arguments. One that the executor fails runs here."""
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor = {executor!r:.40} must be a concurrent.futures.Executor")
    futures: list[Future[_Found]] = []
    causes = set()
    found = []

    def failed(name: str, error: Exception) -> None:
        cause = str(error).strip() or type(error).__name__
        if cause not in causes:
            causes.add(cause)
            checks.warn(f"the executor could not run {name!r} ({cause}); it runs here")

    try:
        for name, arguments in tasks if executor else ():
            try:
                futures.append(executor.submit(function, *arguments))  # type: ignore[union-attr]
            except Exception as error:  # it is broken or shut down, so it takes no more
                failed(name, error)
                break
        with progress(len(tasks), "comparing") as advance:
            for i, (name, arguments) in enumerate(tasks):
                if i < len(futures):
                    try:
                        found.append(futures[i].result())
                    except FourfoldError:
                        raise
                    except Exception as error:  # it cannot be pickled, or its worker was lost
                        failed(name, error)
                if len(found) == i:
                    found.append(function(*arguments))
                advance(1)
    finally:
        for future in futures:
            future.cancel()
    return found
