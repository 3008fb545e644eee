"""The checks of a hypothesis test. Each returns None, or describes its smallest failure."""

import functools
import itertools

import attrs
import numpy as np

from fourfold import registry
from fourfold.data import batches, checks
from fourfold.data.checks import Floats
from fourfold.definitions import HypothesisTest, binding, calling, hypotheses
from fourfold.definitions.regions import Points
from fourfold.errors import InputError
from fourfold.evaluation.design import Design
from fourfold.inference.hypotheses import Decision
from fourfold.planning.null_search import NullSurface
from fourfold.planning.rejections import Rejections
from fourfold.testing import steps
from fourfold.testing.trial import Check, OnWarning, Trial, watching

_ALPHAS = (0.05, 0.2)
# A p-value this near alpha, or a limit this near the null, may fall on either side.
_TOLERANCE = 1e-5

PValues = dict[tuple[float, str], Floats]


@attrs.frozen(eq=False, slots=False)
class HypothesisTrial(Trial[PValues]):
    """A test, and its p-values for each null value and alternative."""

    noun = "test"
    test: HypothesisTest

    @property
    def name(self) -> str:
        return self.test.name

    @property
    def procedure(self) -> HypothesisTest:
        return self.test

    @functools.cached_property
    def nulls(self) -> list[float]:
        """No effect, and unless the test refuses them, a value on each side of it."""
        null = [] if self.estimand.null is None else [self.estimand.null]
        if self.test.no_effect_only:
            return null
        truth = self.designs[0].points()[0].truth
        others = np.quantile(truth, [0.3, 0.8] if null else [0.3, 0.5, 0.8])
        return null + [float(f"{value:.2g}") for value in others]

    def compute(self, on_warning: OnWarning) -> PValues:
        found = {}
        for null, alternative in itertools.product(self.nulls, checks.ALTERNATIVES):
            try:
                with watching(on_warning):
                    _, pvalues, _ = hypotheses.run(self.test, self.outcomes, null, alternative)
            except InputError:
                if alternative == "two-sided":
                    raise  # a test may refuse to be one-sided, but nothing else
            else:
                found[null, alternative] = pvalues
        return found

    def checks(self) -> dict[str, Check]:
        return super().checks() | {
            "range": functools.partial(_range, self),
            **self.if_declared(functools.partial(_needs, self), functools.partial(_monotone, self)),
            "dual": functools.partial(_dual, self),
            "exact": functools.partial(_exact, self),
        }

    def reason_to_skip(self, check: str) -> str | None:
        if check == "exact" and not self.test.exact:
            return "it does not claim to be exact"
        if check == "dual" and not self.test.dual:
            return "it declares no dual interval"
        return super().reason_to_skip(check)

    def gives(self, i: int, null: float, alternative: str) -> str:
        outcome, pvalue = batches.describe(self.outcomes, i), self.answers[null, alternative][i]
        return f"{outcome} gives p = {pvalue:.8g} at null {null:g} ({alternative})"


def _range(trial: HypothesisTrial) -> str | None:
    for hypothesis, p in trial.answers.items():
        if np.any(bad := ~((p >= 0) & (p <= 1))):
            return f"{trial.gives(int(np.argmax(bad)), *hypothesis)}, which is not from 0 to 1"
    return None


def _needs(trial: HypothesisTrial) -> str | None:
    for hypothesis, p in trial.answers.items():
        with watching("ignore"):
            _, again, _ = hypotheses.run(trial.test, trial.needed, *hypothesis)
        if np.any(bad := ~np.isclose(p, again, rtol=_TOLERANCE, atol=0, equal_nan=True)):
            i = int(np.argmax(bad))
            return (
                f"{trial.gives(i, *hypothesis)}, but {batches.describe(trial.needed, i)} gives "
                f"{again[i]:.8g}"
            )
    return None


def _monotone(trial: HypothesisTrial) -> str | None:
    assert trial.steps
    outcomes, starts = trial.steps.outcomes, trial.steps.starts
    for (null, alternative), alpha in itertools.product(trial.answers, steps.ALPHAS):
        with watching("ignore"):
            rejected = hypotheses.rejections(trial.test, outcomes, null, alternative, alpha)
            two_sided = alternative == "two-sided"
            low = trial.estimand.estimate(outcomes) < null if two_sided else alternative == "less"
        # A rejection on the low side must hold a step down, and one on the high side a step up.
        for part, here, further in (
            (rejected & low, starts + 1, starts),
            (rejected & np.logical_not(low), starts, starts + 1),
        ):
            if np.any(bad := part[here] & ~part[further]):
                i = np.argmax(bad)
                return (
                    f"it rejects null {null:g} ({alternative}) at alpha {alpha:g} for "
                    f"{batches.describe(outcomes, here[i])}, but not for the more extreme "
                    f"{batches.describe(outcomes, further[i])}"
                )
    return None


def _dual(trial: HypothesisTrial) -> str | None:
    @functools.cache
    def limits(name: str, alternative: str, alpha: float) -> Floats:
        method = registry.get_method(name, trial.estimand)
        if trial.only:
            method = binding.bound(method, trial.only.scheme, trial.only.n)
        ends = trial.estimand.range
        return calling.bounds_at_alpha(method, trial.outcomes, alpha, alternative, ends)

    for ((null, alternative), p), alpha in itertools.product(trial.answers.items(), _ALPHAS):
        if (name := hypotheses.dual_name(trial.test, alternative)) is None:
            continue
        lower, upper = limits(name, alternative, alpha)
        margin = _TOLERANCE * (abs(null) or 1)
        bad = (p > alpha * (1 + _TOLERANCE)) & ((null < lower) | (upper < null))
        if not trial.test.gaps:
            bad |= (
                (p < alpha * (1 - _TOLERANCE)) & (lower + margin < null) & (null < upper - margin)
            )
        if bad.any():
            i = int(np.argmax(bad))
            return (
                f"{trial.gives(i, null, alternative)}, but {name} gives "
                f"({lower[i]:.17g}, {upper[i]:.17g}) at level {1 - alpha}"
            )
    return None


def _exact(trial: HypothesisTrial) -> str | None:
    found: dict[object, Points] = {}

    def on_null(design: Design, null: float) -> Points:
        """The points are slow to find, so a scheme's sizes share them if they share a region."""
        region = design.region()
        if (key := (design.scheme, null, *region.values())) not in found:
            found[key] = NullSurface(design, [null], region, region).points()
        return found[key]

    for design, (null, alternative) in itertools.product(trial.designs, trial.answers):
        decision = Decision.of(trial.test, design.estimand, null, alternative)
        if not len(points := on_null(design, null)):
            continue
        for alpha in _ALPHAS:
            size = Rejections(decision, design, alpha).chance(points)
            if size.max() > alpha * (1 + _TOLERANCE):
                at = ", ".join(f"{name} = {v[size.argmax()]:.8g}" for name, v in points.at.items())
                return (
                    f"under {design} it rejects null {null:g} ({alternative}) with chance "
                    f"{size.max():.6f} at {at}, above {alpha}"
                )
    return None
