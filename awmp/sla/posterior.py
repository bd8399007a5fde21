"""The posterior of the RMP's Catch Limit Algorithm, and a quantile of its control law.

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

GROWTH = 1.4184  # times μ, the greatest rate of increase
BEND = 0.02  # the share of the mass so far by which a step may depart from a straight line
WIDEST = 0.08  # step in D, in the upper half, where the control law is read between steps
NEGLIGIBLE = 1e-4  # the share of the mass that may lie beyond the last step
MOST_STEPS = 1000
TOLERANCE, TOLERANCE_IN_WHALES = 1e-3, 0.05 / 3  # the greater holds; the usual limit is three times the quantile
GAP, INVERSE, GAP_SLOPE, LIKELIHOOD, MASS = range(5)  # the columns of a walk's table


def _grid(lanes: int, crowding: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre points from 0 to 1, raised to the power `crowding`, and their relative weights."""
    points, weights = np.polynomial.legendre.leggauss(lanes)
    return ((points + 1) / 2) ** crowding, weights * (points + 1) ** (crowding - 1)


# A grid of μ over its greatest value, a fineness of steps, and the error in a posterior chance that they seldom pass.
# The later grids crowd towards zero, since a small quantile turns on the smallest μ.
PASSES = ((_grid(32, 1), 1.0, 1.3e-4), (_grid(64, 2), 2.0, 2.5e-5), (_grid(96, 2), 5.0, 0.0))


class Evidence(NamedTuple):
    catches: np.ndarray  # [year], from the first
    steps: np.ndarray  # each survey's place among those years, in order
    log_estimates: np.ndarray  # of each estimate over the greatest bias
    precisions: np.ndarray  # 1 / CV², already divided by the factor that weakens the likelihood


@inner_kernel
def _project(evidence: Evidence, rates: np.ndarray, inverse: np.ndarray, out: np.ndarray) -> None:
    """Run each lane from K = 1 / `inverse`. The rows of `out` become the final gap, and the weighted sums of the
    residuals ln(estimate / P), less ln(first estimate / K), and of their squares, each followed by its slope in 1 / K.
    """
    out[:] = 0.0
    gap, gap_slope, first, first_slope, second, second_slope = out[0], out[1], out[2], out[3], out[4], out[5]
    survey = 0
    for year in range(len(evidence.catches)):
        while survey < len(evidence.steps) and evidence.steps[survey] == year:
            observed = evidence.log_estimates[survey] - evidence.log_estimates[0]
            precision = evidence.precisions[survey]
            for lane in range(len(rates)):
                alive = max(1.0 - gap[lane], 1e-100)
                residual, slope = observed - logarithm(alive), gap_slope[lane] / alive
                first[lane] += precision * residual
                first_slope[lane] += precision * slope
                second[lane] += precision * residual * residual
                second_slope[lane] += 2.0 * precision * residual * slope
            survey += 1
        catch = evidence.catches[year]
        for lane in range(len(rates)):
            was, rate = gap[lane], rates[lane]
            gap[lane] = min(was - rate * was * (1.0 - was) * (2.0 - was) + catch * inverse[lane], 1.0)
            gap_slope[lane] = gap_slope[lane] * (1.0 - rate * (2.0 - was * (6.0 - 3.0 * was))) + catch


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
    span, before = math.log(new_gap / gap), math.exp(log_ratio)
    left, right = span * (1.0 + slope * gap), span * (1.0 + new_slope * new_gap)
    middle = math.exp(min(0.5 * (log_ratio - span) + (left - right) / 8.0, 2.0 + max(log_ratio, 0.0)))
    piece = before * gap / new_gap * (14.0 + left) + 32.0 * middle + 14.0 - right
    new_mass, width = mass * before + new_gap * span * max(piece / 60.0, 1e-3), new_gap - gap
    bend = abs(before * slope * width - 1.0 + before) + abs(new_slope * width - 1.0 + before)
    return new_mass, max(width * bend / new_mass, BEND * (width / WIDEST) ** 3 if gap < 0.5 else 0.0)


@kernel
def walk(evidence: Evidence, rates: np.ndarray, fineness: float) -> tuple[np.ndarray, np.ndarray]:
    """For each lane, the place of its last row in a table [lane, row, column] that runs from D = 1 to D = 0.

    A row has the final gap, 1 / K, the slope of the first in the second, the likelihood, and the mass at a greater K.
    `fineness` divides the length of the steps.
    """
    lanes, total = len(rates), evidence.precisions.sum()
    spread, offset = 1.0 / math.sqrt(total), evidence.log_estimates[0]
    scale = max(math.exp(max(evidence.log_estimates)), evidence.catches.sum())
    tried, out = np.full(lanes, 1e-3 / scale), np.empty((6, lanes))
    table, counts, active = np.empty((lanes, MOST_STEPS + 2, 5)), np.zeros(lanes, np.int64), np.ones(lanes, np.bool_)
    table[:, 0] = 0.0
    # During the walk a row holds the log of the likelihood, and the mass over the likelihood.
    log_slopes, strides = np.zeros(lanes), np.ones(lanes)  # of that log in the gap; the next step's fall in ln P
    for attempt in range(MOST_STEPS):
        _project(evidence, rates, tried, out)
        # This grows, so that the sharpest posterior is crossed in time.
        allowed = BEND / fineness**3 * (1.0 + (attempt / (100.0 * math.sqrt(fineness))) ** 4)
        for lane in range(lanes):
            if not active[lane]:
                continue
            gap, inverse, gap_slope, log_like, mass = table[lane, counts[lane]]
            log_slope = log_slopes[lane]
            new_gap, bend = out[0, lane], np.inf
            if gap < new_gap < 1.0:
                mean, mean_slope = out[2, lane] / total, out[3, lane] / total
                level = mean + offset + math.log(tried[lane])
                log_cdf, hazard = _log_normal_cdf(-(level + spread * spread) / spread)  # the bias, integrated out
                new_like = level - 0.5 * (out[4, lane] - total * mean * mean) + log_cdf
                new_slope = (mean_slope + 1.0 / tried[lane]) * (1.0 - hazard / spread)
                new_slope = (new_slope - 0.5 * out[5, lane] + total * mean * mean_slope) / out[1, lane]
                if counts[lane] == 0:  # out here the likelihood is a power of the gap
                    new_mass, bend = new_gap / (1.0 + max(new_slope * new_gap, 0.0)), 0.0
                else:
                    new_mass, bend = _step(gap, new_gap, log_like - new_like, log_slope, new_slope, mass)
            if bend <= 2.5 * allowed:
                gap, inverse, gap_slope, log_slopes[lane] = new_gap, tried[lane], out[1, lane], new_slope
                counts[lane] += 1
                for column, value in enumerate((gap, inverse, gap_slope, new_like, new_mass)):
                    table[lane, counts[lane], column] = value
                active[lane] = (
                    _rest(gap, new_slope) > NEGLIGIBLE / fineness**3 * new_mass or new_slope * (1.0 - gap) > 0.5
                )
            longest = (0.5 if 0.2 < gap < 0.9 else 1.5) / fineness
            stride = strides[lane] = min(
                strides[lane] * min(max(np.cbrt(allowed / max(bend, 1e-9)), 0.3), 1.6), longest
            )
            # Where the tangent to D meets the next P = D K.
            tried[lane] = (1.0 - gap + gap_slope * inverse) / (gap_slope + math.exp(-stride) * (1.0 - gap) / inverse)
            if tried[lane] <= inverse * (1.0 + 1e-15):  # D drops faster than a float can follow
                active[lane] = False
        if not max(active):
            break
    top = -np.inf
    for lane in range(lanes):
        top = max(top, max(table[lane, 1 : counts[lane] + 1, LIKELIHOOD]))
    for lane in range(lanes):
        rows, last = table[lane], counts[lane]
        rows[0, GAP_SLOPE] = rows[1, GAP_SLOPE]
        for column in range(rows.shape[1]):  # numba takes seconds to compile the copying of a whole row
            rows[last + 1, column] = rows[last, column]
        rows[last + 1, MASS] += _rest(rows[last, GAP], log_slopes[lane])
        for row in range(1, last + 2):
            rows[row, LIKELIHOOD] = math.exp(rows[row, LIKELIHOOD] - top)
            rows[row, MASS] *= rows[row, LIKELIHOOD]
    return counts + 1, table


@inline_kernel
def _cubic(along: float, first: float, last: float, first_slope: float, last_slope: float) -> tuple[float, float]:
    """The cubic that has these values and slopes at 0 and 1, and its slope, at the point `along`."""
    square = 3.0 * (last - first) - 2.0 * first_slope - last_slope
    cube = last - first - first_slope - square
    value = first + along * (first_slope + along * (square + along * cube))
    return value, first_slope + along * (2.0 * square + 3.0 * along * cube)


@inline_kernel
def _excess(row: np.ndarray, protection: float, law: float) -> tuple[float, float]:
    """By how much (D - protection) P exceeds `law`, over K; and the slope of that in the gap."""
    depletion = 1.0 - row[GAP]
    slope = protection - 2.0 * depletion - law / row[GAP_SLOPE]
    return (depletion - protection) * depletion - law * row[INVERSE], slope


@inner_kernel
def _mass_above(rows: np.ndarray, protection: float, law: float) -> float:
    """A lane's mass where (D - protection) P exceeds `law`."""
    for place in range(1, len(rows) - 1):
        last, last_slope = _excess(rows[place], protection, law)
        if last <= 0.0:
            before, after = rows[place - 1], rows[place]
            (first, first_slope), width = _excess(before, protection, law), after[GAP] - before[GAP]
            along = first / (first - last)
            for _ in range(3):
                value, slope = _cubic(along, first, last, first_slope * width, last_slope * width)
                along = min(max(along - value / min(slope, -1e-300), 0.0), 1.0)
            mass = _cubic(along, before[MASS], after[MASS], before[LIKELIHOOD] * width, after[LIKELIHOOD] * width)[0]
            return min(max(mass, before[MASS]), after[MASS])
    return rows[-1, MASS]


@inner_kernel
def _chance_above(
    ends: np.ndarray, table: np.ndarray, grid: tuple[np.ndarray, np.ndarray], protection: float, value: float
) -> float:
    """The posterior chance that μ (D - protection) P exceeds `value`. The `grid` is of μ, and its weights."""
    (productivity, weights), above, whole = grid, 0.0, 0.0
    for lane in range(len(weights)):
        above += weights[lane] * _mass_above(table[lane, : ends[lane] + 1], protection, value / productivity[lane])
        whole += weights[lane] * table[lane, ends[lane], MASS]
    return above / whole


@kernel
def _quantile(
    evidence: Evidence, grid: tuple[np.ndarray, np.ndarray], protection: float, wanted: float, fineness: float
) -> tuple[float, float]:
    """The value that is exceeded with the chance `wanted`, and the error in that chance that its tolerance allows."""
    ends, table = walk(evidence, GROWTH * grid[0], fineness)
    low, at_low = 0.0, _chance_above(ends, table, grid, protection, 0.0) - wanted
    if at_low <= 0.0:
        return 0.0, -at_low
    high = 0.2 * grid[0][-1] * math.exp(evidence.log_estimates.mean())
    for _ in range(600):
        at_high = _chance_above(ends, table, grid, protection, high) - wanted
        if at_high <= 0.0:
            break
        low, at_low, high = high, at_high, 3.0 * high
    for _ in range(60):  # false position, in Anderson and Björck's form
        middle = high - at_high * (high - low) / (at_high - at_low)
        at_middle = _chance_above(ends, table, grid, protection, middle) - wanted
        if abs(at_middle) < 1e-8:
            break
        if at_middle * at_high < 0.0:
            low, at_low = high, at_high
        else:
            at_low *= 1.0 - at_middle / at_high if abs(at_middle) < abs(at_high) else 0.5
        high, at_high = middle, at_middle
    beyond = middle + max(TOLERANCE * middle, TOLERANCE_IN_WHALES)
    return middle, wanted - _chance_above(ends, table, grid, protection, beyond)


def quantile(
    evidence: Evidence, most_productive: float, protection: float, probability: float, *, rough: bool
) -> float:
    """The `probability` quantile of μ (D - protection) P, which is zero where D is below the `protection` level.

    Near that level a small error in the posterior is a large one in the quantile, so there the walk is made finer.
    If `rough`, the tolerance is four times as wide, and a coarse walk mostly serves.
    """
    for (points, weights), fineness, error in PASSES[:2] if rough else PASSES[1:]:
        grid = most_productive * points, weights
        value, slack = _quantile(evidence, grid, protection, 1.0 - probability, fineness)
        if slack * (4 if rough else 1) > error:
            break
    return value
