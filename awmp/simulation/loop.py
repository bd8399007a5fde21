"""The closed loop: survey, decide, hunt, and let the stocks respond."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from awmp.conditioning.part import OtherParts
from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.random import Process, addresses, uniforms
from awmp.hunts.management import HuntPlan, Manager, aboriginal_plan, commercial_plan
from awmp.hunts.part import ManagementArea
from awmp.observation.observer import Observer, survey_plan
from awmp.records.truth import Advance
from awmp.simulation.ledger import Ledger
from awmp.sla.spec import SLA

Limits = list[np.ndarray]  # of each hunt, the aboriginal one first [replicate, area]


def hunt_plans(parts: OtherParts, start: Start, areas: Sequence[ManagementArea], sla: SLA) -> list[HuntPlan]:
    """The hunt of each management area. The aboriginal one, which `sla` manages, comes first."""
    years = range(start.first_year, start.first_year + parts.hunts.years)
    names = start.geography.areas
    surveys_known = {
        area: [year + parts.observation.survey_lag for year in surveyed]
        for area, surveyed in survey_plan(parts.observation, start, years).items()
    }
    aboriginal, *commercial = areas
    return [
        aboriginal_plan(parts.hunts, aboriginal, names, years, sla),
        *(commercial_plan(area, names, years, surveys_known) for area in commercial),
    ]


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
    ) -> None:
        self.parts = parts
        self.start = start
        self.years = range(start.first_year, start.first_year + parts.hunts.years)
        self.addresses = addresses(seed, replicates)

        own_histories = addresses(seed, replicates, start.state.get("attempt", 0))
        environment_years = range(start.environment_from, self.years.stop)
        self.model = parts.population.model(start.state, own_histories, environment_years, start.first_year)
        self.first = self.model.truth()
        self.advances: list[Advance] = []

        self.managers = [Manager(plan, trial, seed, replicates) for plan in hunt_plans(parts, start, areas, sla)]
        self.observer = Observer(parts.observation, start, self.years, self.addresses, self.model)
        self.ledger = Ledger(start, self.years, self.observer.seen)
        self.limit = np.zeros(self.ledger.catch.shape)
        self.other_deaths = parts.hunts.other_deaths_in(np.array(self.years), start.first_year)

    @property
    def _deaths_differ_from_strikes(self) -> bool:
        return bool(self.parts.hunts.other_deaths or self.parts.hunts.struck_survival)

    @property
    def stops(self) -> set[int]:
        """The years in which anything is observed or can change, and the year after the last."""
        if self.parts.population.whole_whales and self._deaths_differ_from_strikes:
            return {*self.years, self.years.stop}
        found = self.observer.years
        found.update(self.years[step + 1] for step in np.flatnonzero(np.diff(self.other_deaths)))
        for manager in self.managers:
            found.update(manager.plan.changes)
        return found.intersection(self.years) | {self.years.stop}

    def decide(self, year: int) -> Limits:
        """Ask each rule that is due, and give the limits in force."""
        for manager in self.managers:
            plan = manager.plan
            if year in plan.schedule:
                insights = [self.model.truth().insights(plan.area.stock)] if plan.sla.omniscient else []
                manager.ask(year, self.ledger.histories(year, plan, manager.limits), *insights)
        return [manager.limit_by_area(year) for manager in self.managers]

    def hunt(self, year: int, until: int, limits: Limits) -> None:
        """Take each hunt's `limits` in every year from `year` to the one before `until`."""
        span = slice(year - self.years.start, until - self.years.start)
        strikes = np.sum(limits, axis=0)
        self.limit[:, span] = strikes[:, None]
        deaths = strikes
        if self._deaths_differ_from_strikes:
            strikes, deaths = self._strikes_and_deaths(year, limits)
        advance = self.model.advance(year, until, deaths)
        self.advances.append(advance)
        self.ledger.catch[:, span] = advance.catch
        if self._deaths_differ_from_strikes:  # where whales run short, strikes fall in the same proportion as deaths
            due = deaths[:, None]
            is_short = advance.catch < due * (1 - 1e-12)
            supplied = np.divide(advance.catch, due, out=np.ones(advance.catch.shape), where=is_short)
            self.ledger.catch[:, span] = strikes[:, None] * supplied

    def _strikes_and_deaths(self, year: int, limits: Limits) -> tuple[np.ndarray, np.ndarray]:
        """Whales struck, and whales that die of that or of other human causes [replicate, area]."""
        whole_whales = self.parts.population.whole_whales
        aboriginal = np.minimum(limits[0], 1e15)
        if whole_whales:
            aboriginal = np.floor(aboriginal)
        commercial = np.sum(limits[1:], axis=0)
        deaths = aboriginal * (1 - self.parts.hunts.struck_survival) + commercial
        hunted_area = self.start.geography.areas.index(self.managers[0].plan.area.first_hunted)
        deaths[:, hunted_area] += self.other_deaths[year - self.years.start]
        if whole_whales:  # a fraction of a whale dies with that chance
            deaths = np.floor(deaths + uniforms(self.addresses, Process.WHOLE_DEATHS, [year], deaths.shape[1])[:, 0])
        return aboriginal + commercial, deaths

    def results(self) -> Arrays:
        """The run, under the names of the results file's variables."""
        first = self.first
        whole = Advance.joined(self.advances)
        arrays = {"K": first.pristine, "MSYL": first.msyl, "limit": self.limit, "catch": self.ledger.catch}
        arrays["population"] = np.concatenate([first.population[:, None], whole.population], axis=1)
        if whole.area_population is not None and first.area_components is not None:
            arrays["area_population"] = np.concatenate([first.area_components[:, None], whole.area_population], axis=1)
        if whole.stock_deaths is not None:
            arrays["stock_deaths"] = whole.stock_deaths
        return arrays | self.observer.seen.results()


def side_by_side(
    fisheries: Sequence[Fishery], share: Callable[[int, list[Limits]], list[Limits]] | None = None
) -> None:
    """Manage fisheries that have the same years. `share` may cut their limits, in view of them all."""
    stops = set().union(*(fishery.stops for fishery in fisheries))
    for year, until in pairwise(sorted(stops)):
        for fishery in fisheries:
            fishery.observer.observe(year)
        limits = [fishery.decide(year) for fishery in fisheries]
        if share:
            limits = share(year, limits)
        for fishery, own in zip(fisheries, limits, strict=True):
            fishery.hunt(year, until, own)


def closed_loop(
    trial: str,
    parts: OtherParts,
    areas: Sequence[ManagementArea],
    sla: SLA,
    seed: int,
    replicates: range,
    start: Start,
) -> Arrays:
    """Manage a block of replicates of one trial."""
    fishery = Fishery(trial, parts, areas, sla, seed, replicates, start)
    side_by_side([fishery])
    return fishery.results()
