"""The posterior of the RMP's Catch Limit Algorithm, as a table.

For each productivity μ we walk from a huge K down to the K that the catches would have wiped out. The prior is flat in
the final depletion D, so each step adds the likelihood, integrated over its change in D. The walk carries derivatives,
which make that integral one of fourth order and tell how long the next step may be. All μ walk side by side, so that
one instruction serves several. Sizes are held as 1 - P/K, the "gap", which keeps its precision near K.
"""

import math
from typing import NamedTuple

import numpy as np

from awmp.core.kernel import inline_kernel, inner_kernel, kernel
from awmp.core.power import logarithm

BEND = 0.02  # the share of the mass so far by which a step may depart from a straight line
WIDEST = 0.08  # step in D, in the upper half, where the control law is read between steps
NEGLIGIBLE = 1e-4  # the share of the mass that may lie beyond the last step
MOST_STEPS = 1000

# The columns of a walk's table: the final gap, 1 / K, the slope of the first in the second, the likelihood, and the
# mass at a greater K. Until `_finish`, the last two hold the log of the likelihood, and the mass over the likelihood.
GAP, INVERSE_K, GAP_SLOPE, LIKELIHOOD, MASS = range(5)


class CatchesAndSurveys(NamedTuple):
    """The catches and surveys to which the CLA's model is fitted."""

    catches: np.ndarray  # whales [year], from the first
    steps: np.ndarray  # each survey's place among those years, in order
    log_estimates: np.ndarray  # of each estimate over the greatest bias
    precisions: np.ndarray  # 1 / CV², already divided by the factor that weakens the likelihood


class Projected(NamedTuple):
    """The outcome of one K for each μ. A residual is ln(estimate / P), less ln(first estimate / K).

    Sums are over surveys, weighted by precision. Slopes are in 1 / K.
    """

    gap: np.ndarray  # 1 - P/K after the last catch
    gap_slope: np.ndarray
    residuals: np.ndarray  # their sum
    residuals_slope: np.ndarray
    squares: np.ndarray  # the sum of the residuals' squares
    squares_slope: np.ndarray


@inner_kernel
def _project(evidence: CatchesAndSurveys, rates: np.ndarray, inverse_k: np.ndarray, out: Projected) -> None:
    """Run P' = P + rate P (1 - (P/K)²) - C from P = K, for each of the `rates` and its own K."""
    for array in out:
        array[:] = 0.0
    survey = 0
    for year in range(len(evidence.catches)):
        while survey < len(evidence.steps) and evidence.steps[survey] == year:
            observed = evidence.log_estimates[survey] - evidence.log_estimates[0]
            precision = evidence.precisions[survey]
            for i in range(len(rates)):
                depletion = max(1.0 - out.gap[i], 1e-100)
                residual = observed - logarithm(depletion)
                slope = out.gap_slope[i] / depletion
                out.residuals[i] += precision * residual
                out.residuals_slope[i] += precision * slope
                out.squares[i] += precision * residual * residual
                out.squares_slope[i] += 2.0 * precision * residual * slope
            survey += 1
        catch = evidence.catches[year]
        for i in range(len(rates)):
            gap = out.gap[i]
            growth = rates[i] * gap * (1.0 - gap) * (2.0 - gap)
            growth_slope = rates[i] * (2.0 - gap * (6.0 - 3.0 * gap))
            out.gap[i] = min(gap - growth + catch * inverse_k[i], 1.0)
            out.gap_slope[i] = out.gap_slope[i] * (1.0 - growth_slope) + catch


@inline_kernel
def _log_normal_cdf(z: float) -> tuple[float, float]:
    """ln Φ(z), and its slope."""
    if z > 6.0:
        return 0.0, 0.0
    if z < -30.0:
        return -0.5 * z * z - math.log(-z * math.sqrt(2.0 * math.pi)) - 1.0 / (z * z), -z - 1.0 / z
    below = 0.5 * math.erfc(-z * math.sqrt(0.5))
    return math.log(below), math.exp(-0.5 * z * z) / (math.sqrt(2.0 * math.pi) * below)


@inline_kernel
def _log_likelihood(out: Projected, i: int, inverse_k: float, first_log: float, total: float) -> tuple[float, float]:
    """The log-likelihood of projection `i` with the surveys' bias integrated out, and its slope in the gap.

    `first_log` is the first of the log estimates, and `total` the sum of their precisions.
    """
    spread = 1.0 / math.sqrt(total)
    mean = out.residuals[i] / total
    mean_slope = out.residuals_slope[i] / total
    log_bias = mean + first_log + math.log(inverse_k)  # that which fits best, over the greatest
    log_cdf, hazard = _log_normal_cdf(-(log_bias + spread * spread) / spread)
    log_likelihood = log_bias - 0.5 * (out.squares[i] - total * mean * mean) + log_cdf
    through_bias = (mean_slope + 1.0 / inverse_k) * (1.0 - hazard / spread)
    slope = through_bias - 0.5 * out.squares_slope[i] + total * mean * mean_slope
    return log_likelihood, slope / out.gap_slope[i]


@inline_kernel
def _rest(gap: float, log_slope: float) -> float:
    """Roughly the mass from here to D = 0, over the likelihood here."""
    return 1.0 / (1.0 / (1.0 - gap) + max(-log_slope, 0.0))


@inline_kernel
def _step(
    gap: float, new_gap: float, log_ratio: float, slope: float, new_slope: float, mass: float
) -> tuple[float, float]:
    """The mass after a step, and the share of it that lies in the likelihood's departure from a straight line.

    `log_ratio` is the log of the likelihood before the step over that after it. The integral is Simpson's in the log
    of the gap, corrected by the slopes at its ends, which also give the value at its middle.
    """
    log_ratio = min(log_ratio, 300.0)
    before = math.exp(log_ratio)
    span = math.log(new_gap / gap)
    left_slope = span * (1.0 + slope * gap)
    right_slope = span * (1.0 + new_slope * new_gap)
    log_middle = 0.5 * (log_ratio - span) + (left_slope - right_slope) / 8.0
    middle = math.exp(min(log_middle, 2.0 + max(log_ratio, 0.0)))
    piece = before * gap / new_gap * (14.0 + left_slope) + 32.0 * middle + 14.0 - right_slope
    new_mass = mass * before + new_gap * span * max(piece / 60.0, 1e-3)

    width = new_gap - gap
    departure = abs(before * slope * width - 1.0 + before) + abs(new_slope * width - 1.0 + before)
    least_bend = BEND * (width / WIDEST) ** 3 if gap < 0.5 else 0.0
    return new_mass, max(width * departure / new_mass, least_bend)


@inline_kernel
def _next_stride(stride: float, gap: float, bend: float, allowed: float, fineness: float) -> float:
    """The next step's fall in ln P: longer than the last if its `bend` was less than `allowed`, and else shorter."""
    change = min(max(np.cbrt(allowed / max(bend, 1e-9)), 0.3), 1.6)
    longest = (0.5 if 0.2 < gap < 0.9 else 1.5) / fineness
    return min(stride * change, longest)


@inline_kernel
def _next_inverse_k(gap: float, inverse_k: float, gap_slope: float, stride: float) -> float:
    """The 1 / K at which the tangent to D meets the next P = D K."""
    depletion = 1.0 - gap
    return (depletion + gap_slope * inverse_k) / (gap_slope + math.exp(-stride) * depletion / inverse_k)


@inner_kernel
def _finish(table: np.ndarray, counts: np.ndarray, log_slopes: np.ndarray) -> None:
    """End each μ's `counts` rows with one for the mass beyond them, and scale all to a greatest likelihood of 1."""
    top = -np.inf
    for i in range(len(table)):
        for row in range(1, counts[i] + 1):
            top = max(top, table[i, row, LIKELIHOOD])
    for i in range(len(table)):
        rows = table[i]
        last = counts[i]
        rows[0, GAP_SLOPE] = rows[1, GAP_SLOPE]
        for column in range(rows.shape[1]):  # numba takes seconds to compile the copying of a whole row
            rows[last + 1, column] = rows[last, column]
        rows[last + 1, MASS] += _rest(rows[last, GAP], log_slopes[i])
        for row in range(1, last + 2):
            rows[row, LIKELIHOOD] = math.exp(rows[row, LIKELIHOOD] - top)
            rows[row, MASS] *= rows[row, LIKELIHOOD]


@kernel
def walk(evidence: CatchesAndSurveys, rates: np.ndarray, fineness: float) -> tuple[np.ndarray, np.ndarray]:
    """For each of the `rates` of increase, the place of its last row; and a table [rate, row, column].

    The rows run from D = 1 to D = 0. `fineness` divides the length of the steps.
    """
    size = len(rates)
    total = evidence.precisions.sum()
    scale = max(math.exp(max(evidence.log_estimates)), evidence.catches.sum())  # whales
    table = np.empty((size, MOST_STEPS + 2, MASS + 1))
    table[:, 0] = 0.0
    counts = np.zeros(size, np.int64)  # of the steps taken
    walking = np.ones(size, np.bool_)
    tried = np.full(size, 1e-3 / scale)  # 1 / K
    log_slopes = np.zeros(size)  # of the log-likelihood in the gap, at the last row
    strides = np.ones(size)
    room = np.empty((6, size))
    out = Projected(room[0], room[1], room[2], room[3], room[4], room[5])
    for attempt in range(MOST_STEPS):
        _project(evidence, rates, tried, out)
        haste = 1.0 + (attempt / (100.0 * math.sqrt(fineness))) ** 4  # so that the sharpest posterior is crossed
        allowed = BEND / fineness**3 * haste
        for i in range(size):
            if not walking[i]:
                continue
            gap, inverse_k, gap_slope, log_like, mass = table[i, counts[i]]
            new_gap = out.gap[i]
            bend = np.inf
            if gap < new_gap < 1.0:
                new_log_like, new_slope = _log_likelihood(out, i, tried[i], evidence.log_estimates[0], total)
                if counts[i] == 0:  # out here the likelihood is a power of the gap
                    new_mass = new_gap / (1.0 + max(new_slope * new_gap, 0.0))
                    bend = 0.0
                else:
                    new_mass, bend = _step(gap, new_gap, log_like - new_log_like, log_slopes[i], new_slope, mass)
            if bend <= 2.5 * allowed:  # the step is taken
                gap = new_gap
                inverse_k = tried[i]
                gap_slope = out.gap_slope[i]
                log_slopes[i] = new_slope
                counts[i] += 1
                for column, value in enumerate((gap, inverse_k, gap_slope, new_log_like, new_mass)):
                    table[i, counts[i], column] = value
                mass_remains = _rest(gap, new_slope) > NEGLIGIBLE / fineness**3 * new_mass
                still_rising = new_slope * (1.0 - gap) > 0.5
                walking[i] = mass_remains or still_rising
            strides[i] = _next_stride(strides[i], gap, bend, allowed, fineness)
            tried[i] = _next_inverse_k(gap, inverse_k, gap_slope, strides[i])
            if tried[i] <= inverse_k * (1.0 + 1e-15):  # D drops faster than a float can follow
                walking[i] = False
        if not max(walking):
            break
    _finish(table, counts, log_slopes)
    return counts + 1, table
