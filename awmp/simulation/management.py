"""Who sets which limits, and when."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from awmp.simulation.asking import Asker
from awmp.sla.spec import SLA
from awmp.trials.schema import Settings


@dataclass(frozen=True, kw_only=True)
class Unit:
    """A rule that sees the data of some areas, and whose one limit is shared among them."""

    sla: SLA
    areas: tuple[int, ...]
    allocation: tuple[float, ...]  # the share of the limit, and of need, in each of those areas
    schedule: range  # the years of its decisions; it starts and stops with management
    need: np.ndarray  # whales [year of management]
    stock: int = 0  # the one that H is told about
    block_quota: bool = False
    carryover: float = 0.0

    @property
    def changes(self) -> range:
        """The years in which the limit can change."""
        yearly = self.block_quota or self.carryover or (self.need != self.need[0]).any()
        return range(self.schedule.start, self.schedule.stop) if yearly else self.schedule


def units_of(settings: Settings, sla: SLA) -> list[Unit]:
    """The management of a trial, with `sla` in the aboriginal unit."""
    need = np.full(settings.years, settings.need)
    if settings.final_need is not None:  # Annex F, section C
        need += np.minimum(np.arange(settings.years), 100) * (settings.final_need - settings.need) / 100
    years, pooled = settings.managed_years, settings.block_quota
    schedule = years[:: sla.interval(settings.limit_interval)]
    unit = Unit(
        sla=sla,
        areas=(0,),
        allocation=(1.0,),
        schedule=schedule,
        need=need,
        block_quota=pooled,
        carryover=settings.carryover,
    )
    return [unit]


class Manager:
    """One unit's rule, and its account of strikes, in each replicate of a block."""

    def __init__(self, unit: Unit, trial: str, seed: int, replicates: range) -> None:
        self.unit, self.asker = unit, Asker(unit.sla, trial, seed, replicates)
        self.answers = self.unused = np.zeros(len(replicates))
        self.limits: np.ndarray | None = None  # in force [replicate]

    def ask(self, year: int, questions: Iterable[tuple[Any, ...]]) -> None:
        self.answers = self.asker.ask(year, questions)

    def limit(self, year: int) -> np.ndarray:
        """This year's strikes: the rule's answer with any that were left over, and never more than need.

        A block quota grants a whole block's strikes at its start, and the hunt takes its need until they run out.
        Otherwise they are granted yearly. Unused strikes join each grant, up to `carryover` times the answer.
        """
        unit, strikes = self.unit, self.unused
        if year in unit.schedule or not unit.block_quota:
            span = min(unit.schedule.step, unit.schedule.stop - year) if unit.block_quota else 1
            strikes = span * self.answers + (
                np.minimum(strikes, unit.carryover * self.answers) if unit.carryover else 0
            )
        self.limits = np.minimum(strikes, unit.need[year - unit.schedule.start])
        self.unused = strikes - np.minimum(self.limits, 1e300)
        return self.limits
