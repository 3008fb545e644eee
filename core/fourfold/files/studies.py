"""The studies that a file holds."""

import attrs

from fourfold import _batches, _render
from fourfold._checks import Bools, Floats
from fourfold.data import Count, Table

__all__ = ["Studies"]


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Studies(_render.Displayed):
    """What `read_tables` returns: one study a row. `interval` takes it as data.

    Attributes
    ----------
    counts
        x1, n1, x2 and n2 (or x and n) for every row, NaN where missing.
    complete
        Which rows have all their counts.
    data
        The complete rows, as a `Table` or a `Count`.
    columns
        Which of the file's columns was taken for what.
    other
        The remaining columns, as text.
    labels
        A name for each row, from the column most like a label.
    lines
        Each row's line in the file.

    Examples
    --------
    >>> import io
    >>> studies = ff.read_tables(io.StringIO("site,event,n\\nLeeds,8,21\\nYork,3,40"))
    >>> studies.labels, studies.columns, len(studies)
    (['Leeds', 'York'], {'x': 'event', 'n': 'n'}, 2)
    """

    counts: dict[str, Floats]
    complete: Bools
    data: Table | Count
    columns: dict[str, str]
    other: dict[str, list[str]]
    labels: list[str]
    lines: list[int]

    def __len__(self) -> int:
        return len(self.lines)

    def __repr__(self) -> str:
        return f"<Studies: {len(self):,} rows, {_batches.size(self.data):,} with all their counts>"

    def _count_columns(self) -> dict[str, list[int | None]]:
        return {
            name: [int(value) if value == value else None for value in column.tolist()]
            for name, column in self.counts.items()
        }

    def _report(self) -> _render.Report:
        columns = {"study": self.labels} | self._count_columns()
        return _render.Report(_render.as_rows(columns))
