"""Annex F's age-structured model, with births slowed by mature females."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, logit

from awmp.population.ages.model import Biologies

Binomial = Callable[[np.ndarray, np.ndarray | float], np.ndarray]  # of trials and chances


class OneStock:
    """Replicates with their own life histories, recruited at age 1. Half of the catch is of each sex."""

    def __init__(self, biologies: Biologies, pristine: np.ndarray, binomial: Binomial | None = None) -> None:
        self.survival, self.maturity = (np.ascontiguousarray(each[:, 0].T) for each in biologies.life[:2])
        self.birth_rate, self.resilience, self.compensation, mature = (each[:, 0] for each in biologies.solved[:4])
        self.reference, self.binomial = pristine * mature, binomial
        self.numbers = np.array([0.5 * pristine * biologies.first_numbers[:, 0].T] * 2, order="C")  # [sex, age, …]

    def _by_chance(self, whales: np.ndarray, chance: np.ndarray) -> np.ndarray:
        assert self.binomial
        whole = np.ceil(whales)
        return whales * self.binomial(whole.astype(int), chance) / np.maximum(whole, 1)

    def take(
        self, catches: np.ndarray, shifts: np.ndarray | None = None, table: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The 1+ size after each year, and the catch taken [year, replicate]. `shifts` are of the logit of births."""
        numbers, left = self.numbers, np.empty_like(self.numbers)
        exposed, taken = np.empty((2, len(catches) + 1, 2, numbers.shape[2]))
        numbers[:, 1:].sum(axis=1, out=exposed[0])
        for year, catch in enumerate(catches / 2):
            np.minimum(catch, exposed[year], out=taken[year])
            numbers[:, 1:] *= (1 - taken[year] / np.maximum(exposed[year], 1e-300))[:, None]
            if self.binomial:
                np.subtract(numbers, self._by_chance(numbers, 1 - self.survival), out=left)
            else:
                np.multiply(numbers, self.survival, out=left)
            numbers[:, 1:] = left[:, :-1]
            numbers[:, -1] += left[:, -1]
            numbers[:, 1:].sum(axis=1, out=exposed[year + 1])
            mothers = np.einsum("ar,ar->r", numbers[0, 1:], self.maturity[1:])
            crowding = np.maximum(mothers / self.reference, 1e-300) ** self.compensation
            chance = np.maximum(0.5 * self.birth_rate * (1 + self.resilience * (1 - crowding)), 0)
            if shifts is not None and table is not None:
                chance = expit(np.interp(logit(chance), *table) + shifts[year])
            numbers[:, 0] = self._by_chance(np.array([mothers] * 2), chance) if self.binomial else mothers * chance
        return exposed[1:].sum(axis=1), taken[:-1].sum(axis=1)


def mixed_stocks(
    biology: Biologies, selectivity: np.ndarray, pristine: np.ndarray, mixing: np.ndarray, catches: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From `pristine`[point, stock], with `mixing`[point, stock, area, sex, age], take `catches`[year, area, sex].

    Returns 1+ whales [year, point, area], with the first year too; those exposed [year, point, sex, area]; and the
    catch that could not be taken [point, area].
    """
    survival, maturity = (each[0, 0] for each in biology.life[:2])
    birth_rate, resilience, compensation, mature = (each[0] for each in biology.solved[:4])
    (points, _, areas, _, ages), reference = mixing.shape, pristine * mature
    numbers = np.repeat(0.5 * (pristine[..., None] * biology.first_numbers)[:, None], 2, axis=1)
    flat, mixing = numbers.reshape(points, 2, -1, 1), mixing.transpose(0, 3, 2, 1, 4)  # [point, sex, area, stock, age]
    hunted = np.ascontiguousarray(mixing * selectivity).reshape(points, 2, areas, -1)
    both = np.concatenate([hunted, (mixing * (np.arange(ages) > 0)).reshape(hunted.shape)], axis=2)
    sums = np.empty((len(catches) + 1, points, 2, 2 * areas, 1))
    for year, catch in enumerate(catches):
        exposed = np.matmul(both, flat, out=sums[year])[:, :, :areas, 0]
        rate = np.minimum(catch.T / np.maximum(exposed, 1e-100), 1)
        left = numbers * np.maximum(1 - rate[:, :, None] @ hunted, 0).reshape(numbers.shape) * survival
        numbers[..., 1:] = left[..., :-1]
        numbers[..., -1] += left[..., -1]
        mothers = numbers[:, 0, :, 1:] @ maturity[1:]
        births = np.maximum(1 + resilience * (1 - (mothers / reference) ** compensation), 0)
        numbers[..., 0] = (0.5 * birth_rate * mothers * births)[:, None]
    np.matmul(both, flat, out=sums[-1])
    exposed = sums[:-1, :, :, :areas, 0]
    short = np.maximum(catches.transpose(0, 2, 1)[:, None] - exposed, 0).sum(axis=(0, 2))
    return sums[:, :, :, areas:, 0].sum(axis=2), exposed, short
