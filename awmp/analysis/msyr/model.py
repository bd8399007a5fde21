"""Cooke's assessment model, its misfit Q and the derivatives of Q, for many sets of parameters at once.

The data are an array [3, year]: catches, log estimates, and weights 1/τ², which are zero in a year with no survey.
A point is a row of `POINT` numbers: the three coordinates, then the upper triangle of the 4 by 4 matrix of weighted
products of the residuals' three derivatives and the residuals themselves. That holds Q, half its gradient, and half
its Gauss-Newton curvature. Last come ln x at the first survey, and its derivative by ln K.
"""

import math
from typing import Any

import numpy as np

from awmp.core.kernel import inline_kernel, inner_kernel, lean_kernel
from awmp.core.power import logarithm, power
from awmp.population.bulk import COMPENSATION

CAPACITY, RATE, START = range(3)  # ln K; r0; and ln(x0/K), or ln x0 where the start is not `relative`
RESIDUAL = 3
MISFIT, FIRST, FIRST_SLOPE = 12, 13, 14  # places in a point: Q; ln x at the first survey; its derivative by ln K
POINT = 15
CATCH, LOG_ESTIMATE, WEIGHT = range(3)
CAP = 0.5  # the largest share of the stock that a catch may take
MSYR_PER_RATE = COMPENSATION / (1 + COMPENSATION)

_BATCH_SIZE = 64  # points that are projected side by side
_VECTOR = 8  # whole vectors of this many numbers are quicker than a remainder
_ROWS = (
    "log_capacity",  # ln K
    "inverse_capacity",  # 1 / K
    "rate",  # r0
    "log_size",  # ln(x/K)
    "by_capacity",  # the derivatives of ln(x/K) by the three coordinates
    "by_rate",
    "by_start",
    "crowding",  # (x/K)^z
    "catch_share",  # c / x, before the cap
    "pressure",  # c / (x - c), or zero where the cap holds
)
# The compiler advances several points in one instruction only if each quantity has a fixed place in one record.
_FIELDS = [(name, float, _BATCH_SIZE) for name in _ROWS]
_BATCH = np.dtype((np.record, [*_FIELDS, ("points", float, (POINT, _BATCH_SIZE))]), align=True)
Batch = Any  # one record of that type
WORK = _BATCH.itemsize // np.dtype(float).itemsize  # floats that hold one batch
_FLOOR = math.log(1e-100)  # of ln(x/K), which centuries of capped catches would take below the smallest number


@inline_kernel
def product(row: int, column: int) -> int:
    """The place in a point of the matrix's entry, for `row` <= `column`."""
    return 3 + row * (7 - row) // 2 + column


@inline_kernel
def _begin(batch: Batch, i: int, log_capacity: float, rate: float, start: float, relative: bool) -> None:
    """Set place `i` of the batch to the first year of the stock that has these coordinates."""
    batch.log_capacity[i] = log_capacity
    batch.inverse_capacity[i] = math.exp(-log_capacity)
    batch.rate[i] = rate
    batch.log_size[i] = start if relative else start - log_capacity
    batch.by_capacity[i] = 0.0 if relative else -1.0
    batch.by_rate[i] = 0.0
    batch.by_start[i] = 1.0
    for place in range(START + 1, POINT):
        batch.points[place, i] = 0.0


@inner_kernel
def _advance(batch: Batch, count: int, catch: float) -> None:
    """x' = (x - min(c, x/2)) exp(r0 (1 - (x/K)^z)), kept as ln(x/K), with its derivatives.

    Each exponential and logarithm has a short loop of its own, in which the processor can overlap several vectors.
    """
    for i in range(count):
        batch.crowding[i] = power(math.e, COMPENSATION * batch.log_size[i])
        batch.pressure[i] = 0.0
    if catch > 0.0:
        for i in range(count):
            batch.catch_share[i] = catch * batch.inverse_capacity[i] * power(math.e, -batch.log_size[i])
        for i in range(count):
            taken = batch.catch_share[i]
            left = 1.0 - min(taken, CAP)
            batch.pressure[i] = taken / left if taken < CAP else 0.0
            batch.log_size[i] += logarithm(left)
    for i in range(count):
        rate = batch.rate[i]
        crowding = batch.crowding[i]
        pressure = batch.pressure[i]
        grown = batch.log_size[i] + rate * (1.0 - crowding)
        batch.log_size[i] = max(grown, _FLOOR)

        alive = 1.0 if grown > _FLOOR else 0.0
        memory = 1.0 + pressure - rate * COMPENSATION * crowding  # the slope of next year's ln x in this year's
        batch.by_capacity[i] = alive * (memory * batch.by_capacity[i] + pressure)
        batch.by_rate[i] = alive * (memory * batch.by_rate[i] + 1.0 - crowding)
        batch.by_start[i] = alive * memory * batch.by_start[i]


@inner_kernel
def _compare(batch: Batch, count: int, log_estimate: float, weight: float, first: bool) -> None:
    """Add one survey's term of Q = Σ (ln(y/x) / τ)², and its derivatives."""
    for i in range(count):
        residual = batch.log_size[i] + batch.log_capacity[i] - log_estimate
        terms = (batch.by_capacity[i] + 1.0, batch.by_rate[i], batch.by_start[i], residual)
        if first:
            batch.points[FIRST, i] = residual + log_estimate
            batch.points[FIRST_SLOPE, i] = terms[CAPACITY]
        for row in range(4):
            for column in range(4):
                if row <= column:
                    batch.points[product(row, column), i] += weight * terms[row] * terms[column]


@lean_kernel
def evaluate(points: np.ndarray, chosen: np.ndarray, data: np.ndarray, relative: bool, work: np.ndarray) -> None:
    """Fill in the `chosen` rows of `points` from their coordinates. `work` has `WORK` places."""
    batch = work.view(_BATCH)[0]
    for first in range(0, len(chosen), _BATCH_SIZE):
        count = min(_BATCH_SIZE, len(chosen) - first)
        padded = (count + _VECTOR - 1) // _VECTOR * _VECTOR
        for i in range(padded):
            row = chosen[first + min(i, count - 1)]
            _begin(batch, i, points[row, CAPACITY], points[row, RATE], points[row, START], relative)
        surveys = 0
        for year in range(data.shape[1]):
            if year:
                _advance(batch, padded, data[CATCH, year - 1])
            if data[WEIGHT, year] > 0.0:
                _compare(batch, padded, data[LOG_ESTIMATE, year], data[WEIGHT, year], surveys == 0)
                surveys += 1
        for i in range(count):
            for place in range(START + 1, POINT):
                points[chosen[first + i], place] = batch.points[place, i]


@lean_kernel
def _fill_trajectories(points: np.ndarray, catches: np.ndarray, sizes: np.ndarray, work: np.ndarray) -> None:
    """`trajectories`, into `sizes`."""
    batch = work.view(_BATCH)[0]
    for row in range(len(points)):
        _begin(batch, 0, points[row, CAPACITY], points[row, RATE], points[row, START], True)
        for year in range(catches.shape[1]):
            sizes[row, year] = math.exp(batch.log_size[0]) / batch.inverse_capacity[0]
            _advance(batch, 1, catches[row, year])


def trajectories(points: np.ndarray, catches: np.ndarray) -> np.ndarray:
    """The stock [point, year] at the start of each year, given `catches` [point, year]. Starts are relative."""
    sizes = np.empty(catches.shape)
    _fill_trajectories(points, catches, sizes, np.empty(WORK))
    return sizes


def capped(sizes: np.ndarray, catches: np.ndarray) -> np.ndarray:
    """Whether the cap cut the catch in each year of `trajectories`."""
    return catches > CAP * sizes
