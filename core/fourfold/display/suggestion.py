"""The `compare` command that `analyse` suggests for the design that gave some data.

It should end in seconds. So the first of these is taken that `cost` finds within its budget:

1. exact sums, on a region about the data;
2. a simulation on that region, or else at its centre;
3. the same, for the estimand's default method alone.
"""

import contextlib
import math
import shlex
from typing import Any

import numpy as np

from fourfold import registry
from fourfold.choosing import cost
from fourfold.data import batches, labelled
from fourfold.definitions import regions, schemes
from fourfold.definitions.regions import Region
from fourfold.errors import InputError, PluginError, TooLargeError
from fourfold.evaluation.design import Design
from fourfold.inference import Analysis
from fourfold.inference.sampling import Sampling

# More strata than this make a command too long to read.
_MOST_STRATA = 20
# A scheme with neither a size nor a structure is counted by making its outcomes; up to this n.
_MOST_UNCOUNTED = 200
# A scheme with its own kind of n gets a plain comparison, if it has no more outcomes than this.
_FEW_OUTCOMES = 1000


def lines(result: Analysis) -> list[str]:
    """The suggestion for a single outcome; or nothing, where no command would serve."""
    name, data = result.rows[0].estimand, labelled.bare(result._data)
    sampling = result._sampling.get(name, Sampling(None, None))
    scheme = sampling.scheme or next(iter(registry.schemes(name)), None)
    if scheme is None or batches.shape(data):
        return []
    level = "" if result.level == 0.95 else f" --level {result.level}"
    if scheme.takes_text and sampling.n is not None:
        is_small = Design.of(name, scheme, sampling.n).size <= _FEW_OUTCOMES
        command = f"fourfold compare {name} {scheme.name} --n {shlex.quote(str(sampling.n))}{level}"
        return ["", "To see which interval suits this design:", f"  {command}"] if is_small else []
    if scheme.observed is None:
        return []
    data = schemes.as_sampled(scheme, registry.get_estimand(name), data)
    n = np.asarray(scheme.observed(data))
    rows = np.atleast_2d(n)
    if len(rows) > _MOST_STRATA:
        return []
    if not (scheme.size or scheme.structure) and n.sum() > _MOST_UNCOUNTED:
        return []
    try:
        near = dict(scheme.near(data)) if scheme.near else {}
    except Exception as error:
        raise PluginError(
            f"{scheme.name} sampling: near() raised {type(error).__name__}: {error}"
        ) from error
    # The design may be one that compare refuses, such as one with no subjects.
    with contextlib.suppress(InputError, TooLargeError):
        if found := _choose(Design.of(name, scheme, n.tolist(), near), near):
            purpose, options = found
            size = "/".join(",".join(f"{each:.15g}" for each in row) for row in rows)
            command = f"fourfold compare {name} {scheme.name} --n {size}{level}{options}"
            return ["", f"To see {purpose} this design:", f"  {command}"]
    return []


def _choose(design: Design, near: dict[str, Any]) -> tuple[str, str] | None:
    """What the command shows, and its options."""
    methods = [m for m in registry.methods(design.estimand.name) if not m.slow and design.takes(m)]
    if not methods:
        return None
    region, centre = _rounded(design, regions.as_ranges(design.scheme, near))
    with contextlib.suppress(TooLargeError):  # a design that can only be simulated
        if cost.can_be_summed(design, methods, region):
            return "which interval suits", _at(region)
    if design.counts is None:
        return None
    choices = [("which interval suits", methods, "")]
    for method in methods:
        if method.name == design.estimand.default_method:
            choices.append((f"whether {method.name} suits", [method], f" --method {method.name}"))
    for purpose, chosen, option in choices:
        for within in (region, centre, _held_still(design, centre)):
            if draws := cost.affordable_draws(design, chosen, within):
                return purpose, f"{_at(within)}{option} --simulate {draws}"
    return None


def _rounded(design: Design, ranges: Region) -> tuple[Region, Region]:
    """A region and its centre, in just enough digits to keep its ends apart and off the bounds."""

    def short(name: str, value: float) -> float:
        (low, high), (least, most) = ranges[name], design.scheme.parameters[name]
        gaps = [gap for gap in (high - low, value - least, most - value) if 0 < gap < math.inf]
        gap = min(gaps, default=abs(value) or 1)
        return round(float(value), 1 - math.floor(math.log10(gap)))

    region = {name: (short(name, low), short(name, high)) for name, (low, high) in ranges.items()}
    middles = {name: short(name, (low + high) / 2) for name, (low, high) in ranges.items()}
    return region, {name: (middle, middle) for name, middle in middles.items()}


def _at(within: Region) -> str:
    words = [
        f"{name}={low:.15g}" + (f":{high:.15g}" if low < high else "")
        for name, (low, high) in within.items()
    ]
    return " --at " + " ".join(words) if words else ""


def _held_still(design: Design, centre: Region) -> Region:
    """The centre, with a value too for each other parameter that would vary."""
    varying = {
        name: ends for name, ends in cost.whole_region(design, centre).items() if ends[0] < ends[1]
    }
    return centre | _rounded(design, varying)[1]
