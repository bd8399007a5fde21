"""Good and bad years: correlated anomalies, probabilities that vary on the logit scale, and catastrophes.

Equation numbers are those of Punt and Breiwick's appendices.
"""

import math
from functools import lru_cache

import numpy as np
import scipy
from scipy.special import expit, logit

from awmp.core.kernel import kernel, lean_kernel
from awmp.core.random import Process, normals, uniforms

USUAL_CATASTROPHE_SIZE = 0.8
_NODES = np.linspace(-9, 9, 1801)  # the trapezoid rule is all but exact for a smooth function of a normal variate
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()


@kernel
def autoregress(series: np.ndarray, correlation: float) -> np.ndarray:
    """Make independent standard normals [replicate, year, cell] a stationary autoregression of variance 1, in place."""
    replicates, years, cells = series.shape
    innovation = math.sqrt(1 - correlation**2)  # the standard deviation of what is new each year
    for r in range(replicates):
        for year in range(1, years):
            for cell in range(cells):
                series[r, year, cell] = correlation * series[r, year - 1, cell] + innovation * series[r, year, cell]
    return series


def anomalies(addresses: np.ndarray, process: Process, years: range, correlation: float) -> np.ndarray:
    """A stationary autoregression of unit variance [replicate, year] (eqs A.1 and B.3)."""
    return autoregress(normals(addresses, process, years), correlation)[..., 0]


def catastrophes(addresses: np.ndarray, process: Process, years: range, probability: float, low: float) -> np.ndarray:
    """Eq. A.2's factor U [replicate, year], which is `low` with `probability`, and has a mean of 1."""
    struck = uniforms(addresses, process, years)[..., 0] < probability
    otherwise = (1 - low * probability) / (1 - probability)
    return np.where(struck, low, otherwise)


def logit_normal_moments(location: float, spread: float) -> tuple[float, float]:
    """Mean and CV of a probability whose logit is normal, with mean `location` and deviation `spread` (eq. A.3)."""
    chances = expit(location + spread * _NODES)
    mean = float((_WEIGHTS * chances).sum())
    variance = (_WEIGHTS * (chances - mean) ** 2).sum()
    return mean, math.sqrt(variance) / mean


@lru_cache(maxsize=256)
def logit_normal(mean: float, cv: float) -> tuple[float, float]:
    """The mean and standard deviation of the logit that give a probability this `mean` and `cv` (eq. A.3)."""

    def location(spread: float) -> float:
        return scipy.optimize.brentq(lambda guess: logit_normal_moments(guess, spread)[0] - mean, -500, 500)

    spread = scipy.optimize.brentq(lambda guess: logit_normal_moments(location(guess), guess)[1] - cv, 0, 100)
    return location(spread), spread


@lru_cache(maxsize=32)
def logit_locations(spread: float) -> np.ndarray:
    """A table of eq. B.4 for `vary_chance`: a row of logits of the mean, and a row of the μ that give them."""
    locations = (1 + spread) * np.linspace(-16, 0, 1601)
    means = logit([logit_normal_moments(location, spread)[0] for location in locations])
    lower_half = np.stack([means, locations])
    upper_half = -lower_half[:, -2::-1]  # by symmetry
    return np.ascontiguousarray(np.concatenate([lower_half, upper_half], axis=1))


@lean_kernel
def vary_chance(expected: float, shift: float, table: np.ndarray) -> float:
    """This year's probability, given its expectation and the year's `shift` on the logit scale (eqs B.3, B.4)."""
    if shift == 0.0 or not 0.0 < expected < 1.0:
        return expected
    mean_logits, locations = table[0], table[1]
    wanted = math.log(expected / (1.0 - expected))
    low, high = 0, len(mean_logits) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if mean_logits[middle] <= wanted:
            low = middle
        else:
            high = middle
    along = (wanted - mean_logits[low]) / (mean_logits[high] - mean_logits[low])
    location = locations[low] + along * (locations[high] - locations[low])  # μ of eq. B.4
    return 1.0 / (1.0 + math.exp(-(location + shift)))  # eq. B.3
