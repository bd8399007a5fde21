"""Shares of calves and of mature whales in a sample of lengths (Annex F, Appendix 3, section B.2)."""

import numpy as np
from scipy.special import betaincinv, expit

from awmp.core.random import Process, binomials, uniforms
from awmp.observation.design import SampleDesign

VARIANCES = np.array([0.035**2, 0.07**2])  # c, of the observed shares of calves and of mature whales
NONE_LONG, HALF_LONG, ALL_LONG, DISPERSION = 10, 20, 30, 1.91  # Table 1: ages at which whales pass 12.9 m


def true_shares(design: SampleDesign, numbers: np.ndarray) -> np.ndarray:
    """Eqs 16 and 17: the shares [replicate, class] of calves and of long whales among `numbers`[replicate, age]."""
    age = np.arange(numbers.shape[1])
    long = expit((age - HALF_LONG + design.length_bias) / (design.length_error * DISPERSION))
    long = np.where(age <= NONE_LONG, 0, np.where(age >= ALL_LONG, 1, long))
    total = np.maximum(numbers.sum(axis=1), 1e-300)
    return np.column_stack([numbers[:, 0] / total, (numbers * long).sum(axis=1) / total])


def sample(design: SampleDesign, rows: np.ndarray, year: int, numbers: np.ndarray) -> np.ndarray:
    """Observed shares [replicate, class]: beta-binomial, with the variances of eq. 15c.

    Where no beta distribution gives that variance, the sample is plain binomial.
    """
    size, chance = design.sample_size, true_shares(design, numbers)
    u = uniforms(rows, Process.AGE_CLASSES, [year], 4)[:, 0]
    excess = VARIANCES / np.maximum(chance * (1 - chance), 1e-300)
    solvable = (1 / size < excess) & (excess < 1)
    mean, weight = chance[solvable], (1 - excess[solvable]) / (excess[solvable] - 1 / size)  # weight: x + y
    chance[solvable] = betaincinv(mean * weight, (1 - mean) * weight, u[:, :2][solvable])
    counts = np.empty(chance.size)
    binomials(np.full(chance.size, float(size)), chance.ravel(), u[:, 2:].ravel(), counts, np.empty((3, chance.size)))
    return counts.reshape(chance.shape) / size
