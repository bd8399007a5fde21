"""What conditioning hands to the closed loop."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from awmp.core.cache import Arrays
from awmp.records.history import AgeClasses, Surveys
from awmp.records.truth import OperatingModel


@dataclass(frozen=True, kw_only=True)
class Start:
    """Some replicates at the start of management, and their past."""

    stocks: tuple[str, ...]
    areas: tuple[str, ...]
    past_catch: np.ndarray  # what an SLA is told, up to the year before management [year, area]
    surveys: Surveys = field(default_factory=Surveys)  # real ones
    age_classes: AgeClasses = field(default_factory=AgeClasses)  # real ones
    last_population: np.ndarray  # 1+ whales a year before management [replicate, area]
    state: Arrays  # whatever `make_model` needs [replicate, …]
    report: Arrays  # how conditioning went, for the results file [replicate]
    make_model: Callable[[Any, int, range, Arrays], OperatingModel]  # from settings, seed, replicates and state

    def take(self, replicates: range) -> Self:
        """A block of the replicates."""
        rows = slice(replicates.start, replicates.stop)
        state, report = ({name: array[rows] for name, array in arrays.items()} for arrays in (self.state, self.report))
        return replace(self, last_population=self.last_population[rows], state=state, report=report)
