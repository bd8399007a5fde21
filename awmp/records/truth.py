"""What an operating model knows and a manager does not."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

COMPONENTS = ("1+", "mature")  # all whales but calves; mature females
ONE_PLUS, MATURE = range(2)


@dataclass(frozen=True, kw_only=True)
class Truth:
    """The state of a block of replicates at the start of a year, in whales."""

    population: np.ndarray  # [replicate, stock, component]
    pristine: np.ndarray  # K [replicate, stock, component]
    msyl: np.ndarray  # the size that gives the greatest sustainable yield [replicate, stock, component]
    area_population: np.ndarray  # 1+ [replicate, area]
    area_pristine: np.ndarray  # 1+ [replicate, area]


class Advance(NamedTuple):
    """What happened over some years."""

    population: np.ndarray  # at the start of each following year [replicate, year, stock, component]
    catch: np.ndarray  # [replicate, year, area]


class OperatingModel(Protocol):
    """All that the closed loop may ask of a population model."""

    def advance(self, start: int, stop: int, removals: np.ndarray) -> Advance:
        """Go from the start of year `start` to that of `stop`, taking up to `removals[replicate, area]` each year."""

    def numbers_at_age(self) -> np.ndarray:
        """Whales of both sexes [replicate, stock, age]; the last age holds all older ones."""

    def truth(self) -> Truth:
        """The present state."""
