"""Good and bad years: correlated anomalies, probabilities that vary on the logit scale, and catastrophes."""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from awmp.core.kernel import kernel
from awmp.core.random import Process, normals, uniforms

_NODES = np.linspace(-9, 9, 1801)  # the trapezoid rule is all but exact for a smooth function of a normal variate
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()


@kernel
def autoregress(series: np.ndarray, correlation: float) -> np.ndarray:
    """Make independent standard normals [replicate, year, cell] a stationary autoregression of variance 1, in place."""
    for row in range(len(series)):
        for step in range(1, series.shape[1]):
            for cell in range(series.shape[2]):
                shock = math.sqrt(1 - correlation**2) * series[row, step, cell]
                series[row, step, cell] = correlation * series[row, step - 1, cell] + shock
    return series


def anomalies(rows: np.ndarray, process: Process, years: range, correlation: float) -> np.ndarray:
    """A stationary autoregression of unit variance [replicate, year] (Punt and Breiwick, eqs A.1 and B.3)."""
    return autoregress(normals(rows, process, years), correlation)[..., 0]


def catastrophes(rows: np.ndarray, process: Process, years: range, probability: float, low: float) -> np.ndarray:
    """A factor [replicate, year] that is `low` with `probability`, and has a mean of 1 (eq. A.2)."""
    struck = uniforms(rows, process, years)[..., 0] < probability
    return np.where(struck, low, (1 - low * probability) / (1 - probability))


def logit_normal_moments(location: float, spread: float) -> tuple[float, float]:
    """Mean and CV of a probability whose logit is normal (eq. A.3)."""
    chances = expit(location + spread * _NODES)
    mean = float((_WEIGHTS * chances).sum())
    return mean, math.sqrt((_WEIGHTS * (chances - mean) ** 2).sum()) / mean


@lru_cache(maxsize=256)
def logit_normal(mean: float, cv: float) -> tuple[float, float]:
    """The mean and standard deviation of the logit that give a probability this `mean` and `cv` (eq. A.3)."""

    def location(spread: float) -> float:
        return brentq(lambda guess: logit_normal_moments(guess, spread)[0] - mean, -500, 500)

    spread = brentq(lambda guess: logit_normal_moments(location(guess), guess)[1] - cv, 0, 100)
    return location(spread), spread


@lru_cache(maxsize=32)
def logit_locations(spread: float) -> np.ndarray:
    """A table of eq. B.4 for `vary_chance`: logits of the mean, and the locations that give them."""
    locations = (1 + spread) * np.linspace(-16, 0, 1601)
    means = logit([logit_normal_moments(location, spread)[0] for location in locations])
    half = np.stack([means, locations])
    return np.ascontiguousarray(np.concatenate([half, -half[:, -2::-1]], axis=1))


@kernel
def vary_chance(expected: float, shift: float, table: np.ndarray) -> float:
    """This year's probability, given its expectation and the year's `shift` on the logit scale (eqs B.3, B.4)."""
    if shift == 0.0 or not 0.0 < expected < 1.0:
        return expected
    wanted = math.log(expected / (1.0 - expected))
    low, high = 0, table.shape[1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if table[0, middle] <= wanted else (low, middle)
    along = (wanted - table[0, low]) / (table[0, high] - table[0, low])
    return 1.0 / (1.0 + math.exp(-(table[1, low] + along * (table[1, high] - table[1, low]) + shift)))
