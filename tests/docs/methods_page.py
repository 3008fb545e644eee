"""Write docs/methods.md from the registry: python tests/docs/methods_page.py"""

from pathlib import Path

import fourfold as ff
from fourfold import registry

PATH = Path(__file__).parents[2] / "docs" / "methods.md"
OURS = "builtin", "paired", "rates", "staged", "stratified"


def table(headers, rows):
    lines = [headers, ["---"] * len(headers), *rows]
    return "".join(
        "| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |\n" for line in lines
    )


def names(record):
    return ", ".join(f"`{name}`" for name in (record.name, *record.aliases))


def method_row(method):
    (rule,) = [each for each in method.description.split("\n\n") if each.startswith("Zero cells:")]
    flags = {"exact": method.exact, "two-sided": not method.central, "slow": method.slow}
    traits = [name for name, holds in flags.items() if holds]
    traits += [f"only under `{method.scheme}`"] if method.scheme else []
    traits += [f"option `{name}`" for name in method.defaults]
    traits += [f"departs from {check}" for check in method.departures]
    zero_cells = " ".join(rule.split()[2:])
    return names(method), method.summary, zero_cells, ", ".join(traits), method.reference


def interval_of(test):
    if isinstance(test.dual, dict):
        sides = {"two-sided": "two-sided", "less": "one-sided"}
        return ", ".join(f"`{test.dual[s]}` {word}" for s, word in sides.items() if s in test.dual)
    return f"`{test.dual}`" if test.dual else ""


def rows_of_tests():
    """One row serves all the estimands under which a test has the same definition."""
    alike = {}
    for test in registry.procedures(ff.HypothesisTest):
        if test.plugin in OURS:
            flags = {"exact": test.exact, "no effect": test.no_effect_only}
            traits = ", ".join(name for name, holds in flags.items() if holds)
            alike.setdefault((names(test), test.summary, traits, test.reference), []).append(test)
    for (name, summary, traits, credit), tests in alike.items():
        estimands = ", ".join(test.estimand for test in tests)
        intervals = [
            f"{test.estimand}: {interval_of(test)}" if len(tests) > 1 else interval_of(test)
            for test in tests
            if test.dual
        ]
        yield name, estimands, summary, traits, "; ".join(intervals), credit


def page():
    parts, ours = [], [m for m in registry.procedures(ff.Method) if m.plugin in OURS]
    for estimand in ff.estimands():
        if rows := [method_row(m) for m in ours if m.estimand == estimand.name]:
            headers = ["name, aliases", "definition", "zero cells", "traits", "credit"]
            parts += [f"## {estimand.name}\n", table(headers, rows)]
    headers = ["name, aliases", "estimands", "definition", "traits", "interval", "credit"]
    template = Path(__file__).with_name("methods_template.md").read_text("utf-8")
    return template.format(methods="\n".join(parts), tests=table(headers, rows_of_tests()))


if __name__ == "__main__":
    PATH.write_text(page(), "utf-8")
