"""Cooke's assessment model, its misfit Q and the derivatives of Q, for many sets of parameters at once.

The data are an array [3, year]: catches, log estimates, and weights 1/τ², which are zero in a year with no survey.
A point is a row of `POINT` numbers: the three coordinates, then the upper triangle of the 4 by 4 matrix of weighted
products of the residuals' three derivatives and the residuals themselves. That holds Q, half its gradient, and half
its Gauss-Newton curvature. Last come ln x at the first survey, and its derivative by ln K.
"""

import math

import numpy as np

from awmp.core.kernel import inline_kernel, kernel
from awmp.core.power import logarithm, power
from awmp.population.bulk import COMPENSATION

CAPACITY, RATE, START = range(3)  # ln K; r0; and ln(x0/K), or ln x0 where the start is not `relative`
RESIDUAL = 3
MISFIT, FIRST, FIRST_SLOPE, POINT = 12, 13, 14, 15
CATCH, LOG_ESTIMATE, WEIGHT = range(3)
CAP = 0.5  # the largest share of the stock that a catch may take
MSYR_PER_RATE = COMPENSATION / (1 + COMPENSATION)

# The compiler advances several points in one instruction only if each quantity has a fixed place in one array.
LANES = 64
_LOG_SIZE, _SCALE, _BY_CAPACITY, _BY_RATE, _BY_START, _CROWDING, _TAKEN, _PRESSURE = (
    LANES * (POINT + row) for row in range(8)
)
WORK = LANES * (POINT + 8)
_FLOOR = math.log(1e-100)  # of ln(x/K), which centuries of capped catches would take below the smallest number


@inline_kernel
def product(row: int, column: int) -> int:
    """The place in a point of the matrix's entry, for `row` <= `column`."""
    return 3 + row * (7 - row) // 2 + column


@inline_kernel
def _begin(work: np.ndarray, lane: int, capacity: float, rate: float, start: float, relative: bool) -> None:
    work[LANES * CAPACITY + lane], work[LANES * RATE + lane] = capacity, rate
    work[_LOG_SIZE + lane] = start if relative else start - capacity
    work[_SCALE + lane] = math.exp(-capacity)
    work[_BY_CAPACITY + lane], work[_BY_RATE + lane], work[_BY_START + lane] = 0.0 if relative else -1.0, 0.0, 1.0
    for place in range(3, POINT):
        work[LANES * place + lane] = 0.0


@kernel
def _advance(work: np.ndarray, lanes: int, catch: float) -> None:
    """x' = (x - min(c, x/2)) exp(r0 (1 - (x/K)^z)), kept as ln(x/K), with its derivatives.

    Each exponential and logarithm has a short loop of its own, in which the processor can overlap several vectors.
    """
    for lane in range(lanes):
        work[_CROWDING + lane] = power(math.e, COMPENSATION * work[_LOG_SIZE + lane])
        work[_PRESSURE + lane] = 0.0
    if catch > 0.0:
        for lane in range(lanes):
            work[_TAKEN + lane] = catch * work[_SCALE + lane] * power(math.e, -work[_LOG_SIZE + lane])
        for lane in range(lanes):
            taken = work[_TAKEN + lane]
            left = 1.0 - min(taken, CAP)
            work[_PRESSURE + lane] = taken / left if taken < CAP else 0.0
            work[_LOG_SIZE + lane] += logarithm(left)
    for lane in range(lanes):
        rate, crowding, pressure = work[LANES * RATE + lane], work[_CROWDING + lane], work[_PRESSURE + lane]
        grown = work[_LOG_SIZE + lane] + rate * (1.0 - crowding)
        live = 1.0 if grown > _FLOOR else 0.0
        memory = 1.0 + pressure - rate * COMPENSATION * crowding
        work[_LOG_SIZE + lane] = max(grown, _FLOOR)
        work[_BY_CAPACITY + lane] = live * (memory * work[_BY_CAPACITY + lane] + pressure)
        work[_BY_RATE + lane] = live * (memory * work[_BY_RATE + lane] + 1.0 - crowding)
        work[_BY_START + lane] = live * memory * work[_BY_START + lane]


@kernel
def _compare(work: np.ndarray, lanes: int, log_estimate: float, weight: float, first: bool) -> None:
    """Add one survey's term of Q = Σ (ln(y/x) / τ)², and its derivatives."""
    for lane in range(lanes):
        residual = work[_LOG_SIZE + lane] + work[LANES * CAPACITY + lane] - log_estimate
        terms = (work[_BY_CAPACITY + lane] + 1.0, work[_BY_RATE + lane], work[_BY_START + lane], residual)
        if first:
            work[LANES * FIRST + lane], work[LANES * FIRST_SLOPE + lane] = residual + log_estimate, terms[0]
        for row in range(4):
            for column in range(4):
                if row <= column:
                    work[LANES * product(row, column) + lane] += weight * terms[row] * terms[column]


@kernel
def evaluate(points: np.ndarray, chosen: np.ndarray, data: np.ndarray, relative: bool, work: np.ndarray) -> None:
    """Fill in the `chosen` rows of `points` from their coordinates. `work` has `WORK` places."""
    for first in range(0, len(chosen), LANES):
        count = min(LANES, len(chosen) - first)
        lanes = (count + 7) // 8 * 8  # whole vectors are quicker than a remainder
        for lane in range(lanes):
            row = chosen[first + min(lane, count - 1)]
            _begin(work, lane, points[row, CAPACITY], points[row, RATE], points[row, START], relative)
        surveys = 0
        for year in range(data.shape[1]):
            if year:
                _advance(work, lanes, data[CATCH, year - 1])
            if data[WEIGHT, year] > 0.0:
                _compare(work, lanes, data[LOG_ESTIMATE, year], data[WEIGHT, year], surveys == 0)
                surveys += 1
        for lane in range(count):
            for place in range(3, POINT):
                points[chosen[first + lane], place] = work[LANES * place + lane]


@kernel
def trajectories(points: np.ndarray, catches: np.ndarray) -> np.ndarray:
    """The stock [point, year] at the start of each year, given `catches` [point, year]. Starts are relative."""
    sizes, work = np.empty(catches.shape), np.empty(WORK)
    for row in range(len(points)):
        _begin(work, 0, points[row, CAPACITY], points[row, RATE], points[row, START], True)
        for year in range(catches.shape[1]):
            sizes[row, year] = math.exp(work[_LOG_SIZE]) / work[_SCALE]
            _advance(work, 1, catches[row, year])
    return sizes


def capped(sizes: np.ndarray, catches: np.ndarray) -> np.ndarray:
    """Whether the cap cut the catch in each year of `trajectories`."""
    return catches > CAP * sizes
