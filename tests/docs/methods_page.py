"""Write docs/methods.md from the registry: python tests/docs/methods_page.py"""

from pathlib import Path

import fourfold as ff

PATH = Path(__file__).parents[2] / "docs" / "methods.md"

TWO_GROUPS = "statsmodels confint_proportions_2indep"
# Another library's function, its arguments, and our estimand and method.
PEERS = [
    *(
        ("statsmodels proportion_confint", {"method": theirs}, "proportion", ours)
        for theirs, ours in [
            ("normal", "wald"), ("agresti_coull", "agresti-coull"), ("beta", "clopper-pearson"),
            ("wilson", "wilson"), ("jeffreys", "jeffreys"),
        ]
    ),
    *(
        (TWO_GROUPS, {"compare": compare, "method": theirs} | more, estimand, ours)
        for compare, theirs, more, estimand, ours in [
            ("diff", "wald", {}, "RD", "wald"),
            ("diff", "agresti-caffo", {}, "RD", "agresti-caffo"),
            ("diff", "newcomb", {}, "RD", "newcombe"),
            ("ratio", "log", {}, "RR", "katz"),
            ("ratio", "log-adjusted", {}, "RR", "pettigrew"),
            ("ratio", "score", {}, "RR", "miettinen-nurminen"),
            ("ratio", "score", {"correction": False}, "RR", "koopman"),
            ("odds-ratio", "logit", {}, "OR", "woolf"),
            ("odds-ratio", "logit-adjusted", {}, "OR", "gart"),
            ("odds-ratio", "logit-smoothed", {}, "OR", "independence-smoothed"),
            ("odds-ratio", "score", {}, "OR", "miettinen-nurminen"),
            ("odds-ratio", "score", {"correction": False}, "OR", "score"),
        ]
    ),
    ("scipy proportion_ci", {"method": "exact"}, "proportion", "clopper-pearson"),
    ("scipy proportion_ci", {"method": "wilson"}, "proportion", "wilson"),
    ("scipy proportion_ci", {"method": "wilsoncc"}, "proportion", "wilson-cc"),
    ("scipy relative_risk", {}, "RR", "katz"),
    ("scipy odds_ratio", {"kind": "conditional"}, "OR", "conditional-exact"),
    ("scipy odds_ratio", {"kind": "sample"}, "OR", "woolf"),
]  # fmt: skip


def table(headers, rows):
    lines = [headers, ["---"] * len(headers), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def row(method):
    (rule,) = [each for each in method.description.split("\n\n") if each.startswith("Zero cells:")]
    flags = {"exact": method.exact, "two-sided": not method.central, "slow": method.slow}
    traits = [name for name, holds in flags.items() if holds]
    traits += [f"option `{name}`" for name in method.defaults]
    traits += [f"departs from {check}" for check in method.departures]
    names = ", ".join(f"`{name}`" for name in (method.name, *method.aliases))
    return names, method.summary, " ".join(rule.split()[2:]), ", ".join(traits), method.reference


def page():
    parts = []
    for estimand in ff.estimands():
        if rows := [row(m) for m in ff.methods(estimand) if m.plugin == "builtin"]:
            headers = ["name, aliases", "definition", "zero cells", "traits", "credit"]
            parts += [f"## {estimand.name}\n", table(headers, rows)]
    peers = [
        (
            function.split()[0],
            f"`{function.split()[1]}({', '.join(f'{k}={v!r}' for k, v in arguments.items())})`",
            f"{estimand} `{method}`",
        )
        for function, arguments, estimand, method in PEERS
    ]
    template = Path(__file__).with_name("methods_template.md").read_text("utf-8")
    return template.format(
        methods="\n".join(parts), peers=table(["library", "call", "fourfold"], peers)
    )


if __name__ == "__main__":
    PATH.write_text(page(), "utf-8")
