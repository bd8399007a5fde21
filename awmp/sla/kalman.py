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
from awmp.sla.yearly_record import BLOCK_YEARS, YearlyRecord

SURVIVAL = 0.97  # S
EXPONENT = 2.39  # z
MSYL = 0.6  # of that z
MSYRS = np.arange(1, 7) / 100
SCALES = 174  # values of H = MSYR K
LEAST_EXPONENT = -300.0  # of a survey's likelihood; a filter that gives less loses all its weight

SIZE, VARIANCE, LOG_WEIGHT = range(3)  # the rows of the filters' state [row, filter]
_BINS = 256  # into which proposals are put, so that only one bin's need be sorted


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


class _Bank(NamedTuple):
    """What is fixed in each filter."""

    scale: np.ndarray  # H = MSYR K, in whales a year
    k: np.ndarray
    inverse_k: np.ndarray
    resilience: np.ndarray  # A


@lru_cache(maxsize=8)
def _bank(lowest_scale: float, highest_scale: float) -> _Bank:
    scale = np.tile(np.linspace(lowest_scale, highest_scale, SCALES), len(MSYRS))
    msyr = MSYRS.repeat(SCALES)
    resilience = msyr * SURVIVAL * (EXPONENT + 1) / (EXPONENT * (1 - SURVIVAL))
    return _Bank(scale, scale / msyr, msyr / scale, resilience)


@inner_kernel
def _find_crowding(size: np.ndarray, bank: _Bank, crowding: np.ndarray) -> None:
    """Each filter's (N / K)^z. It takes two short loops, in each of which the processor can overlap several vectors."""
    for i in range(len(size)):
        crowding[i] = logarithm(max(size[i] * bank.inverse_k[i], 1e-100))
    for i in range(len(size)):
        crowding[i] = exponential(EXPONENT * crowding[i])


@inline_kernel
def _next_year(size: float, catch: float, resilience: float, crowding: float) -> float:
    """G(N, C), in whales."""
    return SURVIVAL * (size - catch) + (1.0 - SURVIVAL) * size * (1.0 + resilience * (1.0 - crowding))


@inner_kernel
def _predict(state: np.ndarray, bank: _Bank, catch: float, process_variance: float, crowding: np.ndarray) -> None:
    """Take every filter through a year with this `catch`."""
    size = state[SIZE]
    variance = state[VARIANCE]
    _find_crowding(size, bank, crowding)
    for i in range(len(size)):
        grown = _next_year(size[i], catch, bank.resilience[i], crowding[i])
        slope = SURVIVAL + (1.0 - SURVIVAL) * (1.0 + bank.resilience[i] * (1.0 - (EXPONENT + 1.0) * crowding[i]))
        elasticity = size[i] * slope / grown if size[i] > 1.0 else 0.0
        variance[i] = min(elasticity * elasticity * variance[i], 1e100) + process_variance
        size[i] = max(grown, 0.0)


@inner_kernel
def _update(state: np.ndarray, estimate: float, survey_variance: float, exponents: np.ndarray) -> None:
    """Correct every filter's N and variance by a survey, and multiply its weight by the survey's likelihood.

    If that would leave no filter any weight, for which the rule has no provision, `LEAST_EXPONENT` is not applied.
    """
    size = state[SIZE]
    variance = state[VARIANCE]
    log_weight = state[LOG_WEIGHT]
    log_estimate = math.log(estimate + 1e-20)
    for i in range(len(size)):
        log_size = logarithm(max(size[i], 1.0))
        residual = log_estimate - log_size
        total_variance = variance[i] + survey_variance
        gain = variance[i] / total_variance
        size[i] = exponential(log_size + gain * residual)
        variance[i] *= 1.0 - gain
        exponents[i] = -0.5 * residual * residual / total_variance
        log_weight[i] += exponents[i] - 0.5 * logarithm(total_variance)
    left = 0
    for i in range(len(size)):
        left += (exponents[i] >= LEAST_EXPONENT) & (log_weight[i] > -np.inf)
    for i in range(len(size)):
        if left and exponents[i] < LEAST_EXPONENT:
            log_weight[i] = -np.inf


@kernel
def _advanced(
    earlier: np.ndarray, first: int, last: int, record: YearlyRecord, bank: _Bank, constants: FilterConstants
) -> np.ndarray:
    """The filters' state in step `last` of the record, after any survey, from their `earlier` one in step `first`."""
    state = earlier.copy()
    room = np.empty(len(bank.k))
    for step in range(first + 1, last + 1):
        _predict(state, bank, record.catches[step - 1], constants.process_variance, room)
        for survey in range(len(record.survey_steps)):
            if record.survey_steps[survey] == step:
                survey_variance = math.log(1.0 + record.cvs[survey] ** 2 + constants.added_cv**2)
                _update(state, record.estimates[survey], survey_variance, room)
    return state


@inline_kernel
def _proposal(size: float, depletion: float, k: float, replacement_yield: float, msy: float, floor: float) -> float:
    """One filter's catch for a year, in whales. None is taken from a stock of `floor` whales or fewer."""
    if depletion > MSYL:
        return 0.9 * msy
    if size <= floor:
        return 0.0
    if depletion < 0.3:
        return replacement_yield * 0.7 * (size - floor) / (0.3 * k - floor)
    if depletion < 0.54:
        return replacement_yield * (0.7 + (depletion - 0.3) * (0.1 / 0.24))
    return replacement_yield * (0.8 + (depletion - 0.54) * (1.0 / 0.6))


@kernel
def weighted_quantile(values: np.ndarray, weights: np.ndarray, share: float, ceiling: float) -> float:
    """The first of the sorted `values` whose cumulative weight exceeds `share`, interpolated from the one before.

    The values lie between 0 and `ceiling`. Those that tie keep their order.
    """
    bins_a_unit = (_BINS - 1) / ceiling
    bin_weights = np.zeros(_BINS)
    bins = np.empty(len(values), np.uint32)
    for i in range(len(values)):
        bins[i] = np.int32(min(values[i], ceiling) * bins_a_unit)
    for i in range(len(values)):
        bin_weights[bins[i]] += weights[i]
    wanted = share * bin_weights.sum()
    below = 0.0  # the weight of all that has been passed
    crossing = 0
    while crossing < _BINS - 1 and below + bin_weights[crossing] <= wanted:
        below += bin_weights[crossing]
        crossing += 1

    before = -1.0  # the greatest value that has been passed
    members = np.empty(len(values), np.uint32)  # of the crossing bin, sorted by insertion
    count = 0
    for i in range(len(values)):
        if bins[i] < crossing:
            before = max(before, values[i])
        elif bins[i] == crossing:
            place = count
            while place and values[members[place - 1]] > values[i]:
                members[place] = members[place - 1]
                place -= 1
            members[place] = i
            count += 1
    for i in members[:count]:
        if below + weights[i] > wanted:
            return values[i] if before < 0.0 else before + (values[i] - before) * (wanted - below) / weights[i]
        below += weights[i]
        before = values[i]
    return before


@kernel
def _forecast(state: np.ndarray, record: YearlyRecord, need: float, bank: _Bank, constants: FilterConstants) -> float:
    """The block's limit in whales, from the filters' `state` in the year before it."""
    size = state[SIZE].copy()
    weights = np.empty(len(size))
    crowding = np.empty(len(size))
    proposals = np.empty(len(size))
    top = -np.inf
    for log_weight in state[LOG_WEIGHT]:
        top = max(top, log_weight)
    for i in range(len(size)):
        weights[i] = exponential(state[LOG_WEIGHT, i] - top)
    ceiling = max(constants.lowest_scale, constants.highest_scale) * MSYL

    _find_crowding(size, bank, crowding)
    catch = record.last_block[-1]
    total = 0.0
    for _ in range(BLOCK_YEARS):
        for i in range(len(size)):
            grown = _next_year(size[i], catch, bank.resilience[i], crowding[i])
            size[i] = grown if grown >= 1.0 else 0.0
        _find_crowding(size, bank, crowding)
        for i in range(len(size)):
            depletion = size[i] * bank.inverse_k[i]
            replacement_yield = (1.0 - SURVIVAL) / SURVIVAL * bank.resilience[i] * size[i] * (1.0 - crowding[i])
            msy = MSYL * bank.scale[i]
            proposals[i] = _proposal(size[i], depletion, bank.k[i], replacement_yield, msy, constants.protection_level)
        catch = weighted_quantile(proposals, weights, constants.quantile, ceiling)
        total += catch
        if total > need:
            return need
    last_limit = record.last_block.sum()
    return min(max(total, constants.lowest_change * last_limit), constants.highest_change * last_limit)


# A record mostly starts as one did a block before, or in another replicate. So states are kept, each under all that it
# depends on. A kept state has the bits that a fresh start would give, and the order of calls changes only the time.
_kept_states: OrderedDict[tuple[object, ...], np.ndarray] = OrderedDict()
_MOST_KEPT = 200  # four for each replicate of a block; 25 kB each
_UNSETTLED_YEARS = 3  # where limits are set ahead, the last years' records are completed by the next call


def _key(record: YearlyRecord, step: int, constants: FilterConstants) -> tuple[object, ...]:
    """All that the filters' state in this `step` depends on."""
    surveys = record.survey_steps.searchsorted(step, "right")
    known = record.catches[:step], record.survey_steps[:surveys], record.estimates[:surveys], record.cvs[:surveys]
    return constants, *[values.tobytes() for values in known]


def _kept_state(record: YearlyRecord, step: int, bank: _Bank, constants: FilterConstants) -> np.ndarray:
    """The filters' state in a `step`, which is advanced from that of one or two blocks before if either was kept."""
    for first in (step - BLOCK_YEARS, step, step - 2 * BLOCK_YEARS):
        earlier = _kept_states.get(_key(record, first, constants)) if first > 0 else None
        if earlier is not None:
            break
    else:
        first = 0
        earlier = np.zeros((3, len(bank.k)))
        earlier[SIZE] = constants.start_depletion * bank.k
    state = _advanced(earlier, first, step, record, bank, constants)
    _kept_states[_key(record, step, constants)] = state
    if len(_kept_states) > _MOST_KEPT:
        _kept_states.popitem(last=False)
    return state


def limit_by_filters(record: YearlyRecord, need: float, constants: FilterConstants) -> float:
    """The filters' limit for a block whose need is `need`, both in whales a block."""
    bank = _bank(constants.lowest_scale, constants.highest_scale)
    last = len(record.catches) - 1
    settled = max(last - _UNSETTLED_YEARS, 0)
    state = _advanced(_kept_state(record, settled, bank, constants), settled, last, record, bank, constants)
    return _forecast(state, record, need, bank, constants)
