"""The best fit in which every recorded catch is taken whole, to surveys and to any indices.

Cooke's search is tried first, since its fit is the answer if it cuts no catch. Otherwise the best fit tends to lie at
the edge of the parameters that can bear the catches, and his search knows no such edge, nor any index. So this one
uses no derivatives: along one parameter it finds that edge and the least Q, and the others are tried on grids.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from awmp.analysis.msyr.fit import CappedSearch
from awmp.analysis.msyr.model import CAP, CAPACITY, MISFIT, POINT, RATE, START, WORK, evaluate
from awmp.core.kernel import kernel
from awmp.population.bulk import COMPENSATION

_EVEN_POINTS = 16  # along a line
_NEAR_POINTS = 12  # near its lower end, each a tenth as far from it: the fit can turn on K's tenth digit
_GOLDEN = (math.sqrt(5) - 1) / 2
_HOPELESS = 1e12  # stands for an infinite Q, which SciPy's search cannot take


class Observed(NamedTuple):
    """A record for the kernels. Its years count from 0."""

    catches: np.ndarray  # whales in each year, up to the last catch or estimate
    year: np.ndarray
    log_estimate: np.ndarray
    weight: np.ndarray  # 1/τ²
    series: np.ndarray  # 0 for a survey, and from 1 for each index


@kernel
def _project(place: np.ndarray, relative: bool, may_cut: bool, catches: np.ndarray, sizes: np.ndarray) -> bool:
    """Fill in each year's size by x' = (x - c) exp(r0 (1 - (x/K)^z)). False if a catch is too large to take."""
    capacity = math.exp(place[CAPACITY])
    size = math.exp(place[START]) * (capacity if relative else 1.0)
    for year in range(len(catches)):
        sizes[year] = size
        if catches[year] > CAP * size and not may_cut:
            return False
        crowding = (size / capacity) ** COMPENSATION
        size = (size - min(catches[year], CAP * size)) * math.exp(place[RATE] * (1.0 - crowding))
    return True


@kernel
def _misfit(place: np.ndarray, relative: bool, may_cut: bool, observed: Observed) -> float:
    """Q = Σ (ln(y / qx) / τ)², with q = 1 for surveys, and each index's q at its best. Infinite if a catch is cut."""
    sizes = np.empty(len(observed.catches))
    if not _project(place, relative, may_cut, observed.catches, sizes):
        return np.inf
    count = len(observed.year)
    residuals = np.empty(count)
    weights = np.zeros(count)  # by series, of which there are no more than estimates
    weighted_sums = np.zeros(count)
    for entry in range(count):
        residuals[entry] = observed.log_estimate[entry] - math.log(max(sizes[observed.year[entry]], 1e-100))
        weights[observed.series[entry]] += observed.weight[entry]
        weighted_sums[observed.series[entry]] += observed.weight[entry] * residuals[entry]
    misfit = 0.0
    for entry in range(count):
        series = observed.series[entry]
        log_scale = weighted_sums[series] / weights[series] if series else 0.0
        misfit += observed.weight[entry] * (residuals[entry] - log_scale) ** 2
    return misfit


@kernel
def _along(value: float, line: tuple[np.ndarray, int, bool, bool, Observed]) -> float:
    """Q with the line's coordinate moved to `value`."""
    place, level, relative, may_cut, observed = line
    place[level] = value
    return _misfit(place, relative, may_cut, observed)


@kernel
def _edge(inside: float, outside: float, line: tuple[np.ndarray, int, bool, bool, Observed]) -> float:
    """The last value at which every catch is taken, by bisection."""
    while abs(inside - outside) > 1e-12:
        middle = (inside + outside) / 2
        if _along(middle, line) < np.inf:
            inside = middle
        else:
            outside = middle
    return inside


@kernel
def _least_along(low: float, high: float, line: tuple[np.ndarray, int, bool, bool, Observed]) -> tuple[float, float]:
    """The least Q from `low` to `high`, and where it is: the best of a grid and any edge, then by golden sections."""
    step = (high - low) / (_EVEN_POINTS - 1)
    tried = [(low, _along(low, line))]
    for number in range(1, _EVEN_POINTS):
        value = min(low + number * step, high)
        misfit = _along(value, line)
        before, misfit_before = tried[-1]
        if misfit_before == np.inf and misfit < np.inf:
            edge = _edge(value, before, line)
            tried.append((edge, _along(edge, line)))
            for power in range(_NEAR_POINTS, 0, -1):
                near = edge + (value - edge) * 0.1**power
                tried.append((near, _along(near, line)))
        elif misfit_before < np.inf and misfit == np.inf:
            edge = _edge(before, value, line)
            tried.append((edge, _along(edge, line)))
        tried.append((value, misfit))
    best = 0
    for number in range(len(tried)):
        if tried[number][1] < tried[best][1]:
            best = number
    here, least = tried[best]
    left = tried[max(best - 1, 0)][0]
    right = tried[min(best + 1, len(tried) - 1)][0]
    for _ in range(32 if least < np.inf else 0):
        far_end = left if here - left > right - here else right
        value = here + (1 - _GOLDEN) * (far_end - here)
        misfit = _along(value, line)
        new_end = value
        if misfit < least:
            new_end, here, least = here, value, misfit
        if new_end < here:
            left = new_end
        else:
            right = new_end
    return least, here


@dataclass(frozen=True, eq=False, kw_only=True)
class RecordSearch(CappedSearch):
    """The search for the fit to a real record. With `may_cut`, catches are capped as in Cooke's model."""

    observed: Observed
    may_cut: bool = False

    def sizes(self, point: np.ndarray) -> np.ndarray:
        """The stock at the start of each year of the record, in whales."""
        sizes = np.empty(len(self.observed.catches))
        _project(point[:3].copy(), True, True, self.observed.catches, sizes)
        return sizes

    def _misfit_at(self, point: np.ndarray, relative: bool) -> float:
        return _misfit(point[:3].copy(), relative, self.may_cut, self.observed)

    def _without_overshoot(self, point: np.ndarray) -> np.ndarray:
        """The smaller of two starts that fit alike, unless an index or the first catch tells them apart."""
        lower = super()._without_overshoot(point)
        return lower if self._misfit_at(lower, True) <= self._misfit_at(point, True) + 1e-6 else point

    def _search_box(
        self, box: np.ndarray, rates: np.ndarray, starts: np.ndarray, relative: bool, ceiling: float
    ) -> np.ndarray:
        capped = super()._search_box(box, rates, starts, relative, ceiling)
        if capped[MISFIT] == math.inf or capped[MISFIT] > ceiling:  # neither an edge nor an index can lower Q
            return np.full(POINT, np.inf)
        has_index = self.observed.series.any()
        if not has_index and self._misfit_at(capped, relative) < math.inf:
            return capped
        grids = {RATE: rates, START: starts}
        free = [level for level in (CAPACITY, RATE, START) if box[level, 0] < box[level, 1]] or [CAPACITY]
        misfit, place = self._least(box[:, 0].copy(), free, box, grids, relative)
        if misfit == math.inf:
            return np.full(POINT, np.inf)
        points = np.zeros((1, POINT))
        points[0, :3] = place
        evaluate(points, np.arange(1), self.data, relative, np.empty(WORK))  # for the slopes
        points[0, MISFIT] = misfit
        return points[0]

    def _least(
        self, place: np.ndarray, free: list[int], box: np.ndarray, grids: dict[int, np.ndarray], relative: bool
    ) -> tuple[float, np.ndarray]:
        """The least Q over the `free` levels, the first innermost, and its coordinates. The rest are as in `place`."""
        *inner, level = free
        place = place.copy()
        if not inner:
            line = place, level, relative, self.may_cut, self.observed
            misfit, place[level] = _least_along(box[level, 0], box[level, 1], line)
            return misfit, place
        tried = []

        def misfit_with(value: float) -> float:
            place[level] = value
            tried.append(self._least(place, inner, box, grids, relative))
            return min(tried[-1][0], _HOPELESS)

        grid = np.unique([*grids[level][::3], grids[level][-1]])  # Cooke's grids are finer than dips are here
        misfits = np.array([misfit_with(value) for value in grid])
        around = np.pad(misfits, 1, constant_values=_HOPELESS)
        dips = np.flatnonzero((misfits <= around[:-2]) & (misfits <= around[2:]) & (misfits < _HOPELESS))
        for dip in dips[misfits[dips].argsort()][:2]:
            bracket = grid[max(dip - 1, 0)], grid[min(dip + 1, len(grid) - 1)]
            minimize_scalar(misfit_with, bounds=bracket, options={"xatol": 1e-5 * (bracket[1] - bracket[0])})
        return min(tried, key=lambda each: each[0])
