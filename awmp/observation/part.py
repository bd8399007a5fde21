"""Observation, one of a trial's four parts: how often the whales are surveyed and sampled, and how well."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from awmp.core.by_name import check_names, entry, stacked
from awmp.core.cache import Arrays
from awmp.core.errors import InputError, unknown
from awmp.core.parts import Name, Part, Year, idle
from awmp.records.geography import WHOLE, Geography
from awmp.records.history import parts_of

A2, B2 = 0.02, 0.012  # a² and b² of Annex F, eq. 12
UNREPORTED_A2, UNREPORTED_B2 = 0.1, 0.013  # their counterparts in the variance that is not reported, eq. 14
ALPHA2, BETA2 = 0.12, 0.025  # α² and β² of the minke draft, eq. F.3, over τ
REFERENCE_DEPLETION = 0.6  # a trial's CVs are those of a stock at this share of K
EARLY_YEARS = 10

SurveyYear = Annotated[int, Field(ge=0, le=2500)]  # some trials count their years from 0
Years = Annotated[tuple[SurveyYear, ...], BeforeValidator(lambda value: [value] if isinstance(value, int) else value)]
Bias = Annotated[float, Field(ge=0.1, le=10)]
Noise = Annotated[float, Field(ge=0, le=2)]
CV = Annotated[float, Field(ge=0.001, le=2)]


class SurveyErrors(NamedTuple):
    """The terms of a survey's error and of its reported CV. Each is a number, or an array [replicate, area]."""

    lognormal: Any  # α²: the squared CV of the log-normal factor Y
    sightings: Any  # β²: the share of K that one sighting stands for
    reported_base: Any  # a reported CV² is this, plus the next over the number of sightings
    reported_sightings: Any
    freedom: int  # of the chi-square in a reported CV
    by_estimate: bool = False  # whether those sightings are reckoned back from the estimate, so that Y counts too


class Observation(Part):
    """The keys that every plan of surveys has. A table gives a value for each of the areas that are surveyed."""

    survey_areas: tuple[Name, ...] = Field(
        default=(),
        description='What future surveys cover, with "A+B" for one estimate of two areas; else what the real ones do',
    )
    survey_interval: int = Field(ge=1, le=1000, description="Years between surveys")
    first_survey_year: Year | None = Field(
        default=None,
        description="Of the first simulated survey; else the year before management or, if there are real surveys, "
        "survey_interval after that",
    )
    early_survey_interval: int = Field(default=0, ge=0, le=10, description="In the first ten years; 0 if no different")
    other_intervals: tuple[tuple[Name, Annotated[int, Field(ge=1)]], ...] = Field(
        default=(), description="Pairs of an area and its years between surveys, if not survey_interval"
    )
    survey_years: Years | dict[Name, Years] = Field(
        default=(), description="The years of future surveys, in place of an interval"
    )
    missed_surveys: Years | dict[Name, Years] = Field(default=(), description="The years of future surveys that fail")
    future_extra_cv: bool = Field(
        default=False, description="Let future surveys scatter by extra_cv too, beyond the CV that they report"
    )
    survey_lag: int = Field(default=1, ge=1, le=50, description="Years until a survey can be used in a decision")
    survey_bias: Bias | dict[Name, Bias] = Field(default=1, description="Factor by which surveys overstate abundance")
    final_survey_bias: Bias | dict[Name, Bias] | None = Field(default=None, description="That factor after 100 years")
    survey_bias_sd: Noise | dict[Name, Noise] = Field(
        default=0, description="Standard deviation of the logarithm of that factor, from one future survey to the next"
    )
    survey_correlation: float = Field(default=0, ge=0, le=0.99, description="Of successive surveys' log-normal errors")
    index_interval: int = Field(default=0, ge=0, le=1000, description="Years between relative indices; 0 for none")
    index_cv: float = Field(default=0.3, ge=0.001, le=2, description="CV of an index of relative abundance")

    @abstractmethod
    def survey_errors(self, state: Arrays, areas: Sequence[str]) -> SurveyErrors:
        """The errors of future surveys of these `areas`, for the stocks that conditioning left in this `state`.

        The `areas` are all those of the trial, in order, and then any "A+B" that is surveyed.
        """

    def future_errors(
        self, state: Arrays, areas: Sequence[str], past_depletion: np.ndarray, first_year: int
    ) -> SurveyErrors:
        """The `survey_errors`, with any extra CV of the real surveys that future ones are to have too.

        `past_depletion` is the share of K in each of the `areas`, up to `first_year` [replicate, year, area].
        """
        errors = self.survey_errors(state, areas)
        if not self.future_extra_cv:
            return errors
        return errors._replace(lognormal=errors.lognormal + stacked(state, "extra_cv", areas, 0.0) ** 2)

    def areas_surveyed(self, geography: Geography) -> tuple[str, ...]:
        """What each series of future surveys covers: an area, or "A+B"."""
        return self.survey_areas or geography.resurveyed or geography.areas

    def bias_in(self, areas: Sequence[str]) -> np.ndarray:
        """The `survey_bias` of each of these `areas`."""
        return np.array([entry(self.survey_bias, area, 1.0) for area in areas])

    def check_areas(self, geography: Geography) -> None:
        """Refuse a key that names an area which is not surveyed, or lacks one that is."""
        for label in self.survey_areas:
            for area in parts_of(label):
                if area not in geography.areas:
                    raise InputError(f"survey_areas: {unknown('area', area, geography.areas)}")
            if self.survey_areas.count(label) > 1 or geography.presence_in(label).max() > 1 + 1e-9:
                raise InputError(f"survey_areas: {label} would count some whales twice")
        areas = self.areas_surveyed(geography)
        in_joint_surveys = {area for label in areas for area in parts_of(label)} - set(areas)
        with_own_interval = {*areas, *geography.areas} - in_joint_surveys
        check_names("other_intervals", dict(self.other_intervals), "surveyed area", with_own_interval)
        for key, value in self:
            names = {*areas, *geography.surveyed} if key == "survey_bias" else areas
            check_names(key, value, "surveyed area", names, complete=key == "survey_cv")

    def check_years(self, geography: Geography, managed: range) -> None:
        """Refuse a listed year in which no survey can fall."""
        earliest = max(managed.start - 1, self.first_survey_year or 0)
        for area in self.areas_surveyed(geography):
            if min(entry(self.survey_years, area) or [earliest]) < earliest:
                raise InputError(f"survey_years must be {earliest} or later; put earlier surveys in the file")

    def planned_years(self, area: str, managed: range, after_real_surveys: bool) -> list[int]:
        """The years of an area's simulated surveys, missed ones included, in a trial `managed` in these years."""
        if listed := entry(self.survey_years, area):
            return sorted({year for year in listed if year < managed.stop})
        interval = dict(self.other_intervals).get(area, self.survey_interval)
        first = managed.start - 1
        if after_real_surveys:
            first += self.early_survey_interval or interval
        first = self.first_survey_year or first
        if not self.early_survey_interval:
            return list(range(first, managed.stop, interval))
        end_of_early = max(managed.start - 1 + EARLY_YEARS, first)
        early = range(first, min(end_of_early, managed.stop), self.early_survey_interval)
        return [*early, *range(end_of_early, managed.stop, interval)]

    def end_of_real_surveys(self, first_year: int) -> int:
        """The year from which a real survey is not used, since management or the simulated surveys have begun."""
        lists = self.survey_years.values() if isinstance(self.survey_years, dict) else [self.survey_years]
        year_before = first_year - 1
        starts_then = self.first_survey_year == year_before or any(year_before in years for years in lists)
        return year_before if starts_then else first_year

    def index_years(self, managed: range) -> range:
        """The years of the simulated index of relative abundance."""
        return managed[:: self.index_interval] if self.index_interval else range(0)

    @property
    def whales_sampled(self) -> int:
        """The size of the age-class sample that is taken with each survey."""
        return 0

    def sample(self, addresses: np.ndarray, year: int, numbers: np.ndarray) -> np.ndarray:
        """The observed shares of calves and of mature whales [replicate, 2] among `numbers`[replicate, age]."""
        raise NotImplementedError

    def idle_keys(self) -> dict[str, str]:
        all_are_listed = self.survey_years and not isinstance(self.survey_years, dict)
        return {
            **idle("index_cv", "index_interval is 0", not self.index_interval),
            **idle("survey_interval early_survey_interval other_intervals", "survey_years is set", all_are_listed),
        }


class StatedCV(Observation):
    """Surveys whose CV at 0.6 K the trial states (Annex F, Appendix 3, section B.1)."""

    chosen_by = ("survey_cv",)

    survey_cv: CV | dict[Name, CV] = Field(description="CV that a survey reports at 0.6 K: 0.25 for 25%")
    survey_true_cv: CV | dict[Name, CV] | None = Field(
        default=None, description="CV that it really has there; survey_cv unless given"
    )

    def survey_errors(self, state: Arrays, areas: Sequence[str]) -> SurveyErrors:
        return self.errors_at(REFERENCE_DEPLETION, areas)

    def errors_at(self, depletion: Any, areas: Sequence[str], extra_cv: Any = 0.0) -> SurveyErrors:
        """α² and β² from the reported and the true CV of a stock at this `depletion` (Annex F, eqs 12 and 14).

        That, and the `extra_cv` that joins the true CV in quadrature, are numbers or arrays [replicate, area].
        """
        reported_cv = np.array([entry(self.survey_cv, area, 1.0) for area in areas])  # 1 where none is surveyed
        true_cv = np.array(
            [entry(self.survey_true_cv, area) or cv for area, cv in zip(areas, reported_cv, strict=True)]
        )
        theta2 = reported_cv**2 / (A2 + B2 / depletion)
        eta = (true_cv**2 - reported_cv**2 + extra_cv**2) / unreported_variance(depletion)
        lognormal = theta2 * A2 + UNREPORTED_A2 * eta
        sightings = theta2 * B2 + UNREPORTED_B2 * eta
        if (np.minimum(lognormal, sightings) <= 0).any():
            raise ValueError("survey_true_cv is so far below survey_cv that a variance is negative; raise it")
        return SurveyErrors(lognormal, sightings, theta2 * A2, theta2 * B2 / sightings, freedom=19)

    @model_validator(mode="after")
    def _variances_are_positive(self) -> Self:
        tables = [value for value in (self.survey_cv, self.survey_true_cv) if isinstance(value, dict)]
        self.survey_errors({}, list(tables[0]) if tables else [WHOLE])
        return self


class PastCV(Observation):
    """Surveys that are as precise as each area's real ones (the minke draft, section F).

    Conditioning must leave τ [replicate, area] in the state, as `survey_scale`.
    """

    additional_cv: float = Field(ge=0, le=2, description="CV of the variance that a survey has but does not report")

    def check_areas(self, geography: Geography) -> None:
        super().check_areas(geography)
        if any(label not in geography.areas for label in self.survey_areas):
            raise InputError("survey_areas: a survey of several areas has no past CV to follow; give survey_cv")

    def survey_errors(self, state: Arrays, areas: Sequence[str]) -> SurveyErrors:
        """α² and β² from τ and the additional variance (the minke draft, eqs F.5 to F.7)."""
        lognormal = ALPHA2 * state["survey_scale"]
        sightings = BETA2 * state["survey_scale"]
        return SurveyErrors(lognormal + self.additional_cv**2, sightings, lognormal, 1.0, freedom=10, by_estimate=True)


def unreported_variance(depletion: Any) -> Any:
    """The variance that a survey has but does not report, over η, for a stock at this share of K (Annex F, eq. 14)."""
    return UNREPORTED_A2 + UNREPORTED_B2 / depletion


def survey_scale(squared_cv: Any, depletion: Any) -> Any:
    """τ of the minke draft's eq. F.4, from the means over an area's real surveys of CV² and of the share of K."""
    return squared_cv / (ALPHA2 + BETA2 / depletion)
