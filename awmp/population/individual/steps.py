"""Steps 2 to 10 of Punt and Breiwick's year, for whales counted by class.

Whales of one class and age are interchangeable, so one binomial draw has the same distribution as a Bernoulli trial
for each of them. A replicate's state is counts[status, class, age], where status is recruited or not. The classes are
males, immature females, females ready to calve, and then mothers by the years that they must still wait. Between
births and the end of the year, the last class holds this year's mothers, and each stands for her calf as well.
"""

from typing import NamedTuple

import numpy as np

from awmp.core.kernel import inline_kernel, kernel
from awmp.core.random import Process, binomial, binomials, fill_uniforms, uniform
from awmp.population.individual.rates import Rates, birth_probability

RECRUITED, UNRECRUITED = range(2)
MALE, IMMATURE, READY = range(3)
MANY = 500.0  # a larger catch is not picked whale by whale


class Luck(NamedTuple):
    """The address of one replicate's random numbers for one year."""

    address: tuple[int, int, int]
    year: int
    average: bool  # take the expected value of every draw, for a deterministic projection
    work: np.ndarray  # room for the draws


@kernel
def _split(source: np.ndarray, chances: np.ndarray, target: np.ndarray, luck: Luck, process: int, row: int) -> float:
    """Move each whale of `source` to `target` with its age's chance, and return how many moved."""
    ages, draws, moving = len(source), luck.work[0], luck.work[1]
    while ages and source[ages - 1] == 0.0:
        ages -= 1
    if luck.average:
        for age in range(ages):
            moving[age] = source[age] * chances[age]
    else:
        fill_uniforms(draws[: (ages + 3) // 4 * 4], luck.address, process, luck.year, 64 * row)
        binomials(source[:ages], chances, draws, moving, luck.work[2:])
    moved = 0.0
    for age in range(ages):
        source[age] -= moving[age]
        target[age] += moving[age]
        moved += moving[age]
    return moved


@inline_kernel
def _merge(source: np.ndarray, target: np.ndarray) -> None:
    for age in range(len(source)):
        target[age] += source[age]
        source[age] = 0.0


@inline_kernel
def _total(row: np.ndarray) -> float:
    total = 0.0
    for count in row:
        total += count
    return total


@kernel
def _take_most(pool: np.ndarray, left: float, wanted: float, luck: Luck, row: int) -> float:
    """Give every whale one chance of being taken, so small that too many all but never are; if they are, take none.

    Whatever number this takes, each set of that many whales is equally likely, so the rest can be picked singly.
    """
    chance, taken = (wanted - 4.0 * np.sqrt(wanted)) / left, np.empty(len(pool))
    for cell in range(len(pool)):
        u = uniform(luck.address, Process.HARVEST.value, luck.year, 2 * cell + row)
        taken[cell] = binomial(pool[cell], chance, u)
    total = _total(taken)
    if total > wanted:
        return 0.0
    for cell in range(len(pool)):
        pool[cell] -= taken[cell]
    return total


@kernel
def _take(counts: np.ndarray, first: int, last: int, wanted: float, luck: Luck) -> float:
    """Take `wanted` whales, or all there are, at random from the recruited of classes `first` to `last` - 1."""
    pool, row = counts[RECRUITED, first:last].reshape(-1), min(first, 1)
    left = _total(pool)
    if wanted >= left or luck.average:
        spared = 1.0 - wanted / left if wanted < left else 0.0
        for cell in range(len(pool)):
            pool[cell] *= spared
        return min(wanted, left)
    for whale in range(int(_take_most(pool, left, wanted, luck, row)) if wanted > MANY else 0, int(wanted)):
        place = uniform(luck.address, Process.QUOTA.value, luck.year, 2 * whale + row) * (left - whale)
        cell = 0
        while place >= pool[cell]:
            place -= pool[cell]
            cell += 1
        pool[cell] -= 1.0
    return wanted


@kernel
def _from_females(rates: Rates, quota: float, luck: Luck) -> float:
    """The part of a quota that must be females."""
    if rates.female_share < 0.0:
        return np.floor(quota / 2.0) if rates.catch_by_sex else 0.0
    if luck.average or quota > 1e9:
        return quota * rates.female_share
    return binomial(quota, rates.female_share, uniform(luck.address, Process.SEX.value, luck.year, 256))


@kernel
def _year(
    counts: np.ndarray,
    rates: Rates,
    survival: np.ndarray,
    birth_chance: float,
    harvest_rate: float,
    quota: float,
    luck: Luck,
    work: np.ndarray,
) -> float:
    """Steps 4 to 10, in place. Returns the catch."""
    classes, oldest = counts.shape[1], counts.shape[2] - 1
    mothers = classes - 1
    statuses = 1 if rates.recruiting[0] == 1.0 else 2  # if every yearling is recruited, nobody else need be tracked
    chances, gone = work[0], work[1]

    chances[:] = birth_chance  # step 4
    chances[oldest] = 0.0
    for status in range(statuses):
        gone[:] = 0.0
        _split(counts[status, READY], chances, gone, luck, Process.BIRTH.value, status)
        for waiting in range(READY, mothers):
            _merge(counts[status, waiting + 1], counts[status, waiting])
        _merge(gone, counts[status, mothers])

    catch, hunted = 0.0, mothers if rates.protect_mothers else classes  # step 6
    if harvest_rate > 0.0:
        chances[:] = harvest_rate
        for kind in range(hunted):
            catch += _split(counts[RECRUITED, kind], chances, gone, luck, Process.HARVEST.value, kind)
    elif quota > 0.0:
        from_females = _from_females(rates, quota, luck)
        for first, last, wanted in (
            (MALE, IMMATURE if rates.catch_by_sex else hunted, quota - from_females),
            (IMMATURE, hunted, from_females),
        ):
            catch += _take(counts, first, last, wanted, luck)

    for age in range(oldest + 1):  # step 7
        chances[age] = 1.0 - survival[min(age, len(survival) - 1)]
    for status in range(statuses):
        for kind in range(classes):
            _split(counts[status, kind], chances, gone, luck, Process.DEATH.value, 2 * kind + status)
    chances[:] = 1.0 - survival[0]
    calves = 0.0
    for status in range(statuses):  # a mother who loses her calf is ready again next year
        _split(counts[status, mothers], chances, counts[status, READY], luck, Process.CALF_DEATH.value, status)
        calves += _total(counts[status, mothers])
        if rates.calving_interval == 1:
            _merge(counts[status, mothers], counts[status, READY])

    chances[0] = 0.5  # step 5: a calf's fate does not depend on its sex, so only survivors need one
    newborn = counts[statuses - 1]
    newborn[MALE, 0] = calves
    _split(newborn[MALE, :1], chances, newborn[IMMATURE], luck, Process.SEX.value, 0)

    if statuses == 2:  # step 8
        for kind in range(classes):
            source, target = counts[UNRECRUITED, kind], counts[RECRUITED, kind]
            _split(source, rates.recruiting, target, luck, Process.RECRUITMENT.value, kind)
    for status in range(statuses):
        _split(counts[status, IMMATURE], rates.maturing, counts[status, READY], luck, Process.MATURATION.value, status)
        for kind in range(classes):  # steps 9, above, and 10. Recruited males differ only while their survival does.
            top = max(len(survival) - 1, 1) if kind == MALE and statuses == 1 else oldest
            row = counts[status, kind]
            eldest = row[top]
            for age in range(top, 0, -1):
                row[age] = row[age - 1]
            row[top] += eldest
            row[0] = 0.0
    return catch


@kernel
def census(counts: np.ndarray) -> tuple[float, float]:
    """Step 2: 1+ whales, and mature females that are young enough to calve."""
    one_plus = mature = 0.0
    for age in range(counts.shape[2]):
        young = adult = 0.0
        for status in range(counts.shape[0]):
            young += counts[status, MALE, age] + counts[status, IMMATURE, age]
            for kind in range(READY, counts.shape[1]):
                adult += counts[status, kind, age]
        one_plus += young + adult
        mature += adult if age < counts.shape[2] - 1 else 0.0
    return one_plus, mature


@kernel
def project(
    counts: np.ndarray,
    rows: np.ndarray,
    start: int,
    rates: Rates,
    scale: np.ndarray,
    survival: np.ndarray,
    birth_shift: np.ndarray,
    birth_factor: np.ndarray,
    harvest_rate: np.ndarray,
    quota: np.ndarray,
    average: bool,
    population: np.ndarray,
    catch: np.ndarray,
) -> None:
    """Advance counts[replicate] in place, filling population[replicate, year, component] and catch[replicate, year]."""
    work, scratch = np.zeros((2, counts.shape[3])), np.zeros((5, counts.shape[3] + 3))
    for row in range(len(counts)):
        one_plus, mature = census(counts[row])
        for step in range(catch.shape[1]):
            if one_plus == 0.0:
                break
            luck = Luck((rows[row, 0], rows[row, 1], rows[row, 2]), start + step, average, scratch)
            chance = birth_probability(
                rates, one_plus, mature, birth_shift[row, step], birth_factor[row, step], scale[row]
            )
            catch[row, step] = _year(
                counts[row], rates, survival[row, step], chance, harvest_rate[row], quota[row, step], luck, work
            )
            one_plus, mature = census(counts[row])
            population[row, step, 0], population[row, step, 1] = one_plus, mature
