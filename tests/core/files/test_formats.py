"""The files of statistical packages. Each is written here, by the package's library."""

import datetime
import gzip
import io
import os
import struct
import sys
import time
import zipfile
from decimal import Decimal

import pandas as pd
import polars as pl
import pyreadstat
import pytest

import fourfold as ff
from fourfold.files import isolation, source

CALL = isolation.call
WRITERS = {
    "xpt5": lambda frame, path: pyreadstat.write_xport(frame, path, file_format_version=5),
    "xpt8": pyreadstat.write_xport,
    "dta": pyreadstat.write_dta,
    "old dta": lambda frame, path: frame.to_stata(path, version=114, write_index=False),
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "parquet": lambda frame, path: pl.DataFrame(frame.to_dict("list")).write_parquet(path),
}
TRIAL = {"arm": ["A", "A", "A", "B", "B", "B"], "dead": [1.0, 1.0, 0.0, 1.0, 0.0, 0.0]}
TABLE = ff.Table(2, 3, 1, 3)


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """Starting a process for each file would take most of the time."""

    def call(function, *arguments, seconds):
        try:
            return function(*arguments)
        except ff.FourfoldError:
            raise
        except Exception as error:
            raise isolation.Failure(error) from error

    monkeypatch.setattr(isolation, "call", call)


@pytest.fixture
def written(tmp_path):
    def write(kind, columns, **options):
        path = tmp_path / "misnamed.csv"
        WRITERS[kind](pd.DataFrame(columns), path, **options)
        return path.read_bytes()

    return write


def count(content, event=1, **options):
    options = {"group": {"arm": "A"}, "outcome": {"dead": event}} | options
    return ff.read_subjects(io.BytesIO(content), "RD", **options)


def parquet(columns, **options):
    pl.DataFrame(columns).write_parquet(stream := io.BytesIO(), **options)
    return stream.getvalue()


@pytest.mark.parametrize("kind", WRITERS)
def test_subjects_are_counted_and_blanks_are_missing(written, kind):
    columns = {"arm": ["", "B", *TRIAL["arm"]], "dead": [1.0, float("nan"), *TRIAL["dead"]]}
    with pytest.warns(ff.FourfoldWarning, match="2 of 8 subjects are left out"):
        assert count(written(kind, columns)).data == TABLE


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_that_is_cut_short_is_refused(written, kind):
    content = written(kind, {"arm": ["A" * 13, "B"] * 200, "dead": range(400)})
    for lost in (160, 333, len(content) - 40):
        with pytest.raises(ff.InputError, match="damaged or cut short"):
            count(content[:-lost])


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(("limit", "size"), [("MAX_ROWS", 5), ("MAX_UNPACKED_BYTES", 95)])
def test_the_limits_hold_for_what_a_file_unpacks_to(written, monkeypatch, kind, limit, size):
    monkeypatch.setattr(source, limit, size)
    with pytest.raises(ff.TooLargeError, match=f"the limit is {size}"):
        count(written(kind, TRIAL))


def test_an_spss_file_need_not_say_how_many_rows_it_has(written):
    content = written("sav", TRIAL)
    assert count(content[:80] + struct.pack("<i", -1) + content[84:]).data == TABLE


def test_one_long_string_counts_as_often_as_it_is_repeated():
    notes = pl.select(note=pl.repeat("x" * 100_000, 6000, dtype=pl.Enum(["x" * 100_000])))
    with pytest.raises(ff.TooLargeError, match="unpacks to 600,000,000 bytes"):
        count(parquet(notes, statistics=False))
    with pytest.raises(ff.TooLargeError, match="'note' has a value of 200,000 characters"):
        count(parquet({"note": ["x" * 200_000]}))


@pytest.mark.parametrize("kind", ["dta", "sav"])
@pytest.mark.parametrize("event", [1, "1", "1.0", "Dead", "dead"])
def test_a_value_matches_by_code_or_label(written, kind, event):
    content = written(kind, TRIAL, variable_value_labels={"dead": {0: "Alive", 1: "Dead"}})
    assert count(content, event).data == TABLE


def test_results_and_the_account_show_labels(written):
    labels = {"dead": {0: "Alive", 1: "Dead"}, "site": {7: "Leeds"}}
    found = count(written("sav", TRIAL | {"site": 7}, variable_value_labels=labels), by="site")
    assert found.labels == ["Leeds"]
    assert "in dead, 1 is 'Dead'" in found.account


def test_a_code_that_is_another_values_label_is_refused(written):
    content = written("sav", TRIAL, variable_value_labels={"dead": {0: "1", 1: "2"}})
    for options in ({"event": 1}, {"event": "1.0"}, {"event": 2, "missing": 1}):
        with pytest.raises(ff.InputError, match=r"write '2' or '1 \(code 0\)'"):
            count(content, **options)
    assert count(content, 2).data == TABLE
    assert count(content, "1 (code 0)").data == ff.Table(1, 3, 2, 3)


@pytest.mark.parametrize("labels", [("Same", "Same"), ("aa", "AA"), ("NA", "EU")])
def test_codes_stay_apart_whatever_their_labels(written, labels):
    content = written("sav", TRIAL, variable_value_labels={"dead": dict(enumerate(labels))})
    assert count(content).data == TABLE


def test_a_labelled_count_is_its_code(written):
    content = written("dta", {"x": [0, 3], "n": [5, 9]}, variable_value_labels={"x": {0: "none"}})
    assert ff.read_tables(io.BytesIO(content)).counts["x"].tolist() == [0, 3]


def test_a_labelled_code_is_not_taken_for_a_count(written):
    content = written("sav", {"x": [2, 3], "n": [5, 99]}, variable_value_labels={"n": {99: "Lost"}})
    with pytest.raises(ff.InputError, match="row 2, column 'n': 'Lost' is the label of the code"):
        ff.read_tables(io.BytesIO(content))
    with pytest.warns(ff.FourfoldWarning, match="counts are missing: row 2"):
        ff.read_tables(io.BytesIO(content), missing=99)


@pytest.mark.parametrize("kind", ["sav", "dta", "xpt5", "xpt8"])
def test_a_declared_missing_value_is_never_a_non_event(written, kind):
    value, options = {
        "sav": (9.0, {"missing_ranges": {"dead": [{"lo": 8, "hi": 99}]}}),
        "dta": ("a", {"missing_user_values": {"dead": ["a"]}}),
    }.get(kind, (9.0, {}))
    columns = {"arm": [*TRIAL["arm"], "B"], "dead": [*TRIAL["dead"], value]}
    content = written(kind, columns, **options)
    if kind.startswith("xpt"):  # 9 as an IBM float becomes .Z
        content = content.replace(b"B\x41\x90", b"BZ\x00")
    with pytest.warns(ff.FourfoldWarning, match="1 of 7 subjects are left out"):
        assert count(content, others_are_non_events=True).data == TABLE


def test_parquet_types_read_as_they_are_shown():
    columns = {
        "x": [Decimal("4.00")],
        "n": [9],
        "day": [datetime.date(2020, 2, 29)],
        "flag": [True],
        "dose": pl.Series([0.1], dtype=pl.Float32),
        "site": pl.Series(["Köln"], dtype=pl.Categorical),
        "raw": [b"text"],
        "visits": [[1, 2]],
    }
    found = ff.read_tables(io.BytesIO(parquet(columns)))
    assert found.counts["x"].tolist() == [4]
    shown = ["2020-02-29", "TRUE", "0.1", "Köln", "text", "[1, 2]"]
    assert [cell for (cell,) in found.other.values()] == shown


@pytest.mark.parametrize("kind", ["xpt5", "dta", "sav"])
def test_dates_and_accents_are_kept(written, kind):
    content = written(kind, {"x": 1, "n": 2, "site": "Köln", "day": [datetime.date(2020, 2, 29)]})
    assert ff.read_tables(io.BytesIO(content)).other == {"site": ["Köln"], "day": ["2020-02-29"]}


def test_a_transport_file_does_not_name_its_encoding(written):
    content = written("xpt5", {"x": 1, "n": 2, "site": ["K?ln"]}).replace(b"K?ln", b"K\xf6ln")
    with pytest.warns(ff.FourfoldWarning, match="Windows-1252"):
        assert ff.read_tables(io.BytesIO(content)).labels == ["Köln"]
    assert ff.read_tables(io.BytesIO(content), encoding="cp1251").labels == ["Kцln"]
    assert ff.read_tables(io.BytesIO(content), encoding="latin-1").labels == ["Köln"]
    with pytest.raises(ff.InputError, match="name its encoding"):
        ff.read_tables(io.BytesIO(content), encoding="utf-8")


def test_one_of_several_members_must_be_named(written):
    first = written("xpt8", {"other": [1]}, table_name="DM")
    content = first + written("xpt8", TRIAL, table_name="ADSL")[240:]
    with pytest.raises(ff.InputError, match="data sets DM, ADSL; name one with --sheet"):
        count(content)
    assert count(content, sheet="adsl").data == TABLE


def zipped():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("trial.csv", "x,n\n1,2")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (gzip.compress(b"x,n\n1,2"), "gunzip"),
        (gzip.compress(b"X\n\0\0\0\3"), "write.csv"),
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), "write.csv"),
        (zipped(), "zip archive"),
        (b"**COMPRESSED** **COMPRESSED** ", "PROC CIMPORT"),
        (b'<?xml version="1.0"?>\n<COCHRANE_REVIEW ID="1">', "from RevMan as CSV"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "save it as .xlsx"),
        (bytes(12) + b"\xc2\xea\x81\x60" + bytes(600), "SAS data set, but seems damaged"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_file_that_is_not_read_gets_advice(content, advice):
    with pytest.raises(ff.InputError, match=advice):
        ff.read_tables(io.BytesIO(content))


@pytest.mark.parametrize("heading", ["PAR1", "PARENT", "PK"])
def test_text_may_start_like_a_signature(heading):
    assert ff.read_tables(io.BytesIO(f"{heading},x,n\na,1,2".encode())).labels == ["a"]


@pytest.mark.parametrize(
    ("kind", "library", "extra"),
    [("sav", "pyreadstat", "readstat"), ("parquet", "polars", "parquet")],
)
def test_a_missing_extra_is_named(written, monkeypatch, kind, library, extra):
    content = written(kind, TRIAL)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ff.MissingExtraError, match=rf"fourfold\[{extra}\]"):
        count(content)


def test_limits_are_read_to_the_last_bit():
    columns = {"x": [0, 1], "n": [1, 1], "lower": [None, 0.1 + 0.2], "upper": [None, 1.0]}
    method = ff.read_limits(io.BytesIO(parquet(columns)), "proportion", level=0.95)
    assert ff.interval(method, "proportion", ff.Count(1, 1)).lower == 0.1 + 0.2


@pytest.mark.parametrize("kind", ["xpt5", "parquet"])
def test_standard_input_is_read_in_a_process_of_its_own(written, monkeypatch, kind):
    monkeypatch.setattr(isolation, "call", CALL)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(written(kind, TRIAL))))
    assert ff.read_subjects("-", "RD", group={"arm": "A"}, outcome={"dead": 1}).data == TABLE


@pytest.mark.parametrize(
    ("call", "seconds", "reason"),
    [
        ((os.abort,), 60, "crashed"),
        ((time.sleep, 60), 0.1, "had not finished"),
        ((int, "x"), 60, "invalid literal"),
    ],
)
def test_a_reader_that_fails_costs_only_its_own_process(call, seconds, reason):
    with pytest.raises(isolation.Failure, match=reason):
        CALL(*call, seconds=seconds)
