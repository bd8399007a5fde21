"""The age-structured model as an operating model."""

import copy
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.random import Process, normals
from awmp.population.ages.arrays import Forces, replicates_first, replicates_last, tally_for, work_for
from awmp.population.ages.biologies import Biologies, density_dependence, numbers_from, recruited_shares, stocks_of
from awmp.population.ages.censuses import area_census, stock_census
from awmp.population.ages.forcing import Forcing
from awmp.population.ages.movement import move
from awmp.population.ages.productivity import productivity
from awmp.population.ages.steps import project
from awmp.population.ages.structure import Structure, Trends, Variation
from awmp.population.ages.surplus import sizes_and_surplus
from awmp.population.environment import autoregress
from awmp.records.geography import WHOLE
from awmp.records.truth import ONE_PLUS, Advance, Truth, progress

DETERMINISTIC = Variation()
NO_TRENDS = Trends()
UNFORCED = Forcing()
SNAPSHOT = ("numbers", "recent_sizes", "birth_shift")  # the names that a `snapshot` can have

MixingRule = Callable[[int, np.ndarray], np.ndarray]


class AgeModel:
    """A block of replicates that start in the first of `years`, with the 1+ K of `pristine`[replicate, stock].

    `mixing`[replicate, stock, area, group] is the share of each `group`[sex, age] of a stock that is in an area.
    By default there is one area and one group. `female_share`[area] is that of each area's catch.
    `trends`, catastrophes and events that are not dated run from the year `managed_from`.
    `event_values` [replicate] stand in for the `forcing`'s `event_priors` of the same names.
    """

    def __init__(
        self,
        structure: Structure,
        biologies: Biologies,
        pristine: np.ndarray,
        addresses: np.ndarray,
        years: range,
        *,
        variation: Variation = DETERMINISTIC,
        trends: Trends = NO_TRENDS,
        forcing: Forcing = UNFORCED,
        stock_names: Sequence[str] = (WHOLE,),
        event_values: Mapping[str, np.ndarray] | None = None,
        managed_from: int = 0,
        mixing: np.ndarray | None = None,
        group: np.ndarray | None = None,
        female_share: np.ndarray | None = None,
    ) -> None:
        self.structure = structure
        self.biologies = biologies
        self.variation = variation
        self.trends = trends
        self.addresses = np.array(addresses, order="C")
        self.years = years
        self.year = years.start
        self.managed_from = managed_from
        self.female_share = np.array([structure.female_share]) if female_share is None else female_share
        self.mixing_rule: MixingRule | None = None
        self.solved = biologies.solved  # the productivity now in force
        self.pristine = self.first_pristine = pristine  # K now, and before any trend
        self.stocks = self.first_stocks = stocks_of(structure, variation, biologies, pristine, mixing, group)
        self._work = work_for(self.stocks)
        self.birth_shift = self._birth_shifts()

        recruited = recruited_shares(structure)
        statuses = (
            np.stack([recruited, 1 - recruited]) if structure.tracks_unrecruited else np.ones((1, len(recruited)))
        )
        self.numbers = numbers_from(pristine[..., None] * biologies.first_numbers, statuses)

        self.forces: Forces | None = None
        if forcing.is_forced:
            if len(stock_names) != pristine.shape[1] and (forcing.events or forcing.movement):
                raise ValueError(f"{pristine.shape[1]} stocks cannot have the names {stock_names}")
            entering_plus_group = biologies.pristine_numbers[..., -1] * (1 - biologies.life.survival[..., -1])
            self.stocks.survival[:] *= forcing.survival_offsets(stock_names, pristine, entering_plus_group).T[:, None]
            sizes = stock_census(self.numbers, self.stocks)
            self.forces = forcing.forces(stock_names, event_values or {}, self.addresses, years, managed_from, sizes)

    def _birth_shifts(self) -> np.ndarray:
        """Adjunct 1's good and bad years, on the logit of the birth rate [year, stock, replicate]."""
        variation = self.variation
        replicates, stocks = self.pristine.shape
        if not variation.birth_spread:
            return np.zeros((len(self.years), stocks, replicates))
        shocks = normals(self.addresses, Process.BIRTH_ANOMALY, self.years, stocks)
        correlation = variation.birth_correlation if variation.dynamics == "correlated" else 0.0
        return replicates_last(variation.birth_spread * autoregress(shocks, correlation))

    def snapshot(self) -> Arrays:
        """A copy of all that the years have changed [replicate, …], from which another model can `restore` it."""
        state = {"numbers": replicates_first(self.numbers).copy()}
        if self.forces is not None:
            state["recent_sizes"] = replicates_first(self.forces.recent_sizes).copy()
        if self.variation.dynamics == "correlated" and self.year > self.years.start:
            state["birth_shift"] = replicates_first(self.birth_shift[self.year - self.years.start - 1]).copy()
        return state

    def restore(self, state: Arrays, year: int) -> None:
        """Take up a `snapshot` of the start of `year`."""
        self.year = year
        self.numbers[:] = np.moveaxis(state["numbers"], 0, -1)
        if "birth_shift" in state:  # the past may have had another address; its run of good or bad years goes on
            step = year - self.years.start
            gap = replicates_last(state["birth_shift"]) - self.birth_shift[step - 1]
            years_on = np.arange(len(self.years) - step) + 1
            self.birth_shift[step:] += np.multiply.outer(self.variation.birth_correlation**years_on, gap)
        if self.forces is None:
            return
        recent_sizes = self.forces.recent_sizes
        if len(recent_sizes) > 1 or "recent_sizes" in state:
            recent_sizes[:] = np.moveaxis(state["recent_sizes"], 0, -1)
        else:  # there is no lag, and nothing forced the past
            recent_sizes[:] = stock_census(self.numbers, self.stocks)

    def mix_by(self, rule: MixingRule) -> None:
        """From now on, take each year's `mixing` from the year and the stocks' 1+ sizes [replicate, stock]."""
        self.mixing_rule = rule
        self._mix(rule, self.truth().population)

    def _mix(self, rule: MixingRule, population: np.ndarray) -> None:
        mixing = rule(self.year, population[..., ONE_PLUS])
        self.stocks = self.stocks._replace(mixing=replicates_last(mixing))

    def advance(self, start: int, stop: int, removals: np.ndarray, stock_removals: np.ndarray | None = None) -> Advance:
        """Take `removals[replicate, area]`, and then `stock_removals[replicate, stock]`, each year."""

        def take_for(year: int, years: int) -> Advance:
            by_stock = None if stock_removals is None else stock_removals[:, None]
            return self.take(year, removals[:, None].repeat(years, axis=1), by_stock)

        is_trending = self.trends != NO_TRENDS
        if not (is_trending or self.mixing_rule):
            return take_for(start, stop - start)
        advances = []
        for year in range(start, stop):
            if is_trending:
                self._follow_trends(year + 1)
            advance = take_for(year, 1)
            if self.mixing_rule:
                self._mix(self.mixing_rule, advance.population[:, 0])
                by_area, _ = area_census(self.numbers, self.stocks)
                advance = advance._replace(area_population=replicates_first(by_area)[:, None])
            advances.append(advance)
        return Advance.joined(advances)

    def _follow_trends(self, year: int) -> None:
        """Put the K and the MSYR of `year` in force."""
        along = progress(year - self.managed_from)
        if self.trends.final_msyr is not None:
            first = self.biologies
            msyr = first.msyr + along * (self.trends.final_msyr - first.msyr)
            self.solved = productivity(self.structure, first.life, msyr, first.msyl)
            if np.isnan(self.solved.resilience).any():
                raise InputError(f"no A and z give the MSYR of {year}; bring final_msyr nearer to msyr")
        self.pristine = self.first_pristine * (1 + along * (self.trends.final_k - 1))
        changes = density_dependence(self.structure, self.solved, self.pristine)
        self.stocks = self.stocks._replace(**changes)  # type: ignore[arg-type]

    def take(
        self, start: int, removals: np.ndarray, stock_removals: np.ndarray | None = None, *, in_detail: bool = True
    ) -> Advance:
        """Go on from the start of year `start`, taking `removals[replicate, year, area]`. The first axis may be 1.

        A fourth axis, if there is one, gives females and males apart. `stock_removals[replicate, year, stock]`, of
        which the first two axes may be 1, are further deaths, half of each sex. Unless the result is to be `in_detail`,
        it has only the stocks' sizes and the catches.
        """
        steps, areas = removals.shape[1:3]
        if not self.years.start <= start <= start + steps <= self.years.stop or areas != self.stocks.mixing.shape[1]:
            raise ValueError(f"removals of shape {removals.shape} from {start} do not fit this model")
        if removals.ndim == 3:
            sex_shares = np.column_stack([self.female_share, 1 - self.female_share])
            removals = np.minimum(removals, 1e300)[..., None] * sex_shares
        by_sex = np.empty((steps, areas, 2, len(self.pristine) if len(removals) > 1 else 1))
        by_sex[:] = removals.transpose(1, 2, 3, 0)

        forces = self._forces_from(start, steps, stock_removals)
        shifts = self.birth_shift[start - self.years.start :]
        tally = tally_for(self.stocks, steps, in_detail)
        addresses = self.addresses if self.stocks.stochastic else None
        project(self.numbers, addresses, start, self.stocks, by_sex, shifts, forces, tally, self._work)
        self.year = start + steps

        is_divided = in_detail and self.stocks.mixing.shape[:2] != (1, 1)
        return Advance(
            population=replicates_first(tally.population[1:]),
            catch=replicates_first(tally.catch),
            area_population=replicates_first(tally.by_area) if is_divided else None,
            stock_deaths=replicates_first(tally.deaths) if is_divided else None,
            area_exposed=replicates_first(tally.exposed) if is_divided else None,
            stock_catch=replicates_first(forces.stock_catch) if forces and stock_removals is not None else None,
        )

    def _forces_from(self, start: int, steps: int, stock_removals: np.ndarray | None) -> Forces | None:
        """What acts in so many years from `start`, besides births, usual deaths and the hunt; None if nothing does."""
        forces = self.forces.after(start - self.years.start) if self.forces else None
        if stock_removals is None:
            return forces
        if forces is None:
            sizes = stock_census(self.numbers, self.stocks)
            forces = UNFORCED.forces((), {}, self.addresses, range(start, start + steps), self.managed_from, sizes)
        wanted = np.empty((steps, *self.pristine.T.shape))
        wanted[:] = stock_removals.transpose(1, 2, 0)
        return forces._replace(stock_removals=wanted, stock_catch=np.zeros(wanted.shape))

    def numbers_at_age(self) -> np.ndarray:
        by_sex = self.numbers[:, 0] + self.numbers[:, 1] if self.structure.tracks_unrecruited else self.numbers[:, 0]
        return np.ascontiguousarray(replicates_first(by_sex[:, 0] + by_sex[:, 1]))

    @cached_property
    def area_pristine(self) -> np.ndarray:
        """The 1+ whales of each area [replicate, area] when all stocks are at their first K."""
        by_age = self.biologies.pristine_numbers * self.first_pristine[..., None]
        by_area, _ = area_census(numbers_from(by_age, np.ones((1, by_age.shape[2]))), self.first_stocks)
        return replicates_first(by_area)[..., ONE_PLUS]

    def truth(self) -> Truth:
        by_area, by_stock_and_area = map(replicates_first, area_census(self.numbers, self.stocks))
        pristine = self.pristine
        solved = self.solved
        return Truth(
            population=replicates_first(stock_census(self.numbers, self.stocks)),
            pristine=np.stack([pristine, pristine * solved.pristine_mature], axis=-1),
            msyl=np.stack([pristine * solved.msyl_one_plus, pristine * solved.msyl_mature], axis=-1),
            area_population=by_area[..., ONE_PLUS],
            area_by_stock=by_stock_and_area,
            area_components=by_area,
            area_pristine=self.area_pristine,
            msy=pristine * solved.msy,
            replacement_yield=self._replacement_yield,
        )

    def _replacement_yield(self) -> np.ndarray:
        """The catch that leaves next year's expected 1+ size unchanged, or its realised one [replicate, stock]."""
        sizes, growth, cost = self._sizes_and_surplus()
        if self.variation.replacement_yield == "realised" and self.year < self.years.stop:
            growth = self._sizes_after_a_year_unhunted() - sizes[..., ONE_PLUS]
        return np.divide(growth, cost, out=np.zeros_like(growth), where=cost > 0)

    def _sizes_and_surplus(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The sizes [replicate, stock, component], and the two parts of the surplus [replicate, stock].

        The surplus counts the whales that are about to move, but foresees no event or catastrophe.
        """
        replicates, stocks = self.pristine.shape
        sizes = crowding_sizes = np.empty((stocks, 2, replicates))
        moved = self.numbers
        if self.forces:
            crowding_sizes = self.forces.recent_sizes[-1]
            if len(self.forces.flows.rates) and self.year < self.years.stop:
                moved = self.numbers.copy()
                move(moved, stock_census(moved, self.stocks), self.forces.flows, self.year - self.years.start)
        surplus = np.empty((2, stocks, replicates))
        female_share = float(self.structure.female_share)
        sizes_and_surplus(self.numbers, moved, self.stocks, female_share, sizes, crowding_sizes, surplus)
        growth, cost = surplus.transpose(0, 2, 1)
        return replicates_first(sizes), growth, cost

    def _sizes_after_a_year_unhunted(self) -> np.ndarray:
        """Next year's 1+ sizes [replicate, stock] with no catch and no event, found by living the year on a copy."""
        twin = copy.copy(self)
        twin.numbers = self.numbers.copy()
        if self.forces:
            no_events = self.forces.event_factors[:0]
            twin.forces = self.forces._replace(recent_sizes=self.forces.recent_sizes.copy(), event_factors=no_events)
        no_catch = np.zeros((1, 1, self.stocks.mixing.shape[1]))
        return twin.take(self.year, no_catch).population[:, 0, :, ONE_PLUS]
