"""The closed loop: survey, decide, hunt, and let the stocks respond."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from awmp.conditioning.part import OtherParts
from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.random import Process, addresses, uniforms
from awmp.hunts.areas import ManagementArea
from awmp.hunts.management import Manager
from awmp.hunts.other_deaths import OtherDeaths
from awmp.hunts.plans import HuntPlan, aboriginal_plan, commercial_plan
from awmp.hunts.strikes import Season, SingleStrikes
from awmp.observation.observer import Observer, survey_plan
from awmp.population.ages.forcing import Forcing
from awmp.records.history import whole_whales
from awmp.records.truth import Advance, OperatingModel, Truth
from awmp.simulation.ledger import Ledger
from awmp.sla.spec import SLA

Limits = list[np.ndarray]  # of each hunt: the first, any further ones, any commercial ones [replicate, area]


def managed_years(parts: OtherParts, start: Start) -> range:
    return range(start.first_year, start.first_year + parts.hunts.years)


def hunt_plans(parts: OtherParts, start: Start, areas: Sequence[ManagementArea], sla: SLA) -> list[HuntPlan]:
    """The hunt of each management area. `sla` manages the first."""
    years = managed_years(parts, start)
    names = start.geography.areas
    surveys_known = {
        area: [year + parts.observation.survey_lag for year in surveyed]
        for area, surveyed in survey_plan(parts.observation, start, years).items()
    }
    plans = []
    for area in areas:
        if area.commercial:
            plans.append(commercial_plan(area, names, years, surveys_known))
        else:
            plans.append(aboriginal_plan(parts.hunts, area, names, years, sla))
    return plans


def other_deaths_of(parts: OtherParts, start: Start) -> OtherDeaths:
    """A trial's other human-caused deaths during management. This may read a user's file, which a worker cannot."""
    past_years = start.past_population.shape[1] - 1
    return OtherDeaths.of(parts.hunts, managed_years(parts, start), start.geography, past_years)


def model_of(parts: OtherParts, start: Start, seed: int, replicates: range) -> OperatingModel:
    """The population of a block of replicates, at the start of management."""
    own_histories = addresses(seed, replicates, start.state.get("attempt", 0))
    environment_years = range(start.environment_from, managed_years(parts, start).stop)
    return parts.population.model(start.state, own_histories, environment_years, start.first_year)


class Fishery:
    """A block of replicates of one trial under one SLA."""

    def __init__(
        self,
        trial: str,
        parts: OtherParts,
        areas: Sequence[ManagementArea],
        sla: SLA,
        seed: int,
        replicates: range,
        start: Start,
        other_deaths: OtherDeaths | None = None,
    ) -> None:
        self.start = start
        self.is_observed = True
        self.years = managed_years(parts, start)
        self.addresses = addresses(seed, replicates)
        self.in_whole_whales = parts.population.whole_whales
        self.model = model_of(parts, start, seed, replicates)
        self.first = self.model.truth()
        self.advances: list[Advance] = []
        self.observer = Observer(parts.observation, start, self.years, self.addresses, self.model)
        self.ledger = Ledger(start, self.years, self.observer.seen, self.model, self.in_whole_whales)
        self.limit = np.zeros(self.ledger.catch.shape)

        plans = hunt_plans(parts, start, areas, sla)
        self.managers = [Manager(plan, trial, seed, replicates) for plan in plans]
        self.single_strikes = {
            place: SingleStrikes(plan, place, start.geography.stocks, self.addresses)
            for place, plan in enumerate(plans)
            if plan.keys.strike_by_strike
        }
        self.other_deaths = other_deaths or other_deaths_of(parts, start)
        self.deaths_differ_from_strikes = self.other_deaths.occur or any(plan.keys.struck_survival for plan in plans)

        self.aboriginal_hunts = sum(not plan.area.commercial for plan in plans)
        self.tallies: Arrays = {}  # the results that only some trials have [replicate, year, hunt or area]
        if self.aboriginal_hunts > 1 or not plans[0].is_plain:
            names = ["struck", "landed"]
            if any(plan.keys.protected_stock for plan in plans):
                names.append("deemed_protected")
            self.tallies = {name: np.zeros((len(replicates), len(self.years), len(plans))) for name in names}
        self.other_deaths_due = np.zeros(self.limit.shape) if self.other_deaths.follow_abundance else None
        has_oddity = isinstance(parts.population, Forcing) and parts.population.kept_oddities.other_deaths_by_stock
        self.other_deaths_by_stock = has_oddity and self.other_deaths.follow_abundance

    @property
    def stops(self) -> set[int]:
        """The years in which anything is observed or can change, and the year after the last."""
        if self.in_whole_whales and self.deaths_differ_from_strikes:
            return {*self.years, self.years.stop}
        found = self.observer.years if self.is_observed else set()
        found.update(self.other_deaths.changes(self.years))
        for manager in self.managers:
            found.update(manager.plan.changes)
        return found.intersection(self.years) | {self.years.stop}

    def decide(self, year: int) -> Limits:
        """Ask each rule that is due, and give the limits on strikes that are in force."""
        limits = []
        for place, manager in enumerate(self.managers):
            allowed = manager.decide(year, self.ledger, self.model)
            if place in self.single_strikes:
                allowed = self.single_strikes[place].strike_limit(year, allowed)
            limits.append(manager.by_area(year, allowed))
        return limits

    def hunt(self, year: int, until: int, limits: Limits) -> None:
        """Hunt under each hunt's `limits` in every year from `year` to the one before `until`."""
        steps = slice(year - self.years.start, until - self.years.start)
        total = sum(limits[1:], limits[0])
        self.limit[:, steps] = total[:, None]
        if self.tallies or self.deaths_differ_from_strikes:
            self._hunt_apart(year, until, limits)
            return
        advance = self.model.advance(year, until, whole_whales(total) if self.in_whole_whales else total)
        self.advances.append(advance)
        self.ledger.enter(steps, advance.catch)

    def _hunt_apart(self, year: int, until: int, limits: Limits) -> None:
        """Hunt when each hunt's strikes must be told from those of the others, or from the deaths."""
        steps = slice(year - self.years.start, until - self.years.start)
        now = self.observer.truth(year) if self.single_strikes or self.other_deaths_due is not None else self.first
        seasons = {place: self._season(year, place, now) for place in self.single_strikes}
        strikes = {  # of the other hunts [replicate, area]
            place: manager.used(limits[place], self.in_whole_whales and not manager.plan.area.commercial)
            for place, manager in enumerate(self.managers)
            if place not in seasons
        }
        other_deaths = self._other_deaths(year, now)
        of_known_stock = [season.deaths for season in seasons.values()]
        if self.other_deaths_by_stock:
            of_known_stock.append(_by_stock(other_deaths, now))
            other_deaths = np.zeros(other_deaths.shape)
        deaths = self._deaths(year, strikes, other_deaths)
        stock_deaths = np.sum(of_known_stock, axis=0) if of_known_stock else None
        advance = self.model.advance(year, until, deaths, stock_deaths)
        self.advances.append(advance)

        struck = {place: _supplied(own, deaths, advance.catch) for place, own in strikes.items()}
        self.ledger.enter(steps, sum(struck.values(), np.zeros(advance.catch.shape)))
        for place, by_area in struck.items():
            in_all_areas = by_area.cumsum(axis=2)[..., -1]  # a sum whose order is the same in any block
            landed = in_all_areas * (1 - self.managers[place].plan.keys.chance_lost)
            self._tally(place, steps, in_all_areas, struck=in_all_areas, landed=landed)
        if stock_deaths is not None and advance.stock_catch is not None:
            for place, season in seasons.items():
                self._enter_season(place, steps, season.supplied(stock_deaths, advance.stock_catch[:, 0]))

    def _enter_season(self, place: int, steps: slice, season: Season) -> None:
        """Record a year of a hunt that goes strike by strike."""
        hunt = self.single_strikes[place]
        counts = {count: whales[:, None] for count, whales in season.counts.items()}
        self.ledger.add_single_strikes(steps, hunt.area, counts["struck"])
        tallied = {"struck": counts["struck"], "landed": counts["landed"], "deemed_protected": counts["protected"]}
        self._tally(place, steps, counts[hunt.limit_counts], **tallied)

    def _season(self, year: int, place: int, now: Truth) -> Season:
        """A year of a hunt that goes strike by strike, among the whales that there are `now`."""
        manager = self.managers[place]
        hunt = self.single_strikes[place]
        limit = manager.used(manager.limits.allowed[:, year - self.years.start], in_whole_whales=True)
        return hunt.hunt(year, limit, now.area_by_stock[:, :, hunt.area])

    def _other_deaths(self, year: int, now: Truth) -> np.ndarray:
        """Human-caused deaths outside the hunts [area], or [replicate, area] if they follow the sizes `now`."""
        step = year - self.years.start
        if self.other_deaths_due is None:
            return self.other_deaths.fixed[step]
        self.other_deaths_due[:, step] = self.other_deaths.in_step(
            step, now.area_population, self.start.past_population
        )
        return self.other_deaths_due[:, step]

    def _deaths(self, year: int, strikes: dict[int, np.ndarray], other_deaths: np.ndarray) -> np.ndarray:
        """Whales that die of the `strikes` of the hunts at some places, or as `other_deaths` [replicate, area]."""
        step = year - self.years.start
        deaths = np.zeros(self.limit[:, step].shape)
        for place, own in strikes.items():
            deaths += own * (1 - self.managers[place].plan.keys.struck_survival)
        deaths += other_deaths
        if self.in_whole_whales and self.deaths_differ_from_strikes:  # a fraction of a whale dies with that chance
            draws = uniforms(self.addresses, Process.WHOLE_DEATHS, [year], len(self.start.geography.areas))[:, 0]
            deaths = np.floor(deaths + draws)
        return deaths

    def _tally(self, place: int, steps: slice, used: np.ndarray, **whales: np.ndarray) -> None:
        """Keep a hunt's `whales`[replicate, year], and debit any account, which goes year by year, by those `used`."""
        for name in whales.keys() & self.tallies.keys():
            self.tallies[name][:, steps, place] = whales[name]
        account = self.managers[place].account
        if account:
            account.debit(used[:, 0])

    def results(self) -> Arrays:
        """The run, under the names of the results file's variables."""
        first = self.first
        whole = Advance.joined(self.advances)
        arrays = {"K": first.pristine, "MSYL": first.msyl, "limit": self.limit, "catch": self.ledger.catch.copy()}
        arrays["population"] = np.concatenate([first.population[:, None], whole.population], axis=1)
        if whole.area_population is not None and first.area_components is not None:
            arrays["area_population"] = np.concatenate([first.area_components[:, None], whole.area_population], axis=1)
        if whole.stock_deaths is not None:
            arrays["stock_deaths"] = whole.stock_deaths
        if self.tallies:
            limits = [manager.limits for manager in self.managers[: self.aboriginal_hunts]]
            arrays["rule_limit"] = np.stack([own.of_rule for own in limits], axis=-1)
            arrays["allowed"] = np.stack([own.allowed for own in limits], axis=-1)
            arrays |= {name: tally[..., : self.aboriginal_hunts] for name, tally in self.tallies.items()}
        if self.other_deaths_due is not None:
            arrays["other_deaths"] = self.other_deaths_due
        return arrays | self.observer.seen.results()


def _by_stock(deaths: np.ndarray, now: Truth) -> np.ndarray:
    """`deaths`[replicate, area] by stock [replicate, stock], in proportion to the 1+ whales in each area `now`."""
    rates = deaths / np.maximum(now.area_population, 1e-300)
    return (now.area_by_stock * rates[:, None]).cumsum(axis=2)[..., -1]  # a sum whose order is the same in any block


def _supplied(strikes: np.ndarray, due: np.ndarray, taken: np.ndarray) -> np.ndarray:
    """The `strikes`[replicate, area] of each year [replicate, year, area].

    Where whales run short, strikes fall in the same proportion as the deaths that were `due` did to those `taken`.
    """
    is_short = taken < due[:, None] * (1 - 1e-12)
    strikes_a_death = np.divide(strikes, due, out=np.zeros(due.shape), where=due > 0)
    return np.where(is_short, strikes_a_death[:, None] * taken, strikes[:, None])


def side_by_side(
    fisheries: Sequence[Fishery], share: Callable[[int, list[Limits]], list[Limits]] | None = None
) -> None:
    """Manage fisheries that have the same years. `share` may cut their limits, in view of them all."""
    stops = set().union(*(fishery.stops for fishery in fisheries))
    if share:  # it may decide afresh whenever a rule is due, even a constant one
        stops.update(*(manager.plan.schedule for fishery in fisheries for manager in fishery.managers))
    for year, until in pairwise(sorted(stops)):
        for fishery in fisheries:
            if fishery.is_observed:
                fishery.observer.observe(year)
        limits = [fishery.decide(year) for fishery in fisheries]
        if share:
            limits = share(year, limits)
        for fishery, own in zip(fisheries, limits, strict=True):
            fishery.hunt(year, until, own)


def closed_loop(*arguments: Any) -> Arrays:
    """Manage a block of replicates of one trial. The `arguments` are those of a Fishery."""
    fishery = Fishery(*arguments)
    side_by_side([fishery])
    return fishery.results()


def unhunted(*arguments: Any) -> Arrays:
    """The `population` of a Fishery whose aboriginal hunt takes nothing. Only a commercial hunt needs its surveys."""
    fishery = Fishery(*arguments)
    fishery.is_observed = any(manager.plan.area.commercial for manager in fishery.managers)
    side_by_side([fishery])
    return {"population": fishery.results()["population"]}
