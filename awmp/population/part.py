"""The population: the first of a trial's four parts."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from awmp.core.cache import Arrays
from awmp.core.parts import Part
from awmp.records.geography import WHOLE
from awmp.records.truth import OperatingModel


class Population(Part):
    """The keys of a population model: its biology, mixing and environment."""

    usual_replicates: ClassVar[int]  # unless the user says otherwise
    whole_whales: ClassVar[bool] = False  # whether the model keeps no fractions of whales
    informs_h: ClassVar[bool] = False  # whether it gives MSY and replacement yield, which the rule H needs

    @property
    def area_names(self) -> tuple[str, ...]:
        return (WHOLE,)

    @property
    def oldest_age(self) -> int:
        """The last age that `OperatingModel.numbers_at_age` tells apart; 0 if it counts no calves."""
        return 0

    @abstractmethod
    def model(self, state: Arrays, addresses: np.ndarray, years: range, first_year: int) -> OperatingModel:
        """A block of replicates in `first_year`, the first of management, from the `state` that conditioning left.

        `years` run from the first whose environment was drawn to the last of management, so that good and bad years
        run on unbroken from the past.
        """
