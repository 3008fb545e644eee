"""Which methods a comparison runs: those named, or else the quick ones that suit the design."""

from collections.abc import Iterable

import attrs

from fourfold import registry
from fourfold.definitions import Estimand, Method, calling
from fourfold.definitions.structure import Mixture
from fourfold.errors import FourfoldError, InputError
from fourfold.evaluation.design import Design

# If no method passes, the slow exact ones are tried in a design of up to this many outcomes. That
# is about 70 a group or 100 pairs, where they take from seconds to a few minutes.
_LAST_RESORT_OUTCOMES = 5_000


def named(wanted: Iterable[registry.MethodLike], estimand: Estimand) -> list[Method]:
    """The user's methods, each once. Two functions with one name get labels of their own."""
    chosen: dict[str, Method] = {}
    for each in wanted:
        method = registry.get_method(each, estimand)
        if (twin := chosen.get(method.label)) and twin.function is not method.function:
            method = attrs.evolve(method, name=f"{method.name}-{len(chosen) + 1}")
        chosen[method.label] = method
    return list(chosen.values())


def usual(
    designs: list[Design], level: float, alternative: str
) -> tuple[list[Method], list[Method]]:
    """The registered methods to run, and those that are left out as slow or two-sided only."""
    design, estimand = designs[0], designs[0].estimand
    known = [each for each in registry.methods(estimand, design.scheme) if design.takes(each)]
    fit = [each for each in known if _gives(each, alternative) and _is_quick(each, designs)]
    if not fit:
        raise InputError(f"{estimand.name} has no method to run by default; name the methods")
    calling.require_sides(fit[0], level, alternative)
    return fit, [each for each in known if each not in fit]


def last_resort(left_out: list[Method], designs: list[Design], alternative: str) -> list[Method]:
    """The slow exact methods that are worth trying when no quick method passes."""
    exact = [each for each in left_out if each.exact and _gives(each, alternative)]
    return [each for each in exact if all(_is_small(design, each) for design in designs)]


def _gives(method: Method, alternative: str) -> bool:
    return method.central or alternative == "two-sided"


def _is_quick(method: Method, designs: list[Design]) -> bool:
    if method.slow:
        return False
    return method.slow_above is None or all(each.size <= method.slow_above for each in designs)


def _is_small(design: Design, method: Method) -> bool:
    """Whether there are few enough outcomes, in the part of the data that a slow method needs."""
    own = design.for_procedure(method)
    if own is not design:
        counts = own.counts
        if isinstance(counts, Mixture) and (counts.choice.size or 0) > _LAST_RESORT_OUTCOMES:
            return False  # too many components to be worth counting
        # The scheme's `size` is that of the whole data. Without it, the structure is counted.
        own = attrs.evolve(own, scheme=attrs.evolve(own.scheme, size=None))
    return own.size <= _LAST_RESORT_OUTCOMES


def default_name(design: Design) -> str | None:
    """The default method's own name, as it may be given by an alias."""
    name = registry.default_method(design.estimand, design.scheme)
    try:
        return name and registry.get_method(name, design.estimand).name
    except FourfoldError:
        return None
