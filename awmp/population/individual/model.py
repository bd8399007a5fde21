"""The individual-based model, counted by class, as an operating model."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from awmp.population.individual.biology import Biology
from awmp.population.individual.productivity import at_age, productivity, survivors
from awmp.population.individual.rates import Environment, environment_of, rates_of
from awmp.population.individual.steps import IMMATURE, MALE, READY, RECRUITED, UNRECRUITED, census, project
from awmp.records.truth import Advance, Truth


def expected_counts(biology: Biology) -> np.ndarray:
    """K whales [status, class, age] in the deterministic unexploited structure."""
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
    return counts


def whole(counts: np.ndarray) -> np.ndarray:
    """The nearest whole whales to counts[…, status, class, age] that keep the total."""
    running = np.round(np.cumsum(counts.reshape(*counts.shape[:-3], -1), axis=-1))
    return np.diff(running, prepend=0).reshape(counts.shape)


def pristine_counts(biology: Biology, scale: float | np.ndarray = 1.0) -> np.ndarray:
    """Each `scale` times K whole whales […, status, class, age]."""
    return whole(np.multiply.outer(scale, expected_counts(biology)))


@dataclass(kw_only=True)
class IndividualModel:
    """A block of replicates of one stock in one area."""

    biology: Biology
    rows: np.ndarray  # random addresses
    years: range  # those that the environment covers; its anomalies start afresh in the first
    environment: Environment
    counts: np.ndarray  # [replicate, status, class, age]
    scale: np.ndarray  # each replicate's K, over the biology's
    average: bool = False  # follow expected values

    @classmethod
    def create(
        cls,
        biology: Biology,
        rows: np.ndarray,
        years: range,
        counts: np.ndarray | None = None,
        pristine: np.ndarray | None = None,
    ) -> Self:
        """Start from `counts`, or else at K. That is the biology's, unless `pristine` gives each replicate's 1+ K."""
        scale = np.ones(len(rows)) if pristine is None else pristine / biology.pristine
        counts = pristine_counts(biology, scale) if counts is None else counts.astype(float)
        environment = environment_of(biology, rows, years)
        return cls(biology=biology, rows=rows.copy(), years=years, environment=environment, counts=counts, scale=scale)

    def copy(self, replicates: np.ndarray) -> Self:
        """Some of the block's replicates, by position, to be advanced without touching these."""
        environment = Environment(*(array[replicates] for array in self.environment))
        rows, counts, scale = (array[replicates] for array in (self.rows, self.counts, self.scale))
        return replace(self, rows=rows, environment=environment, counts=counts, scale=scale)

    def advance(self, start: int, stop: int, removals: np.ndarray) -> Advance:
        """Take `removals[replicate, area]` each year, rounded down to whole whales."""
        return self._project(start, stop, 0.0, np.floor(np.minimum(removals, 2.0**53)))

    def take(self, start: int, removals: np.ndarray) -> Advance:
        """Go on from the start of year `start`, with every replicate losing `removals[year]`, in whole whales."""
        return self._project(start, start + len(removals), 0.0, removals)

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
            self.counts, self.rows, start, rates_of(self.biology), self.scale, survival, shift, factor,
            np.full(size, rate, dtype=float), np.full(catch.shape, quota, dtype=float), self.average, population, catch,
        )  # fmt: skip
        return Advance(population[:, :, None], catch[..., None])

    def numbers_at_age(self) -> np.ndarray:
        """Counted before the year's births, so there is no whale of age 0."""
        numbers, top = self.counts.sum(axis=(1, 2)), max(len(self.biology.survival) - 1, 1)
        return np.column_stack([numbers[:, :top], numbers[:, top:].sum(axis=1)])[:, None]

    def truth(self) -> Truth:
        solved = productivity(self.biology)
        population = np.array([[census(counts)] for counts in self.counts])
        pristine = self.scale[:, None, None] * solved.pristine
        return Truth(
            population=population,
            pristine=pristine,
            msyl=self.scale[:, None, None] * solved.msyl,
            area_population=population[..., 0],
            area_pristine=pristine[..., 0],
        )
