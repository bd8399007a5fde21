"""The first half of the rule `gray`: Johnston and Butterworth's fit of K and r, with a penalty on r.

The model is N' = N + r N (1 - (N / K)^2.39) - C. The search is part of the rule: a better one gives other limits.
"""

import math
from typing import NamedTuple

import numpy as np

from awmp.core.kernel import inline_kernel, inner_kernel, kernel
from awmp.sla.crowding import crowding_at
from awmp.sla.yearly_record import BLOCK_YEARS, YearlyRecord

LOOK_AHEAD = 20  # years
HOPELESS = 1e19  # the misfit of a K or r that is not positive, or of a stock that the catches wipe out
TOLERANCE = 2e-5  # the search stops when its misfits differ by less than this share of their mean
MOST_STEPS = 300

K, RATE, MISFIT = range(3)  # the columns of a table of points
REFLECTED, EXPANDED, OUTER, INNER = range(4)  # the points that a step of the search may need


class FitConstants(NamedTuple):
    """The constants of the penalised fit. The rule `gray` describes each."""

    start_depletion: float = 0.255
    prior_rate: float = 0.03
    prior_sd: float = 0.001
    discount: float = 0.1
    highest_k: float = 50_000.0
    msyl: float = 0.6
    growth: float = 1.2
    lowest_change: float = 0.85
    highest_change: float = 1001.0


class _Objective(NamedTuple):
    """What a misfit depends on, and room for the projections."""

    constants: FitConstants
    catches: np.ndarray  # whales [step]
    survey_steps: np.ndarray
    log_estimates: np.ndarray
    weights: np.ndarray  # of each survey's squared residual
    depletion: np.ndarray  # N / K [step, point]


@inline_kernel
def _next_year(depletion: float, rate: float, catch: float) -> float:
    """The model's N / K a year later. The `catch` is a share of K too."""
    increase = rate * depletion
    return depletion + increase - catch - increase * crowding_at(depletion)


@inner_kernel
def _project(points: np.ndarray, objective: _Objective) -> None:
    """Take each of three or four `points` from the start year to Y, as if its K were cut to the highest.

    Each year waits for the one before, so four side by side take the processor little longer than one.
    """
    highest_k = objective.constants.highest_k
    rates = points[0, RATE], points[1, RATE], points[2, RATE], points[-1, RATE]
    inverse_k = (
        1.0 / min(points[0, K], highest_k),
        1.0 / min(points[1, K], highest_k),
        1.0 / min(points[2, K], highest_k),
        1.0 / min(points[-1, K], highest_k),
    )
    start = objective.constants.start_depletion
    depletions = start, start, start, start
    for i in range(4):
        objective.depletion[0, i] = start
    for step, catch in enumerate(objective.catches):
        depletions = (
            _next_year(depletions[0], rates[0], catch * inverse_k[0]),
            _next_year(depletions[1], rates[1], catch * inverse_k[1]),
            _next_year(depletions[2], rates[2], catch * inverse_k[2]),
            _next_year(depletions[3], rates[3], catch * inverse_k[3]),
        )
        for i in range(4):
            objective.depletion[step + 1, i] = depletions[i]


@inner_kernel
def _value(points: np.ndarray, i: int, objective: _Objective) -> float:
    """Fill in the misfit of one of the `points` that were last projected, and return it."""
    constants = objective.constants
    k = min(points[i, K], constants.highest_k)
    rate = points[i, RATE]
    survives = objective.depletion[-1, i] >= 0.0  # a stock that falls below zero stays there
    misfit = HOPELESS
    if k > 0.0 and rate > 0.0 and survives:
        misfit = 0.5 * ((rate - constants.prior_rate) / constants.prior_sd) ** 2
        for survey in range(len(objective.survey_steps)):
            size = k * objective.depletion[objective.survey_steps[survey], i]
            misfit += objective.weights[survey] * (objective.log_estimates[survey] - math.log(size)) ** 2
    points[i, MISFIT] = min(misfit, HOPELESS)
    return points[i, MISFIT]


@inner_kernel
def _ranks(simplex: np.ndarray) -> tuple[int, int, int]:
    """The best, the second worst and the worst of three points, with ties settled as in the original."""
    misfits = simplex[:, MISFIT]
    worst = 0 if misfits[0] > misfits[1] else 1
    second_worst = 1 - worst
    best = 1 if misfits[1] < misfits[0] else 0
    if misfits[2] < misfits[best]:
        best = 2
    if misfits[2] > misfits[worst]:
        return best, worst, 2
    if misfits[2] > misfits[second_worst]:
        second_worst = 2
    return best, second_worst, worst


@inner_kernel
def _propose(simplex: np.ndarray, worst: int, highest_k: float, moves: np.ndarray) -> None:
    """The points that may replace the worst. Each has its K cut before another is made from it."""
    for column in (K, RATE):
        ceiling = highest_k if column == K else np.inf
        centroid = 0.5 * (simplex[(worst + 1) % 3, column] + simplex[(worst + 2) % 3, column])
        reflected = min(2.0 * centroid - simplex[worst, column], ceiling)
        moves[REFLECTED, column] = reflected
        moves[EXPANDED, column] = min(2.0 * reflected - centroid, ceiling)
        moves[OUTER, column] = min(0.5 * (reflected + centroid), ceiling)
        moves[INNER, column] = min(0.5 * (simplex[worst, column] + centroid), ceiling)


@inner_kernel
def _replace(simplex: np.ndarray, worst: int, moves: np.ndarray, move: int) -> None:
    for column in (K, RATE, MISFIT):
        simplex[worst, column] = moves[move, column]


@inner_kernel
def _value_all(simplex: np.ndarray, objective: _Objective) -> None:
    _project(simplex, objective)
    for i in range(len(simplex)):
        _value(simplex, i, objective)


@inner_kernel
def _search(simplex: np.ndarray, moves: np.ndarray, objective: _Objective) -> int:
    """Move the `simplex` by Nelder and Mead's method, and give the place of its best point."""
    _value_all(simplex, objective)
    for _ in range(MOST_STEPS):
        best, second_worst, worst = _ranks(simplex)
        least = simplex[best, MISFIT]
        greatest = simplex[worst, MISFIT]
        if greatest - least < TOLERANCE * 0.5 * (greatest + least):
            break
        _propose(simplex, worst, objective.constants.highest_k, moves)
        _project(moves, objective)
        reflected = _value(moves, REFLECTED, objective)
        if reflected <= least:
            expansion_is_better = _value(moves, EXPANDED, objective) < least
            _replace(simplex, worst, moves, EXPANDED if expansion_is_better else REFLECTED)
        elif reflected < simplex[second_worst, MISFIT]:
            _replace(simplex, worst, moves, REFLECTED)
        else:
            contracted = INNER
            if reflected < greatest:
                _replace(simplex, worst, moves, REFLECTED)
                contracted = OUTER
            if _value(moves, contracted, objective) < simplex[worst, MISFIT]:
                _replace(simplex, worst, moves, contracted)
            else:  # shrink towards the best
                for i in range(len(simplex)):
                    for column in (K, RATE):
                        simplex[i, column] = 0.5 * (simplex[i, column] + simplex[best, column])
                _value_all(simplex, objective)
    return _ranks(simplex)[0]


@kernel
def fitted_stock(record: YearlyRecord, constants: FitConstants) -> tuple[float, float, float]:
    """The fitted K in whales, r a year, and N / K at the start of the block."""
    years = len(record.catches)
    log_estimates = np.empty(len(record.estimates))
    weights = np.empty(len(record.estimates))
    for survey, estimate in enumerate(record.estimates):
        age = years - record.survey_steps[survey]
        log_estimates[survey] = math.log(estimate) if estimate > 0.0 else 0.0
        weights[survey] = math.exp(-constants.discount * age) / (2.0 * record.cvs[survey] ** 2)
    moves = np.empty((4, 3))
    depletion = np.empty((years + 1, len(moves)))
    objective = _Objective(constants, record.catches, record.survey_steps, log_estimates, weights, depletion)

    simplex = np.empty((3, 3))
    for i, (k_factor, rate_factor) in enumerate(((2.0, 1.0), (2.4, 1.0), (2.0, 1.2))):
        simplex[i, K] = k_factor * constants.highest_k
        simplex[i, RATE] = rate_factor * constants.prior_rate
    best = _search(simplex, moves, objective)
    _project(simplex, objective)
    return min(simplex[best, K], constants.highest_k), simplex[best, RATE], depletion[years, best]


@inner_kernel
def _passes(catch: float, rate: float, depletion: float, constants: FitConstants) -> bool:
    """Whether a yearly `catch`, as a share of K, leaves the stock above MSYL or well grown in 20 years."""
    later = depletion
    for _ in range(LOOK_AHEAD):
        later = _next_year(later, rate, catch)
    return later >= constants.msyl or later >= constants.growth * depletion


@kernel
def limit_by_fit(record: YearlyRecord, need: float, constants: FitConstants) -> float:
    """The fit's limit for a block whose need is `need`, both in whales a block.

    The search for the largest catch that passes starts from need, or from K if need has no bound.
    """
    k, rate, depletion = fitted_stock(record, constants)
    low = 0.0
    high = need / BLOCK_YEARS if need < np.inf else k
    limit = need
    if need == np.inf or not _passes(high / k, rate, depletion, constants):
        for _ in range(2000):  # enough to halve any number down to 1
            if high - low < 1.0:
                break
            half_width = 0.5 * (high - low)
            if _passes(high / k, rate, depletion, constants):
                low = high if _passes(low / k, rate, depletion, constants) else 0.0
                high += half_width
            else:
                high = 0.5 * (low + high)
        limit = BLOCK_YEARS * high
    last_limit = BLOCK_YEARS * record.last_block[0]
    return min(max(limit, constants.lowest_change * last_limit), constants.highest_change * last_limit)
