"""Each hunt's rule and schedule, and its account of strikes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from awmp.hunts.part import Hunts, ManagementArea
from awmp.records.history import History, Surveys
from awmp.sla.calls import RuleCaller
from awmp.sla.cascading import cascade, phased_out
from awmp.sla.pooling import pooled
from awmp.sla.spec import SLA, parse_sla


@dataclass(frozen=True, kw_only=True)
class HuntPlan:
    """One hunt of a run: its rule, the area that it manages, its need, and when the rule is asked."""

    sla: SLA
    area: ManagementArea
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
        need_changes = (self.need != self.need[0]).any()
        if self.area.commercial or self.block_years or self.carryover or need_changes:
            return self.years
        return self.schedule

    def need_by_area(self, areas: Sequence[str]) -> np.ndarray:
        """Need [year, area]. It lies where the hunt is, even under a variant that takes nothing."""
        shares = self.allocation[0] if self.allocation.any() else np.isin(areas, list(self.area.small_areas[0]))
        need = np.zeros((len(self.years), len(areas)))
        need[:, shares > 0] = np.outer(self.need, shares[shares > 0] / shares.sum())
        return need


def _allocation(area: ManagementArea, areas: Sequence[str]) -> np.ndarray:
    return np.array([[shares.get(name, 0.0) for name in areas] for shares in area.small_areas])


def aboriginal_plan(hunts: Hunts, area: ManagementArea, areas: Sequence[str], years: range, sla: SLA) -> HuntPlan:
    """The hunt that `sla` manages."""
    interval = sla.interval(hunts.limit_interval)
    return HuntPlan(
        sla=sla,
        area=area,
        allocation=_allocation(area, areas),
        years=years,
        schedule=years[::interval],
        need=hunts.yearly_need(),
        block_years=interval if hunts.block_quota else 0,
        carryover=hunts.carryover,
        first_floor=0.0 if sla.name == "zero" else hunts.first_limit_floor,
    )


def commercial_plan(
    area: ManagementArea, areas: Sequence[str], years: range, surveys_known: Mapping[str, Iterable[int]]
) -> HuntPlan:
    """The RMP decides whenever a new survey of its area is known, and when a limit has stood for its full term.

    `surveys_known` gives, for each area, the years in which its surveys become known.
    """
    news = {year for name in area.seen for year in surveys_known[name]}
    schedule = [years.start]
    for year in years[1:]:
        if year in news or year - schedule[-1] == area.term:
            schedule.append(year)
    return HuntPlan(
        sla=parse_sla(area.commercial_rule),
        area=area,
        allocation=_allocation(area, areas),
        years=years,
        schedule=schedule,
        need=np.full(len(years), np.inf),
    )


class Manager:
    """One hunt's rule, and its account of strikes, in each replicate of a block."""

    def __init__(self, plan: HuntPlan, trial: str, seed: int, replicates: range) -> None:
        self.plan = plan
        self.caller = RuleCaller(plan.sla, trial, seed, replicates)
        self.answers = np.zeros(len(replicates))  # the rule's latest, in whales a year
        self.unused = np.zeros(len(replicates))  # strikes that were granted and are not yet used
        self.limits: np.ndarray | None = None  # in force [replicate]
        self.shares = np.ones((len(replicates), 1))  # of the limit [replicate, Small Area]
        self.surveys: list[Surveys] = []  # of each Small Area of a commercial hunt, at the last decision

    def ask(self, year: int, histories: Sequence[History], *insights: Iterable[Any]) -> None:
        """Have the rule decide in each replicate, and cascade a commercial limit to the Small Areas."""
        plan = self.plan
        self.answers = self.caller.ask(year, zip(histories, *insights, strict=True))
        if year == plan.years.start:
            self.answers = np.maximum(self.answers, plan.first_floor)
        if plan.area.commercial:
            estimates = np.array([history.surveys.estimate for history in histories])
            cvs = np.array([history.surveys.cv for history in histories])
            surveys = Surveys(histories[0].surveys.year, estimates, cvs, histories[0].surveys.area)
            self.surveys = [pooled(surveys, tuple(shares)) for shares in plan.area.small_areas]
            self.shares = cascade(self.surveys, year)

    def limit(self, year: int) -> np.ndarray:
        """This year's strikes: the rule's answer with any that were left over, and never more than need.

        A block quota grants a whole block's strikes at its start, and the hunt takes its need until they run out.
        Otherwise they are granted yearly. Unused strikes join each grant, up to `carryover` times the answer.
        """
        plan = self.plan
        strikes = self.unused
        if not plan.block_years or year in plan.schedule:
            carried_over = np.minimum(strikes, plan.carryover * self.answers) if plan.carryover else 0
            years_granted = min(plan.block_years, plan.years.stop - year) if plan.block_years else 1
            strikes = years_granted * self.answers + carried_over
        self.limits = np.minimum(strikes, plan.need[year - plan.years.start])
        self.unused = strikes - np.minimum(self.limits, 1e300)
        return self.limits

    def limit_by_area(self, year: int) -> np.ndarray:
        """This year's `limit` [replicate, area], cascaded and phased out if the hunt is commercial."""
        limits = self.limit(year)[:, None] * self.shares
        for small_area, surveys in enumerate(self.surveys):
            limits[:, small_area] *= phased_out(surveys, year)
        allocation = self.plan.allocation
        small_areas, areas = allocation.nonzero()
        by_area = np.zeros((len(limits), allocation.shape[1]))
        by_area[:, areas] = limits[:, small_areas] * allocation[small_areas, areas]
        return by_area
