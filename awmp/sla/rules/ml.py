"""The maximum-likelihood-like rule of Punt and Breiwick, Appendix E."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from awmp.core.kernel import inner_kernel, kernel
from awmp.core.lanes import LANES, load, store
from awmp.core.power import exponential, logarithm
from awmp.records.history import History
from awmp.sla.pooling import catches_of, surveys_of
from awmp.sla.rounding import Rounding, rounded

MSYRS = np.arange(1, 51) / 1000  # step 1
EXPONENT = 2.39  # eq. E.1 prints 2, but its 1.4184 is 3.39 / 2.39
GROWTH = 1.4184 * MSYRS
LOOK_AHEAD = 20  # years
INTERVALS = (5, 10**6)  # years: its bounds on change are those of five-year blocks
# The rows of a search's work. It has a column for each MSYR, in whole vectors. RESPONSE is a slope of DEPLETION.
_RATE, _LOG_K, _SHARE, _DEPLETION, _RESPONSE, _CROWDING, _MISFIT, _GRADIENT, _CURVATURE, _STEEPEST = range(10)
_WORK = 10, math.ceil(len(MSYRS) / LANES) * LANES
Percentile = Annotated[float, Field(gt=0, lt=1, description="Posterior chance of missing the aim")]


def ml(
    history: History,
    *,
    prior_peak: Annotated[float, Field(gt=0, description="Prior weight of an MSYR of 1% against 3%, P_max")] = 5,
    added_cv: Annotated[float, Field(ge=0, le=2, description="CV added to a survey ten years old")] = 0.025,
    msyl: Annotated[float, Field(gt=0, lt=1, description="Aim for the share of K in 20 years")] = 0.6,
    growth: Annotated[float, Field(gt=0, le=5, description="Aim for the factor of increase in 20 years")] = 1.1,
    msyl_risk: Percentile = 0.19,
    growth_risk: Percentile = 0.19,
    lowest_change: Annotated[float, Field(ge=0, le=1, description="Lowest ratio to the last limit, beta_1")] = 0.25,
    highest_change: Annotated[float, Field(ge=1, description="Highest ratio to the last limit, beta_2")] = 1.75,
    first_block: Annotated[Literal["last_catch", "free"], Field(description="What bounds the first limit")] = (
        "last_catch"
    ),
    rounding: Rounding = "nearest",
    fixed_cv: Annotated[float | None, Field(gt=0, le=2, description="A CV to use in place of those reported")] = None,
) -> float:
    """The largest catch that is likely to leave the stock above MSYL, or growing, in 20 years.

    Surveys that saw no whale are left out of the likelihood. If no other is left, the raw limit is zero.
    """
    catches, surveys = catches_of(history), surveys_of(history)
    last = history.previous_limit
    if last is None and first_block == "last_catch":
        last = float(catches.number[catches.year == history.year - 1].sum())
    seen, limit = surveys.estimate > 0, 0.0
    if last != 0 and seen.any():
        years = surveys.year[seen]
        first = min(years[0], catches.year[0] if len(catches) else years[0])
        variance = (fixed_cv or surveys.cv[seen]) ** 2 + (added_cv * (history.year - years) / 10) ** 2  # eq. E.2
        yearly = np.bincount(catches.year - first, catches.number, history.year - first).astype(float)
        pristine, depletion, misfit = fit(yearly, years - first, np.log(surveys.estimate[seen]), 1 / variance)
        weights = np.exp(misfit.min() - misfit) * np.interp(MSYRS, (0.01, 0.03), (prior_peak, 1))  # eq. E.3
        for aim, risk in ((np.full_like(depletion, msyl), msyl_risk), (growth * depletion, growth_risk)):
            limit = max(limit, _percentile(pristine * catch_for(depletion, aim), weights, risk))  # steps 3 and 4
    if last is not None:  # in place of eq. E.4, which repeats E.3 by mistake
        limit = min(max(limit, lowest_change * last), highest_change * last)
    return rounded(limit, rounding)


def _percentile(values: np.ndarray, weights: np.ndarray, share: float) -> float:
    """The least of `values` at which the weight of it and all below reaches `share`."""
    order = values.argsort()
    cumulative = weights[order].cumsum()
    return float(values[order[cumulative.searchsorted(share * cumulative[-1])]])


@inner_kernel
def _grow(work: np.ndarray, count: int) -> None:
    """Eq. E.1 before the catch, as a share of K, for the first `count` columns.

    The power takes two short loops, in each of which the processor can overlap several vectors.
    """
    crowdings = work[_CROWDING]
    for i in range((count + 7) // 8 * 8):
        crowdings[i] = logarithm(max(work[_DEPLETION, i], 1e-300))
    for i in range((count + 7) // 8 * 8):
        crowdings[i] = exponential(EXPONENT * crowdings[i])
    for i in range(0, count, LANES):
        rate, crowding = load(work, (_RATE, i)), load(work, (_CROWDING, i))
        grown, slope = 1.0 + rate * (1.0 - crowding), 1.0 + rate * (1.0 - (EXPONENT + 1.0) * crowding)
        store(work, (_DEPLETION, i), load(work, (_DEPLETION, i)) * grown)
        store(work, (_RESPONSE, i), load(work, (_RESPONSE, i)) * slope)


@inner_kernel
def _compare(work: np.ndarray, count: int, observed: float, precision: float) -> None:
    """Add one survey's term of the negative log-likelihood, and its derivatives by ln K."""
    for i in range((count + 7) // 8 * 8):
        work[_CROWDING, i] = logarithm(max(work[_DEPLETION, i], 1e-100))
    for i in range(0, count, LANES):
        residual = load(work, (_CROWDING, i)) + load(work, (_LOG_K, i)) - observed
        slope = 1.0 + load(work, (_RESPONSE, i)) / max(load(work, (_DEPLETION, i)), 1e-100)
        store(work, (_MISFIT, i), load(work, (_MISFIT, i)) + 0.5 * precision * residual * residual)
        store(work, (_GRADIENT, i), load(work, (_GRADIENT, i)) + precision * residual * slope)
        store(work, (_CURVATURE, i), load(work, (_CURVATURE, i)) + precision * slope * slope)
        store(work, (_STEEPEST, i), slope)


@kernel
def fit(
    catches: np.ndarray, survey_steps: np.ndarray, log_estimates: np.ndarray, precisions: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Step 1: for each MSYR the best K, the depletion after the last catch, and the negative log-likelihood.

    The stock is at K before the first catch. The search takes Gauss-Newton steps in ln K, and halves a bracket
    when they stray: below the least estimate K is too small, and above the greatest plus all catches too large.
    Only the MSYRs whose search is `unsettled` are projected.
    """
    count = len(GROWTH)
    low = np.full(count, min(log_estimates) - 1e-3)
    high = np.full(count, math.log(math.exp(max(log_estimates)) + catches.sum()) + 1e-3)
    log_k, last_move, unsettled = np.full(count, high[0]), np.full(count, np.inf), np.arange(count)
    work, pristine, depletion, misfit = np.empty(_WORK), np.empty(count), np.empty(count), np.empty(count)
    for _ in range(200):
        work[:] = 0.0
        for i in range(count):
            work[_RATE, i], work[_LOG_K, i] = GROWTH[unsettled[i]], log_k[unsettled[i]]
            work[_SHARE, i], work[_DEPLETION, i] = math.exp(-work[_LOG_K, i]), 1.0
        survey = 0
        for step in range(len(catches)):
            while survey < len(survey_steps) and survey_steps[survey] == step:
                _compare(work, count, log_estimates[survey], precisions[survey])
                survey += 1
                for i in range(count if survey == len(survey_steps) else 0):
                    work[_STEEPEST, i] = work[_STEEPEST, i] if work[_DEPLETION, i] > 0.0 else np.inf
            _grow(work, count)
            for i in range(0, count, LANES):
                taken = catches[step] * load(work, (_SHARE, i))
                store(work, (_DEPLETION, i), max(load(work, (_DEPLETION, i)) - taken, 0.0))
                store(work, (_RESPONSE, i), load(work, (_RESPONSE, i)) + taken)
        projected, count = count, 0
        for column in range(projected):
            i, steepest = unsettled[column], work[_STEEPEST, column]
            pristine[i], depletion[i] = 1.0 / work[_SHARE, column], work[_DEPLETION, column]
            misfit[i], move = work[_MISFIT, column], -work[_GRADIENT, column] / work[_CURVATURE, column]
            extinct = steepest == np.inf  # at the last survey
            if not extinct and (abs(move) * steepest < 1e-5 or high[i] - low[i] < 1e-14):
                continue
            unsettled[count] = i
            count += 1
            if extinct or move > 0.0:
                low[i] = log_k[i]
            else:
                high[i] = log_k[i]
            if extinct or not low[i] < log_k[i] + move < high[i] or abs(move) > 0.7 * last_move[i]:
                move = 0.5 * (low[i] + high[i]) - log_k[i]
            log_k[i] += move
            last_move[i] = abs(move)
        if not count:
            break
    return pristine, depletion, misfit


@kernel
def catch_for(depletion: np.ndarray, aim: np.ndarray) -> np.ndarray:
    """For each MSYR, the yearly catch (a share of K) that takes `depletion` to `aim` in 20 years, or else zero.

    The final size is concave in the catch, so Newton's method needs no guard.
    """
    count = len(GROWTH)
    catch, work = np.full(count, 0.0), np.empty(_WORK)
    work[:] = 0.0
    for _ in range(50):
        for i in range(count):
            work[_RATE, i], work[_DEPLETION, i], work[_RESPONSE, i] = GROWTH[i], depletion[i], 0.0
        for _year in range(LOOK_AHEAD):
            _grow(work, count)
            for i in range(0, count, LANES):
                store(work, (_DEPLETION, i), load(work, (_DEPLETION, i)) - load(catch, (i,)))
                store(work, (_RESPONSE, i), load(work, (_RESPONSE, i)) + 1.0)
        change = 0.0
        for i in range(count):
            better = max(catch[i] + (work[_DEPLETION, i] - aim[i]) / work[_RESPONSE, i], 0.0)
            change, catch[i] = max(change, abs(better - catch[i])), better
        if change < 1e-12:
            break
    return catch
