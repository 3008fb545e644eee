"""fourfold's own estimands, schemes, methods and tests, as an ordinary plugin.

Users reach them by name, through the registry; nothing in this package is public. Every `Method`
and `HypothesisTest` in a module of `methods` is registered, so a new one needs only its file.
"""

import importlib
import pkgutil
from typing import TypeVar

import fourfold as ff
from fourfold_builtin import estimands, methods, schemes

_Record = TypeVar("_Record")


def _defined(kind: type[_Record]) -> list[_Record]:
    modules = (
        importlib.import_module(f"{methods.__name__}.{found.name}")
        for found in pkgutil.iter_modules(methods.__path__)
    )
    values = (value for module in modules for value in vars(module).values())
    return list(dict.fromkeys(value for value in values if isinstance(value, kind)))


@ff.hookimpl
def fourfold_estimands() -> list[ff.Estimand]:
    return estimands.ALL


@ff.hookimpl
def fourfold_schemes() -> list[ff.Scheme]:
    return schemes.ALL


@ff.hookimpl
def fourfold_methods() -> list[ff.Method]:
    return _defined(ff.Method)


@ff.hookimpl
def fourfold_tests() -> list[ff.HypothesisTest]:
    return _defined(ff.HypothesisTest)
