"""Following points down to a local minimum of Q, level by level: ln K innermost, then r0, then x0.

Each level takes Newton steps within a bracket, and never accepts a rise in Q. Before Q is reduced over K, K is moved
until the stock at the first survey is near a target size; `search.py` says why.

Each point has states[level], which hold that level's best point so far, its bracket, and its count of steps.
"""

import numpy as np

from awmp.analysis.msyr.model import CAPACITY, FIRST, FIRST_SLOPE, MISFIT, POINT, RESIDUAL, WORK, evaluate, product
from awmp.core.kernel import inner_kernel, kernel

Fitting = tuple[np.ndarray, np.ndarray, bool]  # the data, the limits [level, end], and whether the start is relative

# The places in a state after its best point: the bracket's ends, whether each has been tried, and the steps taken.
LOW, HIGH, _LOW_TRIED, _HIGH_TRIED, _STEPS = range(POINT, POINT + 5)
NEAR = 0.15  # to the target size, in ln x
NOTHING = 1e-24  # a Q that is all rounding error
_AIM = 3  # a fourth level of state, whose FIRST is the target size
_ARRIVED = -1.0  # in place of that level's steps, once the target is met
_MOST_STEPS = 80
_NARROWEST = (1e-14, 1e-11, 1e-9)  # brackets, by level


@inner_kernel
def _open(state: np.ndarray, low: float, high: float) -> None:
    """Start one level afresh, in a bracket from `low` to `high`."""
    state[LOW] = low
    state[HIGH] = high
    state[_LOW_TRIED] = state[_HIGH_TRIED] = state[_STEPS] = 0.0


@inner_kernel
def _close_in(state: np.ndarray, value: float, from_above: bool) -> None:
    """Move one end of a level's bracket to a `value` that has been tried."""
    state[HIGH if from_above else LOW] = value
    state[_HIGH_TRIED if from_above else _LOW_TRIED] = 1.0


@inner_kernel
def copy_point(source: np.ndarray, target: np.ndarray) -> None:
    """Copy a point, and not the bracket that follows it."""
    for place in range(POINT):
        target[place] = source[place]


@inner_kernel
def _next_value(point: np.ndarray, state: np.ndarray, level: int, tolerance: float) -> float:
    """Take note of a new point, and give this level's next coordinate, or NaN if it has found its minimum."""
    gradient = product(level, RESIDUAL)
    first = state[_STEPS] == 0.0
    state[_STEPS] += 1.0
    moved = point[level] - state[level]
    secant = 0.0 if first else (point[gradient] - state[gradient]) / moved
    better = first or point[MISFIT] <= state[MISFIT]
    if better:
        copy_point(point, state)
    above_minimum = point[gradient] > 0.0 if better else moved > 0.0
    _close_in(state, point[level], above_minimum)

    here = state[level]
    steepness = abs(state[gradient])
    curvature = max(state[product(level, level)], 1e-300)
    upwards = state[gradient] <= 0.0
    end = state[HIGH if upwards else LOW]
    room = abs(end - here)
    gain = steepness * min(steepness / curvature, room)
    worthwhile = gain > tolerance * state[MISFIT] + NOTHING
    if not worthwhile or room < _NARROWEST[level] or state[_STEPS] > _MOST_STEPS:
        return np.nan

    if level != CAPACITY and secant > 0.0:  # where residuals are large, Gauss-Newton misjudges the curvature
        curvature = min(secant, 100.0 * curvature)
    step = steepness / curvature
    if not better:
        step = min(max(step, 0.1 * room), 0.5 * room)
    elif step >= room:
        end_tried = state[_HIGH_TRIED if upwards else _LOW_TRIED]
        if not end_tried:
            return end
        step = 0.5 * room
    return here + step if upwards else here - step


@inner_kernel
def _aim(point: np.ndarray, state: np.ndarray) -> float:
    """The next ln K on the way to the target size at the first survey, or NaN if it is as near as it can get."""
    if state[_STEPS] == _ARRIVED:
        return np.nan
    here = point[CAPACITY]
    miss = point[FIRST] - state[FIRST]
    slope = point[FIRST_SLOPE]
    too_high = miss * slope > 0.0
    _close_in(state, here, too_high)
    state[_STEPS] += 1.0
    end = state[LOW if too_high else HIGH]
    room = abs(end - here)
    if abs(miss) < NEAR or slope == 0.0 or room < 1e-14 or state[_STEPS] > _MOST_STEPS:
        state[_STEPS] = _ARRIVED
        return np.nan
    step = -miss / slope
    if abs(step) < room:
        return here + step
    end_tried = state[_LOW_TRIED if too_high else _HIGH_TRIED]
    return 0.5 * (here + end) if end_tried else end


@inner_kernel
def _eliminate(point: np.ndarray, level: int, held: bool) -> None:
    """Make the outer levels' derivatives allow for this level's following its minimum, unless a bound holds it."""
    pivot = point[product(level, level)]
    follows = pivot > 0.0 and not held
    for outer in range(level + 1, RESIDUAL):
        response = point[product(level, outer)] / pivot if follows else 0.0
        for other in range(outer, RESIDUAL + 1):
            point[product(outer, other)] -= response * point[product(level, other)]
        point[product(level, outer)] = response


@inner_kernel
def _restart_inner_levels(point: np.ndarray, states: np.ndarray, level: int, limits: np.ndarray) -> None:
    """After `level` has moved, start each level inside it again from where its minimum should have moved."""
    for inner in range(level - 1, -1, -1):
        low, high = limits[inner, 0], limits[inner, 1]
        guess = point[inner]
        for outer in range(inner + 1, level + 1):
            guess -= point[product(inner, outer)] * (point[outer] - states[level, outer])
        if not np.isnan(guess):
            point[inner] = min(max(guess, low), high)
        _open(states[inner], low, high)
    if level != CAPACITY:
        _open(states[_AIM], limits[CAPACITY, 0], limits[CAPACITY, 1])
        states[_AIM, FIRST] = point[FIRST]


@inner_kernel
def _move(point: np.ndarray, states: np.ndarray, top: int, tolerance: float, limits: np.ndarray) -> bool:
    """Give a point that has just been evaluated its next coordinates. False if all levels are at their minima."""
    value = _aim(point, states[_AIM])
    if not np.isnan(value):
        point[CAPACITY] = value
        return True
    for level in range(top + 1):
        value = _next_value(point, states[level], level, tolerance * 0.1 ** (top - level))
        copy_point(states[level], point)
        if not np.isnan(value):
            point[level] = value
            _restart_inner_levels(point, states, level, limits)
            return True
        held = not limits[level, 0] < point[level] < limits[level, 1]
        _eliminate(point, level, held)
    return False


@kernel
def descend(points: np.ndarray, top: np.int64, tolerance: float, fitting: Fitting) -> None:
    """Move each point to a local minimum over levels 0 to `top`. Each row ends with its bracket for that level.

    `tolerance` is the gain, as a share of Q, that is not worth another step. `top` is a NumPy integer because numba
    would compile a copy for each plain constant.
    """
    data, limits, relative = fitting
    outermost = int(top)
    states = np.zeros((len(points), _AIM + 1, _STEPS + 1))
    work = np.empty(WORK)
    for row in range(len(points)):
        for level in range(outermost):
            _open(states[row, level], limits[level, 0], limits[level, 1])
        _open(states[row, outermost], points[row, LOW], points[row, HIGH])
        _open(states[row, _AIM], limits[CAPACITY, 0], limits[CAPACITY, 1])
        states[row, _AIM, FIRST] = points[row, FIRST]
    moving = np.arange(len(points))  # the first `count` of these rows
    count = len(points)
    while count:
        evaluate(points, moving[:count], data, relative, work)
        evaluated = count
        count = 0
        for index in range(evaluated):
            row = moving[index]
            if _move(points[row], states[row], outermost, tolerance, limits):
                moving[count] = row
                count += 1
