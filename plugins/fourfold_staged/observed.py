"""Finding observed data among a design's outcomes, or saying why they are not there."""

import contextlib

import numpy as np

import fourfold as ff
from fourfold_staged import paths
from fourfold_staged.stages import Stages


def ranks(count: ff.Count, design: Stages) -> paths.Ints:
    """The place of each of a flat batch of data in the stage-wise order."""
    found = paths.outcomes(design).ranks(count)
    if np.any(found < 0):
        first = np.argmin(found)
        x, n = int(np.ravel(count.x)[first]), int(np.ravel(count.n)[first])
        raise ff.InputError(f"{x}/{n} is no outcome of the design {design}: {_why(x, n, design)}")
    return found


def _why(x: int, n: int, design: Stages) -> str:
    if n not in design.sizes:
        return (
            f"it has no look at {n} subjects. If a stage enrolled more or fewer than planned, "
            f"give the sizes as they fell{_example(x, n, design)}"
        )
    look = list(paths.looks(design))[design.sizes.index(n)]
    if x in look.going_on:
        return (
            f"with that count the trial goes on past the look at {n}. Give the responses and "
            "subjects at its end; if it ended here for another reason, make this the last look"
        )
    return (
        f"a trial that passes the earlier looks has from {look.possible[0]} to "
        f"{look.possible[-1]} responses at {n} subjects. The bounds are binding, so leave out any "
        "that the trial did not follow"
    )


def _example(x: int, n: int, design: Stages) -> str:
    """The design with n as its last size, if the data are an outcome of that."""
    with contextlib.suppress(ff.InputError):
        resized = Stages((*design.sizes[:-1], n), design.futility, design.efficacy)
        if x in list(paths.looks(resized))[-1].possible:
            return f", such as {resized} if it was the last stage"
    return ""
