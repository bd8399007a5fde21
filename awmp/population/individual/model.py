"""The individual-based model, counted by class, as an operating model."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from awmp.population.individual.biology import Biology
from awmp.population.individual.productivity import at_age, productivity, survivors
from awmp.population.individual.rates import Environment, environment_of, rates_of
from awmp.population.individual.steps import IMMATURE, MALE, READY, RECRUITED, UNRECRUITED, census, project
from awmp.records.truth import Advance, Truth


def pristine_counts(biology: Biology) -> np.ndarray:
    """K whole whales [status, class, age], as near to the deterministic unexploited structure as rounding allows."""
    each_sex = 0.5 * biology.pristine * survivors(biology) / survivors(biology).sum()
    mature = each_sex * at_age(biology.maturity, biology)
    waits = biology.calving_interval - 1
    raising = productivity(biology).birth_chance * biology.survival[0]
    classes = np.zeros((READY + 1 + max(waits, 1), len(each_sex)))
    classes[MALE], classes[IMMATURE], classes[READY] = each_sex, each_sex - mature, mature / (1 + raising * waits)
    classes[READY + 1 : READY + 1 + waits] = classes[READY] * raising
    counts = np.empty((2, *classes.shape))
    counts[RECRUITED] = classes * at_age(biology.recruitment, biology)
    counts[UNRECRUITED] = classes - counts[RECRUITED]
    if biology.recruitment[1] == 1:  # the kernel then pools males from the last age of the survival table
        top, males = max(len(biology.survival) - 1, 1), counts[RECRUITED, MALE]
        males[top], males[top + 1 :] = males[top:].sum(), 0
    return np.diff(np.round(np.cumsum(counts)), prepend=0).reshape(counts.shape)


@dataclass(kw_only=True)
class IndividualModel:
    """A block of replicates of one stock in one area."""

    biology: Biology
    rows: np.ndarray  # random addresses
    years: range  # those that the environment covers; its anomalies start afresh in the first
    environment: Environment
    counts: np.ndarray  # [replicate, status, class, age]
    average: bool = False  # follow expected values; for harvest rates only

    @classmethod
    def create(cls, biology: Biology, rows: np.ndarray, years: range, counts: np.ndarray | None = None) -> Self:
        """Start from `counts`, or else at K."""
        if counts is None:
            counts = np.repeat(pristine_counts(biology)[None], len(rows), axis=0)
        environment = environment_of(biology, rows, years)
        return cls(biology=biology, rows=rows.copy(), years=years, environment=environment, counts=counts.astype(float))

    def copy(self, replicates: np.ndarray) -> Self:
        """Some of the block's replicates, by position, to be advanced without touching these."""
        environment = Environment(*(array[replicates] for array in self.environment))
        return replace(self, rows=self.rows[replicates], environment=environment, counts=self.counts[replicates])

    def advance(self, start: int, stop: int, removals: np.ndarray) -> Advance:
        """Take `removals[replicate, area]` each year, rounded down to whole whales."""
        return self._project(start, stop, 0.0, np.floor(np.minimum(removals[:, 0], 2.0**53)))

    def harvest(self, start: int, stop: int, rate: float | np.ndarray) -> Advance:
        """Take each recruited whale with the chance `rate` (one, or one for each replicate) each year."""
        return self._project(start, stop, rate, 0.0)

    def _project(self, start: int, stop: int, rate: float | np.ndarray, quota: float | np.ndarray) -> Advance:
        if not self.years.start <= start <= stop <= self.years.stop:
            raise ValueError(f"years {start} to {stop} are not within {self.years}")
        size, span = len(self.rows), slice(start - self.years.start, stop - self.years.start)
        survival, shift, factor = (np.ascontiguousarray(array[:, span]) for array in self.environment)
        population, catch = np.zeros((size, stop - start, 2)), np.zeros((size, stop - start))
        project(
            self.counts, self.rows, start, rates_of(self.biology), survival, shift, factor,
            np.full(size, rate, dtype=float), np.full(size, quota, dtype=float), self.average, population, catch,
        )  # fmt: skip
        return Advance(population[:, :, None], catch[..., None])

    def numbers_at_age(self) -> np.ndarray:
        """Counted before the year's births, so there is no whale of age 0."""
        numbers, top = self.counts.sum(axis=(1, 2)), max(len(self.biology.survival) - 1, 1)
        return np.column_stack([numbers[:, :top], numbers[:, top:].sum(axis=1)])[:, None]

    def truth(self) -> Truth:
        solved = productivity(self.biology)
        population = np.array([[census(counts)] for counts in self.counts])
        pristine = np.broadcast_to(solved.pristine, population.shape)
        return Truth(
            population=population,
            pristine=pristine,
            msyl=np.broadcast_to(solved.msyl, population.shape),
            area_population=population[..., 0],
            area_pristine=pristine[..., 0],
        )
