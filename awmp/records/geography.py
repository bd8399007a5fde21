"""The stocks and areas of a trial."""

from dataclasses import dataclass, field

import numpy as np

from awmp.records.history import parts_of

WHOLE = "all"  # the name of a stock, or of an area, that is the only one


@dataclass(frozen=True, kw_only=True)
class Geography:
    """What is known of a trial's stocks and areas before it is conditioned. By default there is one of each."""

    stocks: tuple[str, ...] = (WHOLE,)
    areas: tuple[str, ...] = (WHOLE,)
    presence: np.ndarray = field(default_factory=lambda: np.ones((1, 1)))  # share of a stock in an area [stock, area]
    surveyed: tuple[str, ...] = ()  # the areas of the real surveys; "A+B" for one estimate of two
    resurveyed: tuple[str, ...] = ()  # what future surveys cover unless a trial says; if empty, each area

    def presence_in(self, label: str) -> np.ndarray:
        """The share of each stock [stock] that is in an area, or in the areas of a label such as "A+B"."""
        return self.presence[:, [self.areas.index(area) for area in parts_of(label)]].sum(axis=1)
