"""Finding the parameters with which an SLA meets a target."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.stats import qmc

from awmp.sla.interface import Rule
from awmp.sla.spec import parse_sla
from awmp.sla.syntax import respecified
from awmp.tuning.targets import Target

GRID = 9  # first tries of one parameter
TRIES_EACH = 16  # first tries for each of several parameters
PRECISION = 1e-3  # of a parameter, as a share of its range


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The outcome of a search."""

    spec: str | Rule  # the best that was found
    values: dict[str, float]
    measured: np.ndarray  # [trial]
    met: bool
    on_bound: list[str]  # parameters that ended at an end of their range
    tried: dict[tuple[float, ...], np.ndarray]  # every set of values, and what it measured


def with_values(spec: str | Rule, values: Mapping[str, float]) -> str | Rule:
    """A spec, or a Python object, with these parameters set."""
    return respecified(spec, values) if isinstance(spec, str) else partial(spec, **values)


def tune(spec: str | Rule, ranges: Mapping[str, tuple[float, float]], target: Target) -> Tuning:
    """Scan the `ranges`, then refine the best point. Every try meets the same random numbers."""
    low, high = np.array(list(ranges.values())).T
    tried: dict[tuple[float, ...], np.ndarray] = {}

    def spec_of(values: Sequence[float]) -> str | Rule:
        return with_values(spec, dict(zip(ranges, values, strict=True)))

    def measure(place: float | np.ndarray) -> np.ndarray:
        """The target's measure at a `place` in the unit cube, rounded first so that the printed spec repeats it."""
        values = tuple(float(f"{value:.6g}") for value in low + place * (high - low))
        if values not in tried:
            tried[values] = target.measure(parse_sla(spec_of(values)))
        return tried[values]

    if len(ranges) == 1:
        _search_one(measure, target)
    else:
        _search_several(lambda place: target.loss(measure(place)), len(ranges))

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


def _search_one(measure: Callable[[float], np.ndarray], target: Target) -> None:
    """Scan one parameter from 0 to 1. Then solve for a single goal that the scan crossed, or else minimise the loss."""

    def loss(place: float) -> float:
        return target.loss(measure(place))

    grid = np.linspace(0, 1, GRID)
    scanned = np.array([measure(place) for place in grid])
    if target.goals is not None and len(target.goals) == 1:
        [goal] = target.goals
        misses = scanned[:, 0] - goal
        crossings = np.flatnonzero(misses[:-1] * misses[1:] < 0)
        if len(crossings):
            left = crossings[0]
            brentq(lambda place: measure(place)[0] - goal, grid[left], grid[left + 1], xtol=PRECISION / 100)
            return
    best = min(grid, key=loss)
    step = grid[1]
    minimize_scalar(loss, bounds=np.clip([best - step, best + step], 0, 1), options={"xatol": PRECISION})


def _search_several(loss: Callable[[np.ndarray], float], parameters: int) -> None:
    """Scan the unit cube by a Halton sequence, then minimise the `loss` by Nelder and Mead's simplex."""
    places = [*qmc.Halton(parameters, scramble=False).random(TRIES_EACH * parameters), np.ones(parameters)]
    start = min(places, key=loss)
    steps_inward = np.diag(np.where(start < 0.5, 0.15, -0.15))
    simplex = np.vstack([start, start + steps_inward])
    options = {"initial_simplex": simplex, "xatol": PRECISION, "fatol": np.inf, "maxfev": 100 * parameters}
    minimize(loss, start, method="Nelder-Mead", bounds=[(0, 1)] * parameters, options=options)
