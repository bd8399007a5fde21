"""What conditioning hands to the closed loop."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from awmp.core.cache import Arrays
from awmp.records.geography import Geography
from awmp.records.history import AgeClasses, Surveys


@dataclass(frozen=True, kw_only=True)
class Start:
    """Some replicates at the start of management, and the past as a manager knows it."""

    first_year: int  # of management
    environment_from: int  # the first year whose environment was drawn
    geography: Geography = field(default_factory=Geography)
    past_catch: np.ndarray  # what an SLA is told, up to the year before management [year, area]
    past_catch_by_sex: np.ndarray | None = None  # the same [year, area, (female, male)], if sexes are on record
    surveys: Surveys = field(default_factory=Surveys)  # real ones
    age_classes: AgeClasses = field(default_factory=AgeClasses)  # real ones
    index: Surveys = field(default_factory=Surveys)  # real values; state["index_unit"] gives whales for each unit
    past_population: np.ndarray  # 1+ whales in each past year and then in first_year [replicate, year, area]
    state: Arrays  # what the population's `model` needs [replicate, …]; `attempt` counts the histories discarded

    @property
    def replicates(self) -> int:
        return len(self.past_population)

    def take(self, replicates: range) -> Self:
        """A block of the replicates."""
        block = slice(replicates.start, replicates.stop)
        state = {name: array[block] for name, array in self.state.items()}
        return replace(self, past_population=self.past_population[block], state=state)
