"""The keys that name a real stock's record, and those that follow from it unless they are set."""

# mypy: disable-error-code="valid-type"

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from awmp.conditioning.part import Conditioning
from awmp.core.errors import InputError
from awmp.core.log import warn_about
from awmp.core.parts import DataFile, Part, Year, is_built_in
from awmp.core.priors import prior_within
from awmp.core.values import check
from awmp.records.geography import WHOLE
from awmp.records.history import Surveys
from awmp.records.tables import CatchesBySex, StockRecord, TableOptions, read_record, surveys_where
from awmp.sla.pooling import pooled

Size = prior_within(1, 1e7)
FROM_THE_RECORD = ("first_year", "start_year", "abundance_year", "abundance", "female_share", "need")
REACH = 4  # of the prior on abundance, in CVs each way
NARROWEST_CV, WIDEST_CV = 0.1, 0.75  # that it is reckoned with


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

    def of_one_stock(self, surveys: Surveys) -> Surveys:
        """The surveys as estimates of the whole stock. Those of several areas are added, in rounds that cover all."""
        areas = sorted(set(surveys.area.tolist()))
        whole = surveys
        if len(areas) > 1:
            whole = pooled(surveys, ())
            warn_about(
                self.path("surveys"),
                f"the areas {', '.join(areas)} were taken as separate parts of one stock, and added. That makes "
                f"estimates for {', '.join(map(str, whole.year))} from the {len(surveys)} rows; a row is used only in "
                "a round that covers every area. If the areas overlap, combine them yourself",
            )
        return Surveys(whole.year, whole.estimate, whole.cv, np.full(len(whole), WHOLE))


class OnARecord(Conditioning, RecordFiles):
    """What every method has that solves for K, so that a stock with its real catches arrives at an abundance."""

    counts_past_deaths = True

    first_year: Year = Field(description="The first year of management")
    start_year: Year = Field(description="The year in which the model starts; earlier catches are ignored")
    abundance_year: Year = Field(description="The year whose abundance K is solved to hit")
    abundance: Size = Field(description="1+ whales in abundance_year, before survey_bias is divided out")
    extra_cv: float = Field(default=0, ge=0, le=2, description="Scatter of real surveys and indices beyond their CVs")

    @model_validator(mode="after")
    def _years_are_in_order(self) -> Self:
        if not self.start_year < self.abundance_year <= self.first_year:
            raise ValueError(
                f"abundance_year ({self.abundance_year}) must be after start_year ({self.start_year}), "
                f"and no later than first_year ({self.first_year})"
            )
        return self

    def warning_in_runs(self, warnings: list[str]) -> tuple[Path, str] | None:
        """A run on a user's data must not pass over a poor fit in silence. The book discusses those of our own."""
        if not warnings or is_built_in(self.path("surveys")):
            return None
        return self.path("surveys"), "the trial fits its data poorly; awmp condition says how, and what to change"

    @classmethod
    def keys_from_data(cls, settings: Mapping[str, Any], where: str) -> dict[str, Any]:
        if settings.get("index") and not settings.get("surveys"):
            raise InputError(f"{where}: an index gives no scale; give surveys too, with one estimate in whales or more")
        wanted = [key for key in FROM_THE_RECORD if settings.get(key) is None]
        if not wanted:
            return {}
        files = check(RecordFiles, {key: settings[key] for key in RecordFiles.model_fields if key in settings}, where)
        implied = _implied_by(files, settings.get("first_year"), settings.get("abundance_year"))
        return {key: implied[key] for key in wanted}


def _implied_by(files: RecordFiles, first_year: Any, abundance_year: Any) -> dict[str, Any]:
    """Values for the keys that a record can settle. The two years are those that the trial sets, or else None."""
    record = files.read()
    catches = record.catches
    surveys = files.of_one_stock(record.surveys_for("fit"))
    observed_years = np.concatenate([surveys.year, *(index.year for index in record.indices.values())])
    if not isinstance(first_year, int):
        last_year = np.concatenate([observed_years, record.surveys_for("sla").year, catches.year]).max()
        first_year = int(last_year) + 1
    stop = min(first_year, abundance_year + 1) if isinstance(abundance_year, int) else first_year
    surveys = surveys_where(surveys, (surveys.year < stop) & (surveys.estimate > 0))
    if not len(surveys):
        raise InputError(f"{files.path('surveys')}: give an estimate above zero from before {stop}")
    return {
        "first_year": first_year,
        "start_year": int(np.append(observed_years - 1, catches.year[catches.number > 0]).min()),
        "abundance_year": int(surveys.year[-1]),
        "abundance": _abundance_prior(surveys),
        "female_share": _female_share(catches),
        "need": math.ceil(_highest_recent_catch(catches, first_year) or surveys.estimate[-1] / 200),
    }


def _female_share(catches: CatchesBySex) -> float:
    """The share of females in the whole catch. Whales of unknown sex count as half female."""
    if not catches.number.any():
        return 0.5
    return round(float((catches.female.sum() + catches.unknown.sum() / 2) / catches.number.sum()), 3)


def _highest_recent_catch(catches: CatchesBySex, first_year: int) -> float:
    """The highest yearly catch of the ten years before `first_year`."""
    return max(catches.number[catches.year == year].sum() for year in range(first_year - 10, first_year))


def _abundance_prior(surveys: Surveys) -> str:
    """A prior that is flat in the logarithm, so that the surveys count only once, and is wide enough for the last
    survey and for the surveys' mean.
    """
    logs = np.log(surveys.estimate)
    weights = surveys.cv**-2
    centres = np.array([logs[-1], np.average(logs, weights=weights)])
    reach = REACH * np.clip([surveys.cv[-1], weights.sum() ** -0.5], NARROWEST_CV, WIDEST_CV)
    low = np.clip(np.exp(min(centres - reach)), 1, 9e6)
    high = np.clip(np.exp(max(centres + reach)), 2, 1e7)
    return f"loguniform({_three_figures(low)}, {_three_figures(high)})"


def _three_figures(whales: float) -> int:
    return round(float(f"{whales:.3g}"))
