"""Who sets which limits, and when."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from awmp.conditioning.start import Ground, Start
from awmp.records.history import History, Surveys
from awmp.sla.calls import RuleCaller
from awmp.sla.cascading import cascade, phased_out
from awmp.sla.pooling import pooled
from awmp.sla.spec import SLA, parse_sla
from awmp.trials.schema import Settings


@dataclass(frozen=True, kw_only=True)
class Unit:
    """A rule, the ground that it manages, and when it is asked."""

    sla: SLA
    ground: Ground
    allocation: np.ndarray  # the share of each Small Area's limit that is taken in each area [Small Area, area]
    years: range  # of management
    schedule: Sequence[int]  # the years of its decisions
    need: np.ndarray  # whales [year of management]
    block_years: int = 0  # of a block quota; 0 if strikes are granted yearly
    carryover: float = 0.0
    first_floor: float = 0.0

    @property
    def changes(self) -> Sequence[int]:
        """The years in which the limit can change."""
        yearly = self.ground.commercial or self.block_years or self.carryover or (self.need != self.need[0]).any()
        return self.years if yearly else self.schedule


def _allocation(ground: Ground, areas: Sequence[str]) -> np.ndarray:
    return np.array([[shares.get(area, 0.0) for area in areas] for shares in ground.small_areas])


def units_of(settings: Settings, start: Start, sla: SLA) -> list[Unit]:
    """The management of a trial. The aboriginal unit, which `sla` fills, comes first."""
    need = np.full(settings.years, settings.need)
    if settings.final_need is not None:  # Annex F, section C
        need += np.minimum(np.arange(settings.years), 100) * (settings.final_need - settings.need) / 100
    years, interval = settings.managed_years, sla.interval(settings.limit_interval)
    aboriginal = Unit(
        sla=sla,
        ground=start.grounds[0],
        allocation=_allocation(start.grounds[0], start.areas),
        years=years,
        schedule=years[::interval],
        need=need,
        block_years=interval * settings.block_quota,
        carryover=settings.carryover,
        first_floor=0.0 if sla.name == "zero" else settings.first_limit_floor,
    )
    return [aboriginal, *(_commercial(settings, ground, start.areas) for ground in start.grounds[1:])]


def _commercial(settings: Settings, ground: Ground, areas: Sequence[str]) -> Unit:
    """The RMP decides whenever a new survey of its ground is known, and when a limit has stood for its full term."""
    news = {year + settings.survey_lag for area in ground.seen for year in settings.surveyed(area)}
    years, schedule = settings.managed_years, list[int]()
    for year in years:
        if not schedule or year in news or year - schedule[-1] == ground.term:
            schedule.append(year)
    allocation, need = _allocation(ground, areas), np.full(len(years), np.inf)
    return Unit(
        sla=parse_sla(ground.rule), ground=ground, allocation=allocation, years=years, schedule=schedule, need=need
    )


def need_by_area(settings: Settings, start: Start) -> np.ndarray:
    """Aboriginal need [year, area]. It lies where the hunt is, even under a variant that takes nothing."""
    unit = units_of(settings, start, parse_sla("zero"))[0]
    shares = unit.allocation[0] if unit.allocation.any() else np.isin(start.areas, list(unit.ground.small_areas[0]))
    need = np.zeros((settings.years, len(shares)))
    need[:, shares > 0] = np.outer(unit.need, shares[shares > 0] / shares.sum())
    return need


class Manager:
    """One unit's rule, and its account of strikes, in each replicate of a block."""

    def __init__(self, unit: Unit, trial: str, seed: int, replicates: range) -> None:
        self.unit, self.caller = unit, RuleCaller(unit.sla, trial, seed, replicates)
        self.answers = self.unused = np.zeros(len(replicates))
        self.limits: np.ndarray | None = None  # in force [replicate]
        self.shares = np.ones((len(replicates), 1))  # of the limit [replicate, Small Area]
        self.surveys: list[Surveys] = []  # of each Small Area of a commercial hunt, at the last decision

    def ask(self, year: int, histories: Sequence[History], *insights: Iterable[Any]) -> None:
        unit = self.unit
        self.answers = self.caller.ask(year, zip(histories, *insights, strict=True))
        if year == unit.years.start:
            self.answers = np.maximum(self.answers, unit.first_floor)
        if unit.ground.commercial:
            first, each = histories[0].surveys, [history.surveys for history in histories]
            block = Surveys(
                first.year, np.array([s.estimate for s in each]), np.array([s.cv for s in each]), first.area
            )
            self.surveys = [pooled(block, tuple(shares)) for shares in unit.ground.small_areas]
            self.shares = cascade(self.surveys, year)

    def limit(self, year: int) -> np.ndarray:
        """This year's strikes: the rule's answer with any that were left over, and never more than need.

        A block quota grants a whole block's strikes at its start, and the hunt takes its need until they run out.
        Otherwise they are granted yearly. Unused strikes join each grant, up to `carryover` times the answer.
        """
        unit, strikes = self.unit, self.unused
        if not unit.block_years or year in unit.schedule:
            kept = np.minimum(strikes, unit.carryover * self.answers) if unit.carryover else 0
            strikes = (min(unit.block_years, unit.years.stop - year) or 1) * self.answers + kept
        self.limits = np.minimum(strikes, unit.need[year - unit.years.start])
        self.unused = strikes - np.minimum(self.limits, 1e300)
        return self.limits

    def limit_by_area(self, year: int) -> np.ndarray:
        """That `limit` [replicate, area], cascaded and phased out if the hunt is commercial."""
        limits, allocation = self.limit(year)[:, None] * self.shares, self.unit.allocation
        for small, surveys in enumerate(self.surveys):
            limits[:, small] *= phased_out(surveys, year)
        by_area, (smalls, areas) = np.zeros((len(limits), allocation.shape[1])), allocation.nonzero()
        by_area[:, areas] = limits[:, smalls] * allocation[smalls, areas]
        return by_area
