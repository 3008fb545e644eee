"""The scripts in docs/examples against the papers, and against an independent recomputation."""

import itertools
import runpy

import numpy as np
import pytest

import bowman
import drugan
import fleiss
import fourfold as ff
import kulinskaya
import oracles
import shi


def test_bowman_examples():
    limits = [limit for ci in bowman.examples() for limit in (ci.lower, ci.upper)]
    assert limits == pytest.approx([1.099, 2.136, 1.434, 2.305], abs=5e-4)


@pytest.mark.parametrize("n", [(10, 10), (50, 40), (50, 100)])
def test_inverse_sinh_covers_1_when_both_groups_are_full(n):
    ci = ff.interval("inverse-sinh", "RR", ff.Table(n[0], n[0], n[1], n[1]))
    assert (ci.lower, ci.upper) == (1, 1)


def test_bowman_relative_risk():
    def design(row):
        return row["method"], float(row["level"]), (int(row["n1"]), int(row["n2"]))

    rows = oracles.read_rows("bowman-rr.csv")
    assert len(rows) == 360
    for key, group in itertools.groupby(rows, design):
        expected = {row["statistic"]: float(row["recomputed"]) for row in group}
        found = dict(zip(bowman.STATISTICS, bowman.risk_ratio_coverage(*key), strict=True))
        assert found == pytest.approx(expected, abs=1e-4), key


def test_bowman_odds_ratio():
    rows = oracles.read_rows("bowman-or.csv")
    assert len(rows) == 90
    for row in rows:
        design = row["method"], float(row["level"]), int(row["n"]), float(row["max_odds"])
        mean = bowman.odds_ratio_coverage(*design)[1]
        assert mean == pytest.approx(float(row["recomputed_mean"]), abs=0.03), row


def test_bowman_widths():
    # A misprint; and a third quartile where 72 of the 228 tables have no upper limit.
    wrong = {"7930.5": "7950.5", "177.242": "inf"}
    odds = [(row, "OR", int(row["n"])) for row in bowman.published("9")]
    risks = [(row, "RR", (int(row["n1"]), int(row["n2"]))) for row in bowman.published("10")[12:]]
    for row, estimand, n in odds + risks:
        printed = [float(wrong.get(row[name], row[name])) for name in bowman.FIVE_NUMBERS]
        assert bowman.widths(row["method"], estimand, n) == pytest.approx(
            printed, rel=3e-3, abs=1e-3
        )


@pytest.mark.parametrize(("i", "method"), list(enumerate(drugan.METHODS)))
def test_drugan_tables_1_to_3(i, method):
    for n, row in drugan.TABLE_1.items():
        printed = (4.5, 0.75) if (n, method) == (40, "r2-binomial-c") else row[i]  # printed as .6
        assert drugan.table_1(method, n) == pytest.approx(printed, abs=0.05)
    central = drugan.mean_and_deviation(drugan.central_errors(method))
    assert central == pytest.approx(drugan.TABLE_2[i], abs=0.02)
    assert drugan.small_designs(method).mean(axis=(1, 2)) == pytest.approx(
        drugan.TABLE_3[i], abs=0.01
    )


@pytest.mark.parametrize("i", [0, 1])
def test_drugan_superpositions_follow_from_the_printed_parameters(i):
    printed = {name: values[i] for name, values in drugan.TABLES_4_TO_7.items()}
    parameters = 5 - printed["|5-M|"], printed["StdDev"], printed["Dev5"]
    found = drugan.superpositions(
        drugan.curves(*parameters, 5 - printed["|5-MInt|"], printed["DevInt"])
    )
    assert {name: round(value, 2) for name, value in found.items()} == pytest.approx(
        {name: printed[name] for name in found}, abs=0.0101
    )


def test_fleiss():
    found = [ours for ours, _ in fleiss.figures().values()]
    assert found[:4] == pytest.approx([14.088, 35.912, 10.912, 139.088], abs=5e-4)
    assert found[4:8] == pytest.approx([2.5442, 3.2636, 0.9606, 5.3475], abs=5e-5)
    assert found[8:] == pytest.approx([0.85977, 5.83941], abs=5e-6)


@pytest.mark.parametrize(
    ("method", "coverage", "width"),
    [
        ("jeffreys", 0.952, 6.2),
        ("adjusted-jeffreys", 0.979, 9.8),
        ("jeffreys-floored", 0.931, 3.8),
        ("adjusted-jeffreys-floored", 0.966, 4.4),
        ("gart", 0.982, 4.9),
        ("adjusted-gart", 0.983, 5.3),
    ],
)
def test_shi(method, coverage, width):
    # The expected figures are from a simulation, good to about 0.003 in coverage.
    evaluation = ff.evaluate(method, "OR", "multinomial", n=20)
    (found,) = evaluation.binned(np.log(evaluation.truth), [-1.6, 1.6])
    assert found.mean_coverage == pytest.approx(coverage, abs=0.003)
    assert found.mean_width == pytest.approx(width, abs=0.1)


def test_kulinskaya():
    assert kulinskaya.sample_sizes(0.1, 0.11, [5, 3.3]).tolist() == [23482, 10229]
    for p, printed in kulinskaya.TABLE_6_1.items():
        excess = kulinskaya.sample_sizes(0.5, p) - [268 if n == 267 else n for n in printed]
        assert set(excess) <= {0, 1}
    assert kulinskaya.infections().statistic == pytest.approx(2.459, abs=5e-4)
    assert (
        0.95 < min(deviations := kulinskaya.deviation_of_evidence(30, 0.07)) < max(deviations) < 1
    )
    for sizes, variance, expected in (
        (range(42, 47), 5, (44, 0.9194, 0.1377)),
        (range(246, 251), 11, (248, 0.9314, 0.0543)),
    ):
        worst, _ = kulinskaya.rule_of_thumb(sizes, variance)
        assert (worst.n, worst.coverage, worst.at["p"]) == pytest.approx(expected, abs=5e-5)


def fewer_odds_ratios(tables, published=bowman.published):
    """Tables 3–5 are slow to compute, and `test_bowman_odds_ratio` has all of their rows."""
    return published(tables)[:2] if tables == "3-5" else published(tables)


@pytest.mark.parametrize(
    ("script", "less", "words", "pictures"),
    [
        (fleiss, {}, "5.83941", 0),
        (bowman, {"published": fewer_odds_ratios}, "0.8030 [0.8030]", 0),
        (kulinskaya, {"RULES": [(range(44, 45), 5, "")]}, "n = 44, p = 0.1377", 0),
        (
            drugan,
            {"CENTRAL_SIZES": [4, 6], "RANDOM_DESIGNS": 25, "TABLE_1": {5: drugan.TABLE_1[5]}},
            "3.33 [3.33]",
            4,
        ),
        (shi, {"METHODS": ["wald", "gart"], "FIGURES": {1: ("OR", 1.6)}}, "0.982", 1),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_the_scripts_run(script, less, words, pictures, monkeypatch, tmp_path, capsys):
    monkeypatch.chdir(tmp_path)
    for name, value in less.items():
        monkeypatch.setattr(script, name, value)
    script.main()
    assert words in capsys.readouterr().out
    assert len(list(tmp_path.glob("*.png"))) == pictures


def test_the_latex_table(capsys):
    runpy.run_module("table")
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == r"\begin{tabular}{lrrrrrr}"
    assert [line.count("&") for line in lines[1:-1]] == [6, 6, 0, 6, 6, 6, 6]
