"""The record of a quantity to estimate."""

from collections.abc import Callable, Iterable
from typing import Any, Literal

import attrs

from fourfold.data import batches, checks
from fourfold.data.checks import Floats
from fourfold.definitions.records import Record, arguments

Scale = Literal["linear", "log", "bounded"]
SCALES = ("linear", "log", "bounded")
Place = Literal["rows", "before", "after"]
PLACES = ("rows", "before", "after")
Prose = Literal["full", "interval", "percent"]
PROSE = ("full", "interval", "percent")
Transform = Callable[[Floats], Floats]
Note = str | Callable[[Any, Callable[[float], str]], str]


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Estimand(Record):
    """A quantity to estimate.

    Parameters
    ----------
    name, aliases, summary
        What users call it, and one line for `fourfold list`.
    data
        The type of its data: `Count`, `Table`, or a plugin's own.
    range
        Its least and greatest values.
    truth
        Its true value. The arguments are named after the parameters of a scheme, and are arrays.
        It must be monotone in each of them for `worst_case` and `points.curve`.
    estimate
        Its sample value, from data.
    scale
        The default scale of widths: "linear", "log" or "bounded".
    null
        The value that means no effect, if there is one.
    mirror
        What a value turns into when the data are `swapped()`, for the symmetry check.
    default_method
        The method of `analyse`, and of a file when the user names none.
    unit
        What its values are per, such as "units of exposure". Small ones then print per 1,000.
    in_each_stratum
        For stratified data, the estimand that a forest plot shows for each stratum.
    note
        A sentence that `analyse` prints. For a single outcome it may come from a function
        ``(row, write) -> str`` of the `AnalysisRow`, where `write` rounds a number for print.
    caveat
        ``data -> str``: a sentence under every interval, test and analysis of this estimand. The
        data may be a batch. An empty one is left out, and one that repeats is printed once.
    prose
        How a line for a paper gives it: "full", with its p-value; "interval", without; or
        "percent", without it and as a percentage.
    long_name
        What a plot calls it, such as "risk difference". By default, its name.

    Examples
    --------
    >>> odds = ff.Estimand(
    ...     "odds", data=ff.Count, range=(0, np.inf), scale="log",
    ...     truth=lambda p: p / (1 - p), estimate=lambda count: count.x / (count.n - count.x),
    ... )
    >>> odds.parameters
    ('p',)
    """

    data: type
    range: tuple[float, float]
    truth: Callable[..., Floats]
    estimate: Callable[[Any], Floats]
    scale: Scale = "linear"
    null: float | None = None
    mirror: Callable[[Floats], Floats] | None = None
    default_method: str | None = None
    unit: str | None = None
    in_each_stratum: str | None = None
    note: Note | None = None
    caveat: Callable[[Any], str] | None = None
    prose: Prose = "full"
    long_name: str = ""

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        batches.field_names(self.data)
        checks.require_choice("scale", self.scale, SCALES)
        checks.require_choice("prose", self.prose, PROSE)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The parameters that the true value depends on."""
        return arguments(self.truth)

    @staticmethod
    def derived(
        name: str,
        base: str,
        *,
        data: type | None = None,
        to_base: Callable[[Any], Any] | None = None,
        transform: Transform | None = None,
        inverse: Transform | None = None,
        aliases: str | Iterable[str] = (),
        summary: str = "",
        scale: Scale | None = None,
        place: Place = "rows",
        note: Note | None = None,
        caveat: Callable[[Any], str] | None = None,
        prose: Prose = "full",
        long_name: str = "",
        when_negative: tuple[str, str] | None = None,
    ) -> "Estimand":
        """Declare an estimand that is another one, of mapped data or on another scale.

        It takes the methods, tests, default method and schemes of its base. Its range, null, truth
        and estimate follow from the base's, and are on the record that `get_estimand` gives.

        Parameters
        ----------
        name, aliases, summary, note, caveat, prose, long_name
            As for any estimand.
        base
            The name of the estimand that it is derived from.
        data, to_base
            Its data type, and ``data -> the base's data``. By default it has the base's type.
        transform, inverse
            From the base's values to its own, and back, on arrays. The transform must rise or
            fall over the whole of the base's range, the ends included.
        scale
            The default scale of widths: "linear" with a transform, and otherwise the base's.
        place
            Where `analyse` puts it. "rows" is among `Analysis.rows`. "before" is for one group's
            value, which goes in `Analysis.risks`. "after" is for a row restated, which is only
            printed. Those two have no p-value, and spaces for the hyphens in their names.
        when_negative
            For the place "after": a name and a note. `analyse` prints a row whose estimate is
            negative under these, with the signs changed, so that a negative reduction reads as
            an increase.

        Returns
        -------
        Estimand
            A declaration, for the hook `fourfold_estimands` to return.

        Returns
        -------
        Estimand
            A declaration, for a plugin to return from `fourfold_estimands` or to pass to any
            function that takes an estimand.

        Examples
        --------
        >>> survival = ff.Estimand.derived(
        ...     "survival", "proportion", transform=lambda p: 1 - p, inverse=lambda s: 1 - s
        ... )
        >>> round(ff.interval("wilson", survival, ff.Count(8, 21)).lower, 4)
        0.4088
        """
        from fourfold.definitions.derived import Declaration  # it is a subclass of this class

        return Declaration(
            name,
            base=base,
            data=data,
            to_base=to_base,
            transform=transform,
            inverse=inverse,
            aliases=aliases,
            summary=summary,
            scale=scale,
            place=place,
            note=note,
            caveat=caveat,
            prose=prose,
            long_name=long_name,
            when_negative=when_negative,
        )
