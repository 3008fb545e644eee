"""A method or a test of a base estimand, as one of an estimand derived from it.

The record keeps its name and its traits, and its functions are wrapped. `derived.py` says why the
result is right. The wrappers are classes, so that they can be pickled.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import attrs

from fourfold.data.checks import Floats
from fourfold.definitions.derived import DerivedEstimand, OfMappedData, Transformed, apply
from fourfold.definitions.hypotheses import HypothesisTest
from fourfold.definitions.methods import Method
from fourfold.definitions.records import Procedure

_Procedure = TypeVar("_Procedure", bound=Procedure)


def inherit(procedure: _Procedure, estimand: DerivedEstimand) -> _Procedure:
    """The base's method or test, for the derived estimand."""
    changes: dict[str, Any] = {"estimand": estimand.name}
    if estimand.to_base:  # these claims are about the base's data
        changes |= {"needs": None, "monotone_from": None}
    if procedure.estimate:
        transformed = Transformed(estimand.transform, procedure.estimate)
        changes["estimate"] = OfMappedData(estimand.to_base, transformed)
    if isinstance(procedure, Method):
        changes["function"] = _Limits(procedure, estimand)
    elif isinstance(procedure, HypothesisTest):
        changes["function"] = _Test(procedure, estimand)
        changes["rejects"] = procedure.rejects and _Rejects(procedure, estimand)
        changes["key"] = procedure.key and _Key(procedure, estimand)
        if isinstance(procedure.dual, Mapping):
            duals = procedure.dual.items()
            changes["dual"] = {estimand.base_side(side): name for side, name in duals}
    return attrs.evolve(procedure, **changes)


def source(procedure: Procedure) -> Any:
    """The base's record that this one came from, with this one's options; None if it is its own."""
    if not isinstance(procedure.function, _Inherited):
        return None
    found = procedure.function.source
    if isinstance(procedure, Method) and procedure.options != found.options:
        return found.with_options(**procedure.options)
    return found


class _Inherited:
    def __init__(self, source: Any, estimand: DerivedEstimand) -> None:
        self.source, self.estimand = source, estimand
        self.__doc__ = source.function.__doc__

    def on_base(self, data: Any, null: float, alternative: str) -> tuple[Any, float, str]:
        estimand = self.estimand
        return estimand.base_data(data), estimand.base_null(null), estimand.base_side(alternative)


class _Limits(_Inherited):
    @property
    def __wrapped__(self) -> Callable[..., Any]:
        """The function whose signature declares the options."""
        return self.source.function

    def __call__(self, data: Any, alpha: float, **options: Any) -> tuple[Floats, Floats]:
        limits = self.source.function(self.estimand.base_data(data), alpha, **options)
        first, second = (apply(self.estimand.transform, limit) for limit in limits)
        return (second, first) if self.estimand.falls else (first, second)


class _Test(_Inherited):
    def __call__(self, data: Any, null: float, alternative: str) -> Any:
        return self.source.function(*self.on_base(data, null, alternative))


class _Rejects(_Inherited):
    def __call__(self, data: Any, null: float, alternative: str, alpha: float) -> Any:
        return self.source.rejects(*self.on_base(data, null, alternative), alpha)


class _Key(_Inherited):
    def __call__(self, true: Floats, null: Floats) -> Any:
        inverse = self.estimand.inverse
        return self.source.key(apply(inverse, true), apply(inverse, null))
