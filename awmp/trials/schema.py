"""What a trial may say. Built-in and users' trials share this schema."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self, TypeVar

from pydantic import Field, model_validator

from awmp.core.values import Values
from awmp.observation.design import SampleDesign, SubareaDesign, SurveyDesign, SurveyPlan
from awmp.population.ages.structure import Structure, Trends, Variation
from awmp.population.individual.biology import Biology
from awmp.trials.areas import Cells, FixedLife, Subareas, Whaling
from awmp.trials.assessed import ABUNDANCE, Assessment, Files, Priors, Selection, Size, Timeline, Year
from awmp.trials.data import FOLDERS, data_digest
from awmp.trials.priors import read_prior

STATUSES = ("printed", "inferred", "cited", "assumed")  # the first word of a value's source
Part = TypeVar("Part", bound=Values)


class Management(Values):
    years: int = Field(ge=1, le=1000, description="Years of management")
    limit_interval: int = Field(ge=1, le=1000, description="Years for which a limit holds")
    need: float = Field(ge=0, allow_inf_nan=True, description="Whales needed a year; inf for no bound")
    final_need: float | None = Field(default=None, ge=0, description="Need after 100 years, if it changes")
    block_quota: bool = Field(default=False, description="Let a block's strikes be used in any of its years")
    carryover: float = Field(default=0, ge=0, le=10, description="Unused strikes kept, at most, over the yearly limit")
    first_limit_floor: float = Field(default=0, ge=0, description="The least first limit, for every rule but zero")
    struck_survival: float = Field(default=0, ge=0, le=0.99, description="Share of struck whales that survive")
    other_deaths: float = Field(
        default=0, ge=0, le=1e6, description="Other human-caused deaths a year during management, such as bycatch"
    )

    @model_validator(mode="after")
    def _need_can_change(self) -> Self:
        if self.final_need is not None and self.need == float("inf"):
            raise ValueError("final_need is set, so need must be finite")
        return self


class AssumedDepletion(Values):
    """A past hunt, at a constant rate, that leaves each replicate at the trial's depletion."""

    burn_in_years: int = Field(default=200, ge=0, le=1000, description="Years without a hunt, starting from K")
    history_years: int = Field(default=100, ge=2, le=1000, description="Years of hunting before management")
    depletion_tolerance: float = Field(
        default=0.005, ge=0.0001, le=0.1, description="How near to depletion a replicate must start"
    )
    pool: int = Field(default=250, ge=1, le=10_000, description="Histories whose mean catch an SLA is told")
    rate_solved_in: Literal["same", "steady"] = Field(
        default="same", description="The environment in which the past harvest rate is solved; steady is a diagnostic"
    )


class Settings(Management, SurveyPlan):
    """The values that every trial has."""

    replicates: ClassVar[int]  # unless the user says otherwise
    area_count: ClassVar[int] = 1  # for the limit on a run's size
    informs_h: ClassVar[bool] = False  # whether the model gives MSY and replacement yield
    whole_whales: ClassVar[bool] = False  # whether it keeps no fractions

    require: tuple[str, ...] = Field(
        default=(), description="What awmp compare asks of a rule unless told otherwise, each like D1:p5>=0.5"
    )

    @property
    def managed_years(self) -> range:
        return range(self.years)

    @property
    def survey_years(self) -> Sequence[int]:
        """Those of simulated surveys. With no real survey, the first is of the year before management."""
        return range(self.managed_years.start - 1, self.managed_years.stop, self.survey_interval)

    def surveyed(self, area: str) -> Sequence[int]:
        """Those of them in which this area is surveyed."""
        return self.survey_years

    @property
    def index_years(self) -> range:
        return self.managed_years[:: self.index_interval] if self.index_interval else range(0)

    @property
    def sample_years(self) -> range:
        """Those of simulated age-class samples."""
        return range(0)

    def part(self, kind: type[Part]) -> Part:
        """The values of one of the base classes alone, so that a cache key holds nothing else."""
        return kind.model_validate({name: getattr(self, name) for name in kind.model_fields})


class IndividualSettings(Settings, SurveyDesign, AssumedDepletion, Biology):
    """A trial on the individual-based model."""

    replicates = 250
    whole_whales = True

    @model_validator(mode="after")
    def _start_is_alive(self) -> Self:
        if self.depletion_tolerance >= self.depletion:
            raise ValueError("depletion_tolerance must be below depletion, or a replicate could start extinct")
        return self


class RecordSettings(Settings, Timeline, Files):
    """A trial that is conditioned on a real stock's catches and surveys, and so runs in calendar years."""

    first_survey_year: Year | None = Field(
        default=None, description="Of the first simulated survey; else survey_interval after the year before management"
    )

    @property
    def managed_years(self) -> range:
        return range(self.first_year, self.first_year + self.years)

    @property
    def survey_years(self) -> range:
        first = self.first_survey_year or self.first_year - 1 + self.survey_interval
        return range(first, self.managed_years.stop, self.survey_interval)

    @model_validator(mode="after")
    def _surveys_start_in_time(self) -> Self:
        if self.survey_years.start < self.first_year - 1:
            raise ValueError("first_survey_year must be the year before first_year, or later")
        return self


class SmallStockSettings(RecordSettings, IndividualSettings):
    """A trial on the individual-based model, conditioned on a real stock's record."""

    abundance: Size = Field(description=ABUNDANCE)
    start_depletion: float = Field(
        default=1, ge=0.01, le=1, description="Share of K when the model starts; below 1, there is no burn-in"
    )

    @property
    def years_unhunted(self) -> int:
        return self.burn_in_years if self.start_depletion == 1 else 0


class AgeSettings(
    RecordSettings, SurveyDesign, SampleDesign, Selection, Assessment, Trends, Variation, Structure, Priors
):
    """A trial on the age-structured model, conditioned on a real stock's record."""

    replicates = 100
    informs_h = True
    tons_per_whale: float | None = Field(default=None, gt=0, le=200, description="Yield, where species share a need")

    @property
    def sample_years(self) -> range:
        years = self.survey_years
        return years[years.start < self.first_year :] if self.sample_size else range(0)

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        if max(read_prior(age).upper for age in (self.maturity_age, self.transition_age)) >= self.plus_group - 0.5:
            raise ValueError("plus_group must be above every maturity_age and transition_age")
        if self.sample_size and self.plus_group < 30:
            raise ValueError(
                "age-class samples are of bowhead lengths: set sample_size = 0, or plus_group to 30 or more"
            )
        return self


class AreaSettings(Settings, Whaling, FixedLife, Structure):
    """A trial on the age-structured model, with stocks that feed in several areas."""

    replicates = 100

    @property
    def managed_years(self) -> range:
        return range(self.first_year, self.first_year + self.years)


class CellSettings(AreaSettings, SurveyDesign, Cells):
    """One of Annex F's type 1."""

    informs_h = True
    area_count = 3

    @property
    def survey_years(self) -> Sequence[int]:
        first, stop = self.first_year - 1, self.managed_years.stop
        early = range(first, min(first + 10, stop), self.early_survey_interval) if self.early_survey_interval else ()
        return [*early, *range(first + 10 * bool(early), stop, self.survey_interval)]


class SubareaSettings(AreaSettings, SubareaDesign, Subareas):
    """One of the minke draft's."""

    area_count = 11

    def surveyed(self, area: str) -> range:
        interval = dict(self.other_intervals).get(area, self.survey_interval)
        return range(self.first_survey_year, self.managed_years.stop, interval)

    @property
    def survey_years(self) -> Sequence[int]:
        return sorted({year for area in self.subareas for year in self.surveyed(area)})

    @model_validator(mode="after")
    def _surveys_are_to_come(self) -> Self:
        if self.first_survey_year < self.first_year:
            raise ValueError("first_survey_year must be first_year or later")
        return self


MODELS: dict[str, type[Settings]] = {
    "individual": IndividualSettings,
    "age-structured": AgeSettings,
    "cells": CellSettings,
    "sub-areas": SubareaSettings,
}


def settings_class(model: str, values: Mapping[str, Any]) -> type[Settings]:
    """A trial on the individual-based model is conditioned on a real record if it names one."""
    return SmallStockSettings if model == "individual" and values.keys() & FOLDERS else MODELS[model]


@dataclass(frozen=True, kw_only=True)
class Trial:
    """A named scenario, and where each of its values came from."""

    name: str
    description: str
    caveat: str  # printed on every figure of its results
    model: str
    settings: Settings
    sources: dict[str, str]

    def record(self) -> dict[str, Any]:
        """The whole trial, in a form that JSON can hold."""
        values = {key: "inf" if value == float("inf") else value for key, value in self.settings}
        digests = {key: data_digest(key, values[key]) for key in FOLDERS if values.get(key)}
        return {**vars(self), "settings": values, "data_sha256": digests}
