"""The files of a real record, and their surveys as those of a trial's areas."""

from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from awmp.core.errors import InputError, unknown
from awmp.core.log import warn_about
from awmp.core.parts import DataFile, Part
from awmp.records.geography import Geography
from awmp.records.history import Surveys, parts_of
from awmp.records.tables import StockRecord, TableOptions, read_record, surveys_where
from awmp.sla.pooling import pooled


@dataclass(frozen=True)
class MarkedSeries:
    """Surveys, and which of them are only minimums."""

    surveys: Surveys
    is_minimum: np.ndarray

    def where(self, kept: np.ndarray) -> Self:
        return type(self)(surveys_where(self.surveys, kept), self.is_minimum[kept])


class RecordFiles(Part, TableOptions):
    """The files of a real stock's record."""

    catches: Annotated[str, DataFile("catches")] = Field(
        description="Whales killed each year: a file, or a built-in record"
    )
    surveys: Annotated[str, DataFile("abundance")] = Field(
        description="Estimates of 1+ abundance: a file, or a built-in record"
    )
    index: Annotated[str | None, DataFile("abundance")] = Field(
        default=None, description="A file of relative abundance, with the columns of surveys"
    )

    def read(self) -> StockRecord:
        return read_record(self, self.path("catches"), self.path("surveys"), self.path("index") if self.index else None)

    def surveys_in(self, record: StockRecord, use: str, geography: Geography) -> MarkedSeries:
        """The surveys that the "fit" or the "sla" is to see, each labelled with one or more of the trial's areas."""
        is_used = np.isin(record.survey_use, (use, "both"))
        marked = MarkedSeries(record.surveys, record.survey_is_minimum).where(is_used)
        if len(geography.areas) == 1:
            return self._of_one_area(marked, geography.areas[0])
        for label in sorted(set(marked.surveys.area.tolist())):
            for area in parts_of(label):
                if area not in geography.areas:
                    problem = unknown("area", area, geography.areas)
                    raise InputError(f"{self.path('surveys')}: each survey needs its areas, as in mixing: {problem}")
            if geography.presence_in(label).max() > 1 + 1e-9:
                raise InputError(f"{self.path('surveys')}: by the shares in mixing, {label} counts some whales twice")
        return marked

    def _of_one_area(self, marked: MarkedSeries, area: str) -> MarkedSeries:
        """Surveys of several areas are added, in rounds that cover all. A round with a minimum in it is a minimum."""
        surveys, is_minimum = marked.surveys, marked.is_minimum
        areas = sorted(set(surveys.area.tolist()))
        if len(areas) > 1:
            is_minimum = pooled(replace(surveys, estimate=is_minimum.astype(float)), ()).estimate > 0
            surveys = pooled(surveys, ())
            warn_about(
                self.path("surveys"),
                f"the areas {', '.join(areas)} were taken as separate parts of one stock, and added. That makes "
                f"estimates for {', '.join(map(str, surveys.year))} from the {len(marked.surveys)} rows; a row is used "
                "only in a round that covers every area. If the areas overlap, combine them yourself",
            )
        return MarkedSeries(
            Surveys(surveys.year, surveys.estimate, surveys.cv, np.full(len(surveys), area)), is_minimum
        )


def telling_most(surveys: Surveys, geography: Geography, stock: int) -> str | None:
    """The area, or "A+B", whose last estimate sets the lowest ceiling on a stock; None if no survey covers it."""
    ceilings = {}
    for area, estimate in zip(surveys.area.tolist(), surveys.estimate, strict=True):
        share = geography.presence_in(area)[stock]
        if share:
            ceilings[area] = estimate / share
    return min(ceilings, key=ceilings.__getitem__, default=None)
