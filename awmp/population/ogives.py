"""Shares that rise with age."""

import numpy as np
from scipy.special import expit


def ogive(middle: float | np.ndarray, spread: float, earliest: int, plus_group: int) -> np.ndarray:
    """The share of each age that has recruited or matured (Annex F, eqs 7 and 9); knife-edged with no `spread`.

    Half have done so by the age `middle`, and on a logistic curve none before `earliest`. All are in years.
    """
    age = np.arange(plus_group + 1)
    middle = np.asarray(middle)[..., None]
    if spread:
        logistic = expit((age - middle) / spread)
        share = np.where(age < earliest, 0.0, logistic)
    else:
        share = np.where(age >= middle, 1.0, 0.0)
    return np.where(age >= plus_group - 1, 1.0, share)


def transitions(shares: np.ndarray) -> np.ndarray:
    """Eq. 8: the chance δ[a + 1] of recruiting or maturing at the end of each age a, given the ogive's `shares` α.

    It is (α[a + 1] - α[a]) / (1 - α[a]), or 1 where α[a] is 1.
    """
    rise = np.diff(shares, append=1)
    return np.divide(rise, 1 - shares, out=np.ones_like(shares), where=shares < 1)
