"""Punt and Breiwick's steps 1 to 10 as they describe them: a record for each whale, and a coin for each event.

This is the slow form. It is kept as the check on the form that counts whales by class.
"""

import numpy as np

from awmp.population.individual.biology import Biology
from awmp.population.individual.classes import MALE, READY, RECRUITED
from awmp.population.individual.model import expected_counts, whole
from awmp.population.individual.rates import Environment, Rates, birth_probability, rates_of

NOBODY, NEVER = -1, -(10**6)


class Whales:
    """One replicate, which starts in year 0 at its 1+ K, `pristine`. Each array has an entry for each whale."""

    def __init__(self, biology: Biology, pristine: float, generator: np.random.Generator) -> None:
        self.biology = biology
        self.rates = rates_of(biology)
        self.pristine = float(pristine)
        self.generator = generator
        self.year = 0
        counts = whole(expected_counts(biology, pristine))
        cells = np.repeat(np.arange(counts.size), counts.ravel().astype(int))
        status, kind, self.age = np.unravel_index(cells, counts.shape)
        self.female = kind != MALE
        self.mature = kind >= READY
        self.recruited = status == RECRUITED
        self.last_calved = np.where(kind > READY, kind - READY - biology.calving_interval, NEVER)

    def census(self) -> tuple[float, float]:
        """Step 2: 1+ whales, and mature females that are young enough to calve."""
        return float(len(self.age)), float(np.sum(self.mature & (self.age < self.biology.senescence_age)))

    def live_a_year(self, environment: Environment, replicate: int, *, rate: float = 0.0, quota: int = 0) -> int:
        """Hunt at a `rate` or for a `quota`, and return the catch."""
        rates = self.rates
        survival, shift, factor = (array[replicate, self.year] for array in environment)  # step 1
        birth_chance = birth_probability(rates, *self.census(), shift, factor, self.pristine)  # steps 2 and 3
        mother = self._give_birth(birth_chance)  # steps 4 and 5
        caught = self._hunt(rates, rate, quota)  # step 6
        alive = ~caught & self._coins(survival[np.minimum(self.age, len(survival) - 1)])  # step 7
        calf = mother != NOBODY
        alive[calf] &= alive[mother[calf]]
        self.last_calved[mother[calf & ~alive]] = NEVER
        age = np.minimum(self.age, self.biology.senescence_age)
        self.recruited |= self._coins(rates.recruiting[age])  # step 8
        self.mature |= self.female & self._coins(rates.maturing[age])  # step 9
        self.age = self.age + 1  # step 10
        self.year += 1
        for name in ("age", "female", "mature", "recruited", "last_calved"):
            setattr(self, name, getattr(self, name)[alive])
        return int(caught.sum())

    def _coins(self, chance: float | np.ndarray) -> np.ndarray:
        return self.generator.random(len(self.age)) < chance

    def _give_birth(self, chance: float) -> np.ndarray:
        """Add this year's calves, and return the position of each whale's mother if it depends on her."""
        rested = self.year - self.last_calved >= self.biology.calving_interval
        mothers = np.flatnonzero(self.mature & (self.age < self.biology.senescence_age) & rested & self._coins(chance))
        self.last_calved[mothers] = self.year
        mother = np.append(np.full(len(self.age), NOBODY), mothers)
        self.female = np.append(self.female, self.generator.random(len(mothers)) < 0.5)
        for name, value in (("age", 0), ("mature", False), ("recruited", False), ("last_calved", NEVER)):
            setattr(self, name, np.append(getattr(self, name), np.full(len(mothers), value)))
        return mother

    def _hunt(self, rates: Rates, rate: float, quota: int) -> np.ndarray:
        exposed = self.recruited & ~((self.last_calved == self.year) & rates.protect_mothers)
        if rate:
            return exposed & self._coins(rate)
        females = quota // 2 if rates.female_share < 0 else self.generator.binomial(quota, rates.female_share)
        by_sex = [(exposed & self.female, females), (exposed & ~self.female, quota - females)]
        caught = np.zeros_like(exposed)
        for group, wanted in by_sex if rates.catch_by_sex else [(exposed, quota)]:
            caught[self.generator.choice(np.flatnonzero(group), min(wanted, group.sum()), replace=False)] = True
        return caught
