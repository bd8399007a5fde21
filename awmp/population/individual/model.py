"""The individual-based model, counted by class, as an operating model."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from awmp.core.cache import Arrays
from awmp.population.events import Events
from awmp.population.individual.biology import Biology
from awmp.population.individual.classes import MALE, RECRUITED
from awmp.population.individual.productivity import at_age, productivity, survivors
from awmp.population.individual.quotas import UNSEXED
from awmp.population.individual.rates import Environment, environment_of, rates_of
from awmp.population.individual.steps import census, project
from awmp.records.geography import WHOLE
from awmp.records.truth import ONE_PLUS, Advance, Truth


def expected_counts(biology: Biology, whales: float | np.ndarray) -> np.ndarray:
    """So many 1+ `whales` […] in the deterministic unexploited structure […, status, class, age]."""
    by_age = survivors(biology)
    each_sex = 0.5 * np.asarray(whales)[..., None] * by_age / by_age.sum()
    mature = each_sex * at_age(biology.maturity, biology)
    resting_years = biology.calving_interval - 1
    raising = productivity(biology).birth_chance * biology.survival[0]  # a calf, by a female who is ready to calve
    ready = mature / (1 + raising * resting_years)
    resting = [ready * raising] * resting_years or [np.zeros(ready.shape)]
    classes = np.stack([each_sex, each_sex - mature, ready, *resting], axis=-2)  # MALE, IMMATURE, READY, …
    recruited = classes * at_age(biology.recruitment, biology)
    counts = np.stack([recruited, classes - recruited], axis=-3)  # RECRUITED, UNRECRUITED
    if biology.recruitment[1] == 1:  # the kernel then pools males from the last age of the survival table
        males = counts[..., RECRUITED, MALE, :]
        pooled = _last_distinct_age(biology)
        males[..., pooled] = males[..., pooled:].sum(axis=-1)
        males[..., pooled + 1 :] = 0
    return counts


def _last_distinct_age(biology: Biology) -> int:
    return max(len(biology.survival) - 1, 1)


def whole(counts: np.ndarray) -> np.ndarray:
    """The nearest whole whales to counts[…, status, class, age] that keep the total."""
    running_total = np.cumsum(counts.reshape(*counts.shape[:-3], -1), axis=-1)
    return np.diff(np.round(running_total), prepend=0).reshape(counts.shape)


def one_stocks_events(
    events: Events, losses: Arrays, addresses: np.ndarray, years: range, managed_from: int
) -> np.ndarray | None:
    """The `Events.event_factors` as an IndividualModel takes them [replicate, year]; None if there are no events."""
    if not events.events:
        return None
    return events.event_factors((WHOLE,), losses, addresses, years, managed_from)[:, 0].T


@dataclass(kw_only=True)
class IndividualModel:
    """A block of replicates of one stock in one area."""

    biology: Biology
    pristine: np.ndarray  # K, in 1+ whales [replicate]
    addresses: np.ndarray  # of each replicate's random numbers
    years: range  # those that the environment covers; its anomalies start afresh in the first
    environment: Environment
    counts: np.ndarray  # [replicate, status, class, age]
    event_factors: np.ndarray | None = None  # on all whales, as the next year starts [replicate, year]
    follows_expected_values: bool = False

    @classmethod
    def create(
        cls,
        biology: Biology,
        pristine: float | np.ndarray,
        addresses: np.ndarray,
        years: range,
        counts: np.ndarray | None = None,
        event_factors: np.ndarray | None = None,
    ) -> Self:
        """Replicates whose 1+ K is `pristine` (one, or one for each). They start from `counts`, or else at K."""
        pristine = np.full(len(addresses), pristine, dtype=float)
        return cls(
            biology=biology,
            pristine=pristine,
            addresses=addresses.copy(),
            years=years,
            environment=environment_of(biology, addresses, years),
            counts=whole(expected_counts(biology, pristine)) if counts is None else counts.astype(float),
            event_factors=event_factors,
        )

    def copy(self, replicates: np.ndarray) -> Self:
        """Some of the block's replicates, by position, to be advanced without touching these."""
        return replace(
            self,
            pristine=self.pristine[replicates],
            addresses=self.addresses[replicates],
            environment=Environment(*(array[replicates] for array in self.environment)),
            counts=self.counts[replicates],
            event_factors=None if self.event_factors is None else self.event_factors[replicates],
        )

    def advance(self, start: int, stop: int, removals: np.ndarray, stock_removals: np.ndarray | None = None) -> Advance:
        """Take `removals[replicate, area]` and `stock_removals[replicate, stock]` each year, each rounded down.

        They are taken together, as one limit is. If whales run short, the stock removals go short first.
        """
        limit = np.floor(np.minimum(removals, 2.0**53))
        quota = np.zeros((len(removals), 1, 3))
        quota[..., UNSEXED] = limit
        if stock_removals is None:
            return self._project(start, stop, 0.0, quota)
        quota[..., UNSEXED] += np.floor(np.minimum(stock_removals, 2.0**53))
        both = self._project(start, stop, 0.0, quota)
        catch = np.minimum(both.catch, limit[:, None])
        return both._replace(catch=catch, stock_catch=both.catch - catch)

    def take(self, start: int, removals: np.ndarray) -> Advance:
        """Go on from the start of year `start`, with every replicate losing `removals[year, (female, male, unknown)]`.

        They are whole whales, and those of unknown sex are taken as a limit is.
        """
        return self._project(start, start + len(removals), 0.0, removals)

    def harvest(self, start: int, stop: int, rate: float | np.ndarray) -> Advance:
        """Take each recruited whale with the chance `rate` (one, or one for each replicate) each year."""
        return self._project(start, stop, rate, 0.0)

    def _project(self, start: int, stop: int, rate: float | np.ndarray, quota: float | np.ndarray) -> Advance:
        if not self.years.start <= start <= stop <= self.years.stop:
            raise ValueError(f"years {start} to {stop} are not within {self.years}")
        replicates = len(self.addresses)
        span = slice(start - self.years.start, stop - self.years.start)
        environment = Environment(*(np.ascontiguousarray(array[:, span]) for array in self.environment))
        population = np.zeros((replicates, stop - start, 2))
        catch = np.zeros((replicates, stop - start))
        project(
            self.counts,
            self.addresses,
            start,
            rates_of(self.biology),
            self.pristine,
            *environment,
            None if self.event_factors is None else self.event_factors[:, span].copy(),
            np.full(replicates, rate, dtype=float),
            np.full((*catch.shape, 3), quota, dtype=float),
            self.follows_expected_values,
            population,
            catch,
        )
        return Advance(population[:, :, None], catch[..., None])

    def numbers_at_age(self) -> np.ndarray:
        """Whales [replicate, stock, age], counted before the year's births, so that there is none of age 0."""
        numbers = self.counts.sum(axis=(1, 2))
        pooled = _last_distinct_age(self.biology)
        return np.column_stack([numbers[:, :pooled], numbers[:, pooled:].sum(axis=1)])[:, None]

    def truth(self) -> Truth:
        solved = productivity(self.biology)
        population = np.array([[census(counts)] for counts in self.counts])
        pristine = self.pristine[:, None, None] * solved.pristine
        return Truth(
            population=population,
            pristine=pristine,
            msyl=self.pristine[:, None, None] * solved.msyl,
            area_population=population[..., ONE_PLUS],
            area_by_stock=population[..., ONE_PLUS, None],
            area_pristine=pristine[..., ONE_PLUS],
        )
