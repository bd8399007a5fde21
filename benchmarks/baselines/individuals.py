"""Punt and Breiwick's model counted by class, for a steady environment and a calving interval of two years."""

import numpy as np

from awmp.population.individual.biology import Biology
from awmp.population.individual.productivity import at_age
from awmp.population.individual.rates import rates_of
from benchmarks.baselines.ages import Binomial

MALE, IMMATURE, READY, MOTHER = range(4)


def live(
    biology: Biology,
    counts: np.ndarray,
    years: int,
    binomial: Binomial,
    *,
    rate: np.ndarray | None = None,
    quotas: tuple[np.ndarray, np.random.Generator] | None = None,
    scale: np.ndarray | float = 1.0,
) -> tuple[np.ndarray, np.ndarray]:
    """Advance counts[replicate, class, age] in place. Returns 1+ sizes [year, replicate] and each total catch."""
    rates, mortality = rates_of(biology), 1 - at_age(biology.survival, biology)
    young, top = int(np.flatnonzero(rates.maturing == 1)[0]) + 1, len(biology.survival) - 1
    sizes, catch = np.empty((years, len(counts))), np.zeros(len(counts))
    for year in range(years):
        depletion = counts[:, READY:, :-1].sum(axis=(1, 2)) / (scale * rates.pristine_mature)
        chance = np.clip(rates.birth_chance * (1 + rates.resilience * (1 - depletion**rates.compensation)), 0, 1)
        mothers = binomial(counts[:, READY, :-1], chance[:, None])
        counts[:, READY] += counts[:, MOTHER]
        counts[:, READY, :-1] -= mothers
        counts[:, MOTHER, :-1], counts[:, MOTHER, -1] = mothers, 0
        if rate is not None:
            counts -= (taken := binomial(counts, rate[:, None, None]))
            catch += taken.sum(axis=(1, 2))
        if quotas and (quota := int(quotas[0][year])):
            catch += _pick(counts[:, :IMMATURE], quota - quota // 2, quotas[1])
            catch += _pick(counts[:, IMMATURE:], quota // 2, quotas[1])
        counts -= binomial(counts, mortality)
        counts[:, MOTHER] -= (bereaved := binomial(counts[:, MOTHER], mortality[0]))
        counts[:, READY] += bereaved
        calves = counts[:, MOTHER].sum(axis=1)
        counts[:, IMMATURE, 0] = binomial(calves, 0.5)
        counts[:, MALE, 0] = calves - counts[:, IMMATURE, 0]
        counts[:, IMMATURE, :young] -= (maturing := binomial(counts[:, IMMATURE, :young], rates.maturing[:young]))
        counts[:, READY, :young] += maturing
        counts[:, :, -2] += counts[:, :, -1]
        counts[:, :, 1:], counts[:, :, 0] = counts[:, :, :-1], 0
        counts[:, MALE, top] += counts[:, MALE, top + 1]  # older males are all alike
        counts[:, MALE, top + 1] = 0
        sizes[year] = counts.sum(axis=(1, 2))
    return sizes, catch


def _pick(counts: np.ndarray, wanted: int, generator: np.random.Generator) -> np.ndarray:
    """Take that many whales, or all there are, at random from each replicate."""
    below = counts.reshape(len(counts), -1).cumsum(axis=1)
    taken = np.minimum(below[:, -1], wanted)
    for u in generator.random((wanted, len(counts), 1)):
        below -= below > u * below[:, -1:]
    counts[:] = np.diff(below, prepend=0).reshape(counts.shape)
    return taken
