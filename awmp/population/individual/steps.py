"""Steps 2 to 10 of Punt and Breiwick's year, for whales counted by class.

Each step acts in place on one replicate's counts[status, class, age], which `classes.py` describes.
"""

from typing import NamedTuple

import numpy as np

from awmp.core.kernel import inner_kernel, kernel
from awmp.core.random import Process, address_of
from awmp.population.individual.classes import (
    IMMATURE,
    MALE,
    READY,
    RECRUITED,
    UNRECRUITED,
    YearDraws,
    move_all,
    move_some,
    total,
)
from awmp.population.individual.quotas import KNOWN_FEMALE, UNSEXED, females_in, take_at_random
from awmp.population.individual.rates import Rates, birth_probability


class ClassWork(NamedTuple):
    """Room for a step. Nothing in it lasts to the next."""

    chances: np.ndarray  # [age]
    removed: np.ndarray  # whales that have left their class [age]


@kernel
def project(
    counts: np.ndarray,
    addresses: np.ndarray,
    start: int,
    rates: Rates,
    pristine: np.ndarray,
    survival: np.ndarray,
    birth_shift: np.ndarray,
    birth_factor: np.ndarray,
    event_factors: np.ndarray | None,
    harvest_rate: np.ndarray,
    quota: np.ndarray,
    average: bool,
    population: np.ndarray,
    catch: np.ndarray,
) -> None:
    """Advance counts[replicate] in place, filling population[replicate, year, component] and catch[replicate, year].

    survival[replicate, year, age] is step 1's. A replicate is hunted at its `harvest_rate` if that is above zero, and
    otherwise for quota[replicate, year, sex], where the sex may be `UNSEXED`. `pristine` is each replicate's 1+ K.
    event_factors[replicate, year], if any, act as the next year starts.
    With `average`, every draw takes its expected value.
    """
    ages = counts.shape[3]
    work = ClassWork(np.zeros(ages), np.zeros(ages))
    uniforms = np.zeros(ages + 3)
    moving = np.zeros(ages)
    binomial_work = np.zeros((3, ages))
    statuses = 1 if rates.recruiting[0] == 1.0 else 2  # if every yearling is recruited, nobody else need be tracked
    for r in range(len(counts)):
        whales = counts[r, :statuses]
        one_plus, mature = census(counts[r])  # step 2
        for step in range(catch.shape[1]):
            if one_plus == 0.0:
                break
            draws = YearDraws(address_of(addresses, r), start + step, average, uniforms, moving, binomial_work)
            shift = birth_shift[r, step]
            chance = birth_probability(rates, one_plus, mature, shift, birth_factor[r, step], pristine[r])
            _give_birth(whales, chance, draws, work)  # steps 3 and 4
            catch[r, step] = _hunt(whales, rates, harvest_rate[r], quota[r, step], draws, work)  # step 6
            calves = _survive(whales, survival[r, step], rates.calving_interval, draws, work)  # step 7
            _sex_calves(whales, calves, draws, work)  # step 5
            _recruit_and_mature(whales, rates.recruiting, rates.maturing, draws)  # steps 8 and 9
            _grow_older(whales, survival.shape[2])  # step 10
            if event_factors is not None:
                _meet_event(whales, event_factors[r, step], draws, work)
            one_plus, mature = census(counts[r])  # step 2
            population[r, step, 0] = one_plus
            population[r, step, 1] = mature


@kernel
def census(counts: np.ndarray) -> tuple[float, float]:
    """Step 2: 1+ whales, and mature females that are young enough to calve."""
    statuses, classes, ages = counts.shape
    one_plus = 0.0
    mature = 0.0
    for age in range(ages):
        males_and_immature = 0.0
        mature_females = 0.0
        for status in range(statuses):
            males_and_immature += counts[status, MALE, age] + counts[status, IMMATURE, age]
            for kind in range(READY, classes):
                mature_females += counts[status, kind, age]
        one_plus += males_and_immature + mature_females
        if age < ages - 1:
            mature += mature_females
    return one_plus, mature


@inner_kernel
def _give_birth(counts: np.ndarray, chance: float, draws: YearDraws, work: ClassWork) -> None:
    """Step 4: each female who is ready calves with this `chance`, and earlier mothers have a year less to wait."""
    statuses, classes, ages = counts.shape
    mothers = classes - 1
    work.chances[:] = chance
    work.chances[ages - 1] = 0.0  # too old to calve
    new_mothers = work.removed
    for status in range(statuses):
        new_mothers[:] = 0.0
        move_some(counts[status, READY], new_mothers, work.chances, draws, Process.BIRTH.value, status)
        for waiting in range(READY, mothers):
            move_all(counts[status, waiting + 1], counts[status, waiting])
        move_all(new_mothers, counts[status, mothers])


@inner_kernel
def _hunt(
    counts: np.ndarray, rates: Rates, harvest_rate: float, quota: np.ndarray, draws: YearDraws, work: ClassWork
) -> float:
    """Step 6: take each recruited whale with the chance `harvest_rate`, or else a `quota`[sex]. Returns the catch."""
    classes = counts.shape[1]
    hunted_classes = classes - 1 if rates.protect_mothers else classes
    exposed = counts[RECRUITED, :hunted_classes]
    catch = 0.0
    if harvest_rate > 0.0:
        work.chances[:] = harvest_rate
        for kind in range(hunted_classes):
            catch += move_some(exposed[kind], work.removed, work.chances, draws, Process.HARVEST.value, kind)
    elif total(quota) > 0.0:
        females = quota[KNOWN_FEMALE] + females_in(quota[UNSEXED], rates.catch_by_sex, rates.female_share, draws)
        others = exposed[:IMMATURE] if rates.catch_by_sex else exposed  # males, or whales of either sex
        catch += take_at_random(others, total(quota) - females, draws, 0)
        catch += take_at_random(exposed[IMMATURE:], females, draws, 1)
    return catch


@inner_kernel
def _survive(
    counts: np.ndarray, survival: np.ndarray, calving_interval: int, draws: YearDraws, work: ClassWork
) -> float:
    """Step 7: each whale lives with the chance survival[age], whose last age stands for all older ones.

    Returns the calves that live. One whose mother has died is lost with her.
    """
    statuses, classes, ages = counts.shape
    for age in range(ages):
        work.chances[age] = 1.0 - survival[min(age, len(survival) - 1)]
    for status in range(statuses):
        for kind in range(classes):
            move_some(counts[status, kind], work.removed, work.chances, draws, Process.DEATH.value, 2 * kind + status)

    work.chances[:] = 1.0 - survival[0]
    calves = 0.0
    for status in range(statuses):
        mothers = counts[status, classes - 1]
        ready = counts[status, READY]  # a mother who loses her calf is ready again next year
        move_some(mothers, ready, work.chances, draws, Process.CALF_DEATH.value, status)
        calves += total(mothers)
        if calving_interval == 1:
            move_all(mothers, ready)
    return calves


@inner_kernel
def _sex_calves(counts: np.ndarray, calves: float, draws: YearDraws, work: ClassWork) -> None:
    """Step 5: each calf is female with a chance of 0.5. Its fate does not depend on that, so only survivors draw."""
    newborn = counts[len(counts) - 1]  # unrecruited, if those are tracked
    newborn[MALE, 0] = calves
    work.chances[0] = 0.5
    move_some(newborn[MALE, :1], newborn[IMMATURE], work.chances, draws, Process.SEX.value, 0)


@inner_kernel
def _recruit_and_mature(counts: np.ndarray, recruiting: np.ndarray, maturing: np.ndarray, draws: YearDraws) -> None:
    """Steps 8 and 9: unrecruited whales recruit, and then immature females mature, with the chances for their ages."""
    statuses, classes, _ = counts.shape
    if statuses == 2:
        for kind in range(classes):
            unrecruited = counts[UNRECRUITED, kind]
            move_some(unrecruited, counts[RECRUITED, kind], recruiting, draws, Process.RECRUITMENT.value, kind)
    for status in range(statuses):
        move_some(counts[status, IMMATURE], counts[status, READY], maturing, draws, Process.MATURATION.value, status)


@inner_kernel
def _grow_older(counts: np.ndarray, survival_ages: int) -> None:
    """Step 10: every whale is a year older. The last age keeps its own.

    Where all are recruited, males differ only in survival, so they are pooled from the last of the `survival_ages`.
    """
    statuses, classes, ages = counts.shape
    for status in range(statuses):
        for kind in range(classes):
            pooled = kind == MALE and statuses == 1
            last_age = max(survival_ages - 1, 1) if pooled else ages - 1
            whales = counts[status, kind]
            eldest = whales[last_age]
            for age in range(last_age, 0, -1):
                whales[age] = whales[age - 1]
            whales[last_age] += eldest
            whales[0] = 0.0


@inner_kernel
def _meet_event(counts: np.ndarray, factor: float, draws: YearDraws, work: ClassWork) -> None:
    """A mortality event, which is no step of Punt and Breiwick's: every class is expected to change by this `factor`.

    Below 1, each whale lives with that chance. At 1.2, each is joined by another like it with a chance of 0.2.
    """
    if factor == 1.0:
        return
    statuses, classes, ages = counts.shape
    for_certain = np.floor(factor)
    work.chances[:] = factor - for_certain
    lucky = work.removed
    for status in range(statuses):
        for kind in range(classes):
            whales = counts[status, kind]
            lucky[:] = 0.0
            move_some(whales, lucky, work.chances, draws, Process.EVENT_DEATH.value, 2 * kind + status)
            for age in range(ages):
                whales[age] = for_certain * (whales[age] + lucky[age]) + lucky[age]
