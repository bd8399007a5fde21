"""Fitting Cooke's assessment model to one record of catches and surveys, with any parameter held."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from pydantic import Field, model_validator
from scipy.optimize import brentq
from scipy.special import chdtri

from awmp.analysis.msyr.model import (
    CAPACITY,
    CATCH,
    LOG_ESTIMATE,
    MISFIT,
    MSYR_PER_RATE,
    POINT,
    RATE,
    START,
    WEIGHT,
    trajectories,
)
from awmp.analysis.msyr.search import search
from awmp.core.values import Values

LEVELS = {"r0": RATE, "K": CAPACITY, "x0": START}
CRITICAL = float(chdtri(1, 0.05))  # the rise in Q at the ends of a 95% profile-likelihood interval: 3.84
ON_BOUND = np.array([1e-3, 1e-6, 1e-3])  # by level: a fit this near a bound counts as on it


class Bounds(Values):
    """Where the search may go. Cooke gives none."""

    lowest_rate: float = Field(default=-0.1, ge=-0.3, le=0.5, description="Lowest r0, a year")
    highest_rate: float = Field(default=0.3, ge=-0.3, le=0.5, description="Highest r0, a year")
    lowest_capacity: float = Field(default=0.1, gt=0, description="Lowest K")
    highest_capacity: float = Field(default=10.0, gt=0, le=1e18, description="Highest K")
    lowest_start: float = Field(default=0.001, ge=1e-6, lt=1, description="Lowest x0 over K")
    highest_start: float = Field(default=2.0, ge=1, le=3, description="Highest x0 over K")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for name in ("rate", "capacity"):
            low = getattr(self, f"lowest_{name}")
            high = getattr(self, f"highest_{name}")
            if not low < high:
                raise ValueError(f"lowest_{name} is {low:g}, but must be below highest_{name}, which is {high:g}")
        return self

    def limits(self) -> np.ndarray:
        """The ends [level, end] of the search's coordinates: ln K, r0 and ln(x0/K)."""
        capacity = np.log([self.lowest_capacity, self.highest_capacity])
        start = np.log([self.lowest_start, self.highest_start])
        return np.array([capacity, [self.lowest_rate, self.highest_rate], start])


def log_error(cv: np.ndarray | float) -> np.ndarray:
    """τ = √ln(1 + CV²), the standard deviation of a log estimate."""
    return np.sqrt(np.log1p(np.square(cv)))


def as_data(catches: np.ndarray, surveyed: np.ndarray, estimates: np.ndarray, cv: np.ndarray | float) -> np.ndarray:
    """Yearly `catches`, and `estimates` in the years numbered `surveyed`. A CV of zero gives plain least squares."""
    data = np.zeros((3, len(catches)))
    data[CATCH] = catches
    data[LOG_ESTIMATE, surveyed] = np.log(estimates)
    data[WEIGHT, surveyed] = log_error(cv) ** -2 if np.any(cv) else 1.0
    return data


def parameters(points: np.ndarray) -> dict[str, np.ndarray]:
    """r0, K, x0, MSYR = r0 z / (1 + z) and Q at points [..., place] with a relative start."""
    rate = points[..., RATE]
    capacity = np.exp(points[..., CAPACITY])
    start = np.exp(points[..., START])
    return {"r0": rate, "K": capacity, "x0": capacity * start, "msyr": MSYR_PER_RATE * rate, "Q": points[..., MISFIT]}


@lru_cache(maxsize=64)
def _rate_grid(low: float, high: float, density: int) -> np.ndarray:
    """Values of r0 to try. They are closest near zero, where a small change of r0 matters most to the best K."""
    scale = 0.03
    first, last = math.asinh(low / scale), math.asinh(high / scale)
    inner = scale * np.sinh(np.linspace(first, last, math.ceil(3 * density * (last - first)) + 1)[1:-1])
    return np.unique([low, *inner, high])


@lru_cache(maxsize=64)
def _start_grid(low: float, high: float, density: int, falling: bool) -> np.ndarray:
    """Values of ln(x0/K) to try. They are closest near 0, above all if r0 < 0: from there a stock is `falling` late."""
    distances = [0.12, 0.3, 0.7, 1.15, 1.7, 2.4, 3.3, 4.5, 7, 10, 14]
    if falling:
        distances = [0.001, 0.01, 0.04, *distances]
    places = np.arange(density * len(distances)) / density
    away = np.exp(np.interp(places, np.arange(len(distances)), np.log(distances)))
    return np.unique(np.clip([low, *-away, 0.0, *away, high], low, high))


@dataclass(frozen=True, eq=False)
class CappedSearch:
    """Cooke's search for the fit to one record, `as_data`. `density` multiplies the points of each grid.

    His model cuts a catch to half of the stock, so a fit may leave recorded whales alive.

    With r0 below zero, a stock above K would grow ever faster, and a rise would pass for negative productivity.
    So x0 may exceed K only if r0 is zero or more.
    """

    data: np.ndarray
    limits: np.ndarray
    free_start: bool
    density: int = 1

    @cached_property
    def pristine(self) -> np.ndarray:
        """The point of least Q with x0 = K."""
        return self.held(START, 0.0)

    def best(self) -> np.ndarray:
        """The point of least Q."""
        if not self.free_start:
            return self.pristine
        free = self._search(self.limits, True, self.pristine[MISFIT])
        return self._without_overshoot(free) if free[MISFIT] < self.pristine[MISFIT] else self.pristine

    def held(self, level: int, value: float, ceiling: float = math.inf) -> np.ndarray:
        """The point of least Q with one coordinate held. Its Q may be given as infinite if it is above `ceiling`."""
        limits = self.limits.copy()
        if not self.free_start:
            limits[START] = 0.0
        limits[level] = value
        return self._search(limits, True, ceiling)

    def held_start(self, log_start: float) -> np.ndarray:
        """The point of least Q with ln x0 itself held, and not its ratio to K."""
        return self._search(self.limits, False, math.inf, log_start)

    def on_bounds(self, point: np.ndarray) -> dict[str, bool]:
        """Whether each parameter is on a bound of the search. That of x0 is a bound on its ratio to K."""
        near = np.abs(self.limits - point[:3, None]).min(axis=1) < ON_BOUND
        falls_from_capacity = point[RATE] < 0 and point[START] > -1e-8
        near[START] = self.free_start and (near[START] or falls_from_capacity)
        return {name: bool(near[level]) for name, level in LEVELS.items()}

    def unidentified(self, ceiling: float) -> dict[str, bool]:
        """Whether, for each parameter, Q can stay below `ceiling` at an end of its range."""
        found = dict.fromkeys(LEVELS, False)
        for name, level in LEVELS.items():
            if self.free_start or level != START:
                ends = self.limits[level, ::-1]
                found[name] = any(self.held(level, end, ceiling)[MISFIT] <= ceiling for end in ends)
        return found

    def _without_overshoot(self, point: np.ndarray) -> np.ndarray:
        """A stock far above K can crash, in a year, to where a smaller one would have grown. Take the smaller.

        The two differ in no later year, so only a survey in the first could tell them apart.
        """
        if point[START] <= 0 or self.data[WEIGHT, 0]:
            return point

        def second_year(starts: np.ndarray | float) -> np.ndarray:
            points = np.tile(point, (np.size(starts), 1))
            points[:, START] = starts
            return trajectories(points, np.tile(self.data[CATCH, :2], (len(points), 1)))[:, 1]

        starts = np.linspace(0.0, point[START], 200)
        sizes = second_year(starts)
        lower = point.copy()
        if sizes.max() > sizes[-1] > second_year(self.limits[START, 0])[0]:
            ends = self.limits[START, 0], starts[sizes.argmax()]
            lower[START] = brentq(lambda start: second_year(start)[0] - sizes[-1], *ends, xtol=1e-15)
        return lower

    def _search(self, limits: np.ndarray, relative: bool, ceiling: float, log_start: float = 0.0) -> np.ndarray:
        """The better of the fits with r0 above and below zero. Unless the start is `relative`, it is `log_start`."""
        capacities, (slowest, fastest), (lowest, highest) = limits.tolist()
        growing = (max(slowest, 0.0), fastest), (lowest, highest)
        falling = (slowest, min(fastest, 0.0)), (lowest, min(highest, 0.0))
        best = np.full(POINT, np.inf)
        for rates, starts in (growing, falling):
            box = [capacities, rates, starts]
            if not relative:
                sizes = max(capacities[0], log_start - starts[1]), min(capacities[1], log_start - starts[0])
                box = [sizes, rates, (log_start, log_start)]
            if any(low > high for low, high in box):
                continue
            is_cheap = any(low == high for low, high in box[RATE:])  # the grid is a line
            density = 3 * self.density if is_cheap else self.density
            rate_grid = _rate_grid(*box[RATE], density)
            start_grid = _start_grid(*box[START], density, rates[0] < 0)
            point = self._search_box(np.array(box), rate_grid, start_grid, relative, min(ceiling, best[MISFIT]))
            if point[MISFIT] < best[MISFIT]:
                best = point
        if not relative and best[MISFIT] < math.inf:
            best[START] -= best[CAPACITY]
        return best

    def _search_box(
        self, box: np.ndarray, rates: np.ndarray, starts: np.ndarray, relative: bool, ceiling: float
    ) -> np.ndarray:
        """The point of least Q within `box` [level, end], which the grids `rates` and `starts` span."""
        return search(self.data, box, rates, starts, relative, ceiling)
