"""What a manager had in hand on the day of a decision. Records run oldest first, and their arrays are read-only."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

MOST_BLOCK_YEARS = 1000


def whole_whales(whales: Any) -> Any:
    """Whales rounded down. A number that is short of a whole one by rounding error alone counts as it."""
    return np.floor(whales + 1e-9)


def read_only(array: np.ndarray) -> np.ndarray:
    """A view of `array` that cannot be written to, even after `setflags`."""
    return np.asarray(memoryview(array).toreadonly())  # type: ignore[arg-type]


def parts_of(area: str) -> list[str]:
    """The areas that a name such as "ESW+ESE" joins."""
    return [part.strip() for part in area.split("+")]


def _nothing(kind: type = float) -> np.ndarray:
    empty = read_only(np.empty(0, kind))
    return field(default_factory=lambda: empty)


@dataclass(frozen=True, slots=True, eq=False)
class Catches:
    """Whales struck, one entry for each year and area."""

    year: np.ndarray = _nothing(int)
    number: np.ndarray = _nothing()
    area: np.ndarray = _nothing(str)
    female: np.ndarray = _nothing()  # those of `number` that are known to be so; the rest are of unknown sex
    male: np.ndarray = _nothing()

    def __len__(self) -> int:
        return len(self.year)


@dataclass(frozen=True, slots=True, eq=False)
class Surveys:
    """Estimates of 1+ abundance. An estimate is zero when no whale was seen."""

    year: np.ndarray = _nothing(int)
    estimate: np.ndarray = _nothing()  # whales
    cv: np.ndarray = _nothing()  # a fraction; the standard error of ln(estimate), as in Annex F, eq. 12
    area: np.ndarray = _nothing(str)  # "A+B" for one estimate of two areas

    def __len__(self) -> int:
        return len(self.year)


@dataclass(frozen=True, slots=True, eq=False)
class AgeClasses:
    """Shares of calves and of mature whales in samples. Empty in a trial that takes none."""

    year: np.ndarray = _nothing(int)
    calves: np.ndarray = _nothing()
    mature: np.ndarray = _nothing()

    def __len__(self) -> int:
        return len(self.year)


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class History:
    """All that an SLA may know when it sets the limit for `year`: catches and surveys of earlier years only."""

    year: int
    need: float  # whales a year; infinite when the trial sets no bound
    previous_limit: float | None = None  # the rule's limit for last year, capped at need; None at the first decision
    block_years: int = 1  # for which the limit will stand
    block_need: float = math.nan  # whales over those years; `need` in each of them unless given
    catches: Catches = field(default_factory=Catches)
    surveys: Surveys = field(default_factory=Surveys)
    age_classes: AgeClasses = field(default_factory=AgeClasses)
    index: Surveys = field(default_factory=Surveys)  # of relative abundance, in units that are not whales
    boundary: tuple[str, ...] | None = None  # the areas that the hunted stock uses, where the trial reveals them
    areas: tuple[str, ...] = ()  # those that built-in rules add up: the boundary, or else a guess; empty for all

    def __post_init__(self) -> None:
        if math.isnan(self.block_need):
            object.__setattr__(self, "block_need", self.need * self.block_years)
