import io

import pytest

from fourfold.files.sheet import load


def rows(content, outcomes):
    sheet = load(io.StringIO(content), lambda row: "before" in row, str, None, None, outcomes)
    return dict(zip(sheet.lines, sheet.column(sheet.place("before")), strict=True))


def test_a_row_of_blank_outcomes_is_a_subject_and_an_empty_line_is_not():
    content = ",\nbefore,after\nY,Y\n,\n\nY,\n,\n\n"
    assert rows(content, ["before", "after"]) == {3: "Y", 4: "", 6: "Y", 7: ""}
    assert rows('before\nY\n""\n', ["before"]) == {2: "Y", 3: ""}
    assert rows("before,note\nY,\n,\n", ["before"]) == {2: "Y", 3: ""}


@pytest.mark.parametrize("outcomes", [[], ["before"]])
def test_beside_an_identifier_a_row_of_blanks_is_spacing(outcomes):
    assert rows("id,before\n1,Y\n,\n2,\n,\n", outcomes) == {2: "Y", 4: ""}
