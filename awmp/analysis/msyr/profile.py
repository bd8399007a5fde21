"""95% profile-likelihood intervals: the range of each parameter over which Q is within 3.84 of its least value."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from awmp.analysis.msyr.fit import CRITICAL, LEVELS, ON_BOUND, Problem, parameters
from awmp.analysis.msyr.model import CAPACITY, FIRST_SLOPE, MISFIT, MSYR_PER_RATE, START

SCAN = 121  # values tried across each parameter's whole range, so that a second dip is seen
STEEPEST = 1e11  # of ln x against ln K. K is found to 1e-14, so beyond this x is uncertain by more than 0.1%


@dataclass(frozen=True, eq=False)
class Profiles:
    best: np.ndarray  # the point of least Q
    intervals: pd.DataFrame  # parameter, estimate, lower, upper; an end that the data leave open is infinite, or 0
    curve: pd.DataFrame  # msyr, Q
    remarks: list[str]


def _coordinate(points: np.ndarray, level: int) -> np.ndarray:
    """ln K, r0 or ln x0."""
    return points[..., level] + (points[..., CAPACITY] if level == START else 0.0)


def _held(problem: Problem, level: int, value: float) -> np.ndarray:
    """No ceiling is given: with K or x0 held, the dip in r0 can be too narrow to look promising from the grid."""
    return problem.held_start(value) if level == START else problem.held(level, value)


def _edge(problem: Problem, level: int, inside: np.ndarray, outside: float, ceiling: float) -> np.ndarray:
    """The last point with Q below `ceiling`, by bisection."""
    for _ in range(26):
        middle = (float(_coordinate(inside, level)) + outside) / 2
        point = _held(problem, level, middle)
        inside, outside = (point, outside) if point[MISFIT] <= ceiling else (inside, middle)
    return inside


def _end(
    problem: Problem, name: str, sign: int, allowed: np.ndarray, scanned: np.ndarray, ceiling: float
) -> tuple[float, list[str]]:
    """The lower (`sign` -1) or upper end of an interval, which spans the `allowed` points, and any warning."""
    level, side = LEVELS[name], "lower" if sign < 0 else "upper"
    point = allowed[np.argmax(sign * _coordinate(allowed, level))]
    beyond = scanned[sign * (scanned - _coordinate(point, level)) > 1e-9][::sign]
    if len(beyond):
        point = _edge(problem, level, point, beyond[0], ceiling)
    if not len(beyond) or abs(point[level] - problem.limits[level, int(sign > 0)]) < ON_BOUND[level]:
        remark = f"{name} is not identified: it has no {side} limit within the bounds of the search"
        return (0.0 if sign < 0 and name != "r0" else sign * math.inf), [remark]
    held = [other for other, on in problem.on_bounds(point).items() if on and other != name]
    remarks = [f"the {side} limit of {name} was found with {' and '.join(held)} on a bound"] if held else []
    if abs(point[FIRST_SLOPE]) > STEEPEST:
        remarks.append(f"the {side} limit of {name} may be too near: there the fit turns on the last digits of K")
    return float(parameters(point)[name]), remarks


def profiles(problem: Problem) -> Profiles:
    """Each parameter is held at a series of values, and the others are fitted again."""
    names = [name for name in LEVELS if problem.free_start or name != "x0"]
    ranges, best = problem.limits.copy(), problem.best()
    ranges[START] += ranges[CAPACITY] + [1e-10, -1e-10]
    values = {name: np.linspace(ranges[LEVELS[name], 0], ranges[LEVELS[name], 1], SCAN) for name in names}
    scans = {name: np.array([_held(problem, LEVELS[name], value) for value in values[name]]) for name in names}
    points = np.vstack([best, *scans.values()])
    best = points[np.argmax(points[:, MISFIT] <= points[:, MISFIT].min() + 1e-9)]  # a tie goes to the full search
    ceiling = best[MISFIT] + CRITICAL
    allowed, rows = points[points[:, MISFIT] <= ceiling], {}

    remarks = [
        f"the estimate of {name} is on a bound of the search" for name, on in problem.on_bounds(best).items() if on
    ]
    for name in names:
        (lower, below), (upper, above) = (_end(problem, name, sign, allowed, values[name], ceiling) for sign in (-1, 1))
        rows[name] = np.array([parameters(best)[name], lower, upper])
        remarks += below + above
        if (np.diff(np.flatnonzero(scans[name][:, MISFIT] <= ceiling)) > 1).any():
            remarks.append(f"Q has more than one dip: some values within the interval of {name} fit badly")
    rows.setdefault("x0", rows["K"])
    rows["msyr"] = MSYR_PER_RATE * rows["r0"]
    intervals = pd.DataFrame(
        [[name, *row] for name, row in rows.items()], columns=["parameter", "estimate", "lower", "upper"]
    )
    sound = np.vstack([best, scans["r0"][abs(scans["r0"][:, FIRST_SLOPE]) <= STEEPEST]])
    return Profiles(best, intervals, pd.DataFrame(parameters(sound))[["msyr", "Q"]].sort_values("msyr"), remarks)
