"""Rank methods by exact coverage and width, and recommend one.

examples:
  fourfold compare OR multinomial --n 20
  fourfold compare RD binomial --n 30 --at p1=0.01:0.2 p2=0.01:0.2 --plot choice.png
  fourfold compare RR binomial --n 30,60 --method koopman --method gart
  fourfold compare RD binomial --n 30 --n 60 --jobs 2
"""

from __future__ import annotations

import argparse
import contextlib
import signal
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

import fourfold as ff
from fourfold._render import Report
from fourfold.cli import arguments

if TYPE_CHECKING:
    from concurrent.futures import Executor


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_design(parser, several=True)
    parser.add_argument(
        "--method",
        action="append",
        metavar="NAME",
        help="repeat for several, or say all; default: all that are not slow",
    )
    parser.add_argument(
        "--floor",
        type=arguments.number,
        help="the least coverage to accept; default: 1 - 1.5 alpha",
    )
    workers = parser.add_mutually_exclusive_group()
    workers.add_argument("--jobs", type=int, metavar="N", help="use N processes")
    workers.add_argument(
        "--scheduler", metavar="ADDRESS", help="use the Dask cluster at this address"
    )
    arguments.add_plot(parser)


def run(args: argparse.Namespace) -> Report:
    plot = arguments.plotter(args.plot)
    methods = args.method and arguments.methods(args.method, args.estimand)
    within = arguments.as_mapping("--at", args.at)
    with _executor(args.jobs, args.scheduler) as executor:
        result = ff.compare(
            args.estimand,
            args.scheme,
            sizes=args.n,
            methods=methods,
            floor=args.floor,
            level=args.level,
            within=within,
            executor=executor,
        )
    plot(result.plot)
    return result._report()


def _executor(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Executor | None]:
    if scheduler is not None:
        return _cluster(scheduler)
    return contextlib.nullcontext() if jobs is None or jobs == 1 else _pool(jobs)


@contextlib.contextmanager
def _cluster(scheduler: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise ff.MissingExtraError.for_feature("--scheduler", "dask") from None
    try:
        client = Client(scheduler, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ff.InputError(f"cannot reach a Dask scheduler at {scheduler!r}: {error}") from None
    with client:
        yield client.get_executor(pure=False)


@contextlib.contextmanager
def _pool(jobs: int) -> Iterator[Executor]:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    if not 1 <= jobs <= 1024:
        raise ff.InputError(f"--jobs {jobs} must be from 1 to 1024")
    # Forking is unsafe once the linear algebra library has started its threads. Workers ignore
    # Ctrl-C, after which they would only take up the next task, and are stopped from here.
    context, ignore = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_IGN)
    with ProcessPoolExecutor(jobs, context, signal.signal, ignore) as pool:
        try:
            yield pool
        except KeyboardInterrupt:
            pool.shutdown(wait=False, cancel_futures=True)
            for worker in multiprocessing.active_children():
                worker.terminate()
            raise
