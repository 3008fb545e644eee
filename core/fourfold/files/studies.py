"""The studies that a file holds."""

from typing import Any

import attrs

from fourfold.data.checks import Floats
from fourfold.data.labelled import Labelled
from fourfold.data.result import Result


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Studies(Labelled, Result):
    """What `read_tables` and `read_subjects` return. `interval` takes it as data.

    A row is a study, a value of `by`, or a stratum.

    Attributes
    ----------
    counts
        The fields, such as x1, n1, x2 and n2, for every row, NaN where missing.
    complete
        Which rows have all their counts.
    data
        The complete rows, as a `Table`, a `Count` or a plugin's type.
    columns
        Which of the file's columns was taken for what.
    other
        The remaining columns, as text.
    labels
        A name for each row, from the column most like a label.
    lines
        Each row's line in the file.
    account
        Sentences on what was taken for what, and how many rows were read and counted.

    Examples
    --------
    >>> import io
    >>> studies = ff.read_tables(io.StringIO("site,event,n\\nLeeds,8,21\\nYork,3,40"))
    >>> studies.labels, studies.columns, len(studies)
    (['Leeds', 'York'], {'x': 'event', 'n': 'n'}, 2)
    """

    counts: dict[str, Floats]
    columns: dict[str, str]
    other: dict[str, list[str]]
    lines: list[int]
    account: list[str] = attrs.Factory(list)
    # The value that marks each group, group 1 first; empty if the file does not name them.
    _group_names: tuple[str, ...] = attrs.field(default=(), alias="_group_names")
    # Whether rows were added up, so that it takes all of `other` to tell one result from another.
    _added_up: bool = attrs.field(default=False, alias="_added_up")

    def to_dict(self) -> dict[str, Any]:
        """The labels, the other columns and the counts, ready for a data frame.

        Returns
        -------
        dict
            Columns with one value per study.
        """
        return {"label": self.labels} | renamed(self.other, {"label", *self.counts}) | self.counts

    def __repr__(self) -> str:
        return f"<Studies: {len(self):,} rows, {self.complete.sum():,} with all their counts>"


def renamed(other: dict[str, list[str]], taken: set[str]) -> dict[str, list[str]]:
    """A file's other columns, with none under a name that the output uses."""
    found = {}
    for name, column in other.items():
        new = name
        while new in taken or (new != name and new in other):
            new += " (file)"
        found[new] = column
    return found
