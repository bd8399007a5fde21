"""The keys that name a real stock's record, and those that follow from it unless they are set."""

# mypy: disable-error-code="valid-type"

import math
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from awmp.conditioning.part import Conditioning, Variable
from awmp.conditioning.stock_record.files import RecordFiles, telling_most
from awmp.core.by_name import flattened
from awmp.core.errors import InputError
from awmp.core.parts import DataFile, Name, Year, is_built_in
from awmp.core.priors import prior_within
from awmp.core.values import check
from awmp.observation.part import Bias
from awmp.population.ages.stock_table import StockTable
from awmp.records.geography import Geography
from awmp.records.history import Surveys
from awmp.records.tables import CatchesBySex, surveys_where

Size = prior_within(1, 1e7)
ExtraCV = prior_within(0, 2)
PastBias = Bias | Annotated[tuple[tuple[Year, Bias], ...], Field(min_length=1)]
FROM_THE_RECORD = ("first_year", "start_year", "abundance_year", "abundance", "female_share", "need")
OF_THE_RECORD = {
    "abundance": Variable("whales", "True 1+ size in the trial's abundance_year"),
    "loss": Variable("1", "Share of whales lost in a past mortality event, where that is estimated"),
    "extra_cv": Variable("1", "Scatter of real surveys beyond their CVs, where that is estimated"),
}
REACH = 4  # of the prior on abundance, in CVs each way
NARROWEST_CV, WIDEST_CV = 0.1, 0.75  # that it is reckoned with
LEAST_SHARE = 0.02  # of an estimate that covers several stocks, that the prior lets one of them be


class OnARecord(Conditioning, RecordFiles):
    """What every method has that solves for K, so that a stock with its real catches arrives at an abundance."""

    counts_past_deaths = True

    first_year: Year = Field(description="The first year of management")
    start_year: Year = Field(description="The year in which the model starts; earlier catches are ignored")
    abundance_year: Year = Field(description="The year whose abundance K is solved to hit")
    abundance: Size | dict[Name, Size] = Field(
        description="1+ whales in abundance_year, before survey_bias is divided out"
    )
    extra_cv: ExtraCV | dict[Name, ExtraCV] = Field(
        default=0.0, description="Scatter of real surveys and indices beyond their CVs; a prior estimates it"
    )
    survey_covariance: Annotated[str | dict[Name, str] | None, DataFile("abundance")] = Field(
        default=None, description="A file of covariances of the logarithms of real surveys"
    )
    past_survey_bias: PastBias | dict[Name, PastBias] | None = Field(
        default=None, description="The bias of real surveys, if not survey_bias; it runs straight between [year, bias]"
    )

    @model_validator(mode="after")
    def _bias_runs_forward(self) -> Self:
        for key, bias in flattened("past_survey_bias", self.past_survey_bias).items():
            if isinstance(bias, tuple) and any(early[0] >= late[0] for early, late in pairwise(bias)):
                raise ValueError(f"the years of {key} must be in order, each once")
        return self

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
        geography = check(StockTable, {"mixing": settings.get("mixing", {})}, where).geography
        abundance_year = settings.get("abundance_year")
        implied = _implied_by(files, geography, settings.get("first_year"), abundance_year, "abundance" in wanted)
        if "abundance" in wanted:
            for stock in (stock for stock, prior in flattened("abundance", implied["abundance"]).items() if not prior):
                raise InputError(f"{where}: no survey covers every stock, so give each its prior, as in {stock} = …")
        return {key: implied[key] for key in wanted}


def _implied_by(
    files: RecordFiles, geography: Geography, first_year: Any, abundance_year: Any, needs_abundance: bool
) -> dict[str, Any]:
    """Values for the keys that a record can settle. The two years are those that the trial sets, or else None."""
    record = files.read()
    catches = record.catches
    marked = files.surveys_in(record, "fit", geography)
    surveys = marked.surveys
    observed_years = np.concatenate([surveys.year, *(index.year for index in record.indices.values())])
    if not isinstance(first_year, int):
        last_year = np.concatenate([observed_years, record.surveys_for("sla").year, catches.year]).max()
        first_year = int(last_year) + 1
    stop = min(first_year, abundance_year + 1) if isinstance(abundance_year, int) else first_year
    is_estimate = (surveys.estimate > 0) & ~marked.is_minimum
    if not (needs_abundance or is_estimate[surveys.year < stop].any()):  # its own prior may be for any year
        stop = first_year
    surveys = surveys_where(surveys, is_estimate & (surveys.year < stop))
    if not len(surveys):
        not_minimum = " that is no minimum," if marked.is_minimum.any() else ""
        other_way = ", or set abundance or a later abundance_year" if stop < first_year else ""
        raise InputError(
            f"{files.path('surveys')}: give an estimate above zero{not_minimum} from before {stop}{other_way}"
        )
    priors = {name: _abundance_prior(surveys, geography, stock) for stock, name in enumerate(geography.stocks)}
    return {
        "first_year": first_year,
        "start_year": int(np.append(observed_years - 1, catches.year[catches.number > 0]).min()),
        "abundance_year": int(surveys.year[-1]),
        "abundance": priors if len(priors) > 1 else priors[geography.stocks[0]],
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


def _abundance_prior(surveys: Surveys, geography: Geography, stock: int) -> str:
    """A prior that is flat in the logarithm, so that the surveys count only once; empty if none covers the stock.

    It is wide enough for the last, and for the mean, of the surveys that tell most about the stock.
    """
    area = telling_most(surveys, geography, stock)
    if area is None:
        return ""
    surveys = surveys_where(surveys, surveys.area == area)
    presence = geography.presence_in(area)
    logs = np.log(surveys.estimate / presence[stock])
    weights = surveys.cv**-2
    centres = np.array([logs[-1], np.average(logs, weights=weights)])
    reach = REACH * np.clip([surveys.cv[-1], weights.sum() ** -0.5], NARROWEST_CV, WIDEST_CV)
    least_share = LEAST_SHARE if np.count_nonzero(presence) > 1 else 1
    low = np.clip(least_share * np.exp(min(centres - reach)), 1, 9e6)
    high = np.clip(np.exp(max(centres + reach)), 2, 1e7)
    return f"loguniform({_three_figures(low)}, {_three_figures(high)})"


def _three_figures(whales: float) -> int:
    return round(float(f"{whales:.3g}"))
