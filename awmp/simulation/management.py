"""Who sets which limits, and when; and the asking of a rule for one."""

import numbers
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from awmp.core.errors import SLAError
from awmp.records.history import History
from awmp.sla.spec import SLA, Rule
from awmp.sla.user import explain
from awmp.trials.schema import Settings


@dataclass(frozen=True, kw_only=True)
class Unit:
    """A rule that sees the data of some areas, and whose one limit is shared among them."""

    sla: SLA
    areas: tuple[int, ...]
    allocation: tuple[float, ...]  # the share of the limit, and of need, in each of those areas
    schedule: range  # the years of its decisions, counted from the start of management
    need: np.ndarray  # whales [year]


def units_of(settings: Settings, sla: SLA) -> list[Unit]:
    """The management of a trial, with `sla` in the aboriginal unit."""
    schedule = range(0, settings.years, settings.limit_interval)
    return [
        Unit(sla=sla, areas=(0,), allocation=(1.0,), schedule=schedule, need=np.full(settings.years, settings.need))
    ]


class Manager:
    """One unit's rule in each replicate of a block."""

    def __init__(self, unit: Unit, trial: str, replicates: range) -> None:
        self.unit, self.trial, self.replicates = unit, trial, replicates
        make = unit.sla.maker()
        self.rules: list[Rule] = [self._guarded(replicate, None, make) for replicate in replicates]
        self.limits: np.ndarray | None = None  # in force [replicate]

    def decide(self, histories: Iterable[History]) -> None:
        """Ask each replicate's rule for its limit, and cap that at need."""
        limits = []
        for replicate, rule, history in zip(self.replicates, self.rules, histories, strict=True):
            limit = self._guarded(replicate, history.year, rule, history)
            if isinstance(limit, np.ndarray) and limit.ndim == 0:
                limit = limit.item()
            if isinstance(limit, bool) or not isinstance(limit, numbers.Real) or not float(limit) >= 0:
                problem = f"returned {str(limit)[:60]!r}; a limit must be one number, zero or more"
                raise SLAError(f"{self._where(replicate, history.year)} {problem}")
            limits.append(min(float(limit), history.need))
        self.limits = np.array(limits)

    def _guarded(self, replicate: int, year: int | None, call: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return call(*arguments)
        except (Exception, SystemExit) as error:
            raise SLAError(f"{self._where(replicate, year)} raised {explain(error)}") from error

    def _where(self, replicate: int, year: int | None) -> str:
        when = "at its start" if year is None else f"year {year}"
        return f"trial {self.trial}, replicate {replicate}, {when}: SLA {self.unit.sla.label}"
