"""Past catches by area and sex, for the methods that start several stocks from K."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from awmp.conditioning.part import Conditioning
from awmp.core.errors import InputError, unknown
from awmp.core.parts import DataFile, Year, is_built_in
from awmp.records.history import parts_of
from awmp.records.tables import CatchesBySex, TableOptions, read_table


class SexRatio(NamedTuple):
    """The females in an area's catch."""

    females: float  # a share
    sample: float  # whales


class AreaCatches(Conditioning, TableOptions):
    """The keys of a record of catches by area."""

    first_year: Year = Field(description="The first year of management")
    start_year: Year = Field(description="The year in which the stocks start from K; earlier catches are ignored")
    catches: Annotated[str, DataFile("catches")] = Field(
        description="A built-in catch record, or a file with an area column"
    )
    sex_ratios: Annotated[str, DataFile("sex_ratios")] = Field(
        description="A built-in record of the share of females in each area's catch, or a file"
    )
    past_catch_factor: float = Field(default=1, ge=0, le=10, description="Factor on catches before reported_from")
    reported_from: Year = Field(description="The first year whose catches are not a reconstruction")

    @model_validator(mode="after")
    def _there_is_a_past(self) -> Self:
        if self.start_year > self.first_year - 2:
            raise ValueError("start_year must be at least two years before first_year")
        return self

    def read_sex_ratios(self) -> dict[str, SexRatio]:
        """Each area's share of females in the catch. Several samples of one area are pooled."""
        path = self.path("sex_ratios")
        table = read_table(path, ("area",), ("female_share", "sample_size"))
        for line, share, size in zip(table["line"], table["female_share"], table["sample_size"], strict=True):
            if not (0 <= share <= 1 and size >= 1):
                raise InputError(f"{path}, line {line}: female_share must be from 0 to 1, and sample_size 1 or more")
        ratios = {}
        for area in dict.fromkeys(table["area"].tolist()):
            shares = table["female_share"][table["area"] == area]
            sizes = table["sample_size"][table["area"] == area]
            ratios[area] = SexRatio(float(np.average(shares, weights=sizes)), float(sizes.sum()))
        return ratios

    def by_area_and_sex(self, record: CatchesBySex, ratios: dict[str, SexRatio], areas: Sequence[str]) -> np.ndarray:
        """The catches of these `areas` [year from start_year, area, sex].

        Whales of unknown sex are split by their area's ratio, or else evenly. So is a catch of "A+B" between A and B.
        """
        known = {*areas, *areas_named(record.area)}
        strays = sorted(set(ratios) - known)
        if strays and not is_built_in(self.path("sex_ratios")):
            raise InputError(f"{self.sex_ratios}: in the column area, {unknown('area', strays[0], areas)}")
        catch = np.zeros((self.first_year - self.start_year, len(areas), 2))
        is_in_the_past = (self.start_year <= record.year) & (record.year < self.first_year)
        for label in dict.fromkeys(record.area.tolist()):
            rows = is_in_the_past & (record.area == label)
            years = record.year[rows]
            sharing = parts_of(label)
            factor = np.where(years < self.reported_from, self.past_catch_factor, 1) / len(sharing)
            for area in set(sharing) & set(areas):
                female_share = ratios[area].females if area in ratios else 0.5
                females = record.female[rows] + female_share * record.unknown[rows]
                males = record.male[rows] + (1 - female_share) * record.unknown[rows]
                by_sex = factor[:, None] * np.column_stack([females, males])
                np.add.at(catch[:, areas.index(area)], years - self.start_year, by_sex)
        return catch


def areas_named(labels: np.ndarray) -> set[str]:
    """The single areas in a table's column of areas, where a label may join several."""
    return {area for label in set(labels.tolist()) for area in parts_of(label)}
