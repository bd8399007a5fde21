"""What conditioning hands to the closed loop."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from awmp.core.cache import Arrays
from awmp.records.history import AgeClasses, Surveys
from awmp.records.truth import OperatingModel


@dataclass(frozen=True, kw_only=True)
class Ground:
    """The areas that one rule manages."""

    seen: tuple[str, ...]  # whose data it is given
    small_areas: tuple[dict[str, float], ...]  # in each, the share of its limit that is taken in each of its areas
    pooled: tuple[str, ...] = ()  # History.areas
    boundary: tuple[str, ...] | None = None  # History.boundary
    stock: int = 0  # the one that H is told about
    rule: str = ""  # the spec of a commercial hunt's rule; empty for the aboriginal hunt, which has one Small Area
    term: int = 0  # the most years for which a commercial limit stands

    @property
    def commercial(self) -> bool:
        return bool(self.rule)


WHOLE_STOCK = Ground(seen=("all",), small_areas=({"all": 1.0},), boundary=("all",))


@dataclass(frozen=True, kw_only=True)
class Start:
    """Some replicates at the start of management, and their past. By default there is one stock, in one area."""

    stocks: tuple[str, ...] = ("all",)
    areas: tuple[str, ...] = ("all",)
    grounds: tuple[Ground, ...] = (WHOLE_STOCK,)  # the aboriginal hunt's comes first
    past_catch: np.ndarray  # what an SLA is told, up to the year before management [year, area]
    surveys: Surveys = field(default_factory=Surveys)  # real ones
    age_classes: AgeClasses = field(default_factory=AgeClasses)  # real ones
    index: Surveys = field(default_factory=Surveys)  # a real one; state["index_unit"] then gives whales for each unit
    last_population: np.ndarray  # 1+ whales a year before management [replicate, area]
    state: Arrays  # whatever `make_model` needs [replicate, …]
    report: Arrays  # how conditioning went, for the results file [replicate]
    make_model: Callable[[Any, int, range, Arrays], OperatingModel]  # from settings, seed, replicates and state

    def take(self, replicates: range) -> Self:
        """A block of the replicates."""
        rows = slice(replicates.start, replicates.stop)
        state, report = ({name: array[rows] for name, array in arrays.items()} for arrays in (self.state, self.report))
        return replace(self, last_population=self.last_population[rows], state=state, report=report)
