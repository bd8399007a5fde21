"""The roots of many rising functions at once, when each value costs a projection and there is a good guess."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

MOST_STEPS = 120
X, VALUE = range(2)


class Roots(NamedTuple):
    """Where each search ended. Each array is [(x, value), function]."""

    last: np.ndarray  # the last point tried
    below: np.ndarray  # the highest point with a negative value, or else the lower bound and NaN
    above: np.ndarray  # the lowest point with any other value, or else the upper bound and NaN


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
    unknown = np.full(len(guess), np.nan)
    below = np.array([bounds[0], unknown])
    above = np.array([bounds[1], unknown])
    points = np.full((3, 2, len(guess)), np.nan)  # the last three, latest first
    which = np.arange(len(guess))  # the functions whose search goes on
    x = np.clip(guess, *bounds)
    for step in range(MOST_STEPS):
        if not len(which):
            break
        value = function(x, which)
        points[..., which] = (x, value), *points[:2, :, which]
        for end, is_on_its_side in ((below, value < 0), (above, value >= 0)):
            end[:, which[is_on_its_side]] = x[is_on_its_side], value[is_on_its_side]
        low, high = below[X, which], above[X, which]
        is_bracketed = ~np.isnan(below[VALUE, which] + above[VALUE, which])

        leap = _zero_through(points[..., which], step)
        stride = x * (1 + error * 3.0**step) ** -np.sign(value)
        stride = np.clip(stride, np.sqrt(low * x), np.sqrt(high * x))
        has_halved = (abs(value) <= abs(points[1, VALUE, which]) / 2) | (step == 1)
        is_modest = is_bracketed | (abs(leap - x) <= 10 * abs(stride - x))
        is_trusted = (low < leap) & (leap < high) & has_halved & is_modest
        fallback = np.where(is_bracketed, (low + high) / 2, stride)

        goes_on = (abs(value) > near) & (high - low > narrow * x)
        x = np.where(is_trusted, leap, fallback)[goes_on]
        which = which[goes_on]
    return Roots(points[0], below, above)


def _zero_through(points: np.ndarray, step: int) -> np.ndarray:
    """The zero of the hyperbola through three `points`, or of the line through two in the first steps."""
    (x0, f0), (x1, f1), (x2, f2) = points
    with np.errstate(all="ignore"):
        first_slope = (f1 - f0) / (x1 - x0)
        second_slope = (f2 - f0) / (x2 - x0)
        slope = first_slope if step < 2 else (first_slope * f2 - second_slope * f1) / (f2 - f1)
        return x0 - f0 / slope
