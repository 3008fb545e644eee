"""The report of which methods give the limits in a file."""

import numpy as np

from fourfold.data import batches, typed
from fourfold.data.checks import Floats
from fourfold.display import numbers
from fourfold.display.render import Mention, Report
from fourfold.testing.identification import Identification, Match

# Limits that part are shown with the fewest digits in this range that tell them apart.
_DIGITS = range(4, 12)
# The loosest that a root finder's tolerance is likely to be.
_TOLERANCE = 0.001


def report(found: Identification) -> Report:
    count = batches.size(found.recorded.outcomes)
    rows = [
        {
            "method": each.method,
            "agree": each.agree,
            "outcomes": count,
            "largest_difference": each.largest_difference,
        }
        for each in found.matches
    ]
    caveats = [f"Left out: {error}" for error in found.failed.values()]
    if found.left_out:
        caveats.append(
            f"Left out as slow: {', '.join(found.left_out)}. Name them with --method, or say "
            "--method all."
        )
    level = numbers.percent(found.recorded.level)
    return Report(
        lambda: rows,
        lead=[_answer(found.matches, count)],
        title=[f"{level} limits for {found.estimand} in {found.recorded.origin}, to its digits"],
        notes=_partings(found.matches, count),
        caveats=caveats,
        mentions=[Mention(each.method, found.estimand) for each in found.matches[:1]],
    )


def _answer(matches: list[Match], count: int) -> str:
    best = matches[0]
    if same := [each.method for each in matches if each.agree == count]:
        return f"At every outcome, these are the limits of {' and of '.join(same)}."
    if not best.agree:
        return (
            "No method that was tried gives these limits at any outcome, at this level. The "
            f"nearest is {best.method}, whose limits differ by up to {best.largest_difference:.2g}."
        )
    return (
        f"No method that was tried gives all these limits. The nearest is {best.method}, which "
        f"agrees at {best.agree:,} of {count:,} outcomes."
    )


def _partings(matches: list[Match], count: int) -> list[str]:
    best = matches[0]
    if best.agree == count:
        return []
    lines = [f"Where {best.method} and the file part most:"]
    pairs = zip(typed.write(best.partings), best.in_file.T, best.computed.T, strict=True)
    for outcome, theirs, ours in pairs:
        apart = (each for each in _DIGITS if _interval(theirs, each) != _interval(ours, each))
        digits = next(apart, _DIGITS[-1])
        lines.append(
            f"  {outcome}: the file has {_interval(theirs, digits)}, and {best.method} "
            f"{_interval(ours, digits)}"
        )
    closest = min(matches, key=lambda each: each.median_difference)
    if 2 * best.agree < count and closest.median_difference < _TOLERANCE:
        lines.append(
            f"The least median difference is that of {closest.method}, "
            f"{closest.median_difference:.2g}, which may come of a root finder's tolerance."
        )
    return lines


def _interval(limits: Floats, digits: int) -> str:
    if np.isnan(limits).any():
        return "no interval"
    return f"({limits[0]:.{digits}g}, {limits[1]:.{digits}g})"
