"""The rule by which `compare` recommends a method.

A method *passes* if it meets the `requirements`. Readers know the estimand's default method, and a
small saving in width is not worth the trouble of defending another. So the default is recommended
if it passes and is nearly as narrow as any method that does. Otherwise the narrowest that passes is
found, and of those that tie with it, the one with the highest minimum coverage is recommended.

Checks are dear, so a method is checked only when the answer depends on it.
"""

import math
from collections.abc import Iterator, Sequence

import attrs

from fourfold.choosing.requirements import Candidate, Requirements

# The default method may be wider than the narrowest by this share.
DEFAULT_ALLOWANCE = 0.05
# Widths that differ by no more than this share count as equal.
TIE = 0.01


@attrs.frozen
class Verdict:
    """The fields of a `Comparison` that the rule decides.

    `on_the_default` says why the default method lost, and `too_large` is as in a `Finding`. With a
    floor of `floor_of_nearest`, the `nearest` method would pass.
    """

    recommended: str | None
    passed_over: dict[str, str]
    proved: bool = False
    equally_good: list[str] = attrs.Factory(list)
    is_default: bool = False
    on_the_default: str | None = None
    too_large: tuple[str, ...] = ()
    nearest: str | None = None
    floor_of_nearest: float | None = None


def recommend(
    candidates: Sequence[Candidate], requirements: Requirements, default_name: str | None
) -> Verdict | None:
    """None if no method passes."""
    ranked = _narrowest_first(candidates)
    default = next((each for each in ranked if each.name == default_name), None)
    if default and not requirements.known_fault(default):
        rivals = [each for each in ranked if not _is_within(DEFAULT_ALLOWANCE, default, each)]
        if not any(_passing(rivals, requirements)) and not requirements.check(default).fault:
            return _for_the_default(default, ranked, requirements)
    narrowest = next(_passing(ranked, requirements), None)
    return _for_the_narrowest(narrowest, default, ranked, requirements) if narrowest else None


def nearest(candidates: Sequence[Candidate], requirements: Requirements) -> Verdict:
    """When none passes: of the methods that fail only the floor, the one that needs it lowered
    least. If every method has another fault, the one with the highest minimum coverage."""
    if not candidates:
        return Verdict(None, {})
    by_coverage = sorted(_narrowest_first(candidates), key=lambda each: -rounded(each.min_coverage))
    best, floor = by_coverage[0], None
    for each in by_coverage:
        if floor is not None and each.min_coverage <= floor:
            break
        if not requirements.check_all_but_the_floor(each).fault:
            its_floor = requirements.highest_floor(each)
            if floor is None or its_floor > floor:
                best, floor = each, its_floor
    faults = {each.name: requirements.check(each).fault for each in _narrowest_first(candidates)}
    if floor is not None:  # rounded down, to two digits of alpha
        unit = 10.0 ** (math.floor(math.log10(1 - requirements.level)) - 1)
        floor = round(max(math.floor(floor / unit), 0) * unit, 15)
    return Verdict(
        recommended=None,
        passed_over={name: fault for name, fault in faults.items() if fault},
        nearest=best.name,
        floor_of_nearest=floor,
    )


def _for_the_default(
    default: Candidate, ranked: list[Candidate], requirements: Requirements
) -> Verdict:
    """The default method, with the reason that each narrower one is passed over."""
    narrower = "narrower" if default.intervals[0].alternative == "two-sided" else "closer"
    too_little = f"is at most {DEFAULT_ALLOWANCE:.0%} {narrower} than the default"
    passed_over = {
        each.name: requirements.known_fault(each) or too_little
        for each in ranked[: ranked.index(default)]
    }
    found = requirements.check(default)
    return Verdict(
        default.name, passed_over, found.proved, is_default=True, too_large=found.too_large
    )


def _for_the_narrowest(
    narrowest: Candidate,
    default: Candidate | None,
    ranked: list[Candidate],
    requirements: Requirements,
) -> Verdict:
    """Of the methods that pass and tie with the narrowest, the one with the best minimum coverage.

    Ties are sought only if there is a region to search. Otherwise the narrowest is taken.
    """
    tied = [narrowest]
    if requirements.region is not None:
        as_narrow = [each for each in ranked if _is_within(TIE, each, narrowest)]
        tied = list(_passing(as_narrow, requirements))
    # A method that is proved goes before one whose proof ran out of work.
    finalists = [each for each in tied if requirements.check(each).proved] or tied
    best = max(finalists, key=lambda each: rounded(each.min_coverage))

    two_sided = best.intervals[0].alternative == "two-sided"

    def why_not(other: Candidate) -> str:
        if fault := requirements.known_fault(other):
            return fault
        if other in finalists:
            return f"is as narrow, to {TIE:.0%}, but covers as little as {other.min_coverage:.4f}"
        if other in tied:
            return f"is as narrow, to {TIE:.0%}, but its proof did not finish"
        excess = other.width / narrowest.width - 1 if narrowest.width else math.inf
        return (
            f"is {excess:.1%} wider than the narrowest that passes"
            if two_sided
            else f"is {excess:.1%} further from the true value than the closest that passes"
        )

    found = requirements.check(best)
    on_the_default = f"The default method, {default.name}, {why_not(default)}." if default else None
    return Verdict(
        recommended=best.name,
        passed_over={each.name: why_not(each) for each in ranked[: ranked.index(best)]},
        proved=found.proved,
        equally_good=[each.name for each in finalists if each is not best],
        on_the_default=on_the_default,
        too_large=found.too_large,
    )


def _passing(candidates: Sequence[Candidate], requirements: Requirements) -> Iterator[Candidate]:
    return (each for each in candidates if not requirements.check(each).fault)


def _is_within(share: float, candidate: Candidate, narrower: Candidate) -> bool:
    return candidate.width <= narrower.width + share * abs(narrower.width)


def _narrowest_first(candidates: Sequence[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda each: (rounded(each.width), each.name))


def rounded(figure: float) -> float:
    """So that the last bits of a sum cannot reorder methods that tie, whatever the unit."""
    return float(f"{figure:.11g}")
