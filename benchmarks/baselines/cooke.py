"""Cooke's operating model, and the fit of his assessment model."""

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from awmp.population.bulk import COMPENSATION, BulkStock

STEP = 1e-7  # for derivatives


def autoregression(generator: np.random.Generator, correlation: float, years: int, size: int) -> np.ndarray:
    """Stationary, with unit variance [year, replicate]."""
    shocks = generator.standard_normal((years, size))
    shocks[1:] *= np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], shocks, axis=0)


def recovery(stock: BulkStock, size: int, generator: np.random.Generator) -> np.ndarray:
    """Method 1's sizes [year, replicate]."""
    anomaly = autoregression(generator, stock.correlation, stock.survey_years, size)
    harsh = stock.max_growth * np.exp(-(stock.variability * anomaly + stock.variability**2 / 2))
    sizes = np.full((stock.survey_years + 1, size), stock.depletion)
    for year, now in enumerate(sizes[:-1]):
        crowding = (1 - stock.quality + stock.quality * now) ** COMPENSATION
        sizes[year + 1] = now * np.exp(stock.max_growth - harsh[year] * crowding)
    return sizes


def _residuals(points: np.ndarray, data: np.ndarray) -> np.ndarray:
    """[survey, point], for points [ln K, r0 and ln(x0/K); point]."""
    (capacity, rate, start), (catches, logs, weights) = points, data
    size, scale, sizes = np.exp(start), np.exp(-capacity), []
    for catch, weight in zip(catches.tolist(), weights.tolist(), strict=True):
        if weight:
            sizes.append(size)
        growth = np.exp(rate * (1 - size**COMPENSATION))
        size = (np.maximum(size - catch * scale, 0.5 * size) if catch else size) * growth
    seen = weights > 0
    return np.sqrt(weights[seen, None]) * (np.log(sizes) + capacity - logs[seen, None])


def least_misfit(data: np.ndarray, limits: np.ndarray) -> float:
    """Q with x0 free. On each side of r0 = 0: a grid, finer grids in K, and least squares from the best points."""
    best = np.inf
    rising, falling = limits.copy(), limits.copy()
    rising[1, 0] = falling[1, 1] = falling[2, 1] = 0
    for box, count in ((rising, 9), (falling, 3)):
        starts = np.unique(np.clip([-3, -1.5, -0.7, -0.25, 0, 0.3, 0.7], *box[2]))
        rate, start = (each.ravel() for each in np.meshgrid(np.linspace(box[1, 0], box[1, 1], count), starts))
        capacity, reach = np.full(len(rate), box[0].mean()), np.ptp(box[0]) / 2
        for _ in range(4):
            tried = np.clip(capacity + reach * np.linspace(-1, 1, 13)[:, None], *box[0])
            misfit = (_residuals(np.reshape(np.broadcast_arrays(tried, rate, start), (3, -1)), data) ** 2).sum(axis=0)
            misfit, reach = misfit.reshape(tried.shape), reach / 6
            capacity = tried[misfit.argmin(axis=0), np.arange(len(rate))]
        for first in np.column_stack([capacity, rate, start])[misfit.min(axis=0).argsort()[: count // 3]]:
            best = min(best, _refined(first, box, data))
    return best


def _refined(first: np.ndarray, box: np.ndarray, data: np.ndarray) -> float:
    around = np.empty((int(np.count_nonzero(data[2])), 4))  # SciPy asks for slopes where it last asked for residuals

    def residuals(point: np.ndarray) -> np.ndarray:
        around[:] = _residuals(point[:, None] + STEP * np.eye(3, 4, 1), data)
        return around[:, 0].copy()

    def slopes(point: np.ndarray) -> np.ndarray:
        return (around[:, 1:] - around[:, :1]) / STEP

    return 2 * least_squares(residuals, first, slopes, bounds=box.T, x_scale="jac", ftol=1e-6, max_nfev=60).cost
