"""The --limits flag, whose files are registered as methods for the length of a command."""

import argparse
import contextlib
import math
import shlex
import types
from collections.abc import Iterator
from typing import Any

import attrs

import fourfold as ff
from fourfold.cli import arguments
from fourfold.data import checks, naming
from fourfold.definitions.schemes import DEFAULT_N
from fourfold.evaluation.design import Design
from fourfold.files.recorded import RecordedLimits


@contextlib.contextmanager
def registered(args: argparse.Namespace) -> Iterator[None]:
    methods = [_read(args, name, path) for name, path in _files(args).items()]
    if args.command == "compare":
        for method in methods:
            _require_usable(args, method)
        if args.method:
            args.method += [method.name for method in methods]
    else:
        _warn_if_unused(args, methods)
    plugin = ff.register(
        types.SimpleNamespace(fourfold_methods=ff.hookimpl(lambda: methods)), "limits"
    )
    try:
        yield
    finally:
        ff.unregister(plugin)


def _files(args: argparse.Namespace) -> dict[str, str]:
    """Each file by its name, which must mean nothing else to the command."""
    if not args.limits:
        raise ff.InputError("--limits-level goes with --limits")
    if args.estimand is None:
        raise ff.InputError("--limits goes with an estimand; name the one that the file is for")
    known: list[ff.Method | ff.HypothesisTest] = [*ff.methods(args.estimand)]
    if args.command == "power":
        known += ff.hypothesis_tests(args.estimand)
    taken = {naming.key(name) for each in known for name in (each.name, *each.aliases)} | {"all"}
    files: dict[str, str] = {}
    for name, path in args.limits:
        if naming.key(name) in map(naming.key, files):
            raise ff.InputError(f"--limits gives {name} twice")
        if naming.key(name) in taken:
            raise ff.InputError(
                f"--limits {name}=…: the name {name!r} is already in use for {args.estimand}; give "
                f"the file another, such as their-{name}"
            )
        files[name] = path
    return files


def _read(args: argparse.Namespace, name: str, path: str) -> ff.Method:
    method = ff.read_limits(path, args.estimand, name=name, level=args.limits_level)
    if not hasattr(args, "n"):
        return method
    assert isinstance(method.function, RecordedLimits)
    return attrs.evolve(method, function=attrs.evolve(method.function, command=_command(args)))


def _sizes(args: argparse.Namespace) -> list[Any]:
    return (args.n or [DEFAULT_N]) if args.command == "compare" else [args.n]


def _command(args: argparse.Namespace) -> str:
    """The command that writes the outcomes that this one needs."""
    within = arguments.within(args)
    design = Design.of(args.estimand, args.scheme, _sizes(args)[0], within)
    words = ["fourfold", "outcomes", args.estimand, *([args.scheme] if args.scheme else [])]
    for n in _sizes(args):
        words += ["--n", str(n)]
    # A type I error is sought over the whole of the null.
    if within and (args.command != "power" or design.size == math.inf):
        words += ["--at", *(f"{name}={_as_typed(value)}" for name, value in within.items())]
    return shlex.join([*words, "--format", "csv"])


def _as_typed(value: Any) -> str:
    return ":".join(map(str, value)) if isinstance(value, tuple) else str(value)


def _require_usable(args: argparse.Namespace, method: ff.Method) -> None:
    """A comparison goes on without a method that fails, but this one is why it was asked for."""
    for n in _sizes(args):
        ff.evaluate(
            method,
            args.estimand,
            args.scheme,
            n=n,
            level=args.level,
            within=arguments.within(args),
            alternative=args.alternative,
            simulate=args.simulate,
            seed=args.seed,
        )


def _warn_if_unused(args: argparse.Namespace, methods: list[ff.Method]) -> None:
    subject = args.test if args.command == "power" else args.method
    if all(naming.key(method.name) != naming.key(subject) for method in methods):
        checks.warn(f"--limits is not used, as it gives no file the name {subject!r}")
