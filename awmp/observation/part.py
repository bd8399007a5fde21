"""Observation, one of a trial's four parts: how often the whales are surveyed and sampled, and how well."""

from abc import abstractmethod
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from awmp.core.cache import Arrays
from awmp.core.parts import Name, Part, Year, idle

A2, B2 = 0.02, 0.012  # a² and b² of Annex F, eq. 12
ALPHA2, BETA2 = 0.12, 0.025  # α² and β² of the minke draft, eq. F.3, over τ
REFERENCE_DEPLETION = 0.6  # a trial's CVs are those of a stock at this share of K
EARLY_YEARS = 10


class SurveyErrors(NamedTuple):
    """The terms of a survey's error and of its reported CV. Each is a number, or an array [replicate, area]."""

    lognormal: Any  # α²: the squared CV of the log-normal factor Y
    sightings: Any  # β²: the share of K that one sighting stands for
    reported_base: Any  # a reported CV² is this, plus the next over the number of sightings
    reported_sightings: Any
    freedom: int  # of the chi-square in a reported CV
    by_estimate: bool = False  # whether those sightings are reckoned back from the estimate, so that Y counts too


class Observation(Part):
    """The keys that every plan of surveys has."""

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
    survey_lag: int = Field(default=1, ge=1, le=50, description="Years until a survey can be used in a decision")
    survey_bias: float = Field(default=1, ge=0.1, le=10, description="Factor by which surveys overstate abundance")
    final_survey_bias: float | None = Field(default=None, ge=0.1, le=10, description="That factor after 100 years")
    survey_correlation: float = Field(default=0, ge=0, le=0.99, description="Of successive surveys' log-normal errors")
    index_interval: int = Field(default=0, ge=0, le=1000, description="Years between relative indices; 0 for none")
    index_cv: float = Field(default=0.3, ge=0.001, le=2, description="CV of an index of relative abundance")

    @abstractmethod
    def survey_errors(self, state: Arrays) -> SurveyErrors:
        """The errors of future surveys of the stocks that conditioning left in this `state`."""

    def survey_years(self, area: str, managed: range, after_real_surveys: bool) -> list[int]:
        """The years of an area's simulated surveys, in a trial that is `managed` in these years."""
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
        return min(first_year, self.first_survey_year or first_year)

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
        return idle("index_cv", "index_interval is 0", not self.index_interval)


class StatedCV(Observation):
    """Surveys whose CV at 0.6 K the trial states (Annex F, Appendix 3, section B.1)."""

    chosen_by = ("survey_cv",)

    survey_cv: float = Field(ge=0.001, le=2, description="CV that a survey reports at 0.6 K: 0.25 for 25%")
    survey_true_cv: float | None = Field(
        default=None, ge=0.001, le=2, description="CV that it really has there; survey_cv unless given"
    )

    def survey_errors(self, state: Arrays) -> SurveyErrors:
        """α² and β² from the reported and the true CV (Annex F, eqs 12 and 14)."""
        true_cv = self.survey_true_cv or self.survey_cv
        theta2 = self.survey_cv**2 / (A2 + B2 / REFERENCE_DEPLETION)
        eta = (true_cv**2 - self.survey_cv**2) / (0.1 + 0.013 / REFERENCE_DEPLETION)
        lognormal = theta2 * A2 + 0.1 * eta
        sightings = theta2 * B2 + 0.013 * eta
        if min(lognormal, sightings) <= 0:
            raise ValueError("survey_true_cv is so far below survey_cv that a variance is negative; raise it")
        return SurveyErrors(lognormal, sightings, theta2 * A2, theta2 * B2 / sightings, freedom=19)

    @model_validator(mode="after")
    def _variances_are_positive(self) -> Self:
        self.survey_errors({})
        return self


class PastCV(Observation):
    """Surveys that are as precise as each area's real ones (the minke draft, section F).

    Conditioning must leave τ [replicate, area] in the state, as `survey_scale`.
    """

    additional_cv: float = Field(ge=0, le=2, description="CV of the variance that a survey has but does not report")

    def survey_errors(self, state: Arrays) -> SurveyErrors:
        """α² and β² from τ and the additional variance (the minke draft, eqs F.5 to F.7)."""
        lognormal = ALPHA2 * state["survey_scale"]
        sightings = BETA2 * state["survey_scale"]
        return SurveyErrors(lognormal + self.additional_cv**2, sightings, lognormal, 1.0, freedom=10, by_estimate=True)


def survey_scale(squared_cv: Any, depletion: Any) -> Any:
    """τ of the minke draft's eq. F.4, from the means over an area's real surveys of CV² and of the share of K."""
    return squared_cv / (ALPHA2 + BETA2 / depletion)
