"""The exceptions and the warning that fourfold raises."""


class FourfoldError(ValueError):
    """The base of every error that fourfold raises for bad input.

    Examples
    --------
    >>> try:
    ...     ff.Count(x=12, n=10)
    ... except ff.FourfoldError as error:
    ...     print(error)
    x = 12 is more than n = 10: events cannot outnumber their group
    """


class InputError(FourfoldError):
    """An argument, a count or a file is not usable.

    Examples
    --------
    >>> ff.interval("wilson", "proportion", ff.Count(8, 21), level=95)
    Traceback (most recent call last):
    fourfold.errors.InputError: level = 95 is not between 0 and 1; did you mean 0.95?
    """


class UnknownNameError(InputError):
    """Nothing is registered under a name. The message gives the nearest names.

    Examples
    --------
    >>> ff.get_method("wilsen", "proportion")
    Traceback (most recent call last):
    fourfold.errors.UnknownNameError: unknown proportion method 'wilsen'; did you mean wilson...
    """

    _kind = ""  # what was looked for


class TooLargeError(FourfoldError):
    """A job is past a size limit. The message gives the size and the limit.

    Examples
    --------
    >>> ff.points.grid(p1=(0, 1), p2=(0, 1), size=10_000)
    Traceback (most recent call last):
    fourfold.errors.TooLargeError: there are 100,000,000 points; the limit is 4,000,000
    """


class PluginError(FourfoldError):
    """A plugin, or a method, scheme or test of one, broke its contract.

    Examples
    --------
    >>> def backwards(count, alpha):
    ...     return count.n, count.x
    >>> ff.interval(backwards, "proportion", ff.Count(0, 1))
    Traceback (most recent call last):
    fourfold.errors.PluginError: method 'backwards' returned lower 1.0 > upper 0.0 for Count(x=0...
    """


class MissingExtraError(FourfoldError, ImportError):
    """A feature needs an optional dependency that is not installed.

    Examples
    --------
    >>> print(ff.MissingExtraError.for_feature("plotting", "plot"))
    plotting needs the extra fourfold[plot]: in a clone, run pip install ".[plot]"
    """

    @classmethod
    def for_feature(cls, feature: str, extra: str) -> "MissingExtraError":
        """The error that tells a user which extra to install."""
        return cls(
            f'{feature} needs the extra fourfold[{extra}]: in a clone, run pip install ".[{extra}]"'
        )


class FourfoldWarning(UserWarning):
    """The category of every warning that fourfold gives.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=ff.FourfoldWarning):
    ...     ff.interval("half-success", "RR", ff.Table(5, 5, 5, 5)).lower
    nan
    """
