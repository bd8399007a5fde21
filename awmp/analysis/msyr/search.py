"""The least Q, by a nested search: K innermost, then r0, then x0.

As in Cooke's search, r0 and x0 are first tried on grids, and each promising dip is then followed down. Each level
takes Newton steps within a bracket, and never accepts a rise in Q.

A grid of K would not do. With a high r0, a change in K's sixth digit can part a stock that collapses from one that has
recovered before the first survey, and the minimum often lies between. So K is first moved until the stock at the first
survey is near a target size, which bisection does at any scale, and only then is Q reduced.
"""

import numpy as np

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
    WORK,
    evaluate,
    product,
)
from awmp.core.kernel import inline_kernel, kernel

# For each level, a descent keeps its best point so far, followed by these.
_LOW, _HIGH, _LOW_TRIED, _HIGH_TRIED, _STEPS = range(POINT, POINT + 5)
_MOST_STEPS = 80
_AIM = 3  # a fourth level of state, whose FIRST is the target size, and whose steps are -1 once that is met
_NEAR = 0.15  # to the target, in ln x
_ROUGH, _FINE = 1e-4, 1e-10  # the gain, as a share of Q, that is not worth another step
_NOTHING = 1e-24  # a Q that is all rounding error
_NARROWEST = (1e-14, 1e-11, 1e-9)  # brackets, by level


@inline_kernel
def _open(states: np.ndarray, row: int, level: int, low: float, high: float) -> None:
    states[row, level, _LOW], states[row, level, _HIGH] = low, high
    states[row, level, _LOW_TRIED] = states[row, level, _HIGH_TRIED] = states[row, level, _STEPS] = 0.0


@inline_kernel
def _next_value(points: np.ndarray, states: np.ndarray, row: int, level: int, tolerance: float) -> float:
    """Take note of a new point, and give this level's next coordinate, or NaN if it has found its minimum."""
    gradient, first = product(level, RESIDUAL), states[row, level, _STEPS] == 0.0
    states[row, level, _STEPS] += 1.0
    moved = points[row, level] - states[row, level, level]
    secant = 0.0 if first else (points[row, gradient] - states[row, level, gradient]) / moved
    better = first or points[row, MISFIT] <= states[row, level, MISFIT]
    if better:
        for place in range(POINT):
            states[row, level, place] = points[row, place]
    side = int(points[row, gradient] > 0.0 if better else moved > 0.0)
    states[row, level, _LOW + side], states[row, level, _LOW_TRIED + side] = points[row, level], 1.0

    here, slope = states[row, level, level], states[row, level, gradient]
    downhill = int(slope <= 0.0)
    end, curvature = states[row, level, _LOW + downhill], max(states[row, level, product(level, level)], 1e-300)
    room = abs(end - here)
    gain = abs(slope) * min(abs(slope) / curvature, room)
    worthwhile = gain > tolerance * states[row, level, MISFIT] + _NOTHING
    if not worthwhile or room < _NARROWEST[level] or states[row, level, _STEPS] > _MOST_STEPS:
        return np.nan
    if level != CAPACITY and secant > 0.0:  # where residuals are large, Gauss-Newton misjudges the curvature
        curvature = min(secant, 100.0 * curvature)
    step = abs(slope) / curvature
    if not better:
        step = min(max(step, 0.1 * room), 0.5 * room)
    elif step >= room:
        if states[row, level, _LOW_TRIED + downhill] == 0.0:
            return end
        step = 0.5 * room
    return here + step if downhill else here - step


@inline_kernel
def _aim(points: np.ndarray, states: np.ndarray, row: int) -> float:
    """The next ln K on the way to the target size at the first survey, or NaN if it is as near as it can get."""
    here, miss, slope = points[row, CAPACITY], points[row, FIRST] - states[row, _AIM, FIRST], points[row, FIRST_SLOPE]
    side = int(miss * slope > 0.0)
    states[row, _AIM, _LOW + side], states[row, _AIM, _LOW_TRIED + side] = here, 1.0
    states[row, _AIM, _STEPS] += 1.0
    end, step = states[row, _AIM, _HIGH - side], -miss / slope
    if abs(miss) < _NEAR or slope == 0.0 or abs(end - here) < 1e-14 or states[row, _AIM, _STEPS] > _MOST_STEPS:
        states[row, _AIM, _STEPS] = -1.0
        return np.nan
    if abs(step) < abs(end - here):
        return here + step
    return 0.5 * (here + end) if states[row, _AIM, _HIGH_TRIED - side] else end


@inline_kernel
def _eliminate(points: np.ndarray, row: int, level: int, held: bool) -> None:
    """Make the outer levels' derivatives allow for this level's following its minimum, unless a bound holds it."""
    pivot = points[row, product(level, level)]
    for outer in range(level + 1, 3):
        response = 0.0 if held or not pivot > 0.0 else points[row, product(level, outer)] / pivot
        for other in range(outer, 4):
            points[row, product(outer, other)] -= response * points[row, product(level, other)]
        points[row, product(level, outer)] = response


@kernel
def _descend(points: np.ndarray, top: np.int64, tolerance: float, problem: tuple[np.ndarray, np.ndarray, bool]) -> None:
    """Move each point to a local minimum over levels 0 to `top`. Each row ends with its bracket for that level.

    `top` is a NumPy integer because numba would compile a copy for each plain constant.
    """
    (data, limits, relative), last = problem, int(top)
    states, work = np.zeros((len(points), _AIM + 1, _STEPS + 1)), np.empty(WORK)
    for row in range(len(points)):
        for level in range(last):
            _open(states, row, level, limits[level, 0], limits[level, 1])
        _open(states, row, last, points[row, _LOW], points[row, _HIGH])
        _open(states, row, _AIM, limits[CAPACITY, 0], limits[CAPACITY, 1])
        states[row, _AIM, FIRST] = points[row, FIRST]
    active, count = np.arange(len(points)), len(points)
    while count:
        evaluate(points, active[:count], data, relative, work)
        unfinished, count = count, 0
        for index in range(unfinished):
            row = active[index]
            value = _aim(points, states, row) if states[row, _AIM, _STEPS] >= 0.0 else np.nan
            if not np.isnan(value):
                points[row, CAPACITY], active[count] = value, row
                count += 1
                continue
            for level in range(last + 1):
                value = _next_value(points, states, row, level, tolerance * 0.1 ** (last - level))
                for place in range(POINT):
                    points[row, place] = states[row, level, place]
                if np.isnan(value):
                    _eliminate(points, row, level, not limits[level, 0] < points[row, level] < limits[level, 1])
                    continue
                points[row, level] = value
                for inner in range(level - 1, -1, -1):  # each starts again from where its minimum should have moved
                    guess = points[row, inner]
                    for outer in range(inner + 1, level + 1):
                        guess -= points[row, product(inner, outer)] * (points[row, outer] - states[row, level, outer])
                    if not np.isnan(guess):
                        points[row, inner] = min(max(guess, limits[inner, 0]), limits[inner, 1])
                    _open(states, row, inner, limits[inner, 0], limits[inner, 1])
                if level != CAPACITY:
                    _open(states, row, _AIM, limits[CAPACITY, 0], limits[CAPACITY, 1])
                    states[row, _AIM, FIRST] = points[row, FIRST]
                active[count] = row
                count += 1
                break


@inline_kernel
def _beside(grid: np.ndarray, place: int) -> tuple[float, float]:
    return grid[max(place - 1, 0)], grid[min(place + 1, len(grid) - 1)]


@inline_kernel
def _hope(points: np.ndarray, row: int, level: int, bracket: tuple[float, float]) -> float:
    """How far Q would fall by the end of the bracket, at twice its present slope."""
    slope = 2.0 * points[row, product(level, RESIDUAL)]
    return 2.0 * slope * (points[row, level] - (bracket[0] if slope > 0.0 else bracket[1]))


@inline_kernel
def _to_beat(points: np.ndarray, count: int, least: float) -> float:
    """The least Q so far, with room for what a rough descent leaves undone."""
    for row in range(count):
        least = min(least, points[row, MISFIT])
    return least * (1.0 + 10.0 * _ROUGH) + _NOTHING


@inline_kernel
def _keep(source: np.ndarray, row: int, target: np.ndarray, place: int, bracket: tuple[float, float]) -> None:
    for column in range(POINT):
        target[place, column] = source[row, column]
    target[place, _LOW], target[place, _HIGH] = bracket


@inline_kernel
def _levels(data: np.ndarray) -> tuple[float, float]:
    """The weighted mean of the first three log estimates, and of all."""
    surveys, total, weight, early = 0, 0.0, 0.0, 0.0
    for year in range(data.shape[1]):
        if data[WEIGHT, year] > 0.0:
            surveys, weight = surveys + 1, weight + data[WEIGHT, year]
            total += data[WEIGHT, year] * data[LOG_ESTIMATE, year]
            early = total / weight if surveys <= 3 else early
    return early, total / weight


@kernel
def search(
    data: np.ndarray, limits: np.ndarray, rates: np.ndarray, starts: np.ndarray, relative: bool, ceiling: float
) -> np.ndarray:
    """The point of least Q within `limits` [level, end]. The rising grids `rates` and `starts` span their limits.

    Dips with no hope of getting below `ceiling` are not followed. If that leaves none, the point's Q is infinite.
    """
    problem, size = (data, limits, relative), len(starts) * len(rates)
    early, level = _levels(data)
    grid, dips = np.zeros((2 * size, _HIGH + 1)), np.empty((2 * size, _HIGH + 1))
    nodes, lines = np.arange(2 * size), np.empty(2 * size, np.int64)
    for row in range(size):
        grid[row, _LOW], grid[row, _HIGH] = limits[CAPACITY, 0], limits[CAPACITY, 1]
        grid[row, CAPACITY], grid[row, FIRST] = 0.5 * (limits[CAPACITY, 0] + limits[CAPACITY, 1]), early - 2.0 * _NEAR
        grid[row, RATE], grid[row, START] = rates[row % len(rates)], starts[row // len(rates)]
    _descend(grid[:size], np.int64(CAPACITY), _ROUGH, problem)

    # That came at K from below. If it stopped short of the surveys' level, a stock already back at K may fit better.
    found = size
    for row in range(size):
        if grid[row, CAPACITY] < level < limits[CAPACITY, 1] and grid[row, FIRST_SLOPE] > 2.0:
            _keep(grid, row, grid, found, (limits[CAPACITY, 0], limits[CAPACITY, 1]))
            grid[found, CAPACITY], grid[found, FIRST], nodes[found] = level, level, row
            found += 1
    _descend(grid[size:found], np.int64(CAPACITY), _ROUGH, problem)

    least, count = _to_beat(grid, found, ceiling), 0
    for row in range(found):
        line, place = divmod(nodes[row], len(rates))
        rising = grid[row, product(RATE, RESIDUAL)] > 0.0
        downhill = line * len(rates) + (max(place - 1, 0) if rising else min(place + 1, len(rates) - 1))
        dip = grid[row, MISFIT] <= grid[downhill, MISFIT] or grid[downhill, FIRST_SLOPE] < 2.0 < grid[row, FIRST_SLOPE]
        hope = _hope(grid, row, RATE, _beside(rates, place)) + _hope(grid, row, START, _beside(starts, line))
        if dip and not grid[row, MISFIT] - hope > least:
            _keep(grid, row, dips, count, _beside(rates, place))
            lines[count] = line
            count += 1
    _descend(dips[:count], np.int64(RATE), _ROUGH, problem)

    least, kept = _to_beat(dips, count, ceiling), 0
    for row in range(count):
        if not dips[row, MISFIT] - _hope(dips, row, START, _beside(starts, lines[row])) > least:
            _keep(dips, row, grid, kept, _beside(starts, lines[row]))
            kept += 1
    _descend(grid[:kept], np.int64(START), _ROUGH, problem)

    least, count = _to_beat(grid, kept, ceiling), 0
    for row in range(kept):
        if grid[row, MISFIT] <= least:
            _keep(grid, row, dips, count, (limits[START, 0], limits[START, 1]))
            count += 1
    _descend(dips[:count], np.int64(START), _FINE, problem)

    best = np.full(POINT, np.inf)
    for row in range(count):
        if dips[row, MISFIT] < best[MISFIT]:
            best = dips[row, :POINT]
    return best
