"""Making and gathering the records of the bundled plugins."""

import importlib
import importlib.util
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from types import ModuleType
from typing import Any

import fourfold as ff

_WHOLE_DESIGN = 2**20

# The `monotone_from` of formulas that turn back only at small counts. A Wald limit x − z·√x falls
# until x = z²/4, and the like holds on other scales; z² is 37 at an alpha of 1e-9.
CLEAR_OF_ENDS = 50

# For each estimand, an exact test that takes any null.
EXACT_INSTEAD = {"RD": "chan", "RR": "chan", "OR": "fisher"}


def hooks(package: str) -> dict[str, Callable[[], list[Any]]]:
    """The hooks of a bundled package, by name, for it to put among its globals.

    Its modules `estimands` and `schemes` list their records in `ALL`. Its methods and tests are
    found in its subpackage `methods`, and its commands in `commands`. It may lack any of these.
    """
    sources: dict[str, tuple[str, Callable[[ModuleType], list[Any]]]] = {
        "fourfold_estimands": ("estimands", lambda module: module.ALL),
        "fourfold_schemes": ("schemes", lambda module: module.ALL),
        "fourfold_methods": ("methods", lambda module: _defined_in(module, ff.Method)),
        "fourfold_tests": ("methods", lambda module: _defined_in(module, ff.HypothesisTest)),
        "fourfold_commands": ("commands", lambda module: _defined_in(module, ff.Command)),
    }
    return {
        name: _hook(gather, importlib.import_module(f"{package}.{part}"))
        for name, (part, gather) in sources.items()
        if importlib.util.find_spec(f"{package}.{part}")
    }


def _hook(gather: Callable[[ModuleType], list[Any]], module: ModuleType) -> Callable[[], list[Any]]:
    return ff.hookimpl(lambda: gather(module))


def _defined_in(package: ModuleType, kind: type) -> list[Any]:
    """Every record of a kind that a module of the package holds, alone or in a list."""
    modules = (
        importlib.import_module(f"{package.__name__}.{found.name}")
        for found in pkgutil.iter_modules(package.__path__)
    )
    values = (value for module in modules for value in vars(module).values())
    records = (each for value in values for each in (value if isinstance(value, list) else [value]))
    return list(dict.fromkeys(record for record in records if isinstance(record, kind)))


def method_for_designs(name: str, estimand: str, **traits: Any) -> Callable[..., ff.Method]:
    """`ff.method`, for one that shares work between outcomes and so gains from seeing them all.

    It must bound its own memory. A plain formula is quicker on the usual, smaller batches.
    """
    return ff.method(name, estimand, batch=_WHOLE_DESIGN, **traits)


def of_no_effect(
    name: str,
    function: Callable[..., Any],
    *,
    estimands: Sequence[str] = ("RD", "RR", "OR"),
    duals: Mapping[str, Any] | None = None,
    instead: Mapping[str, str] | None = None,
    **traits: Any,
) -> list[ff.HypothesisTest]:
    """One test under several estimands. `instead` names tests that take any null."""
    return [
        ff.HypothesisTest(
            name,
            estimand,
            function,
            dual=(duals or {}).get(estimand),
            no_effect_only=(instead or {}).get(estimand, "score"),
            **traits,
        )
        for estimand in estimands
    ]


def matching_test(
    method: ff.Method, function: Callable[..., Any], **traits: Any
) -> ff.HypothesisTest:
    """The test that a method inverts, under the method's names and with its credit."""
    traits.setdefault("dual", method.name)
    traits.setdefault("needs", method.needs)
    traits.setdefault("monotone_from", method.monotone_from)
    return ff.HypothesisTest(
        method.name,
        method.estimand,
        function,
        aliases=method.aliases,
        elsewhere=method.elsewhere,
        reference=method.reference,
        exact=method.exact,
        **traits,
    )


def by_side(two_sided: str | None, one_sided: str) -> dict[str, str]:
    both = {} if two_sided is None else {"two-sided": two_sided}
    return both | {"less": one_sided, "greater": one_sided}
