"""Wide ranges about an observed risk or rate, for the `near` of a scheme.

Each is the 99% score interval, after half an event is added to keep its ends off the bounds.
"""

import math

from fourfold_builtin.numerics.arrays import Floats

_Z = 2.576


def of_risk(x: float | Floats, n: float | Floats) -> tuple[float, float]:
    events, total = float(x) + 0.5, float(n) + 1
    centre = events + _Z**2 / 2
    half = _Z * math.sqrt(events * (total - events) / total + _Z**2 / 4)
    return (centre - half) / (total + _Z**2), (centre + half) / (total + _Z**2)


def of_rate(x: float | Floats, t: float | Floats) -> tuple[float, float]:
    events = float(x) + 0.5
    centre, half = events + _Z**2 / 2, _Z * math.sqrt(events + _Z**2 / 4)
    return (centre - half) / float(t), (centre + half) / float(t)
