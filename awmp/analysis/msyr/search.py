"""The least Q, by a nested search: K innermost, then r0, then x0.

As in Cooke's search, r0 and x0 are first tried on grids, and each promising dip is then followed down.

A grid of K would not do. With a high r0, a change in K's sixth digit can part a stock that collapses from one that has
recovered before the first survey, and the minimum often lies between. So K is first moved until the stock at the first
survey is near a target size, which bisection does at any scale, and only then is Q reduced.
"""

import numpy as np

from awmp.analysis.msyr.descent import HIGH, LOW, NEAR, NOTHING, copy_point, descend
from awmp.analysis.msyr.model import (
    CAPACITY,
    FIRST,
    FIRST_SLOPE,
    LOG_ESTIMATE,
    MISFIT,
    POINT,
    RATE,
    RESIDUAL,
    START,
    WEIGHT,
    product,
)
from awmp.core.kernel import inner_kernel, kernel

_ROUGH, _FINE = 1e-4, 1e-10  # the gain, as a share of Q, that is not worth another step
_STEEP = 2.0  # a slope of ln x at the first survey in ln K, above which the stock is not yet back at K


@kernel
def search(
    data: np.ndarray, limits: np.ndarray, rates: np.ndarray, starts: np.ndarray, relative: bool, ceiling: float
) -> np.ndarray:
    """The point of least Q within `limits` [level, end]. The rising grids `rates` and `starts` span their limits.

    Dips with no hope of getting below `ceiling` are not followed. If that leaves none, the point's Q is infinite.
    """
    fitting = (data, limits, relative)
    early_mean, overall_mean = _mean_log_estimates(data)
    size = len(starts) * len(rates)
    grid = np.zeros((2 * size, HIGH + 1))  # points, each followed by its bracket
    dips = np.empty((2 * size, HIGH + 1))
    nodes = np.arange(2 * size)  # each point's place on the grid [start, rate], flattened
    start_places = np.empty(2 * size, np.int64)  # each dip's place among the `starts`

    # The best K at each node of the grid, coming from below.
    _lay_grid(grid[:size], limits, rates, starts, early_mean)
    descend(grid[:size], np.int64(CAPACITY), _ROUGH, fitting)
    found = _add_recovered_stocks(grid, nodes, size, limits, overall_mean)
    descend(grid[size:found], np.int64(CAPACITY), _ROUGH, fitting)

    # The best r0 in each dip.
    count = _pick_dips(grid[:found], nodes, rates, starts, ceiling, dips, start_places)
    descend(dips[:count], np.int64(RATE), _ROUGH, fitting)

    # The best x0 near each of those that could still win. The grid's rows are free to hold them.
    hopeful = grid[: _pick_hopeful(dips[:count], start_places, starts, ceiling, grid)]
    descend(hopeful, np.int64(START), _ROUGH, fitting)

    # Those that are about as good as the best, to full precision.
    finalists = dips[: _pick_finalists(hopeful, limits, ceiling, dips)]
    descend(finalists, np.int64(START), _FINE, fitting)

    best = np.full(POINT, np.inf)
    for row in range(len(finalists)):
        if finalists[row, MISFIT] < best[MISFIT]:
            best = finalists[row, :POINT]
    return best


@inner_kernel
def _mean_log_estimates(data: np.ndarray) -> tuple[float, float]:
    """The weighted mean of the first three log estimates, and of all."""
    surveys = 0
    total = weight = early_mean = 0.0
    for year in range(data.shape[1]):
        if data[WEIGHT, year] > 0.0:
            surveys += 1
            weight += data[WEIGHT, year]
            total += data[WEIGHT, year] * data[LOG_ESTIMATE, year]
            if surveys <= 3:
                early_mean = total / weight
    return early_mean, total / weight


@inner_kernel
def _lay_grid(grid: np.ndarray, limits: np.ndarray, rates: np.ndarray, starts: np.ndarray, early_mean: float) -> None:
    """A point for each start and rate, whose K will aim at a stock a little below the early surveys."""
    for row in range(len(grid)):
        start_place, rate_place = divmod(row, len(rates))
        grid[row, LOW] = limits[CAPACITY, 0]
        grid[row, HIGH] = limits[CAPACITY, 1]
        grid[row, CAPACITY] = 0.5 * (limits[CAPACITY, 0] + limits[CAPACITY, 1])
        grid[row, RATE] = rates[rate_place]
        grid[row, START] = starts[start_place]
        grid[row, FIRST] = early_mean - 2.0 * NEAR


@inner_kernel
def _add_recovered_stocks(
    grid: np.ndarray, nodes: np.ndarray, size: int, limits: np.ndarray, overall_mean: float
) -> int:
    """Where K stopped short of the surveys' level, add a stock that is already back at K, which may fit better.

    The grid has `size` points before this. Returns how many it has after.
    """
    count = size
    for row in range(size):
        if grid[row, CAPACITY] < overall_mean < limits[CAPACITY, 1] and grid[row, FIRST_SLOPE] > _STEEP:
            _keep(grid[row], grid[count], (limits[CAPACITY, 0], limits[CAPACITY, 1]))
            grid[count, CAPACITY] = overall_mean
            grid[count, FIRST] = overall_mean
            nodes[count] = row
            count += 1
    return count


@inner_kernel
def _pick_dips(
    grid: np.ndarray,
    nodes: np.ndarray,
    rates: np.ndarray,
    starts: np.ndarray,
    ceiling: float,
    dips: np.ndarray,
    start_places: np.ndarray,
) -> int:
    """Copy to `dips` the points that may be beside a winning minimum in r0, and return how many there are."""
    to_beat = _to_beat(grid, ceiling)
    count = 0
    for row in range(len(grid)):
        point = grid[row]
        start_place, rate_place = divmod(nodes[row], len(rates))
        rising = point[product(RATE, RESIDUAL)] > 0.0
        downhill_place = max(rate_place - 1, 0) if rising else min(rate_place + 1, len(rates) - 1)
        downhill = grid[start_place * len(rates) + downhill_place]
        lower = point[MISFIT] <= downhill[MISFIT]
        other_branch = downhill[FIRST_SLOPE] < _STEEP < point[FIRST_SLOPE]
        bracket = _beside(rates, rate_place)
        hope = _hope(point, RATE, bracket) + _hope(point, START, _beside(starts, start_place))
        hopeless = point[MISFIT] - hope > to_beat
        if (lower or other_branch) and not hopeless:
            _keep(point, dips[count], bracket)
            start_places[count] = start_place
            count += 1
    return count


@inner_kernel
def _pick_hopeful(
    dips: np.ndarray, start_places: np.ndarray, starts: np.ndarray, ceiling: float, out: np.ndarray
) -> int:
    """Copy to `out` the `dips` that might win with another x0, and return how many there are."""
    to_beat = _to_beat(dips, ceiling)
    count = 0
    for row in range(len(dips)):
        bracket = _beside(starts, start_places[row])
        hopeless = dips[row, MISFIT] - _hope(dips[row], START, bracket) > to_beat
        if not hopeless:
            _keep(dips[row], out[count], bracket)
            count += 1
    return count


@inner_kernel
def _pick_finalists(points: np.ndarray, limits: np.ndarray, ceiling: float, out: np.ndarray) -> int:
    """Copy to `out` the `points` that a rough descent cannot tell from the best, and return how many there are."""
    to_beat = _to_beat(points, ceiling)
    count = 0
    for row in range(len(points)):
        if points[row, MISFIT] <= to_beat:
            _keep(points[row], out[count], (limits[START, 0], limits[START, 1]))
            count += 1
    return count


@inner_kernel
def _beside(values: np.ndarray, place: int) -> tuple[float, float]:
    """The values on either side of a `place` in a grid."""
    return values[max(place - 1, 0)], values[min(place + 1, len(values) - 1)]


@inner_kernel
def _hope(point: np.ndarray, level: int, bracket: tuple[float, float]) -> float:
    """How far Q would fall by the end of the bracket, at twice its present slope."""
    slope = 2.0 * point[product(level, RESIDUAL)]
    downhill_end = bracket[0] if slope > 0.0 else bracket[1]
    return 2.0 * slope * (point[level] - downhill_end)


@inner_kernel
def _to_beat(points: np.ndarray, ceiling: float) -> float:
    """The least Q so far, or the `ceiling`, with room for what a rough descent leaves undone."""
    least = ceiling
    for row in range(len(points)):
        least = min(least, points[row, MISFIT])
    return least * (1.0 + 10.0 * _ROUGH) + NOTHING


@inner_kernel
def _keep(point: np.ndarray, target: np.ndarray, bracket: tuple[float, float]) -> None:
    """Copy a point, and give the copy a bracket for its next descent."""
    copy_point(point, target)
    target[LOW], target[HIGH] = bracket
