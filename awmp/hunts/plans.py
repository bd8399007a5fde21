"""Each hunt of a run as data: its rule, its areas, its need, and when the rule is asked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from awmp.hunts.areas import ManagementArea
from awmp.hunts.keys import HuntKeys
from awmp.hunts.part import FIRST, Hunts
from awmp.records.history import MOST_BLOCK_YEARS
from awmp.sla.spec import SLA, parse_sla


@dataclass(frozen=True, kw_only=True)
class HuntPlan:
    """One hunt of a run."""

    sla: SLA
    keys: HuntKeys
    area: ManagementArea
    allocation: np.ndarray  # the share of each Small Area's limit that is taken in each area [Small Area, area]
    years: range  # of management
    schedule: Sequence[int]  # the years in which the rule's limits come into force
    interval: int  # the years for which one stands
    need_ahead: np.ndarray  # whales a year, to the end of the last limit's term, which may outlast management
    survey_lag: int | None = None  # if not the trial's
    first_floor: float = 0.0
    phased_out: bool = False  # whether the rule's limit is cut year by year as the surveys behind it age
    sex_ratio_cut: bool = False  # whether each Small Area's limit is cut if its catch has been mostly female

    @property
    def name(self) -> str:
        return self.area.further_hunt or FIRST

    @cached_property
    def need(self) -> np.ndarray:
        """Whales [year of management]."""
        return self.need_ahead[: len(self.years)]

    @property
    def block_years(self) -> int:
        """The length of a block: the trial's, or the rule's own if that is longer."""
        return max(self.keys.limit_interval, self.interval)

    @property
    def changes(self) -> Sequence[int]:
        """The years in which the limit can change."""
        need_changes = (self.need != self.need[0]).any()
        if self.area.commercial or self.keys.keeps_account or self.phased_out or need_changes:
            return self.years
        if self.sla.source.is_constant:  # but for its first limit, which may be raised to a floor
            return self.schedule[:2]
        return self.schedule

    @property
    def is_plain(self) -> bool:
        """Whether the hunt just strikes its rule's limit, capped at need, and all that it strikes is accounted for."""
        keys = self.keys
        return not keys.keeps_account and keys.share_used is None and keys.lost_share is None

    def term_need(self, year: int) -> float:
        """Whales needed over the whole term of the limit that is in force in `year`."""
        first = (year - self.years.start) // self.interval * self.interval
        return float(self.need_ahead[first : first + self.interval].sum())

    def need_by_area(self, areas: Sequence[str]) -> np.ndarray:
        """Need [year, area]. It lies where the hunt is, even under a variant that takes nothing."""
        shares = self.allocation[0] if self.allocation.any() else np.isin(areas, list(self.area.small_areas[0]))
        need = np.zeros((len(self.years), len(areas)))
        need[:, shares > 0] = np.outer(self.need, shares[shares > 0] / shares.sum())
        return need

    @cached_property
    def _open_areas(self) -> list[tuple[int, int, float]]:
        """Each Small Area, area and share of the `allocation`, but for shares of zero: a limit may be infinite."""
        places = np.argwhere(self.allocation).tolist()
        return [(small_area, area, float(self.allocation[small_area, area])) for small_area, area in places]

    def by_area(self, limits: np.ndarray) -> np.ndarray:
        """The `limits`[replicate, …, Small Area] as they are taken [replicate, …, area]."""
        by_area = np.zeros((*limits.shape[:-1], self.allocation.shape[1]))
        for small_area, area, share in self._open_areas:
            by_area[..., area] = limits[..., small_area] * share
        return by_area


def _allocation(area: ManagementArea, areas: Sequence[str]) -> np.ndarray:
    return np.array([[shares.get(name, 0.0) for name in areas] for shares in area.small_areas])


def aboriginal_plan(hunts: Hunts, area: ManagementArea, areas: Sequence[str], years: range, sla: SLA) -> HuntPlan:
    """The aboriginal hunt of a management area. `sla` manages the first, and a further one has a rule of its own."""
    further = hunts.hunts.get(area.further_hunt)
    keys = further or hunts
    sla = area.further_rule or sla
    interval = min(sla.interval(keys.limit_interval), MOST_BLOCK_YEARS)
    phased_out = sla.built_in and bool(sla.parameters.get("phase_out"))
    if phased_out:  # the rule gives its nominal limit, which the manager cuts
        sla = replace(sla, parameters=sla.parameters | {"phase_out": False})
    return HuntPlan(
        sla=sla,
        keys=keys,
        area=area,
        allocation=_allocation(area, areas),
        years=years,
        schedule=years[::interval],
        interval=interval,
        need_ahead=keys.yearly_need(range(years.start, years.stop + interval)),
        survey_lag=further.survey_lag if further else None,
        first_floor=0.0 if sla.name == "zero" else keys.first_limit_floor,
        phased_out=phased_out,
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
    rule = parse_sla(area.commercial_rule)
    return HuntPlan(
        sla=replace(rule, parameters=rule.parameters | {"sex_ratio_cut": False}),  # the manager makes that cut
        sex_ratio_cut=rule.parameters["sex_ratio_cut"],
        keys=HuntKeys(limit_interval=area.term, need=np.inf),
        area=area,
        allocation=_allocation(area, areas),
        years=years,
        schedule=schedule,
        interval=area.term,
        need_ahead=np.full(len(years), np.inf),
    )
