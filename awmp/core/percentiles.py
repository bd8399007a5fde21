"""Percentiles as the IWC takes them, and the Monte Carlo errors of those and of a mean."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

POINTS = ("p5", "median", "p95")
RESAMPLES = 4000
ERRORS_IN_95 = 1.96  # standard errors either side of a normal 95% interval


def _ranks(count: int, tail: float = 0.05) -> np.ndarray:
    """Ranks from 1: the lower point, the two middle values and the upper point. Of 100 they are 5, 50, 51 and 96."""
    lower = max(math.ceil(count * tail - 1e-9), 1)
    return np.array([lower, (count + 1) // 2, count // 2 + 1, count + 1 - lower])


def _points(ranked: np.ndarray) -> np.ndarray:
    """The three percentiles, from the values at the four `_ranks`."""
    lower, below_middle, above_middle, upper = ranked
    return np.array([lower, (below_middle + above_middle) / 2, upper])


def percentiles(values: np.ndarray, tail: float = 0.05) -> np.ndarray:
    """The 5th, 50th and 95th percentiles (or those of another `tail`) along the first axis; NaN if it is empty."""
    if not len(values):
        return np.full((3, *values.shape[1:]), np.nan)
    return _points(np.sort(values, axis=0)[_ranks(len(values), tail) - 1])


def named_points(values: np.ndarray) -> dict[str, Any]:
    """The three percentiles along the first axis, under the names of their columns."""
    return dict(zip(POINTS, percentiles(values), strict=True))


@lru_cache(maxsize=16)
def _resampled_places(count: int) -> np.ndarray:
    """Where in a sorted sample the four ranks of each bootstrap resample fall [rank, resample].

    The gaps between ordered uniforms are Dirichlet, so no resample need be drawn or sorted.
    """
    ranks, repeats = np.unique(_ranks(count), return_inverse=True)
    gaps = np.random.default_rng(count).dirichlet(np.diff([0, *ranks, count + 1]), RESAMPLES)
    ordered_uniforms = gaps.cumsum(axis=1)[:, repeats]
    return (count * ordered_uniforms).astype(int).clip(max=count - 1).T


def standard_errors(values: np.ndarray) -> np.ndarray:
    """Bootstrap standard errors of the `percentiles` of one sample; NaN for fewer than two values."""
    if len(values) < 2:
        return np.full(3, np.nan)
    resampled = _points(np.sort(values)[_resampled_places(len(values))])
    return (resampled - resampled[:, :1]).std(axis=1)  # shifted, so that equal values give exactly zero


def error_of_mean(values: np.ndarray) -> float:
    """The standard error of one sample's mean; NaN for fewer than two values."""
    return values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
