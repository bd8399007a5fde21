"""A posterior quantile of the control law of the RMP's Catch Limit Algorithm.

The posterior is a table from `walk.py`, for a grid of the productivity μ. D is the final depletion, and P = D K.
"""

import math

import numpy as np

from awmp.core.kernel import inline_kernel, inner_kernel, kernel
from awmp.sla.walk import GAP, GAP_SLOPE, INVERSE_K, LIKELIHOOD, MASS, CatchesAndSurveys, walk

__all__ = ["CatchesAndSurveys", "quantile"]

GROWTH = 1.4184  # times μ, the greatest rate of increase
TOLERANCE = 1e-3  # of a quantile, as a share of it
TOLERANCE_IN_WHALES = 0.05 / 3  # the greater tolerance holds; the usual limit is three times the quantile


def _grid(count: int, crowding: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre points from 0 to 1, raised to the power `crowding`, and their relative weights."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return ((points + 1) / 2) ** crowding, weights * (points + 1) ** (crowding - 1)


# A grid of μ over its greatest value, a fineness of steps, and the error in a posterior chance that they seldom pass.
# The later grids crowd towards zero, since a small quantile turns on the smallest μ.
PASSES = ((_grid(32, 1), 1.0, 1.3e-4), (_grid(64, 2), 2.0, 2.5e-5), (_grid(96, 2), 5.0, 0.0))


@inline_kernel
def _cubic(along: float, first: float, last: float, first_slope: float, last_slope: float) -> tuple[float, float]:
    """The cubic that has these values and slopes at 0 and 1, and its slope, at the point `along`."""
    square = 3.0 * (last - first) - 2.0 * first_slope - last_slope
    cube = last - first - first_slope - square
    value = first + along * (first_slope + along * (square + along * cube))
    return value, first_slope + along * (2.0 * square + 3.0 * along * cube)


@inline_kernel
def _excess(row: np.ndarray, protection: float, threshold: float) -> tuple[float, float]:
    """By how much (D - protection) P exceeds `threshold` in a row of the table, over K; and its slope in the gap."""
    depletion = 1.0 - row[GAP]
    excess = (depletion - protection) * depletion - threshold * row[INVERSE_K]
    slope = protection - 2.0 * depletion - threshold / row[GAP_SLOPE]
    return excess, slope


@inner_kernel
def _mass_above(rows: np.ndarray, protection: float, threshold: float) -> float:
    """The posterior mass, for one μ, where (D - protection) P exceeds `threshold`."""
    for place in range(1, len(rows) - 1):
        last, last_slope = _excess(rows[place], protection, threshold)
        if last <= 0.0:
            before, after = rows[place - 1], rows[place]
            first, first_slope = _excess(before, protection, threshold)
            width = after[GAP] - before[GAP]
            along = first / (first - last)
            for _ in range(3):  # Newton's method, for where the excess is zero
                excess, slope = _cubic(along, first, last, first_slope * width, last_slope * width)
                along = min(max(along - excess / min(slope, -1e-300), 0.0), 1.0)
            mass, _slope = _cubic(
                along, before[MASS], after[MASS], before[LIKELIHOOD] * width, after[LIKELIHOOD] * width
            )
            return min(max(mass, before[MASS]), after[MASS])
    return rows[-1, MASS]


@inner_kernel
def _chance_above(
    ends: np.ndarray, table: np.ndarray, grid: tuple[np.ndarray, np.ndarray], protection: float, value: float
) -> float:
    """The posterior chance that μ (D - protection) P exceeds `value`. The `grid` is of μ, and its weights."""
    productivities, weights = grid
    above = 0.0
    whole = 0.0
    for i in range(len(weights)):
        rows = table[i, : ends[i] + 1]
        above += weights[i] * _mass_above(rows, protection, value / productivities[i])
        whole += weights[i] * table[i, ends[i], MASS]
    return above / whole


@kernel
def _quantile(
    evidence: CatchesAndSurveys, grid: tuple[np.ndarray, np.ndarray], protection: float, wanted: float, fineness: float
) -> tuple[float, float]:
    """The value that is exceeded with the chance `wanted`, and the error in that chance that its tolerance allows."""
    productivities, _weights = grid
    ends, table = walk(evidence, GROWTH * productivities, fineness)
    low = 0.0
    at_low = _chance_above(ends, table, grid, protection, 0.0) - wanted
    if at_low <= 0.0:
        return 0.0, -at_low

    high = 0.2 * productivities[-1] * math.exp(evidence.log_estimates.mean())
    for _ in range(600):  # until the value is bracketed
        at_high = _chance_above(ends, table, grid, protection, high) - wanted
        if at_high <= 0.0:
            break
        low, at_low = high, at_high
        high *= 3.0

    for _ in range(60):  # false position, in Anderson and Björck's form
        middle = high - at_high * (high - low) / (at_high - at_low)
        at_middle = _chance_above(ends, table, grid, protection, middle) - wanted
        if abs(at_middle) < 1e-8:
            break
        if at_middle * at_high < 0.0:
            low, at_low = high, at_high
        elif abs(at_middle) < abs(at_high):
            at_low *= 1.0 - at_middle / at_high
        else:
            at_low *= 0.5
        high, at_high = middle, at_middle
    beyond = middle + max(TOLERANCE * middle, TOLERANCE_IN_WHALES)
    return middle, wanted - _chance_above(ends, table, grid, protection, beyond)


def quantile(
    evidence: CatchesAndSurveys, most_productive: float, protection: float, probability: float, *, rough: bool
) -> float:
    """The `probability` quantile of μ (D - protection) P, which is zero where D is below the `protection` level.

    Near that level a small error in the posterior is a large one in the quantile, so there the walk is made finer.
    If `rough`, the tolerance is four times as wide, and a coarse walk mostly serves.
    """
    passes = PASSES[:2] if rough else PASSES[1:]
    widening = 4 if rough else 1
    for (points, weights), fineness, error in passes:
        grid = most_productive * points, weights
        value, slack = _quantile(evidence, grid, protection, 1.0 - probability, fineness)
        if slack * widening > error:
            break
    return value
