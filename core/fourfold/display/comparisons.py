"""The report of a comparison: the recommendation and its reason, and then the ranking."""

import math

from fourfold import registry
from fourfold.choosing import recommendation, requirements
from fourfold.choosing.results import OPTIONAL, Comparison, ComparisonRow
from fourfold.definitions import Method, regions
from fourfold.display import evaluations, numbers, words
from fourfold.display.numbers import fixed
from fourfold.display.render import Report
from fourfold.display.tables import Row
from fourfold.evaluation.results import ROUNDING


def comparison(result: Comparison) -> Report:
    level = words.level(result.level, result.alternative)
    region = [f"Region: {regions.describe(result.within)}"] if result.within else []
    size = len(next(iter(result.at.values())))
    count = f"{size:,} points" if size > 1 else "1 point"
    return Report(
        rows=lambda: [_machine_row(result, row) for row in result.rows],
        shown=lambda: [_shown_row(result, row) for row in result.rows],
        lead=_verdict(result),
        title=[
            f"{words.exact_or_simulated(result.simulated)} comparison of {level} intervals for "
            f"{result.estimand}",
            f"Design: {words.design(result.scheme, *result.sizes)}",
            f"{region[0]} ({count})" if region else words.points(result.at),
            *words.draws(result.simulated, result.seed),
        ],
        notes=[*_reasons(result), *_key(result)],
        caveats=_absent(result),
        titled=True,
    )


def _machine_row(result: Comparison, row: ComparisonRow) -> Row:
    recommended = row.method == result.recommended
    settings = {n: getattr(result, n) for n in ("estimand", "scheme", "level", "scale", "floor")}
    found = words.last(
        dict(row) | {"recommended": recommended} | settings, *evaluations.GREATEST_MISSES
    )
    found |= {"seed": result.seed} if result.simulated else {}
    found |= {
        "proved": recommended and result.proved,
        "equally_good": row.method in result.equally_good,
        "passed_over": result.passed_over.get(row.method),
        "alternative": result.alternative,
        "within": result.within or regions.extent(result.at),
    }
    found = words.last(found, *(name for name in OPTIONAL if name in row))
    found |= {} if result.null is None else {"null": result.null}
    return found | {"nearest": row.method == result.nearest}


def _shown_row(result: Comparison, row: ComparisonRow) -> Row:
    columns = {"min cover": "min_coverage", "mean cover": "mean_coverage"}
    if result.alternative != "two-sided":
        columns["distance"] = "mean_distance"
    elif result.simulated or result.null is not None:
        columns["width"] = "mean_width"
    else:
        columns |= {"too low": "mean_too_low", "too high": "mean_too_high", "width": "mean_width"}
    if result.null is not None:
        columns["type I error"] = "type_1_error"
    size = {"n": row.n} if len(result.sizes) > 1 else {}
    cells = {heading: _cell(row, name) for heading, name in columns.items()}
    return size | {"method": row.method} | cells | {"floor": _standing(result, row)}


def _cell(row: ComparisonRow, name: str) -> str:
    is_a_length = name in ("mean_width", "mean_distance")
    text = numbers.number(row[name]) if is_a_length else fixed(row[name])
    if not row.standard_errors:
        return text
    error = row.standard_errors[name]
    return f"{text} ± {numbers.standard_error(error) if is_a_length else fixed(error)}"


def _standing(result: Comparison, row: ComparisonRow) -> str:
    if row.method == result.recommended:
        return "recommended"
    if row.method in result.equally_good:
        return "as good"
    if row.method == result.nearest:
        return "nearest"
    if row.reaches_floor:
        return "passed over" if row.method in result.passed_over else "met"
    return ""


def _verdict(result: Comparison) -> list[str]:
    if result.recommended is None:
        return [_no_recommendation(result)]
    lines = [" ".join([_choice(result), _assurance(result), *_at_the_margin(result)])]
    if result.within and not result.simulated and "own" not in result._too_large:
        lines += ["", _for_a_protocol(result)]
    return lines


def _choice(result: Comparison) -> str:
    """Which method, and why that one."""
    lead = f"Recommended: {result.recommended}"
    narrower = "narrower" if result.alternative == "two-sided" else "closer to the true value"
    if result._is_default:
        return (
            f"{lead}, the default method. It meets every requirement, and no "
            f"method that does is more than {recommendation.DEFAULT_ALLOWANCE:.0%} {narrower}."
        )
    why = f"{lead}. It meets every requirement, and no method that does is {narrower}."
    if result.equally_good:
        why = (
            f"{lead}. It meets every requirement. Of the narrowest methods that do, it has the "
            f"highest minimum coverage. Equally good: {', '.join(result.equally_good)}."
        )
    if result.recommended in result._last_resort:
        why += " It is a slow exact method, which was tried because no quicker one passes."
    return why


def _assurance(result: Comparison) -> str:
    """What is known of its coverage, and no more."""
    floor, mean = numbers.percent(result.floor), _mean_coverage(result)
    holds = f"Its interval holds the true value in {mean} of studies on average, and in at least"
    if result.simulated:
        return (
            f"{holds} {floor} at each point, with {requirements.ERRORS_ALLOWED_FOR} standard "
            "errors to spare. These figures are simulated, and only these points were judged."
        )
    if result.within is None:
        return f"{holds} {floor} at each point. Only these points were judged."
    if "own" in result._too_large:
        inside = f"{holds} {floor} at each point. The region is too large to search between them."
    elif result.proved:
        inside = f"{holds} {floor} anywhere in the region, which is proved."
    else:
        inside = f"{holds} {floor} wherever a search of the region looked, which is not a proof."
    if result._wider is None or result._wider == result.within:
        return inside
    if "wider" in result._too_large:
        return f"{inside} A wider region has too many outcomes, and was not checked."
    kept = numbers.percent(round(requirements.least_outside(result.level), 12))
    return (
        f"{inside} In case the region is a poor guess, it was also tried with "
        f"{regions.describe(result._wider)}, and stayed above {kept}."
    )


def _at_the_margin(result: Comparison) -> list[str]:
    """The rule takes no account of the type I error, so a reader must be told of an excess."""
    rows = [row for row in result.rows if row.method == result.recommended]
    error, alpha = max(row.type_1_error or 0 for row in rows), 1 - result.level
    if not error > alpha + ROUNDING:
        return []
    return [
        f"At the margin, its type I error reaches {numbers.pvalue(error, 3, (round(alpha, 12),))}, "
        f"where {alpha:.10g} is promised. If that must never be passed, choose an exact method."
    ]


def _no_recommendation(result: Comparison) -> str:
    lead = f"No method meets every requirement with the floor of {result.floor:.10g}"
    lead += ", so none is recommended."
    if result.nearest is None:
        return lead
    changes = []
    if result._floor_of_nearest is not None:
        changes.append(
            f"accept a floor of {result._floor_of_nearest:.10g} (--floor), which it meets"
        )
    if result.simulated:
        changes.append("take more draws (--simulate)")
    if any(low < high for low, high in regions.extent(result.at).values()):
        changes.append("narrow the region (--at) to the values that are plausible")
    known = registry.methods(result.estimand) if words.registered(result.estimand) else []
    if _left_out(result)[0]:
        changes.append("name the slow methods below (--method)")
    elif {m.name for m in known} - {*result.left_out, *(row.method for row in result.rows)}:
        changes.append("compare more methods (leave out --method)")
    changes.append("plan a larger study")
    return (
        f"{lead} The nearest is {result.nearest}, which {result.passed_over[result.nearest]}. "
        f"You could {'; or '.join(changes)}."
    )


def _mean_coverage(result: Comparison) -> str:
    rows = [row for row in result.rows if row.method == result.recommended]
    # Rounded, so that the last bits of a sum cannot keep a coverage of 1 from reading 100%.
    return numbers.share(round(sum(row.mean_coverage for row in rows) / len(rows), 12))


def _for_a_protocol(result: Comparison) -> str:
    assert result.within
    kinds = {"two-sided": "interval", "greater": "lower bound", "less": "upper bound"}
    sides = "" if result.alternative == "two-sided" else "one-sided "
    least = "is nowhere under" if result.proved else "was nowhere found to be under"
    return (
        f'For a protocol: "{result.estimand} will be reported with the '
        f"{sides}{numbers.percent(result.level)} {result.recommended} {kinds[result.alternative]}. "
        f"Under {words.design(result.scheme, *result.sizes)}, "
        f"with {regions.describe(result.within)}, "
        f"its exact coverage averages {_mean_coverage(result)} and {least} "
        f'{numbers.percent(result.floor)}."'
    )


def _reasons(result: Comparison) -> list[str]:
    """Why the default and each narrower method lost, where the table does not show it."""
    under = {row.method for row in result.rows if not row.reaches_floor}
    by_reason: dict[str, list[str]] = {}
    for name, why in result.passed_over.items():
        if name not in under:
            by_reason.setdefault(why, []).append(name)
    lines = [
        f"  {'Each of ' if len(names) > 1 else ''}{', '.join(names)} {why}."
        for why, names in by_reason.items()
    ]
    lines = ["Passed over, though it meets the floor at the points:", *lines] if lines else []
    return [*lines, result._on_the_default] if result._on_the_default else lines


def _key(result: Comparison) -> list[str]:
    scale, one_sided = words.SCALES[result.scale], result.alternative != "two-sided"
    columns = ["cover is the chance that the interval holds the true value"]
    if "too low" in _shown_row(result, result.rows[0]):
        columns.append(
            "too low and too high are the mean chances that it lies wholly below or above it"
        )
    if one_sided:
        columns.append(
            f"distance is the mean distance from the bound to the true value on {scale}, where a "
            "miss counts as negative"
        )
    else:
        columns.append(f"width is the mean expected width on {scale}")
    if result.null is not None:
        columns.append(_type_1_key(result))
    if result.simulated:
        columns.append("each figure is simulated, and ± gives its standard error")
    return [
        "Ranking: methods whose minimum coverage at the points meets the floor of "
        f"{result.floor:.10g} come first, {'closest' if one_sided else 'narrowest'} first; the "
        "rest follow by minimum coverage.",
        f"Columns: {'; '.join(columns)}.",
    ]


def _type_1_key(result: Comparison) -> str:
    margin = f"{result.estimand} = {result.null:.15g}"
    if all(math.isnan(row.type_1_error or 0) for row in result.rows):
        return f"type I error is blank, as {margin} cannot be reached from this region"
    others = [name for name in result.at if name != result._moved_to_margin]
    where = f", with {' and '.join(others)} as in the region" if others else ""
    return f"type I error is the greatest chance found of rejecting {margin} when it is true{where}"


def _left_out(result: Comparison) -> tuple[list[str], list[str]]:
    """The methods that are slow, and those that are two-sided only."""
    known = (
        registry.procedures(Method, result.estimand) if words.registered(result.estimand) else []
    )
    unfit = {m.name for m in known if not m.central and result.alternative != "two-sided"}
    slow = [name for name in result.left_out if name not in unfit]
    return slow, [name for name in result.left_out if name in unfit]


def _absent(result: Comparison) -> list[str]:
    slow, two_sided = _left_out(result)
    absent = {
        "Left out as slow (name them to include them)": slow,
        "Left out as two-sided only": two_sided,
        "Failed": list(result.failed),
    }
    return [f"{why}: {', '.join(names)}." for why, names in absent.items() if names]
