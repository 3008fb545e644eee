"""hypothesis_test(): a p-value from a test, or from an interval method."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

from fourfold import registry
from fourfold.data import batches, checks, labelled, naming
from fourfold.data.checks import Bools, Floats
from fourfold.data.result import Result
from fourfold.definitions import (
    Estimand,
    HypothesisTest,
    Method,
    Scheme,
    binding,
    calling,
    hypotheses,
    inheritance,
)
from fourfold.definitions.derived import DerivedEstimand
from fourfold.errors import InputError, UnknownNameError
from fourfold.inference import inputs, inversion
from fourfold.inference.sampling import Sampling

Alternative = Literal["two-sided", "less", "greater", "equivalence"]
Null = float | tuple[float, float]
TestLike = HypothesisTest | registry.MethodLike


@attrs.frozen(eq=False)
class HypothesisResult(Result):
    """What `hypothesis_test` returns: floats for one outcome, arrays for many.

    `details` holds what else the test reports, by name. `kind` is "test", or "interval" if an
    interval method was inverted, which leaves `statistic` NaN.

    `pvalue_at_least` equals `pvalue`, unless inverting an interval only bounded the p-value. It
    then lies between the two: from 0 to the least alpha that could be tried, or from ½ to 1.

    Examples
    --------
    >>> result = ff.hypothesis_test("cornfield", "OR", ff.Table(10, 50, 15, 150), null=5)
    >>> result.details["expected"].round(3)
    array([[ 14.088,  35.912],
           [ 10.912, 139.088]])
    """

    test: str
    estimand: str
    null: Null
    alternative: str
    estimate: float | Floats
    statistic: float | Floats
    pvalue: float | Floats
    details: Mapping[str, Any]
    kind: Literal["test", "interval"] = "test"
    labels: list[str] | None = None
    _notes: list[str] = attrs.Factory(list)
    _hypothesis: str | None = None
    pvalue_at_least: float | Floats = attrs.Factory(lambda self: self.pvalue, takes_self=True)

    def to_dict(self) -> dict[str, Any]:
        """A column for each setting and each figure, ready for a data frame.

        Returns
        -------
        dict
            Columns with one value per outcome, those of `details` among them.
        """
        count, axes = np.size(self.pvalue), np.ndim(self.pvalue)
        settings = {
            n: [getattr(self, n)] * count for n in ("test", "estimand", "null", "alternative")
        }
        figures = {n: np.ravel(getattr(self, n)) for n in ("estimate", "statistic", "pvalue")}
        details = {
            name: np.reshape(values, (count, *np.shape(values)[axes:])).tolist()
            for name, values in self.details.items()
        }
        last = {"kind": [self.kind] * count, "pvalue_at_least": np.ravel(self.pvalue_at_least)}
        return inputs.label_column(self.labels) | settings | figures | details | last


class _Found(NamedTuple):
    statistic: Floats
    pvalue: Floats
    pvalue_at_least: Floats
    details: dict[str, Any]


@attrs.frozen(eq=False)
class Decision:
    """A test or an interval method, with the hypothesis that it is to judge."""

    procedure: HypothesisTest | Method
    estimand: Estimand
    null: Null
    alternative: str

    @classmethod
    def of(cls, test: TestLike, estimand: Estimand, null: Any, alternative: str) -> "Decision":
        checks.require_choice("alternative", alternative, checks.ALTERNATIVES_OF_A_TEST)
        decision = cls(
            _find(test, estimand), estimand, _as_null(null, estimand, alternative), alternative
        )
        for value, side in decision.parts:
            if isinstance(decision.procedure, Method):
                calling.require_sides(decision.procedure, 1, side)
            elif (other := decision.procedure.no_effect_only) and value != estimand.null:
                advice = f"; {other!r} takes any null" if isinstance(other, str) else ""
                raise InputError(
                    f"the test {decision.name!r} is of no effect only, so it cannot take "
                    f"null = {value:g}{advice}"
                )
        return decision

    def under(self, scheme: Scheme | None, n: object) -> "Decision":
        """The same, ready to be run on data from this design."""
        return attrs.evolve(self, procedure=binding.bound(self.procedure, scheme, n))

    @property
    def name(self) -> str:
        return self.procedure.label if isinstance(self.procedure, Method) else self.procedure.name

    @property
    def kind(self) -> Literal["test", "interval"]:
        return "interval" if isinstance(self.procedure, Method) else "test"

    @property
    def parts(self) -> list[tuple[float, str]]:
        """The nulls and alternatives that must all be rejected."""
        if isinstance(self.null, tuple):
            return [(self.null[0], "greater"), (self.null[1], "less")]
        return [(self.null, self.alternative)]

    def null_holds(self, truth: Floats) -> Bools:
        """Where the null is true, but for rounding."""
        holds = np.zeros(np.shape(truth), bool)
        for value, side in self.parts:
            holds |= np.isclose(truth, value, rtol=1e-12, atol=1e-15)
            if side != "two-sided":
                holds |= truth < value if side == "greater" else truth > value
        return holds

    def run(self, flat: Any) -> _Found:
        found = [self._run(flat, *part) for part in self.parts]
        if len(found) == 1:
            return found[0]
        greater, less = found
        return _Found(
            statistic=np.where(greater.pvalue >= less.pvalue, greater.statistic, less.statistic),
            pvalue=np.maximum(greater.pvalue, less.pvalue),
            pvalue_at_least=np.maximum(greater.pvalue_at_least, less.pvalue_at_least),
            details={"pvalue_greater": greater.pvalue, "pvalue_less": less.pvalue},
        )

    def rejects(self, flat: Any, alpha: float) -> Bools:
        return np.logical_and.reduce([self._rejects(flat, *part, alpha) for part in self.parts])

    def _run(self, flat: Any, null: float, side: str) -> _Found:
        if isinstance(self.procedure, HypothesisTest):
            statistic, pvalue, details = hypotheses.run(self.procedure, flat, null, side)
            return _Found(statistic, pvalue, pvalue, details)
        estimand, source = self.estimand, inheritance.source(self.procedure)
        if source and isinstance(estimand, DerivedEstimand):  # the p-value is the base's own
            null, side = estimand.base_null(null), estimand.base_side(side)
            mapped = batches.flatten(estimand.base_data(flat))
            return Decision(source, estimand.base, null, side).run(mapped)
        if matching := _matching_test(self.procedure, self.estimand, null, side):
            _, pvalue, _ = hypotheses.run(matching, flat, null, side)
            return _Found(np.full(len(pvalue), np.nan), pvalue, pvalue, {})
        if "nesting" in self.procedure.departures:
            checks.warn(
                f"the intervals of {self.name!r} are not nested in the level, so this p-value can "
                "disagree with the interval at a given level; go by the interval"
            )
        least, most = inversion.pvalues(self.procedure, flat, null, side, self.estimand.range)
        return _Found(np.full(len(most), np.nan), most, least, {})

    def _rejects(self, flat: Any, null: float, side: str, alpha: float) -> Bools:
        if isinstance(self.procedure, HypothesisTest):
            return hypotheses.rejections(self.procedure, flat, null, side, alpha)
        calling.require_sides(self.procedure, 1 - alpha, side)
        ends = self.estimand.range
        lower, upper = calling.bounds_at_alpha(self.procedure, flat, alpha, side, ends)
        return (null < lower) | (upper < null)


def hypothesis_test(
    test: TestLike,
    estimand: str | Estimand,
    data: Any,
    *,
    null: Null | None = None,
    alternative: Alternative = "two-sided",
    scheme: str | Scheme | None = None,
    n: Any = None,
) -> HypothesisResult:
    """Test that an estimand equals `null`, by default its value for no effect.

    Parameters
    ----------
    test
        A test, or else an interval method, whose p-value is the least alpha at which its interval
        leaves `null` out. A name is looked up among the tests first.
    estimand, data, scheme, n
        As for `interval`.
    null
        One value, such as a non-inferiority margin; or the two margins of equivalence.
    alternative
        "two-sided", "less", "greater", or "equivalence", which is two one-sided tests.

    Returns
    -------
    HypothesisResult
        The `estimate`, `statistic` and `pvalue`, in the shape of the data.

    Examples
    --------
    >>> round(ff.hypothesis_test("fisher", "OR", ff.Table(7, 34, 1, 34)).pvalue, 4)
    0.0544
    >>> table = ff.Table(36, 154, 12, 77)
    >>> round(ff.hypothesis_test("score", "RD", table, null=-0.1, alternative="greater").pvalue, 4)
    0.0016
    """
    estimand = registry.get_estimand(estimand)
    sampling = Sampling.of(estimand, scheme, n)
    decision = Decision.of(test, estimand, null, alternative).under(sampling.scheme, sampling.n)
    flat = inputs.flat_data(data, estimand)
    sampling.require_possible(estimand, flat)
    statistic, pvalue, at_least, details = decision.run(flat)
    return HypothesisResult(
        test=decision.name,
        estimand=estimand.name,
        null=decision.null,
        alternative=alternative,
        estimate=labelled.shaped_like(data, inputs.estimate(estimand, flat, decision.procedure)),
        statistic=labelled.shaped_like(data, statistic),
        pvalue=labelled.shaped_like(data, pvalue),
        details={name: labelled.shaped_like(data, each) for name, each in details.items()},
        kind=decision.kind,
        labels=labelled.labels(data),
        notes=[*sampling.notes, *inputs.notes(data, estimand)],
        hypothesis=getattr(decision.procedure, "hypothesis", None),
        pvalue_at_least=labelled.shaped_like(data, at_least),
    )


def _find(wanted: TestLike, estimand: Estimand) -> HypothesisTest | Method:
    if not isinstance(wanted, str | HypothesisTest):
        return registry.get_method(wanted, estimand)
    try:
        return registry.get_procedure(HypothesisTest, wanted, estimand)
    except UnknownNameError:
        assert isinstance(wanted, str)
    known = [*registry.procedures(HypothesisTest, estimand), *registry.procedures(Method, estimand)]
    try:
        return registry.get_method(wanted, estimand)
    except UnknownNameError as error:
        if error._kind != f"{estimand.name} method":
            raise
        names = (name for each in known for name in (each.name, *each.aliases))
        raise naming.unknown(f"{estimand.name} test or method", wanted, names) from None


def _matching_test(
    method: Method, estimand: Estimand, null: float, alternative: str
) -> HypothesisTest | None:
    """A test of the method's own plugin that gives its p-value without a search."""
    for test in registry.hypothesis_tests(estimand):
        dual = hypotheses.dual_name(test, alternative)
        takes_the_null = null == estimand.null or not test.no_effect_only
        matches = dual and naming.key(dual) == naming.key(method.label) and not test.gaps
        if matches and takes_the_null and test.plugin == method.plugin:
            return test if registry.get_method(method.label, estimand) is method else None
    return None


def _as_null(null: Any, estimand: Estimand, alternative: str) -> Null:
    if alternative == "equivalence":
        margins = np.zeros(0) if null is None else inputs.inside_range("null", null, estimand)
        if margins.shape != (2,) or margins[0] >= margins[1]:
            raise InputError(f"null = {null} must be two margins, low then high, for equivalence")
        return float(margins[0]), float(margins[1])
    if null is None and estimand.null is None:
        raise InputError(f"null is needed: {estimand.name} has no value that means no effect")
    if np.shape(null) == (2,):
        raise InputError(f"null = {null} must be a single number; two margins are for equivalence")
    value = checks.as_number("null", estimand.null if null is None else null)
    return float(inputs.inside_range("null", value, estimand))
