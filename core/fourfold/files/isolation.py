"""Calling a function in a process of its own.

The readers of binary formats are compiled code, which a damaged file can make crash, loop or take
all the memory. In a child process, that costs only the child. It is started as a plain command,
because multiprocessing would run the user's script again.
"""

import contextlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from fourfold.errors import FourfoldError, InputError, TooLargeError

_MAX_MEMORY = 4 * 2**30
# Each thread's stack and buffers count as memory, so a machine of many cores would reach the cap.
_FEW_THREADS = {"OPENBLAS_NUM_THREADS": "1", "POLARS_MAX_THREADS": "2"}

_Result = TypeVar("_Result")


class Failure(Exception):
    """The function crashed, ran out of time, or raised an error that is not one of fourfold's."""


def call(function: Callable[..., _Result], *arguments: Any, seconds: float) -> _Result:
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=pickle.dumps((function, arguments)),
            capture_output=True,
            timeout=seconds,
            env=os.environ | _FEW_THREADS | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )
    except subprocess.TimeoutExpired:
        raise Failure(f"the reader had not finished after {seconds:.0f} seconds") from None
    except OSError as error:
        raise InputError(f"cannot start a process to read the file: {error}") from None
    if child.returncode or not child.stdout:
        raise Failure("the reader crashed or ran out of memory")
    result, error_or_reason = pickle.loads(child.stdout)
    if isinstance(error_or_reason, str):
        raise Failure(error_or_reason)
    if error_or_reason:
        raise error_or_reason
    return result


def _answer() -> None:
    """The child's side: a call comes on standard input, and its outcome goes to standard output."""
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing that a library prints gets into the answer
    _limit_resources()
    outcome: tuple[Any, FourfoldError | str | None]
    try:
        function, arguments = pickle.load(sys.stdin.buffer)
        outcome = function(*arguments), None
    except FourfoldError as error:
        outcome = None, error
    except MemoryError:
        words = "the file unpacks to more than fits in memory; save only the columns that you need"
        outcome = None, TooLargeError(words)
    except BaseException as error:  # a panic in Rust is not an Exception
        outcome = None, str(error).strip().partition("\n")[0][:200] or type(error).__name__
    with output:
        pickle.dump(outcome, output)


def _limit_resources() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with contextlib.suppress(ValueError, OSError):  # the system's own limit is lower
            resource.setrlimit(resource.RLIMIT_DATA, (_MAX_MEMORY, _MAX_MEMORY))


if __name__ == "__main__":
    _answer()
