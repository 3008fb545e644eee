"""The report of a comparison: the recommendation and its reason, and then the ranking."""

from fourfold import registry
from fourfold.choosing import recommendation
from fourfold.choosing.comparison import Comparison, ComparisonRow
from fourfold.definitions import regions
from fourfold.display import evaluations, numbers, words
from fourfold.display.numbers import fixed
from fourfold.display.render import Report
from fourfold.display.tables import Row


def comparison(result: Comparison) -> Report:
    level = words.level(result.level, result.alternative)
    region = [f"Region: {regions.describe(result.within)}"] if result.within else []
    count = f"{len(next(iter(result.at.values()))):,} points"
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
    return (
        found
        | ({"seed": result.seed} if result.simulated else {})
        | {
            "proved": recommended and result.proved,
            "equally_good": row.method in result.equally_good,
            "passed_over": result.passed_over.get(row.method),
            "alternative": result.alternative,
            "within": result.within or regions.extent(result.at),
        }
    )


def _shown_row(result: Comparison, row: ComparisonRow) -> Row:
    if row.method == result.recommended:
        floor = "recommended"
    elif row.method in result.equally_good:
        floor = "as good"
    elif row.reaches_floor:
        floor = "passed over" if row.method in result.passed_over else "met"
    else:
        floor = ""
    size = {"n": row.n} if len(result.sizes) > 1 else {}
    if errors := row.standard_errors:
        error = {name: numbers.standard_error(each) for name, each in errors.items()}
        return size | {
            "method": row.method,
            "min cover": f"{fixed(row.min_coverage)} ± {fixed(errors['min_coverage'])}",
            "mean cover": f"{fixed(row.mean_coverage)} ± {fixed(errors['mean_coverage'])}",
            "width": f"{numbers.number(row.mean_width)} ± {error['mean_width']}",
            "floor": floor,
        }
    return size | {
        "method": row.method,
        "min cover": fixed(row.min_coverage),
        "mean cover": fixed(row.mean_coverage),
        "too low": fixed(row.mean_too_low),
        "too high": fixed(row.mean_too_high),
        "width": numbers.number(row.mean_width),
        "floor": floor,
    }


def _verdict(result: Comparison) -> list[str]:
    floor = f"the floor of {result.floor:.10g}" + (
        " at every size" if len(result.sizes) > 1 else ""
    )
    if result.recommended is None and result.simulated:
        return [f"No method is clearly above {floor}, so none is recommended. More draws may tell."]
    if result.recommended is None:
        outside = " and holds up outside the region" if result.within else ""
        return [f"No method meets {floor}{outside}, so none is recommended."]
    lead = f"Recommended: {result.recommended}"
    if result.simulated:
        return [
            f"{lead}, the narrowest whose simulated coverage clears {floor} by "
            f"{recommendation.ERRORS_ALLOWED_FOR} standard errors. Only these points were judged."
        ]
    if result.within is None:
        return [f"{lead}, the narrowest that meets {floor} at these points. Only they were judged."]
    kept = 1 - recommendation.MISSES_ALLOWED * (1 - result.level)
    if result.proved:
        meets = f"is proved to meet {floor} on all of the region"
    else:
        meets = f"meets {floor} wherever it was sought in the region (a search, and not a proof)"
    why = "No method that does both is narrower."
    if result.equally_good:
        why = (
            f"Of the narrowest methods that do both (to {recommendation.TIE:.0%}), it has the "
            f"highest minimum coverage. Equally good: {', '.join(result.equally_good)}."
        )
    reason = (
        f"{lead}. Its coverage {meets}, and stays above {kept:.10g} if the region is off by a "
        f"factor of {recommendation.WRONG_GUESS}. {why}"
    )
    return [reason, "", _for_a_protocol(result)]


def _for_a_protocol(result: Comparison) -> str:
    assert result.within
    rows = [row for row in result.rows if row.method == result.recommended]
    # Rounded, so that the last bits of a sum cannot keep a coverage of 1 from reading 100%.
    mean = numbers.share(round(sum(row.mean_coverage for row in rows) / len(rows), 12))
    least = "is nowhere under" if result.proved else "was nowhere found to be under"
    return (
        f'For a protocol: "{result.estimand} will be reported with the '
        f"{words.level(result.level, result.alternative)} {result.recommended} interval. Under "
        f"{words.design(result.scheme, *result.sizes)}, with {regions.describe(result.within)}, "
        f'its exact coverage averages {mean} and {least} {numbers.percent(result.floor)}."'
    )


def _reasons(result: Comparison) -> list[str]:
    """Why each narrower method lost, where the table does not show it."""
    reaching = {row.method for row in result.rows} - {
        r.method for r in result.rows if not r.reaches_floor
    }
    lines = [f"  {name} {why}." for name, why in result.passed_over.items() if name in reaching]
    lines = ["Passed over, though it meets the floor at the points:", *lines] if lines else []
    default = getattr(words.registered(result.estimand), "default_method", None)
    chosen = (result.recommended, *result.equally_good)
    if (
        result.recommended
        and default not in chosen
        and any(r.method == default for r in result.rows)
    ):
        why = "is wider" if default in reaching else "falls under the floor"
        lines.append(
            f"The default method, {default}, {result.passed_over.get(default or '', why)}. "
            "A default "
            "must serve every design, while this ranking is for yours alone."
        )
    return lines


def _key(result: Comparison) -> list[str]:
    return [
        *(
            ["Each figure is simulated, and ± gives its standard error."]
            if result.simulated
            else []
        ),
        "Ranking: methods whose minimum coverage at the points meets the floor of "
        f"{result.floor:.10g} come first, narrowest first; the rest follow by minimum coverage.",
        "Columns: cover is the chance that the interval holds the true value; too low and too "
        "high are the mean chances that it lies wholly below or above it; width is the mean "
        f"expected width on {words.SCALES[result.scale]}.",
    ]


def _absent(result: Comparison) -> list[str]:
    known = registry.methods(result.estimand) if words.registered(result.estimand) else []
    unfit = {m.name for m in known if not m.central and result.alternative != "two-sided"}
    absent = {
        "Left out as slow (name them to include them)": [
            n for n in result.left_out if n not in unfit
        ],
        "Left out as two-sided only": [name for name in result.left_out if name in unfit],
        "Failed": list(result.failed),
    }
    return [f"{why}: {', '.join(names)}." for why, names in absent.items() if names]
