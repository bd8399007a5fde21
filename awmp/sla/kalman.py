"""The second half of the rule `gray`: a bank of Kalman filters, each with its own MSYR and K.

A filter's model is G(N, C) = S (N - C) + (1 - S) N [1 + A (1 - (N / K)^z)], and its variance is that of ln N.
The filters are the innermost loop, so that one instruction serves several.
"""

import math
from collections import OrderedDict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from awmp.core.kernel import inline_kernel, inner_kernel, kernel
from awmp.core.power import exponential, logarithm
from awmp.sla.crowding import EXPONENT, MSYL, crowding_at
from awmp.sla.weighted_quantile import weighted_quantile
from awmp.sla.yearly_record import BLOCK_YEARS, YearlyRecord

SURVIVAL = 0.97  # S
MSYRS = np.arange(1, 7) / 100
SCALES = 174  # values of H = MSYR K
SHARE_OF_MSY = 0.9  # that a filter above MSYL proposes
LEAST_EXPONENT = -300.0  # of a survey's likelihood; a filter that gives less loses all its weight

# The rows of two tables [row, filter]: the bank, which is fixed, and the filters' state.
SCALE, K, INVERSE_K, RESILIENCE = range(4)  # H = MSYR K, in whales a year; K; 1 / K; A
SIZE, VARIANCE, WEIGHT = range(3)  # the weights add up to 1

# A record mostly starts as one did a block before, or in another replicate. So states are kept, each under all that it
# depends on. A kept state has the bits that a fresh start would give, and the order of calls changes only the time.
_kept_states: OrderedDict[tuple[object, ...], np.ndarray] = OrderedDict()
_MOST_KEPT = 256  # over two for each replicate of a block; 25 kB each
_UNSETTLED_YEARS = 3  # where limits are set ahead, the records of these last years may have grown by the next call


class FilterConstants(NamedTuple):
    """The constants of the bank of filters. The rule `gray` describes each."""

    start_depletion: float = 0.25
    lowest_scale: float = 100.0
    highest_scale: float = 2176.0
    process_variance: float = 0.001
    added_cv: float = 0.11
    protection_level: float = 2000.0
    quantile: float = 0.8
    lowest_change: float = 0.8
    highest_change: float = 1.2


@lru_cache(maxsize=8)
def _bank(lowest_scale: float, highest_scale: float) -> np.ndarray:
    scale = np.tile(np.linspace(lowest_scale, highest_scale, SCALES), len(MSYRS))
    msyr = MSYRS.repeat(SCALES)
    resilience = msyr * SURVIVAL * (EXPONENT + 1) / (EXPONENT * (1 - SURVIVAL))
    return np.array([scale, scale / msyr, msyr / scale, resilience])


@inner_kernel
def _find_crowding(size: np.ndarray, bank: np.ndarray, crowding: np.ndarray) -> None:
    """Each filter's (N / K)^z. A loop that reads a table cannot take several filters at once, so it is kept apart."""
    for i in range(len(size)):
        crowding[i] = crowding_at(size[i] * bank[INVERSE_K, i])


@inline_kernel
def _next_year(size: float, catch: float, resilience: float, crowding: float) -> float:
    """G(N, C), in whales."""
    return SURVIVAL * (size - catch) + (1.0 - SURVIVAL) * size * (1.0 + resilience * (1.0 - crowding))


@inner_kernel
def _predict(state: np.ndarray, bank: np.ndarray, catch: float, process_variance: float, crowding: np.ndarray) -> None:
    """Take every filter through a year with this `catch`."""
    size = state[SIZE]
    variance = state[VARIANCE]
    _find_crowding(size, bank, crowding)
    for i in range(len(size)):
        grown = _next_year(size[i], catch, bank[RESILIENCE, i], crowding[i])
        slope = SURVIVAL + (1.0 - SURVIVAL) * (1.0 + bank[RESILIENCE, i] * (1.0 - (EXPONENT + 1.0) * crowding[i]))
        elasticity = size[i] * slope / grown if size[i] > 1.0 else 0.0
        variance[i] = min(elasticity * elasticity * variance[i], 1e100) + process_variance
        size[i] = max(grown, 0.0)


@inner_kernel
def _update(state: np.ndarray, estimate: float, survey_variance: float, room: np.ndarray) -> None:
    """Correct every filter's N and variance by a survey, and multiply its weight by the survey's likelihood.

    If no filter would keep any weight, for which the original has no provision that we know of, the weights stay.
    """
    size = state[SIZE]
    variance = state[VARIANCE]
    weight = state[WEIGHT]
    log_size = room[0]
    new_weight = room[1]
    log_estimate = math.log(estimate + 1e-20)
    for i in range(len(size)):
        log_size[i] = logarithm(max(size[i], 1.0))
    for i in range(len(size)):
        precision = 1.0 / (variance[i] + survey_variance)
        exponent = -0.5 * precision * (log_estimate - log_size[i]) ** 2
        likelihood = exponential(exponent) * math.sqrt(precision) if exponent >= LEAST_EXPONENT else 0.0
        new_weight[i] = weight[i] * likelihood
    for i in range(len(size)):
        gain = variance[i] / (variance[i] + survey_variance)
        size[i] = exponential(log_size[i] + gain * (log_estimate - log_size[i]))
        variance[i] *= 1.0 - gain
    total = 0.0
    for i in range(len(size)):
        total += new_weight[i]
    if total > 0.0:
        for i in range(len(size)):
            weight[i] = new_weight[i] / total


@inner_kernel
def _take_surveys(state: np.ndarray, step: int, record: YearlyRecord, added_cv: float, room: np.ndarray) -> None:
    """Update the filters by any surveys of this `step`. One in the start year does not count."""
    for survey in range(len(record.survey_steps)):
        if step > 0 and record.survey_steps[survey] == step:
            survey_variance = math.log(1.0 + record.cvs[survey] ** 2 + added_cv**2)
            _update(state, record.estimates[survey], survey_variance, room)


@inline_kernel
def _proposal(size: float, depletion: float, k: float, replacement_yield: float, msy: float, floor: float) -> float:
    """One filter's catch for a year, in whales. None is taken from a stock of `floor` whales or fewer."""
    if depletion > MSYL:
        return SHARE_OF_MSY * msy
    if size <= floor:
        return 0.0
    if depletion < 0.3:
        return replacement_yield * 0.7 * (size - floor) / (0.3 * k - floor)
    if depletion < 0.54:
        return replacement_yield * (0.7 + (depletion - 0.3) * (0.1 / 0.24))
    return replacement_yield * (0.8 + (depletion - 0.54) * (1.0 / 0.6))


@inner_kernel
def _surely_meets(state: np.ndarray, need: float, last_catch: float, bank: np.ndarray, quantile: float) -> bool:
    """Whether the forecast can be spared, since its catches are bound to exceed `need`. It changes no limit.

    Suppose that they did not. Below 1.5 K, the lesser of N and K falls by no more than the catch, so a filter with
    need and the last catch to spare above MSYL proposes 0.9 MSY in every year. Call it ample if that exceeds need.
    If those above the least ample proposal hold enough weight, each year's quantile exceeds need after all.
    """

    def is_ample(i: int) -> bool:
        lowest_size = min(state[SIZE, i], bank[K, i]) - need - last_catch
        stays_above_msyl = (lowest_size > MSYL * bank[K, i] + 1.0) & (state[SIZE, i] < 1.5 * bank[K, i])
        return stays_above_msyl & (BLOCK_YEARS * SHARE_OF_MSY * MSYL * bank[SCALE, i] > need + 1.0)

    least_scale = np.inf
    for i in range(state.shape[1]):
        if is_ample(i):
            least_scale = min(least_scale, bank[SCALE, i])
    weight_above = 0.0
    for i in range(state.shape[1]):
        if is_ample(i) and bank[SCALE, i] > least_scale:
            weight_above += state[WEIGHT, i]
    return weight_above > 1.0 - quantile + 1e-9


@kernel
def _forecast(
    state: np.ndarray, record: YearlyRecord, need: float, bank: np.ndarray, constants: FilterConstants
) -> float:
    """The block's limit in whales, from the filters' `state` in the year before it."""
    if _surely_meets(state, need, record.last_block[-1], bank, constants.quantile):
        return need
    size = state[SIZE].copy()
    crowding = np.empty(len(size))
    proposals = np.empty(len(size))
    ceiling = max(constants.lowest_scale, constants.highest_scale) * MSYL

    _find_crowding(size, bank, crowding)
    catch = record.last_block[-1]
    total = 0.0
    for _ in range(BLOCK_YEARS):
        for i in range(len(size)):
            grown = _next_year(size[i], catch, bank[RESILIENCE, i], crowding[i])
            size[i] = grown if grown >= 1.0 else 0.0
        _find_crowding(size, bank, crowding)
        for i in range(len(size)):
            depletion = size[i] * bank[INVERSE_K, i]
            replacement_yield = (1.0 - SURVIVAL) / SURVIVAL * bank[RESILIENCE, i] * size[i] * (1.0 - crowding[i])
            msy = MSYL * bank[SCALE, i]
            proposals[i] = _proposal(size[i], depletion, bank[K, i], replacement_yield, msy, constants.protection_level)
        catch = weighted_quantile(proposals, state[WEIGHT], constants.quantile, ceiling)
        total += catch
        if total > need:
            return need
    last_limit = record.last_block.sum()
    return min(max(total, constants.lowest_change * last_limit), constants.highest_change * last_limit)


@kernel
def _filter_and_forecast(
    earlier: np.ndarray, first: int, record: YearlyRecord, need: float, bank: np.ndarray, constants: FilterConstants
) -> tuple[float, np.ndarray]:
    """The block's limit in whales, from the filters' state at the start of the `first` step, before any survey.

    Their state at the start of the settled step is returned too.
    """
    state = earlier.copy()
    settled = earlier
    room = np.empty((2, state.shape[1]))
    last = len(record.catches) - 1
    for step in range(first, last):
        _take_surveys(state, step, record, constants.added_cv, room)
        _predict(state, bank, record.catches[step], constants.process_variance, room[0])
        if step + 1 == len(record.catches) - _UNSETTLED_YEARS:
            settled = state.copy()
    _take_surveys(state, last, record, constants.added_cv, room)
    return _forecast(state, record, need, bank, constants), settled


def _key(record: YearlyRecord, step: int, constants: FilterConstants) -> tuple[object, ...]:
    """All that the filters' state at the start of a `step` depends on."""
    surveys = record.survey_steps.searchsorted(step)
    return (
        constants,
        record.catches[:step].tobytes(),
        record.survey_steps[:surveys].tobytes(),
        record.estimates[:surveys].tobytes(),
        record.cvs[:surveys].tobytes(),
    )


def _latest_kept(record: YearlyRecord, settled: int, constants: FilterConstants) -> tuple[int, np.ndarray]:
    """A step no later than the `settled` one, and the filters' state at its start: one that was kept, or the first."""
    for step in (settled - BLOCK_YEARS, settled, settled - 2 * BLOCK_YEARS):
        state = _kept_states.get(_key(record, step, constants)) if step > 0 else None
        if state is not None:
            return step, state
    k = _bank(constants.lowest_scale, constants.highest_scale)[K]
    return 0, np.array([constants.start_depletion * k, np.zeros(len(k)), np.full(len(k), 1 / len(k))])


def limit_by_filters(record: YearlyRecord, need: float, constants: FilterConstants) -> float:
    """The filters' limit for a block whose need is `need`, both in whales a block."""
    bank = _bank(constants.lowest_scale, constants.highest_scale)
    settled = max(len(record.catches) - _UNSETTLED_YEARS, 0)
    first, earlier = _latest_kept(record, settled, constants)
    limit, settled_state = _filter_and_forecast(earlier, first, record, need, bank, constants)
    _kept_states[_key(record, settled, constants)] = settled_state
    if len(_kept_states) > _MOST_KEPT:
        _kept_states.popitem(last=False)
    return limit
