"""The roots of many rising functions at once, when each value costs a projection and there is a good guess."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

MOST_STEPS = 120


class Roots(NamedTuple):
    last: np.ndarray  # the last point tried, and its value [2, function]
    below: np.ndarray  # the highest point with a negative value, or else the lower bound and NaN [2, function]
    above: np.ndarray  # likewise


def roots(
    function: Callable[[np.ndarray, np.ndarray], np.ndarray],
    bounds: tuple[np.ndarray, np.ndarray],
    guess: np.ndarray,
    error: float,
    near: float,
    narrow: float,
) -> Roots:
    """Search each `function(x, which)` from a `guess` of about this relative `error`, within positive `bounds`.

    It stops when a value is `near` zero, or the bracket is relatively `narrow`. Unlike SciPy's searches, this needs no
    bracket to start from. It steps to the zero of the hyperbola through the last three points, which is how a stock's
    size saturates with K. When that fails to halve the value, it bisects, or steps ever farther to find a bracket.
    """
    blank = np.full(len(guess), np.nan)
    below, above = (np.array([bound, blank]) for bound in bounds)
    points, which, x = np.full((3, 2, len(guess)), np.nan), np.arange(len(guess)), np.clip(guess, *bounds)
    for step in range(MOST_STEPS):
        if not len(which):
            break
        f = function(x, which)
        points[..., which] = (x, f), *points[:2, :, which]
        for end, side in ((below, f < 0), (above, f >= 0)):
            end[:, which[side]] = x[side], f[side]
        (low, f_low), (high, f_high), (_, (x1, f1), (x2, f2)) = (a[..., which] for a in (below, above, points))
        with np.errstate(all="ignore"):
            first, second = (f1 - f) / (x1 - x), (f2 - f) / (x2 - x)
            slope = first if step < 2 else (first * f2 - second * f1) / (f2 - f1)
            leap = x - f / slope
        reach = np.clip(x * (1 + error * 3.0**step) ** -np.sign(f), np.sqrt(low * x), np.sqrt(high * x))
        fallback = np.where(np.isnan(f_low + f_high), reach, (low + high) / 2)
        trusted = (low < leap) & (leap < high) & ((abs(f) <= abs(f1) / 2) | (step == 1))
        trusted &= ~np.isnan(f_low + f_high) | (abs(leap - x) <= 10 * abs(reach - x))
        going = (abs(f) > near) & (high - low > narrow * x)
        x, which = np.where(trusted, leap, fallback)[going], which[going]
    return Roots(points[0], below, above)
