"""The model and likelihood of the rule `ml`: Punt and Breiwick, Appendix E, eqs E.1 and E.2, and steps 1, 3 and 4.

The stock is projected under all MSYRs side by side, as a share of K, so that one instruction serves several.
"""

import math
from typing import Any

import numpy as np

from awmp.core.kernel import inner_kernel, kernel
from awmp.core.power import exponential, logarithm

MSYRS = np.arange(1, 51) / 1000  # step 1
GROWTH = 1.4184 * MSYRS  # eq. E.1: the yearly growth of a sparse stock
LOOK_AHEAD = 20  # years
_VECTOR = 8  # whole vectors of this many numbers are quicker than a remainder
_COLUMNS = math.ceil(len(MSYRS) / _VECTOR) * _VECTOR

# Projections side by side, with a column for each. In one record, the compiler can see that no two rows overlap.
_ROWS = (
    "rate",  # 1.4184 MSYR
    "log_k",
    "inverse_k",
    "depletion",  # N / K
    "response",  # the slope of the depletion: in ln K during a fit, and in minus the catch when looking ahead
    "log_depletion",
    "crowding",  # (N / K) to the exponent of eq. E.1
    "misfit",  # the negative log of eq. E.2
    "gradient",  # of the misfit, in ln K
    "curvature",  # of the misfit, in Gauss and Newton's approximation
    "steepness",  # the slope of ln N in ln K at the latest survey; infinite if the stock was gone by the last
)
_PROJECTIONS = np.dtype((np.record, [(name, float, _COLUMNS) for name in _ROWS]), align=True)
Projections = Any  # one record of that type


def room_for_projections() -> np.ndarray:
    """The `room` of `fit` and `catch_for`. Made inside a kernel, it could be freed while its record was in use."""
    return np.zeros(1, _PROJECTIONS)


@inner_kernel
def _grow(stock: Projections, columns: int, exponent: float) -> None:
    """Eq. E.1 before the catch: N becomes N + 1.4184 MSYR N (1 - (N / K)^exponent).

    Any power but the square takes two short loops, in each of which the processor can overlap several vectors.
    """
    if exponent == 2.0:
        for i in range(columns):
            stock.crowding[i] = stock.depletion[i] * stock.depletion[i]
    else:
        for i in range(columns):
            stock.log_depletion[i] = logarithm(max(stock.depletion[i], 1e-300))
        for i in range(columns):
            stock.crowding[i] = exponential(exponent * stock.log_depletion[i])
    for i in range(columns):
        stock.depletion[i] *= 1.0 + stock.rate[i] * (1.0 - stock.crowding[i])
        stock.response[i] *= 1.0 + stock.rate[i] * (1.0 - (exponent + 1.0) * stock.crowding[i])


@inner_kernel
def _compare(stock: Projections, columns: int, log_estimate: float, precision: float) -> None:
    """Add one survey's term of the negative log of eq. E.2, and its derivatives in ln K."""
    for i in range(columns):
        stock.log_depletion[i] = logarithm(max(stock.depletion[i], 1e-100))
    for i in range(columns):
        residual = stock.log_depletion[i] + stock.log_k[i] - log_estimate
        slope = 1.0 + stock.response[i] / max(stock.depletion[i], 1e-100)
        stock.misfit[i] += 0.5 * precision * residual * residual
        stock.gradient[i] += precision * residual * slope
        stock.curvature[i] += precision * slope * slope
        stock.steepness[i] = slope


@inner_kernel
def _project_past(
    stock: Projections,
    count: int,
    catches: np.ndarray,
    survey_steps: np.ndarray,
    log_estimates: np.ndarray,
    precisions: np.ndarray,
    exponent: float,
) -> None:
    """Take the first `count` columns from K through the `catches` (eq. E.1), comparing them with each survey."""
    columns = (count + _VECTOR - 1) // _VECTOR * _VECTOR
    for i in range(columns):
        stock.inverse_k[i] = math.exp(-stock.log_k[i])
        stock.depletion[i] = 1.0
        stock.response[i] = stock.misfit[i] = stock.gradient[i] = stock.curvature[i] = stock.steepness[i] = 0.0
    survey = 0
    for step in range(len(catches)):
        while survey < len(survey_steps) and survey_steps[survey] == step:
            _compare(stock, columns, log_estimates[survey], precisions[survey])
            survey += 1
            if survey == len(survey_steps):
                for i in range(count):
                    if not stock.depletion[i] > 0.0:
                        stock.steepness[i] = np.inf
        _grow(stock, columns, exponent)
        catch = catches[step]
        for i in range(columns):
            taken = catch * stock.inverse_k[i]
            stock.depletion[i] = max(stock.depletion[i] - taken, 0.0)
            stock.response[i] += taken


@kernel
def fit(
    catches: np.ndarray,
    survey_steps: np.ndarray,
    log_estimates: np.ndarray,
    precisions: np.ndarray,
    exponent: float,
    room: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Step 1: for each MSYR the best K in whales, the depletion after the last catch, and the negative log-likelihood.

    `survey_steps` are the surveys' places among the yearly `catches`, and `precisions` are 1 / the variances of E.2.
    The stock is at K before the first catch. The search takes Gauss-Newton steps in ln K, and halves a bracket
    when they stray: below the least estimate K is too small, and above the greatest plus all catches too large.
    """
    count = len(GROWTH)
    low = np.full(count, min(log_estimates) - 1e-3)
    high = np.full(count, math.log(math.exp(max(log_estimates)) + catches.sum()) + 1e-3)
    log_k = np.full(count, high[0])
    last_move = np.full(count, np.inf)
    unsettled = np.arange(count)  # the first `count` of these MSYRs are still being searched
    pristine, depletion, misfit = np.empty(count), np.empty(count), np.empty(count)
    stock = room[0]
    for _ in range(200):
        for column in range(count):
            stock.rate[column] = GROWTH[unsettled[column]]
            stock.log_k[column] = log_k[unsettled[column]]
        _project_past(stock, count, catches, survey_steps, log_estimates, precisions, exponent)
        projected = count
        count = 0
        for column in range(projected):
            i = unsettled[column]
            pristine[i] = 1.0 / stock.inverse_k[column]
            depletion[i] = stock.depletion[column]
            misfit[i] = stock.misfit[column]

            move = -stock.gradient[column] / stock.curvature[column]
            extinct = stock.steepness[column] == np.inf
            converged = abs(move) * stock.steepness[column] < 1e-5 or high[i] - low[i] < 1e-14
            if converged and not extinct:
                continue
            unsettled[count] = i
            count += 1

            if extinct or move > 0.0:
                low[i] = log_k[i]
            else:
                high[i] = log_k[i]
            strays = not low[i] < log_k[i] + move < high[i]
            stalls = abs(move) > 0.7 * last_move[i]
            if extinct or strays or stalls:
                move = 0.5 * (low[i] + high[i]) - log_k[i]
            log_k[i] += move
            last_move[i] = abs(move)
        if not count:
            break
    return pristine, depletion, misfit


@kernel
def catch_for(depletion: np.ndarray, aim: np.ndarray, exponent: float, room: np.ndarray) -> np.ndarray:
    """Steps 3 and 4: for each MSYR, the yearly catch that takes `depletion` to `aim` in 20 years, or else zero.

    All three are shares of K. The final size is concave in the catch, so Newton's method needs no guard.
    """
    count = len(GROWTH)
    catch = np.full(count, 0.0)
    stock = room[0]
    for _ in range(50):
        for i in range(count):
            stock.rate[i] = GROWTH[i]
            stock.depletion[i] = depletion[i]
            stock.response[i] = 0.0
        for _year in range(LOOK_AHEAD):
            _grow(stock, _COLUMNS, exponent)
            for i in range(count):
                stock.depletion[i] -= catch[i]
                stock.response[i] += 1.0
        change = 0.0
        for i in range(count):
            better = max(catch[i] + (stock.depletion[i] - aim[i]) / stock.response[i], 0.0)
            change = max(change, abs(better - catch[i]))
            catch[i] = better
        if change < 1e-12:
            break
    return catch
