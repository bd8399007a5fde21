"""The keys of a trial's hunts, and the areas that they put under each rule."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_serializer, model_validator

from awmp.core.errors import InputError, unknown
from awmp.core.parts import DataFile, Name, Year, idle
from awmp.core.values import check
from awmp.hunts.areas import ManagementArea
from awmp.hunts.keys import FurtherHunt, HuntKeys
from awmp.records.geography import Geography
from awmp.records.tables import read_table
from awmp.sla.spec import SLA

__all__ = ["FIRST", "Hunts", "ManagementArea"]

FIRST = "first"  # what results call the hunt that a run's SLA manages
MOST_FURTHER_HUNTS = 9  # each has a process of random numbers to itself

Deaths = Annotated[float, Field(ge=0, le=1e6)]  # whales a year
AnyYear = Annotated[int, Field(ge=-1000, le=2500)]  # some trials count their years from 0


class Hunts(HuntKeys):
    """The first aboriginal hunt, which the SLA of a run manages; any further ones; and other human-caused deaths."""

    years: int = Field(ge=1, le=1000, description="Years of management")
    hunts: dict[str, FurtherHunt] = Field(
        default={}, description="Further aboriginal hunts by name, each with a rule, a need and any key of a hunt"
    )
    other_deaths: Deaths | dict[Name, Deaths] = Field(
        default=0, description="Other human-caused deaths a year, such as bycatch"
    )
    other_deaths_since: Year | None = Field(
        default=None, description="The first year of other_deaths; else the first of management"
    )
    other_deaths_series: Annotated[str | None, DataFile("other_deaths")] = Field(
        default=None, description="A file with the columns year, deaths and any area; its rows replace other_deaths"
    )
    other_deaths_reference_years: tuple[AnyYear, AnyYear] | None = Field(
        default=None,
        description="The first and last past year at whose mean abundance other_deaths holds; they then follow it",
    )
    other_deaths_in_reference: bool | None = Field(
        default=None, description="Keep future other deaths in the run with no strikes; true unless given"
    )
    tons_per_whale: float | None = Field(default=None, gt=0, le=200, description="Yield, where species share a need")
    require: tuple[str, ...] = Field(
        default=(), description="What awmp compare asks of a rule unless told otherwise, each like D1:p5>=0.5"
    )

    @model_validator(mode="before")
    @classmethod
    def _check_each_further_hunt(cls, values: Any) -> Any:
        """Check the hunts one by one, so that a message can name the key. They are kept in the order of their names."""
        tables = values.get("hunts")
        if not (tables and isinstance(tables, Mapping)):
            return values
        if len(tables) > MOST_FURTHER_HUNTS:
            raise ValueError(f"hunts can hold at most {MOST_FURTHER_HUNTS} further hunts")
        return {**values, "hunts": {name: _further_hunt(name, tables[name]) for name in sorted(tables)}}

    @model_validator(mode="after")
    def _reference_years_are_in_order(self) -> Self:
        first, last = self.other_deaths_reference_years or (0, 0)
        if first > last:
            raise ValueError("other_deaths_reference_years must be [first, last], with the earlier year first")
        return self

    @field_serializer("hunts")
    def _with_their_rules(self, hunts: dict[str, FurtherHunt]) -> dict[str, Any]:
        """In a trial's record, a further hunt under a user's rule has a digest of its code and of what that uses."""
        records = {}
        for name, hunt in hunts.items():
            of_code = {key: value for key, value in hunt.sla(name).source.record().items() if key != "rule"}
            records[name] = hunt.model_dump() | {f"rule_{key}": value for key, value in of_code.items()}
        return records

    @property
    def further_rules(self) -> list[SLA]:
        """The rule of each further hunt."""
        return [hunt.sla(name) for name, hunt in self.hunts.items()]

    def first_and_commercial_areas(self, geography: Geography) -> tuple[ManagementArea, ...]:
        """The area of the first aboriginal hunt, and then those of any commercial hunts."""
        return (self.own_area(geography),)

    def management_areas(self, geography: Geography) -> tuple[ManagementArea, ...]:
        """The area of the first aboriginal hunt, then those of any further ones, and then any commercial ones."""
        first, *commercial = self.first_and_commercial_areas(geography)
        self.check_single_strikes_in(first, geography)
        further = []
        for name, hunt in self.hunts.items():
            area = hunt.own_area(geography, f"hunts.{name}.")
            hunt.check_single_strikes_in(area, geography, f"hunts.{name}.")
            if name in geography.areas and (name in first.hunted or name not in area.hunted):
                raise InputError(f"hunts.{name}: statistics would confuse it with the area {name}; rename the hunt")
            further.append(replace(area, further_hunt=name, further_rule=hunt.sla(name)))
        return first, *further, *commercial

    def other_death_levels(self, years: np.ndarray, first_year: int, geography: Geography) -> np.ndarray:
        """`other_deaths` in each of these `years` [year, area]. A plain number is of the first hunt's area."""
        by_area = self.other_deaths
        if not by_area:
            return np.zeros((len(years), len(geography.areas)))
        if not isinstance(by_area, dict):
            by_area = {self.first_and_commercial_areas(geography)[0].first_hunted: by_area}
        for area in by_area:
            if area not in geography.areas:
                raise InputError(f"other_deaths: {unknown('area', area, geography.areas)}")
        have_begun = years >= (self.other_deaths_since or first_year)
        return np.outer(have_begun, [float(by_area.get(area, 0)) for area in geography.areas])

    def listed_other_deaths(self, years: np.ndarray, geography: Geography) -> np.ndarray:
        """`other_deaths_series` in each of these `years` [year, area], with NaN where it has no row."""
        listed = np.full((len(years), len(geography.areas)), np.nan)
        if self.other_deaths_series:
            for (year, area), deaths in _read_series(self.path("other_deaths_series"), geography.areas).items():
                listed[years == year, geography.areas.index(area)] = deaths
        return listed

    def other_deaths_in(self, years: np.ndarray, first_year: int, geography: Geography) -> np.ndarray:
        """Other human-caused deaths [year, area] if management starts in `first_year`, not scaled by abundance."""
        listed = self.listed_other_deaths(years, geography)
        return np.where(np.isnan(listed), self.other_death_levels(years, first_year, geography), listed)

    def without_strikes(self) -> dict[str, Any]:
        """The values that still count when no aboriginal hunt strikes a whale."""
        return {key: value for key, value in self if key not in (*HuntKeys.model_fields, "hunts")}

    def idle_keys(self) -> dict[str, str]:
        no_deaths = not (self.other_deaths or self.other_deaths_series)
        return {
            **super().idle_keys(),
            **idle("other_deaths_since other_deaths_reference_years", "other_deaths is 0", not self.other_deaths),
            **idle("other_deaths_in_reference", "there are no other deaths", no_deaths),
        }

    def idle_keys_of_further_hunts(self) -> dict[str, str]:
        """The dotted keys that were set in a further hunt and can have no effect, each with the reason."""
        found = {}
        for name, hunt in self.hunts.items():
            for key, reason in hunt.idle_keys().items():
                if getattr(hunt, key):
                    found[f"hunts.{name}.{key}"] = reason
        return found


def _read_series(path: Path, areas: tuple[str, ...]) -> dict[tuple[int, str], float]:
    """A table of other deaths, by year and area. It has an area column only if the trial has several."""
    table = read_table(path, ("area",) if len(areas) > 1 else (), ("year", "deaths"))
    series: dict[tuple[int, str], float] = {}
    for row, line in enumerate(table["line"]):
        where = f"other_deaths_series: {path}, line {line}"
        year = int(table["year"][row])
        area = str(table["area"][row]) if len(areas) > 1 else areas[0]
        if area not in areas:
            raise InputError(f"{where}: {unknown('area', area, areas)}")
        if (year, area) in series:
            raise InputError(f"{where}: an earlier row has deaths for {year} in that area; give their sum in one row")
        if table["deaths"][row] < 0:
            raise InputError(f"{where}: deaths must be 0 or more")
        series[year, area] = float(table["deaths"][row])
    return series


def _further_hunt(name: str, table: Any) -> FurtherHunt:
    """The hunt that a table of keys describes. It raises ValueError, for pydantic to pass on."""
    if isinstance(table, FurtherHunt):
        return table
    if not isinstance(table, Mapping):
        raise ValueError(f'hunts.{name} must be a table of keys, as in hunts.NAME.rule = "pbr" and hunts.NAME.need = 5')
    if name == FIRST or not re.fullmatch(r"\w[\w -]*", name):
        raise ValueError(f"hunts.{name}: name the hunt with letters, digits and hyphens, and not {FIRST!r}")
    try:
        return check(FurtherHunt, table, f"hunts.{name}", "key")
    except InputError as error:
        raise ValueError(str(error)) from None
