"""95% profile-likelihood intervals: the range of each parameter over which Q is within 3.84 of its least value."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from awmp.analysis.msyr.fit import CRITICAL, LEVELS, ON_BOUND, Problem, parameters
from awmp.analysis.msyr.model import CAPACITY, FIRST_SLOPE, MISFIT, MSYR_PER_RATE, START

SCAN = 121  # values tried across each parameter's whole range, so that a second dip is seen
STEEPEST = 1e10  # of ln x against ln K. Beyond it, rounding error in K would show in Q


@dataclass(frozen=True, eq=False)
class Profiles:
    best: np.ndarray  # the point of least Q
    intervals: pd.DataFrame  # parameter, estimate, lower, upper; an end that the data leave open is infinite, or 0
    curves: pd.DataFrame  # parameter, value, Q
    remarks: list[str]


def _coordinate(points: np.ndarray, level: int) -> np.ndarray:
    """ln K, r0 or ln x0."""
    return points[..., level] + (points[..., CAPACITY] if level == START else 0.0)


def _held(problem: Problem, level: int, value: float) -> np.ndarray:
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
    remarks = [f"the {side} limit of {name} depends on the bounds assumed for {' and '.join(held)}"] if held else []
    if abs(point[FIRST_SLOPE]) > STEEPEST:
        remarks.append(f"the {side} limit of {name} may be too near: there the fit turns on the last digits of K")
    return float(parameters(point)[name]), remarks


def profiles(problem: Problem) -> Profiles:
    """Each parameter is held at a series of values, and the others are fitted again."""
    names = [name for name in LEVELS if problem.free_start or name != "x0"]
    ranges = problem.limits.copy()
    ranges[START] += ranges[CAPACITY] + [1e-10, -1e-10]
    values = {name: np.linspace(ranges[LEVELS[name], 0], ranges[LEVELS[name], 1], SCAN) for name in names}
    scans = {name: np.array([_held(problem, LEVELS[name], value) for value in values[name]]) for name in names}
    points = np.vstack([problem.best(), *scans.values()])
    best = points[np.argmax(points[:, MISFIT] <= points[:, MISFIT].min() + 1e-9)]  # a tie goes to the full search
    ceiling, estimates = best[MISFIT] + CRITICAL, parameters(best)

    rows, curves = {}, []
    remarks = [
        f"the estimate of {name} is on a bound of the search" for name, on in problem.on_bounds(best).items() if on
    ]
    for name in names:
        allowed = points[points[:, MISFIT] <= ceiling]
        (lower, below), (upper, above) = (_end(problem, name, sign, allowed, values[name], ceiling) for sign in (-1, 1))
        rows[name] = np.array([estimates[name], lower, upper])
        remarks += below + above
        sound = scans[name][abs(scans[name][:, FIRST_SLOPE]) <= STEEPEST]
        curve = pd.DataFrame(parameters(np.vstack([sound, best]))).rename(columns={name: "value"})
        curve = curve.sort_values("value")
        spanned = parameters(allowed)[name]
        if (curve["value"].between(spanned.min(), spanned.max()) & (curve["Q"] > ceiling)).any():
            remarks.append(f"Q has more than one dip: some values within the interval of {name} fit badly")
        curves.append(curve.assign(parameter=name)[["parameter", "value", "Q"]])
    rows.setdefault("x0", rows["K"])
    rows["msyr"] = MSYR_PER_RATE * rows["r0"]
    intervals = pd.DataFrame(
        [[name, *row] for name, row in rows.items()], columns=["parameter", "estimate", "lower", "upper"]
    )
    return Profiles(best, intervals, pd.concat(curves, ignore_index=True), remarks)
