"""95% profile-likelihood intervals: the range of each parameter over which Q is within 3.84 of its least value."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from awmp.analysis.msyr.fit import CRITICAL, LEVELS, ON_BOUND, CappedSearch, parameters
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


def _held(search: CappedSearch, level: int, value: float) -> np.ndarray:
    """The best point with ln K, r0 or ln x0 held. It has no ceiling, since a narrow dip in r0 can look hopeless."""
    return search.held_start(value) if level == START else search.held(level, value)


def _edge(search: CappedSearch, level: int, inside: np.ndarray, outside: float, ceiling: float) -> np.ndarray:
    """The last point with Q below `ceiling`, by bisection."""
    for _ in range(26):
        middle = (float(_coordinate(inside, level)) + outside) / 2
        point = _held(search, level, middle)
        if point[MISFIT] <= ceiling:
            inside = point
        else:
            outside = middle
    return inside


def _end(
    search: CappedSearch, name: str, sign: int, allowed: np.ndarray, scanned: np.ndarray, ceiling: float
) -> tuple[float, list[str]]:
    """The lower (`sign` -1) or upper end of an interval, which spans the `allowed` points, and any warning."""
    level = LEVELS[name]
    side = "lower" if sign < 0 else "upper"
    point = allowed[np.argmax(sign * _coordinate(allowed, level))]
    beyond = scanned[sign * (scanned - _coordinate(point, level)) > 1e-9][::sign]
    if len(beyond):
        point = _edge(search, level, point, beyond[0], ceiling)
    bound = search.limits[level, int(sign > 0)]
    if not len(beyond) or abs(point[level] - bound) < ON_BOUND[level]:
        open_end = 0.0 if sign < 0 and name != "r0" else sign * math.inf
        return open_end, [f"{name} is not identified: it has no {side} limit within the bounds of the search"]
    remarks = []
    held = [other for other, is_on in search.on_bounds(point).items() if is_on and other != name]
    if held:
        remarks.append(f"the {side} limit of {name} was found with {' and '.join(held)} on a bound")
    if abs(point[FIRST_SLOPE]) > STEEPEST:
        remarks.append(f"the {side} limit of {name} may be too near: there the fit turns on the last digits of K")
    return float(parameters(point)[name]), remarks


def profiles(search: CappedSearch) -> Profiles:
    """Each parameter is held at a series of values, and the others are fitted again."""
    names = [name for name in LEVELS if search.free_start or name != "x0"]
    ranges = search.limits.copy()
    ranges[START] += ranges[CAPACITY] + [1e-10, -1e-10]  # of ln x0 itself
    values = {name: np.linspace(ranges[LEVELS[name], 0], ranges[LEVELS[name], 1], SCAN) for name in names}
    scans = {name: np.array([_held(search, LEVELS[name], value) for value in values[name]]) for name in names}
    points = np.vstack([search.best(), *scans.values()])
    best = points[np.argmax(points[:, MISFIT] <= points[:, MISFIT].min() + 1e-9)]  # a tie goes to the full search
    ceiling = best[MISFIT] + CRITICAL
    allowed = points[points[:, MISFIT] <= ceiling]

    on_bounds = [name for name, is_on in search.on_bounds(best).items() if is_on]
    remarks = [f"the estimate of {name} is on a bound of the search" for name in on_bounds]
    rows = {}
    for name in names:
        lower, lower_remarks = _end(search, name, -1, allowed, values[name], ceiling)
        upper, upper_remarks = _end(search, name, 1, allowed, values[name], ceiling)
        rows[name] = np.array([parameters(best)[name], lower, upper])
        remarks += lower_remarks + upper_remarks
        places_allowed = np.flatnonzero(scans[name][:, MISFIT] <= ceiling)
        if (np.diff(places_allowed) > 1).any():
            remarks.append(f"Q has more than one dip: some values within the interval of {name} fit badly")
    rows.setdefault("x0", rows["K"])
    rows["msyr"] = MSYR_PER_RATE * rows["r0"]
    intervals = pd.DataFrame(
        [[name, *row] for name, row in rows.items()], columns=["parameter", "estimate", "lower", "upper"]
    )
    is_sound = abs(scans["r0"][:, FIRST_SLOPE]) <= STEEPEST
    curve = pd.DataFrame(parameters(np.vstack([best, scans["r0"][is_sound]])))
    return Profiles(best, intervals, curve[["msyr", "Q"]].sort_values("msyr"), remarks)
