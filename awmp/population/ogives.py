"""Shares that rise with age."""

import numpy as np
from scipy.special import expit


def ogive(middle: float | np.ndarray, spread: float, earliest: int, plus_group: int) -> np.ndarray:
    """The share of each age that has recruited or matured (Annex F, eqs 7 and 9); knife-edged with no `spread`."""
    age, middle = np.arange(plus_group + 1), np.asarray(middle)[..., None]
    share = np.where(age < earliest, 0, expit((age - middle) / spread)) if spread else (age >= middle) * 1.0
    return np.where(age >= plus_group - 1, 1.0, share)


def transitions(shares: np.ndarray) -> np.ndarray:
    """The chance of crossing over at the end of each age that gives these `shares` at the start of each (eq. 8)."""
    return np.divide(np.diff(shares, append=1), 1 - shares, out=np.ones_like(shares), where=shares < 1)
