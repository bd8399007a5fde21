"""Punt and Breiwick's model counted by class, for a steady environment and a calving interval of two years."""

import numpy as np

from awmp.population.individual.biology import Biology
from awmp.population.individual.classes import RECRUITED
from awmp.population.individual.model import expected_counts, whole
from awmp.population.individual.productivity import at_age
from awmp.population.individual.rates import rates_of
from benchmarks.baselines.ages import Binomial

MALE, IMMATURE, READY, MOTHER = range(4)


def pristine_counts(biology: Biology, pristine: np.ndarray) -> np.ndarray:
    """Whole whales [replicate, class, age] at the 1+ K of `pristine`[replicate]. All of them are recruited."""
    return whole(expected_counts(biology, pristine))[:, RECRUITED].astype(int)


def live(
    biology: Biology,
    pristine: np.ndarray | float,
    counts: np.ndarray,
    years: int,
    binomial: Binomial,
    *,
    rate: np.ndarray | None = None,
    quotas: tuple[np.ndarray, np.random.Generator] | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Advance counts[replicate, class, age] in place, in a stock whose 1+ K is `pristine`.

    Returns the 1+ sizes [year, replicate] and each replicate's total catch.
    """
    rates = rates_of(biology)
    mortality = 1 - at_age(biology.survival, biology)
    young = int(np.flatnonzero(rates.maturing == 1)[0]) + 1  # the number of ages at which a female can be immature
    top = len(biology.survival) - 1  # the last age with a survival of its own
    sizes = np.empty((years, len(counts)))
    catch = np.zeros(len(counts))
    for year in range(years):
        depletion = counts[:, READY:, :-1].sum(axis=(1, 2)) / (pristine * rates.pristine_mature)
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
