"""Human-caused deaths outside the hunts, during management. No rule is told of them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from awmp.core.errors import InputError
from awmp.hunts.part import Hunts
from awmp.records.geography import Geography


@dataclass(frozen=True, kw_only=True)
class OtherDeaths:
    """Whales [year of management, area], with any file already read, so that a worker needs none."""

    fixed: np.ndarray
    at_reference: np.ndarray  # those that follow abundance, when an area has its mean size of the reference years
    reference_steps: range = range(0)  # the places of those years in the past's sizes

    @classmethod
    def of(cls, hunts: Hunts, years: range, geography: Geography, past_years: int) -> Self:
        """The deaths in the `years` of management of a trial that knows the sizes of so many `past_years`."""
        each_year = np.array(years)
        deaths = hunts.other_deaths_in(each_year, years.start, geography)
        if not hunts.other_deaths_reference_years:
            return cls(fixed=deaths, at_reference=np.zeros(deaths.shape))
        first, last = hunts.other_deaths_reference_years
        earliest = years.start - past_years
        if first < earliest or last > years.start:
            raise InputError(f"other_deaths_reference_years must lie from {earliest} to {years.start}")
        follows_abundance = np.isnan(hunts.listed_other_deaths(each_year, geography))
        return cls(
            fixed=np.where(follows_abundance, 0.0, deaths),
            at_reference=np.where(follows_abundance, deaths, 0.0),
            reference_steps=range(first - earliest, last - earliest + 1),
        )

    @property
    def follow_abundance(self) -> bool:
        return bool(self.at_reference.any())

    @property
    def occur(self) -> bool:
        return bool(self.fixed.any()) or self.follow_abundance

    def removed(self) -> Self:
        """No deaths, in the same years and areas."""
        return replace(self, fixed=np.zeros(self.fixed.shape), at_reference=np.zeros(self.fixed.shape))

    def changes(self, years: range) -> list[int]:
        """Those of the `years` of management in which the deaths can differ from the year before."""
        if self.follow_abundance:
            return list(years)
        return [years[step + 1] for step in np.flatnonzero(np.diff(self.fixed, axis=0).any(axis=1))]

    def in_step(self, step: int, sizes: np.ndarray, past_sizes: np.ndarray) -> np.ndarray:
        """A year's deaths, from its 1+ `sizes` (both [replicate, area]) and `past_sizes`[replicate, year, area]."""
        reference = sum(past_sizes[:, past] for past in self.reference_steps) / len(self.reference_steps)
        relative_size = np.divide(sizes, reference, out=np.zeros(sizes.shape), where=reference > 0)
        return self.fixed[step] + self.at_reference[step] * relative_size
