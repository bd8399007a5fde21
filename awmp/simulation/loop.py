"""The closed loop: survey, decide, hunt, and let the stock respond."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.random import Process, addresses, uniforms
from awmp.observation.age_classes import sample
from awmp.observation.design import SampleDesign
from awmp.observation.surveys import Surveyor, relative_index
from awmp.records.truth import Advance
from awmp.simulation.ledger import Ledger
from awmp.simulation.management import Manager, units_of
from awmp.sla.spec import SLA
from awmp.trials.schema import Settings


class Fishery:
    """A block of replicates of one trial under one SLA. A survey counts the whales at the start of its year."""

    def __init__(self, trial: str, settings: Settings, sla: SLA, seed: int, replicates: range, start: Start) -> None:
        self.settings, self.start, self.rows = settings, start, addresses(seed, replicates)
        self.model, self.years = start.make_model(settings, seed, replicates, start.state), settings.managed_years
        self.managers = [Manager(unit, trial, seed, replicates) for unit in units_of(settings, start, sla)]
        self.ledger, self.first = Ledger(settings, start, len(replicates)), self.model.truth()
        self.limit = np.zeros(self.ledger.catch.shape)
        self.advances: list[Advance] = []
        errors, before = settings.survey_errors(start.state), self.years.start - 1
        self.surveyor = Surveyor(
            settings, errors, self.rows, settings.survey_years, before + 1, self.first.area_pristine
        )
        if before in self.surveyor.years:
            self.ledger.surveys.add(before, *self.surveyor.survey(before, start.last_population))

    @property
    def events(self) -> set[int]:
        """The years in which anything is observed or can change, and the year after the last."""
        settings, changes = self.settings, (manager.unit.changes for manager in self.managers)
        if settings.whole_whales and (settings.other_deaths or settings.struck_survival):
            return {*self.years, self.years.stop}
        observed = {year for year in (*self.surveyor.years, *settings.index_years) if year in self.years}
        return observed.union(*changes, [self.years.stop])

    def decide(self, year: int) -> list[np.ndarray]:
        """Make this year's observations, and return each unit's limits [replicate, area]."""
        settings, model, ledger = self.settings, self.model, self.ledger
        if year in self.surveyor.years:
            ledger.surveys.add(year, *self.surveyor.survey(year, model.truth().area_population))
        if year in ledger.samples.plan[""] and isinstance(settings, SampleDesign):
            ledger.samples.add(year, *sample(settings, self.rows, year, model.numbers_at_age()[:, 0]).T[..., None])
        if year in settings.index_years:
            unit = self.start.state.get("index_unit", self.first.area_population)
            ledger.index.add(year, *relative_index(settings, self.rows, year, model.truth().area_population, unit))
        for manager in self.managers:
            if year in manager.unit.schedule:
                insights = [model.truth().insights(manager.unit.ground.stock)] if manager.unit.sla.omniscient else []
                manager.ask(year, ledger.histories(year, manager.unit, manager.limits), *insights)
        return [manager.limit_by_area(year) for manager in self.managers]

    def hunt(self, year: int, until: int, limits: Sequence[np.ndarray]) -> None:
        """Take each unit's `limits` in every year from `year` to the one before `until`."""
        settings, span = self.settings, slice(year - self.years.start, until - self.years.start)
        taken = np.sum(limits, axis=0)
        self.limit[:, span] = taken[:, None]
        if not (settings.other_deaths or settings.struck_survival):
            self.advances.append(self.model.advance(year, until, taken))
            self.ledger.catch[:, span] = self.advances[-1].catch
            return
        strikes, commercial = np.minimum(limits[0], 1e15), np.sum(limits[1:], axis=0)
        strikes = np.floor(strikes) if settings.whole_whales else strikes
        deaths = strikes * (1 - settings.struck_survival) + commercial
        deaths[:, self.start.areas.index(next(iter(self.start.grounds[0].small_areas[0])))] += settings.other_deaths
        if settings.whole_whales:  # a fraction of a whale dies with that chance
            deaths = np.floor(deaths + uniforms(self.rows, Process.WHOLE_DEATHS, [year], deaths.shape[1])[:, 0])
        self.advances.append(self.model.advance(year, until, deaths))
        died, due = self.advances[-1].catch, deaths[:, None]
        supplied = np.divide(died, due, out=np.ones(died.shape), where=died < due * (1 - 1e-12))
        self.ledger.catch[:, span] = (strikes + commercial)[:, None] * supplied

    def results(self) -> Arrays:
        first = self.first
        arrays = {"K": first.pristine, "MSYL": first.msyl, "limit": self.limit, "catch": self.ledger.catch}
        opening = {"population": first.population, "area_population": first.area_components, "stock_deaths": None}
        for name, values in opening.items():
            if getattr(self.advances[0], name) is not None:
                parts = [getattr(advance, name) for advance in self.advances]
                arrays[name] = np.concatenate(parts if values is None else [values[:, None], *parts], axis=1)
        return arrays | self.ledger.observations()


Limits = list[list[np.ndarray]]  # of each fishery's units [replicate, area]


def side_by_side(fisheries: Sequence[Fishery], share: Callable[[int, Limits], Limits] | None = None) -> None:
    """Manage fisheries that have the same years. `share` may cut their limits, in view of them all."""
    for year, until in pairwise(sorted(set().union(*(fishery.events for fishery in fisheries)))):
        limits = [fishery.decide(year) for fishery in fisheries]
        for fishery, own in zip(fisheries, share(year, limits) if share else limits, strict=True):
            fishery.hunt(year, until, own)


def closed_loop(trial: str, settings: Settings, sla: SLA, seed: int, replicates: range, start: Start) -> Arrays:
    """Manage a block of replicates of one trial."""
    fishery = Fishery(trial, settings, sla, seed, replicates, start)
    side_by_side([fishery])
    return fishery.results()
