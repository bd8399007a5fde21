"""The constants that follow from what Annex F's Adjunct 1 asks of the yearly birth probability."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from awmp.population.environment import logit_locations, logit_normal_moments

MEAN = 0.25  # of the birth probability
VARIANCE = 0.31  # of its logit
CORRELATION = 0.75  # of successive birth probabilities
SPREAD = VARIANCE**0.5


def mean_logit() -> float:
    """The mean of the logit that gives the birth probability its `MEAN`."""
    return float(np.interp(logit(MEAN), *logit_locations(SPREAD)))


def birth_cv() -> float:
    """The CV of the birth probability."""
    return logit_normal_moments(mean_logit(), SPREAD)[1]


def birth_correlation(rho: float) -> float:
    """The correlation of successive birth probabilities whose logits have the correlation `rho`, by quadrature."""
    location = mean_logit()
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    anomaly = nodes[:, None]
    next_anomaly = rho * anomaly + np.sqrt(1 - rho**2) * nodes
    this_year = expit(location + SPREAD * anomaly)
    next_year = expit(location + SPREAD * next_anomaly)
    mean_product = (np.outer(weights, weights) * this_year * next_year).sum() / weights.sum() ** 2
    mean, cv = logit_normal_moments(location, SPREAD)
    return float((mean_product - mean**2) / (mean * cv) ** 2)


def logit_correlation() -> float:
    """The correlation ρ of successive logits that gives the birth probabilities their `CORRELATION`."""
    return brentq(lambda rho: birth_correlation(rho) - CORRELATION, 0, 0.99)
