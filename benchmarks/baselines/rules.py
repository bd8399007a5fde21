"""The CLA and the ml rule with their default tuning, each vectorised over its own grid."""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq
from scipy.special import log_ndtr

from awmp.records.history import History
from awmp.sla.pooling import catches_of, surveys_of

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_MSYRS = np.arange(1, 51) / 1000


def cla(history: History) -> float:
    """On 32 values of μ, as in the package, by 400 of ln(K - the least K that survives)."""
    surveys, catches = surveys_of(history), catches_of(history).number
    catches, productivity = catches[(catches > 0).argmax() :], (_POINTS[:, None] + 1) / 2 * 0.05
    steps, rate = np.maximum(surveys.year - (history.year - len(catches)), 0), 1.4184 * productivity
    surveyed = set(steps.tolist())

    def project(pristine: np.ndarray) -> np.ndarray:
        """Depletion at each survey, and at the end."""
        now, kept, share = np.ones_like(pristine), {}, 1 / pristine
        rates = rate * now  # NumPy is quicker with whole arrays than with a column
        growth = 1 + rates
        for step, catch in enumerate(catches.tolist()):
            if step in surveyed:
                kept[step] = now
            now = np.maximum(now * (growth - rates * now * now) - catch * share, 0)
        return np.array([*(kept[step] for step in steps), now])

    least, width = np.zeros_like(rate), catches.sum() + 1
    for _ in range(8):
        width /= 24
        least += width * (project(least + width * np.arange(1, 24))[-1] == 0).sum(axis=1, keepdims=True)
    scale = least.max() + surveys.estimate.max()  # the points are closest where the limit is decided
    ends = np.log([width, 1e-3 * scale, 10 * scale, 3000 * scale])
    pristine = least + width + np.exp(np.interp(np.arange(400), [0, 260, 375, 399], ends))
    depletions, weights = project(pristine), 1 / surveys.cv**2
    misses = np.log(surveys.estimate[:, None, None] / (depletions[:-1] * pristine))
    mean, variance = np.tensordot(weights, misses, 1) / weights.sum(), 16 / weights.sum()
    log = mean - np.tensordot(weights, (misses - mean) ** 2, 1) / 32
    log += log_ndtr((np.log(1.6667) - mean - variance) / np.sqrt(variance))
    below = cumulative_trapezoid(np.exp(log - log.max()), depletions[-1], initial=0)
    law, rows = 3 * productivity * (depletions[-1] - 0.54) * depletions[-1] * pristine, np.arange(len(rate))

    def miss(limit: float) -> float:
        after = (law <= limit).sum(axis=1).clip(1, law.shape[1] - 1)
        along = ((limit - law[rows, after - 1]) / (law[rows, after] - law[rows, after - 1])).clip(0, 1)
        mass = (1 - along) * below[rows, after - 1] + along * below[rows, after]
        return _WEIGHTS @ mass / (_WEIGHTS @ below[:, -1]) - 0.402

    return brentq(miss, 0, law.max(), rtol=1e-6) if miss(0) < 0 else 0.0


def _grow(depletion: np.ndarray, rate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    crowding = rate * depletion**2
    factor = 1 + rate - crowding
    return depletion * factor, factor - 2 * crowding


def ml(history: History) -> float:
    """The raw limit, by the package's Gauss-Newton and Newton searches, for the 50 MSYRs at once."""
    surveys, catches, rate = surveys_of(history), catches_of(history), 1.4184 * _MSYRS
    steps, logs = surveys.year - catches.year[0], np.log(surveys.estimate)[:, None]
    precisions = 1 / (surveys.cv**2 + (0.0025 * (history.year - surveys.year)) ** 2)
    low, high = np.full(50, logs.min() - 1e-3), np.full(50, np.log(np.exp(logs.max()) + catches.number.sum()) + 1e-3)
    log_k, last_move = high, np.full(50, np.inf)
    for _ in range(200):
        path = [(np.ones(50), np.zeros(50))]  # depletion, and its slope in ln K
        for taken in catches.number[:, None] * np.exp(-log_k):
            grown, slope = _grow(path[-1][0], rate)
            path.append((np.maximum(grown - taken, 0), path[-1][1] * slope + taken))
        depletions, responses = np.array([path[step] for step in steps]).transpose(1, 0, 2)
        alive, extinct = np.maximum(depletions, 1e-100), depletions[-1] == 0
        residuals, slopes = np.log(alive) + log_k - logs, 1 + responses / alive
        move = -(precisions @ (residuals * slopes)) / (precisions @ slopes**2)
        if not (going := extinct | ((abs(move) * slopes[-1] >= 1e-5) & (high - low >= 1e-14))).any():
            break
        low, high = np.where(extinct | (move > 0), [log_k, high], [low, log_k])
        strays = extinct | (log_k + move <= low) | (log_k + move >= high) | (abs(move) > 0.7 * last_move)
        move = going * np.where(strays, (low + high) / 2 - log_k, move)
        log_k, last_move = log_k + move, abs(move)
    misfit, depletion = 0.5 * precisions @ residuals**2, path[-1][0]
    aims, catch = np.array([np.full(50, 0.6), 1.1 * depletion]), np.zeros((2, 50))
    for _ in range(50):
        level, response = depletion, np.zeros((2, 50))
        for _year in range(20):
            grown, slope = _grow(np.maximum(level, 0), rate)
            level, response = grown - catch, response * slope + 1
        catch, before = np.maximum(catch + (level - aims) / response, 0), catch
        if abs(catch - before).max() < 1e-12:
            break
    weights = np.exp(misfit.min() - misfit) * np.interp(_MSYRS, (0.01, 0.03), (5, 1))
    return float(np.quantile(catch * np.exp(log_k), 0.19, axis=1, weights=weights, method="inverted_cdf").max())
