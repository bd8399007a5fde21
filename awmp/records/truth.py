"""What an operating model knows and a manager does not."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

COMPONENTS = ("1+", "mature")  # all whales but calves; mature females
ONE_PLUS, MATURE = range(2)


def progress(years: int) -> float:
    """How far a trend has gone after so many years of management. It runs straight for a century, then stops."""
    return min(max(years / 100, 0.0), 1.0)


class Insight(NamedTuple):
    """What H is told of one stock, in 1+ whales [replicate]."""

    size: np.ndarray
    msyl: np.ndarray
    msy: np.ndarray
    replacement_yield: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Truth:
    """The state of a block of replicates at the start of a year, in whales."""

    population: np.ndarray  # [replicate, stock, component]
    pristine: np.ndarray  # K [replicate, stock, component]
    msyl: np.ndarray  # the size that gives the greatest sustainable yield [replicate, stock, component]
    area_population: np.ndarray  # 1+ [replicate, area]
    area_by_stock: np.ndarray  # 1+ [replicate, stock, area]
    area_pristine: np.ndarray  # 1+ [replicate, area]
    area_components: np.ndarray | None = None  # [replicate, area, component], from a model with several areas
    msy: np.ndarray | None = None  # [replicate, stock], from a model that supports H
    # The catch that leaves next year's expected 1+ size unchanged. Only H needs it; call it before the model advances.
    replacement_yield: Callable[[], np.ndarray] | None = None

    def insight(self, stock: int) -> Insight:
        assert self.msy is not None and self.replacement_yield is not None  # runs are checked for this
        columns = self.population[..., ONE_PLUS], self.msyl[..., ONE_PLUS], self.msy, self.replacement_yield()
        return Insight(*(column[:, stock] for column in columns))


class Advance(NamedTuple):
    """What happened over some years."""

    population: np.ndarray  # at the start of each following year [replicate, year, stock, component]
    catch: np.ndarray  # [replicate, year, area]
    # The next three come only from a model with several stocks or areas.
    area_population: np.ndarray | None = None  # at the start of each following year [replicate, year, area, component]
    stock_deaths: np.ndarray | None = None  # catch and stock_catch, as each stock lost them [replicate, year, stock]
    area_exposed: np.ndarray | None = None  # whales open to the hunt before it [replicate, year, area, sex]
    stock_catch: np.ndarray | None = None  # what was taken of any `stock_removals` [replicate, year, stock]

    @classmethod
    def joined(cls, advances: Sequence[Self]) -> Self:
        """Consecutive advances as one."""
        if any(advance.stock_catch is not None for advance in advances):
            advances = [advance._with_stock_catch() for advance in advances]
        joined = {}
        for name, arrays in zip(cls._fields, zip(*advances, strict=True), strict=True):
            if arrays[0] is not None:
                joined[name] = np.concatenate(arrays, axis=1)
        return cls(**joined)

    def _with_stock_catch(self) -> Self:
        if self.stock_catch is None:
            return self._replace(stock_catch=np.zeros(self.population.shape[:3]))
        return self


class OperatingModel(Protocol):
    """All that the closed loop may ask of a population model."""

    def advance(self, start: int, stop: int, removals: np.ndarray, stock_removals: np.ndarray | None = None) -> Advance:
        """Go from the start of year `start` to that of `stop`, taking up to `removals[replicate, area]` each year.

        `stock_removals[replicate, stock]` are further deaths a year of known stock, half of each sex, among the
        whales that are open to the hunt and that it has left. They are no part of `Advance.catch`.
        """

    def numbers_at_age(self) -> np.ndarray:
        """Whales of both sexes [replicate, stock, age]; the last age holds all older ones."""

    def truth(self) -> Truth:
        """The present state."""
