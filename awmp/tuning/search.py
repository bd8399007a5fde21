"""Finding the parameters with which an SLA meets a target."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.stats import qmc

from awmp.sla.spec import parse_sla
from awmp.sla.syntax import respecified
from awmp.tuning.targets import Target

GRID = 9  # first tries along one parameter; several get 16 for each
PRECISION = 1e-3  # of a parameter, as a share of its range


@dataclass(frozen=True, kw_only=True)
class Tuning:
    spec: str  # the best that was found
    values: dict[str, float]
    measured: np.ndarray  # [trial]
    met: bool
    on_bound: list[str]  # parameters that ended at an end of their range
    tried: dict[tuple[float, ...], np.ndarray]  # every set of values, and what it measured


def tune(spec: str, ranges: Mapping[str, tuple[float, float]], target: Target) -> Tuning:
    """Scan the `ranges`, then refine the best point. Every try meets the same random numbers."""
    low, high = np.array(list(ranges.values())).T
    tried: dict[tuple[float, ...], np.ndarray] = {}

    def spec_of(values: Sequence[float]) -> str:
        return respecified(spec, dict(zip(ranges, values, strict=True)))

    def measure(place: float | np.ndarray) -> np.ndarray:
        """At a `place` in the unit cube. Values are rounded first, so that the printed spec gives the same result."""
        values = tuple(float(f"{value:.6g}") for value in low + place * (high - low))
        if values not in tried:
            tried[values] = target.measure(parse_sla(spec_of(values)))
        return tried[values]

    def loss(place: float | np.ndarray) -> float:
        return target.loss(measure(place))

    if len(ranges) > 1:
        places = [*qmc.Halton(len(ranges), scramble=False).random(16 * len(ranges)), np.ones(len(ranges))]
        start = min(places, key=loss)
        simplex = np.vstack([start, start + np.diag(np.where(start < 0.5, 0.15, -0.15))])
        options = {"initial_simplex": simplex, "xatol": PRECISION, "fatol": np.inf, "maxfev": 100 * len(ranges)}
        minimize(loss, start, method="Nelder-Mead", bounds=[(0, 1)] * len(ranges), options=options)
    else:
        grid = np.linspace(0, 1, GRID)
        misses = np.array([measure(place) for place in grid]) - (0 if target.goals is None else target.goals)
        crossings = np.flatnonzero(misses[:-1, 0] * misses[1:, 0] < 0)
        if target.goals is not None and len(target.goals) == 1 and len(crossings):
            goal, left = target.goals[0], crossings[0]
            brentq(lambda place: measure(place)[0] - goal, grid[left], grid[left + 1], xtol=PRECISION / 100)
        else:
            bounds = np.clip(min(grid, key=loss) + grid[1] * np.array([-1, 1]), 0, 1)
            minimize_scalar(loss, bounds=bounds, options={"xatol": PRECISION})

    best = min(tried, key=lambda values: target.loss(tried[values]))
    at_an_end = np.minimum(best - low, high - best) < 2 * PRECISION * (high - low)
    return Tuning(
        spec=spec_of(best),
        values=dict(zip(ranges, best, strict=True)),
        measured=tried[best],
        met=target.is_met(tried[best]),
        on_bound=[name for name, ended in zip(ranges, at_an_end, strict=True) if ended],
        tried=tried,
    )
