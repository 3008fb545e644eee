"""The checks of a scheme at one `n`. Each returns None, or describes its first failure."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from fourfold.data import batches
from fourfold.definitions import Scheme, regions
from fourfold.definitions.structure import Factor, Mixture, Product
from fourfold.errors import FourfoldError, TooLargeError
from fourfold.summation import TAIL
from fourfold.summation.space import Space, outcomes_at, sample_size
from fourfold.testing import enumeration, slack
from fourfold.testing.enumeration import At, Enumeration, agree
from fourfold.testing.trial import Check, watching

_TAILS = (0.1, 1e-3, 1e-8, TAIL)


@attrs.frozen(eq=False, slots=False)
class SchemeTrial:
    """One scheme at one `n`, and what its checks share. The kit runs it as it runs a `Trial`."""

    own_design: Space
    departures: Mapping[str, str] = attrs.field(factory=dict, init=False)

    @property
    def scheme(self) -> Scheme:
        return self.own_design.scheme

    @property
    def title(self) -> str:
        return f"the scheme {self.scheme.name!r}"

    def checks(self) -> dict[str, Check]:
        return {name: functools.partial(_guarded, check, self) for name, check in _CHECKS.items()}

    def reason_to_skip(self, check: str) -> str | None:
        if self.error:
            return None if check == "outcomes" else "it does not run"
        scheme, factors = self.scheme, self.factors.values()
        needs = {
            "structure": (
                scheme.structure and (scheme.outcomes or scheme.probability),
                "it is defined in one way only",
            ),
            "windows": (any(each.window for each in factors), "no factor has one"),
            "cumulative": (any(each.cumulative for each in factors), "no factor has one"),
            "vectorized": (self.vectorized, "it has no such mixture"),
            "parts": (scheme.parts, "it has none"),
            "slack": (scheme.slack and not scheme.possible, "it offers no proof"),
            "accepts": (scheme.check or scheme.observed, "it has neither check nor observed"),
            "text": (scheme.takes_text, "it does not take text"),
        }
        has, reason = needs.get(check, (True, None))
        return None if has else reason

    @functools.cached_property
    def error(self) -> str | None:
        """What goes wrong in making its outcomes, without which nothing can be checked."""

        def run(trial: SchemeTrial) -> None:
            _ = trial.whole, trial.factors

        return _guarded(run, self)

    @functools.cached_property
    def at(self) -> At:
        return enumeration.points_of(self.scheme)

    @functools.cached_property
    def structured(self) -> Enumeration | None:
        counts = self.own_design.counts
        return None if counts is None else enumeration.by_structure(counts, self.at)

    @functools.cached_property
    def plain(self) -> Enumeration | None:
        """By `outcomes` and `probability`. The structure stands in for either, if it must."""
        design = self.own_design
        if self.scheme.probability is None:
            return None
        if self.structured and design.size == math.inf:
            return enumeration.by_probability(design, self.structured.outcomes)
        enumeration.require_few(design.size)
        return enumeration.by_probability(design, design.outcomes)

    @functools.cached_property
    def forms(self) -> list[Enumeration]:
        return [each for each in (self.structured, self.plain) if each]

    @property
    def whole(self) -> Enumeration:
        return self.forms[0]

    @functools.cached_property
    def structures(self) -> dict[str, Product | Mixture]:
        """Its own and its parts', by words that say which."""
        design, parts = self.own_design, self.scheme.parts.items()
        own = {} if design.counts is None else {"the structure": design.counts}
        return own | {f"the part {name}": structure(design.n) for name, structure in parts}

    @functools.cached_property
    def factors(self) -> dict[str, Factor]:
        return {
            f"{words} of {owner}": factor
            for owner, structure in self.structures.items()
            for words, factor in enumeration.factors_of(structure, self.at)
        }

    @property
    def vectorized(self) -> dict[str, Mixture]:
        found = self.structures.items()
        return {key: each for key, each in found if isinstance(each, Mixture) and each.vectorized}

    def point(self, index: Any) -> str:
        return regions.describe_point(self.at, int(index))


def _guarded(check: Callable[[SchemeTrial], str | None], trial: SchemeTrial) -> str | None:
    """An error in a scheme's functions is a failure of the check that met it."""
    try:
        with watching("ignore"):
            return check(trial)
    except TooLargeError:
        raise
    except FourfoldError as error:
        return str(error)
    except Exception as error:
        return f"it raised {type(error).__name__}: {error}"


def _outcomes(trial: SchemeTrial) -> str | None:
    if trial.error:
        return trial.error
    design, lists = trial.own_design, [each.outcomes for each in trial.forms]
    if design.size < math.inf:
        lists.append(design.outcomes)
    for outcomes in lists:
        if not isinstance(outcomes, trial.scheme.data):
            return f"its outcomes are {type(outcomes).__name__}, not {trial.scheme.data.__name__}"
        _, first = np.unique(batches.as_rows(outcomes), axis=0, return_index=True)
        if len(again := np.setdiff1d(np.arange(batches.size(outcomes)), first)):
            return f"{batches.describe(outcomes, again[0])} occurs more than once"
    if design.size < math.inf and design.size != batches.size(design.outcomes):
        return f"its size is {design.size}, but it has {batches.size(design.outcomes)} outcomes"
    return None


def _probabilities(trial: SchemeTrial) -> str | None:
    for form in trial.forms:
        chance = form.chance(trial.at)
        if np.any(bad := ~(chance >= 0)):
            point, i = np.argwhere(bad)[0]
            outcome = batches.describe(form.outcomes, i)
            return f"at {trial.point(point)}, {outcome} has probability {chance[point, i]:.10g}"
        if np.any(bad := ~agree(total := chance.sum(axis=1), 1)):
            return f"at {trial.point(bad.argmax())} they sum to {total[bad.argmax()]:.12g}"
    return None


def _structure(trial: SchemeTrial) -> str | None:
    assert trial.structured
    if trial.own_design.size < math.inf:
        own, listed = trial.structured.outcomes, trial.own_design.outcomes
        for name, these, others in (("the structure", own, listed), ("outcomes", listed, own)):
            known = set(map(tuple, batches.as_rows(others)))
            for i, row in enumerate(batches.as_rows(these)):
                if tuple(row) not in known:
                    return f"{batches.describe(these, i)} is given only by {name}"
    if trial.plain is None:
        return None
    names = "the structure", "probability"
    return enumeration.difference(trial.structured, trial.plain, trial.at, names)


def _windows(trial: SchemeTrial) -> str | None:
    for words, factor in trial.factors.items():
        if factor.window is None:
            continue
        counts = enumeration.counts_of(factor, trial.at)
        if factor.size is None:  # those counts end with the widest window, so look beyond it
            counts = np.arange(2.0 * len(counts) + 10)
        levels = enumeration.levels_of(factor, trial.at)
        chance = enumeration.chances_of(factor, counts, trial.at)
        for tail in _TAILS:
            first, last, _ = np.broadcast_arrays(
                *factor.window(levels, np.full(len(levels), tail)), levels
            )
            # Written so that an end that is NaN leaves every count outside.
            outside = ~(counts >= first[:, None]), ~(counts <= last[:, None])
            beyond = np.max([np.sum(chance * side, axis=1) for side in outside], axis=0)
            if beyond[i := beyond.argmax()] > tail * (1 + 1e-6):
                return (
                    f"at {trial.point(i)}, {words} has probability {beyond[i]:.6g} on one side of "
                    f"its window {first[i]:g} to {last[i]:g}, above the tail {tail:g}"
                )
    return None


def _cumulative(trial: SchemeTrial) -> str | None:
    for words, factor in trial.factors.items():
        counts = enumeration.counts_of(factor, trial.at)[:-1]  # it is never asked for the last
        if factor.cumulative is None or not len(counts):
            continue
        levels = enumeration.levels_of(factor, trial.at)
        given = enumeration.tabulate(factor.cumulative, counts, levels)
        summed = enumeration.chances_of(factor, counts, trial.at).cumsum(axis=1)
        if np.any(bad := ~agree(given, summed)):
            point, x = np.argwhere(bad)[0]
            return (
                f"at {trial.point(point)}, {words} gives {given[point, x]:.10g} up to the count "
                f"{x}, but its probabilities sum to {summed[point, x]:.10g}"
            )
    return None


def _vectorized(trial: SchemeTrial) -> str | None:
    middle = {name: values[[len(values) // 2]] for name, values in trial.at.items()}
    for owner, mixture in trial.vectorized.items():
        choices = enumeration.counts_of(mixture.choice, trial.at)
        singly = [mixture.component(int(k)) for k in choices]
        sizes = np.array([len(enumeration.counts_of(e.factors[0], middle)) for e in singly], float)
        counts = (sizes - 1) // 2
        for trait, together in _traits(mixture.component(choices), counts, middle).items():
            for k, product in enumerate(singly):
                if trait == "cumulative" and sizes[k] == 1:
                    continue
                alone = _traits(product, counts[[k]], middle)[trait]
                if not agree(together[k], alone[0]).all():
                    return f"component {k} of {owner} has another {trait} in an array than alone"
    return None


def _traits(product: Product, counts: Any, point: At) -> dict[str, Any]:
    """What a product of one factor gives for each of some counts, at one point."""
    (factor,) = product.factors
    levels = np.broadcast_to(enumeration.levels_of(factor, point), counts.shape)
    found: dict[str, Any] = {"outcome": batches.as_rows(outcomes_at(product, counts))}
    if factor.size is not None:
        found["size"] = np.broadcast_to(factor.size, counts.shape)
    if factor.window:
        ends = factor.window(levels, np.full(counts.shape, TAIL))
        found["window"] = np.column_stack([np.broadcast_to(end, counts.shape) for end in ends])
    if factor.cumulative:
        found["cumulative"] = factor.cumulative(counts, levels)
    return found


def _parts(trial: SchemeTrial) -> str | None:
    for name, structure in trial.scheme.parts.items():
        part = enumeration.by_structure(structure(trial.own_design.n), trial.at)
        standing_for = batches.flatten(getattr(trial.whole.outcomes, name)())
        whole = Enumeration(standing_for, trial.whole.chance)
        if fault := enumeration.difference(
            part, whole, trial.at, (f"the part {name}", "the whole")
        ):
            return fault
    return None


def _slack(trial: SchemeTrial) -> str | None:
    return slack.fault(trial.own_design, trial.whole, trial.at)


def _accepts(trial: SchemeTrial) -> str | None:
    """`check` and `observed` must each accept the scheme's own outcomes, or an error is raised.

    A design asks `observed` only if it has no `check`, so each is tried without the other.
    """
    for scheme in (
        attrs.evolve(trial.scheme, check=None),
        attrs.evolve(trial.scheme, observed=None),
    ):
        Space(scheme, trial.own_design.n).require_possible(batches.take(trial.whole.outcomes))
    return None


def _text(trial: SchemeTrial) -> str | None:
    text = str(trial.own_design.n)
    again = SchemeTrial(Space(trial.scheme, sample_size(trial.scheme, text)))
    if str(again.own_design.n) != text:
        return f"{text!r} reads back as {str(again.own_design.n)!r}"
    return enumeration.difference(trial.whole, again.whole, trial.at, ("n", "its text"))


_CHECKS: dict[str, Callable[[SchemeTrial], str | None]] = {
    "outcomes": _outcomes,
    "probabilities": _probabilities,
    "structure": _structure,
    "windows": _windows,
    "cumulative": _cumulative,
    "vectorized": _vectorized,
    "parts": _parts,
    "slack": _slack,
    "accepts": _accepts,
    "text": _text,
}
