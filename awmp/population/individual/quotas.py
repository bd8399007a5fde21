"""Punt and Breiwick's step 6 for a stated catch: recruited whales are taken at random, without replacement."""

import numpy as np

from awmp.core.kernel import inner_kernel, kernel
from awmp.core.random import Process, binomial, uniform
from awmp.population.individual.classes import YearDraws, total

KNOWN_FEMALE, KNOWN_MALE, UNSEXED = range(3)  # the parts of a quota
MANY = 500.0  # a larger catch is not picked whale by whale
_QUOTA_CELL = 256  # of the year's uniforms for sex; the first is for calves


@inner_kernel
def females_in(quota: float, catch_by_sex: bool, female_share: float, draws: YearDraws) -> float:
    """The whales of a `quota` that must be females. A negative `female_share` is one that is not set."""
    if female_share < 0.0:
        return np.floor(quota / 2.0) if catch_by_sex else 0.0
    if draws.average or quota > 1e9:
        return quota * female_share
    return binomial(quota, female_share, uniform(draws.address, Process.SEX.value, draws.year, _QUOTA_CELL))


@kernel
def take_at_random(exposed: np.ndarray, wanted: float, draws: YearDraws, series: int) -> float:
    """Take `wanted` whales, or all there are, from exposed[class, age], and return the catch.

    The two sexes' catches use different uniforms: those of `series` 0 and 1.
    """
    pool = exposed.reshape(-1)
    available = total(pool)
    if wanted >= available or draws.average:
        spared = 1.0 - wanted / available if wanted < available else 0.0
        for cell in range(len(pool)):
            pool[cell] *= spared
        return min(wanted, available)
    already_taken = _take_most(pool, available, wanted, draws, series) if wanted > MANY else 0.0
    for whale in range(int(already_taken), int(wanted)):
        u = uniform(draws.address, Process.QUOTA.value, draws.year, 2 * whale + series)
        place = u * (available - whale)  # among those that are left
        cell = 0
        while place >= pool[cell]:
            place -= pool[cell]
            cell += 1
        pool[cell] -= 1.0
    return wanted


@kernel
def _take_most(pool: np.ndarray, available: float, wanted: float, draws: YearDraws, series: int) -> float:
    """Give every whale one chance of being taken, so small that too many all but never are; if they are, take none.

    Whatever number this takes, each set of that many whales is equally likely, so the rest can be picked singly.
    """
    chance = (wanted - 4.0 * np.sqrt(wanted)) / available
    taken = np.empty(len(pool))
    for cell in range(len(pool)):
        u = uniform(draws.address, Process.HARVEST.value, draws.year, 2 * cell + series)
        taken[cell] = binomial(pool[cell], chance, u)
    catch = total(taken)
    if catch > wanted:
        return 0.0
    for cell in range(len(pool)):
        pool[cell] -= taken[cell]
    return catch
