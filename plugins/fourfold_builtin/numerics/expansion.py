"""A quantile of a nearly normal variable from its cumulants, by the series of Edgeworth (1905).

The series is given to any order by Petrov (1975) and by Blinnikov and Moessner (1998). It is
derived here in the form that the code uses.

Let the variable have cumulants κ₁, κ₂ = σ², κ₃ and so on, and let x be its distance from the mean
in units of σ. By the definition of a cumulant, the moment generating function of x is

    exp(u²/2) · exp(c₁u³ + c₂u⁴ + …),    where c_r = κ_(r+2) / (σ^(r+2) · (r+2)!).        (1)

The first factor is the standard normal's. If the variable behaves like a mean of n observations,
c_r is about as small as (1/√n)^r; call r its order. Expand the second factor as P₀ + P₁ + …, where
the polynomial P_s(u) collects the products whose orders add up to s. To find it, mark each c_r
with ε^r, differentiate the exponential with respect to ε, and compare the powers of ε:

    P₀ = 1,    P_s = Σ (r/s) · c_r · u^(r+2) · P_(s−r),    over r = 1 … s.                (2)

Write φ and Φ for the normal density and distribution function, and He_k for the Hermite
polynomials. Integrating by parts k times gives ∫ exp(ux)·φ·He_k dx = u^k · exp(u²/2), and the
integral of φ·He_k is −φ·He_(k−1). So if w_k is the coefficient of u^k in P₁ + P₂ + …, the density
and distribution function of x are

    f(x) = φ(x) · (1 + Σ w_k He_k(x)),    F(x) = Φ(x) − φ(x) · Σ w_k He_(k−1)(x).         (3)

For example, P₁ = c₁u³ alone gives F(x) = Φ(x) − φ(x)·c₁·(x² − 1), so the median is near x = −c₁,
which is κ₃/(6κ₂) below the mean. A gamma of shape 100 has κ₁ = κ₂ = 100 and κ₃ = 200, which makes
100 − ⅓ = 99.6667. The whole series gives 99.6669, as does the gamma's own quantile function.

The series need not converge, and its error is estimated from its last terms, not bounded. The
caller must have another way to find the quantiles that are not trusted.
"""

import math

import numpy as np
import scipy

from fourfold_builtin.numerics.arrays import Bools, Floats, quiet

# The last order in the series, and the Newton steps spent on F(x) = tail. With less of either,
# fewer quantiles are trusted; those that are trusted meet the same tolerance.
_ORDER = 10
_NEWTON_STEPS = 5

CUMULANTS = _ORDER + 2
_DEGREE = 3 * _ORDER  # the highest power of u, which comes from c₁ alone

# The error is taken to be the largest of the last three terms, each times its share here. One term
# would not do: the odd ones vanish for a symmetric variable, and any may pass through 0 near the
# quantile. Smaller shares would let less accurate quantiles be trusted.
_SHARE_OF_TERM = {_ORDER - 2: 0.1, _ORDER - 1: 0.3, _ORDER: 1.0}


@quiet
def quantile(cumulants: Floats, tail: float, error: Floats) -> tuple[Floats, Bools]:
    """The value with probability `tail` below it, and whether it is trusted to be within `error`.

    `cumulants` has `CUMULANTS` rows, from κ₁ on, and a column for each variable.
    """
    spread = np.sqrt(cumulants[1])
    c = {
        r: cumulants[r + 1] / (spread ** (r + 2) * math.factorial(r + 2))
        for r in range(1, _ORDER + 1)
    }
    polynomials = _polynomials(c)
    w = np.zeros((_DEGREE + 1, len(spread)))
    for order in range(1, _ORDER + 1):
        w[_powers(order)] += polynomials[order][1:]

    z = scipy.special.ndtri(tail)
    x = z + c[1] * (z**2 - 1)  # the quantile to the first order (Cornish and Fisher, 1937)
    for _ in range(_NEWTON_STEPS):
        hermite, normal = _hermite(x), np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi)
        below = scipy.special.ndtr(x) - normal * _dot(w[1:], hermite[:-1])  # equation (3)
        density = normal * (1 + _dot(w, hermite))
        step = np.log(below / tail) * below / density  # ln F is straighter than F in a tail
        x = x - step

    # A change in F moves the quantile by that change over the density. The last Newton step is
    # added to the doubt, so a search that has not settled is not trusted either.
    trusted = density > 0
    for order, share in _SHARE_OF_TERM.items():
        term = _dot(polynomials[order][1:], hermite[_powers(order, less=1)])
        doubt = np.abs(step) + np.abs(term) * share * normal / density
        trusted &= doubt * spread < error
    return cumulants[0] + spread * x, trusted


def _polynomials(c: dict[int, Floats]) -> list[Floats]:
    """P₀, P₁ and so on, by equation (2). Row j of P_s is the coefficient of u^(s+2j).

    That power comes from the products of j of the c's, as each brings u² beyond its order. So a
    further factor moves a coefficient down one row, and row 0 is zero except in P₀.
    """
    variables = len(c[1])
    polynomials = [np.ones((1, variables))]
    for s in range(1, _ORDER + 1):
        polynomial = np.zeros((s + 1, variables))
        for r in range(1, s + 1):
            earlier = polynomials[s - r]
            polynomial[1 : len(earlier) + 1] += r / s * c[r] * earlier
        polynomials.append(polynomial)
    return polynomials


def _powers(s: int, less: int = 0) -> slice:
    """The powers of u in P_s, which are s + 2, s + 4, … 3s, each lowered by `less`."""
    return slice(s + 2 - less, 3 * s + 1 - less, 2)


def _hermite(x: Floats) -> Floats:
    """Row k is He_k(x): 1, x, x² − 1, x³ − 3x and so on."""
    values = np.ones((_DEGREE + 1, len(x)))
    values[1] = x
    for k in range(1, _DEGREE):
        values[k + 1] = x * values[k] - k * values[k - 1]
    return values


def _dot(first: Floats, second: Floats) -> Floats:
    """The sum of products down each column."""
    return np.einsum("ki,ki->i", first, second)
