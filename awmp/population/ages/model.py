"""The age-structured model as an operating model."""

import copy
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, Self

import numpy as np

from awmp.core.errors import InputError
from awmp.core.random import Process, normals
from awmp.population.ages.life import Life, life_of
from awmp.population.ages.productivity import Productivity, productivity, steady_numbers
from awmp.population.ages.steps import Stocks, Tally, area_census, project, sizes_and_surplus, work_for
from awmp.population.ages.structure import Structure, Trends, Variation
from awmp.population.environment import autoregress, logit_locations
from awmp.population.ogives import ogive, transitions
from awmp.records.truth import COMPONENTS, Advance, Truth, progress

DETERMINISTIC = Variation()
NO_TRENDS = Trends()


class Biologies(NamedTuple):
    """All that is known of each replicate's stocks [replicate, stock] before their size is."""

    life: Life
    solved: Productivity
    msyr: np.ndarray
    msyl: np.ndarray
    first_numbers: np.ndarray  # both sexes, over the 1+ K [replicate, stock, age]

    @classmethod
    def of(cls, structure: Structure, parameters: Mapping[str, np.ndarray], life: Life | None = None) -> Self:
        life, msyr, msyl = life or life_of(structure, parameters), parameters["msyr"], parameters["msyl"]
        solved = productivity(structure, life, msyr, msyl)
        return cls(life, solved, msyr, msyl, steady_numbers(structure, life, solved, parameters["start_depletion"]))

    def take(self, rows: np.ndarray) -> Self:
        life, solved = Life(*(a[rows] for a in self.life)), Productivity(*(a[rows] for a in self.solved))
        return type(self)(life, solved, self.msyr[rows], self.msyl[rows], self.first_numbers[rows])

    def repeated(self, replicates: int) -> Self:
        """So many copies of the first replicate."""
        return self.take(np.zeros(replicates, int))


def _replicates_last(array: np.ndarray) -> np.ndarray:
    return np.array(array.transpose(*range(1, array.ndim), 0), dtype=float, order="C")


class AgeModel:
    """A block of replicates that start in the first of `years`, with the 1+ K of `pristine`[replicate, stock].

    `mixing`[replicate, stock, area, group] is the share of each `group`[sex, age] of a stock that is in an area.
    By default there is one area and one group. `female_share`[area] is that of each area's catch.
    `trends` run from the year `managed_from`.
    """

    def __init__(
        self,
        structure: Structure,
        biologies: Biologies,
        pristine: np.ndarray,
        rows: np.ndarray,
        years: range,
        *,
        variation: Variation = DETERMINISTIC,
        trends: Trends = NO_TRENDS,
        managed_from: int = 0,
        mixing: np.ndarray | None = None,
        group: np.ndarray | None = None,
        female_share: np.ndarray | None = None,
    ) -> None:
        self.structure, self.biologies, self.trends, self.managed_from = structure, biologies, trends, managed_from
        self.rows, self.years, self.first_pristine = np.array(rows, order="C"), years, pristine
        self.year, self.realised = years.start, variation.replacement_yield == "realised"
        self.female_share = np.array([structure.female_share]) if female_share is None else female_share
        self.movement: Callable[[int, np.ndarray], np.ndarray] | None = None
        life, ages = biologies.life, structure.plus_group + 1
        recruited = ogive(
            structure.recruitment_age, structure.recruitment_spread, structure.earliest_recruitment, ages - 1
        )
        two_classes = bool(structure.recruitment_spread) and structure.recruitment_form == "classes"
        statuses = np.stack([recruited, 1 - recruited]) if two_classes else np.ones((1, ages))
        each_sex = 0.5 * (pristine[..., None] * biologies.first_numbers)[:, :, None, None] * statuses[:, None]
        self.numbers = _replicates_last(each_sex.repeat(2, axis=3))

        spread = math.sqrt(variation.birth_variance) if variation.dynamics in ("environmental", "correlated") else 0.0
        self.birth_shift = np.zeros((len(years), *pristine.T.shape))
        if spread:
            shocks = normals(rows, Process.BIRTH_ANOMALY, years, pristine.shape[1])
            correlation = variation.birth_correlation if variation.dynamics == "correlated" else 0.0
            self.birth_shift = _replicates_last(spread * autoregress(shocks, correlation))
        self.stocks = Stocks(
            survival=_replicates_last(life.survival),
            maturity=_replicates_last(life.maturity),
            relief=_replicates_last(life.relief if structure.juvenile_response else life.relief[..., :0]),
            birth_rate=_replicates_last(biologies.solved.birth_rate),
            **self._tune(biologies.solved, pristine),
            mixing=_replicates_last(np.ones((*pristine.shape, 1, 1)) if mixing is None else mixing),
            group=np.zeros((2, ages), np.int64) if group is None else np.array(group, np.int64, order="C"),
            selectivity=np.ones(ages) if two_classes else recruited,
            recruiting=np.append(recruited[0], transitions(recruited)[:-1]) if two_classes else np.ones(ages),
            regulator=COMPONENTS.index(structure.density_dependence),
            most_births=float(structure.most_births or math.inf),
            stochastic=variation.dynamics != "deterministic",
            birth_table=logit_locations(spread),
        )
        unhunted = steady_numbers(structure, life, biologies.solved, np.ones(pristine.shape)) * pristine[..., None]
        self.area_pristine = self._by_area(_replicates_last(unhunted[:, :, None, None].repeat(2, axis=3) / 2))[..., 0]

    def _tune(self, solved: Productivity, pristine: np.ndarray) -> dict[str, np.ndarray]:
        """Put a productivity and a K in force, and return what they change in the kernel's `Stocks`."""
        self.solved, self.pristine = solved, pristine
        of_mature = self.structure.density_dependence == "mature"
        allee = np.full(pristine.T.shape, float(self.structure.allee_size))
        return {
            "allee": np.array([allee, 1 + allee / pristine.T], order="C"),
            "resilience": _replicates_last(solved.resilience),
            "compensation": _replicates_last(solved.compensation),
            "reference": _replicates_last(pristine * solved.pristine_mature if of_mature else pristine),
        }

    def mix_by(self, movement: Callable[[int, np.ndarray], np.ndarray]) -> None:
        """From now on, take each year's `mixing` from the year and the stocks' 1+ sizes [replicate, stock]."""
        self.movement = movement
        self._move(self.truth().population)

    def _move(self, population: np.ndarray) -> None:
        if self.movement:
            self.stocks = self.stocks._replace(mixing=_replicates_last(self.movement(self.year, population[..., 0])))

    def advance(self, start: int, stop: int, removals: np.ndarray) -> Advance:
        """Take `removals[replicate, area]` each year."""
        trending = self.trends != NO_TRENDS
        if not (trending or self.movement):
            return self.take(start, removals[:, None].repeat(stop - start, axis=1))
        parts = []
        for year in range(start, stop):
            if trending:
                self._follow_trends(year + 1)
            part = self.take(year, removals[:, None])
            self._move(part.population[:, 0])
            parts.append(part._replace(area_population=self._by_area(self.numbers)[:, None]) if self.movement else part)
        return Advance.joined(parts)

    def _follow_trends(self, year: int) -> None:
        along, solved = progress(year - self.managed_from), self.solved
        if (final := self.trends.final_msyr) is not None:
            first = self.biologies
            solved = productivity(self.structure, first.life, first.msyr + along * (final - first.msyr), first.msyl)
            if np.isnan(solved.resilience).any():
                raise InputError(f"no A and z give the MSYR of {year}; bring final_msyr nearer to msyr")
        pristine = self.first_pristine * (1 + along * (self.trends.final_k - 1))
        self.stocks = self.stocks._replace(**self._tune(solved, pristine))  # type: ignore[arg-type]

    def take(self, start: int, removals: np.ndarray) -> Advance:
        """Go on from the start of year `start`, taking `removals[replicate, year, area]`. The first axis may be 1.

        A fourth axis, if there is one, gives females and males apart.
        """
        (steps, areas), (size, stocks) = removals.shape[1:3], self.pristine.shape
        if not self.years.start <= start <= start + steps <= self.years.stop or areas != self.stocks.mixing.shape[1]:
            raise ValueError(f"removals of shape {removals.shape} from {start} do not fit this model")
        if removals.ndim == 3:
            removals = np.minimum(removals, 1e300)[..., None] * np.array([self.female_share, 1 - self.female_share]).T
        by_sex, apart = np.empty((steps, areas, 2, size if len(removals) > 1 else 1)), steps * (areas > 1)
        by_sex[:] = removals.transpose(1, 2, 3, 0)
        shapes = (steps + 1, stocks, 2), (steps, areas), (apart, areas, 2), (apart, stocks), (apart, areas, 2)
        tally = Tally(*(np.zeros((*shape, size)) for shape in shapes))
        shift = self.birth_shift[start - self.years.start :]
        project(self.numbers, self.rows, start, self.stocks, by_sex, shift, tally, work_for(self.stocks))
        self.year = start + steps
        kept = (tally.population[1:], *tally[1 : None if areas > 1 else 2])
        return Advance(*(array.transpose(-1, *range(array.ndim - 1)) for array in kept))

    def numbers_at_age(self) -> np.ndarray:
        by_sex = self.numbers[:, 0] + self.numbers[:, 1] if self.numbers.shape[1] == 2 else self.numbers[:, 0]
        return np.ascontiguousarray((by_sex[:, 0] + by_sex[:, 1]).transpose(2, 0, 1))

    def _by_area(self, numbers: np.ndarray) -> np.ndarray:
        by_area = np.empty((self.stocks.mixing.shape[1], 2, len(self.pristine)))
        area_census(numbers, self.stocks, by_area)
        return by_area.transpose(2, 0, 1)

    def truth(self) -> Truth:
        (size, stocks), by_area = self.pristine.shape, self._by_area(self.numbers)
        sizes, surplus = np.empty((stocks, 2, size)), np.empty((2, stocks, size))
        sizes_and_surplus(self.numbers, self.stocks, float(self.structure.female_share), sizes, surplus)
        sizes, (growth, cost) = sizes.transpose(2, 0, 1), surplus.transpose(0, 2, 1)
        if self.realised and self.year < self.years.stop:  # live the year with no catch, on a copy, to see its luck
            trial = copy.copy(self)
            trial.numbers = self.numbers.copy()
            growth = trial.take(self.year, np.zeros((1, 1, by_area.shape[1]))).population[:, 0, :, 0] - sizes[..., 0]
        pristine, solved = self.pristine, self.solved
        return Truth(
            population=sizes,
            pristine=np.stack([pristine, pristine * solved.pristine_mature], axis=-1),
            msyl=np.stack([pristine * solved.msyl_one_plus, pristine * solved.msyl_mature], axis=-1),
            area_population=by_area[..., 0],
            area_components=by_area,
            area_pristine=self.area_pristine,
            msy=pristine * solved.msy,
            replacement_yield=np.divide(growth, cost, out=np.zeros_like(growth), where=cost > 0),
        )
