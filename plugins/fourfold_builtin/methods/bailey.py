"""Bailey's interval for the relative risk."""

import numpy as np

import fourfold as ff
from fourfold_builtin.numerics import mover, wald
from fourfold_builtin.numerics.arrays import RATIO, Limits, normal_quantile, quiet, within
from fourfold_builtin.records import CLEAR_OF_ENDS


@ff.method("bailey", "RR", reference="Bailey, 1987", monotone_from=CLEAR_OF_ENDS)
@quiet
def bailey(table: ff.Table, alpha: float) -> Limits:
    """Fieller's interval for the ratio of the risks' cube roots, cubed; no continuity correction.

    Zero cells: the whole range if a or c is 0; no width if b and d are both 0.
    """
    (a, b, c, d), z, one = table.cells, normal_quantile(alpha), np.ones(table.shape)
    first, second = z / 3 * np.sqrt(b / (a * table.n1)), z / 3 * np.sqrt(d / (c * table.n2))
    estimate, _ = wald.risk_ratio_moments(table)
    lower = estimate * mover.fieller_lower(one, first, one, second) ** 3
    upper = estimate / mover.fieller_lower(one, second, one, first) ** 3
    return within(RATIO, lower, upper, (a == 0) | (c == 0))
