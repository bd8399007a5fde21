"""How often a stock is surveyed and sampled, and how well."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from pydantic import Field, model_validator

from awmp.core.values import Values

A2, B2 = 0.02, 0.012  # Annex F's a² and b²
ALPHA2, BETA2 = 0.12, 0.025  # the minke draft's α² and β², over τ
REFERENCE_DEPLETION = 0.6  # a trial's CVs are those of a stock at this share of K


class SurveyErrors(NamedTuple):
    """Each is a number, or an array [replicate, area]."""

    lognormal: Any  # the squared CV of Y: α²
    sightings: Any  # β²
    reported_base: Any  # a reported CV² is this, plus the next over the number of sightings
    reported_sightings: Any
    freedom: int  # of the chi-square in a reported CV
    by_estimate: bool = False  # whether those sightings are reckoned back from the estimate, so that Y counts too


class SurveyPlan(Values):
    survey_interval: int = Field(ge=1, le=1000, description="Years between surveys")
    survey_lag: int = Field(default=1, ge=1, le=50, description="Years until a survey can be used in a decision")
    survey_bias: float = Field(default=1, ge=0.1, le=10, description="Factor by which surveys overstate abundance")
    final_survey_bias: float | None = Field(default=None, ge=0.1, le=10, description="That factor after 100 years")
    survey_correlation: float = Field(default=0, ge=0, le=0.99, description="Of successive surveys' log-normal errors")
    index_interval: int = Field(default=0, ge=0, le=1000, description="Years between relative indices; 0 for none")
    index_cv: float = Field(default=0.3, ge=0.001, le=2, description="CV of an index of relative abundance")

    def survey_errors(self, state: Mapping[str, Any]) -> SurveyErrors:
        """The errors of surveys of the stocks that conditioning left in this `state`."""
        raise NotImplementedError


class SurveyDesign(SurveyPlan):
    """Annex F, section B.1."""

    survey_cv: float = Field(ge=0.001, le=2, description="CV that a survey reports at 0.6 K: 0.25 for 25%")
    survey_true_cv: float | None = Field(
        default=None, ge=0.001, le=2, description="CV that it really has there; survey_cv unless given"
    )

    def survey_errors(self, state: Mapping[str, Any]) -> SurveyErrors:
        """Annex F, eqs 12 and 14."""
        scale = self.survey_cv**2 / (A2 + B2 / REFERENCE_DEPLETION)  # θ²
        additional = ((self.survey_true_cv or self.survey_cv) ** 2 - self.survey_cv**2) / (
            0.1 + 0.013 / REFERENCE_DEPLETION
        )
        lognormal, sightings = scale * A2 + 0.1 * additional, scale * B2 + 0.013 * additional
        if min(lognormal, sightings) <= 0:
            raise ValueError("survey_true_cv is so far below survey_cv that a variance is negative; raise it")
        return SurveyErrors(lognormal, sightings, scale * A2, scale * B2 / sightings, 19)

    @model_validator(mode="after")
    def _variances_are_positive(self) -> Self:
        self.survey_errors({})
        return self


class SubareaDesign(SurveyPlan):
    """The minke draft, section F."""

    additional_cv: float = Field(ge=0, le=2, description="CV of the variance that a survey has but does not report")

    @staticmethod
    def survey_scale(squared_cv: Any, depletion: Any) -> Any:
        """τ of eq. F.4, from the means, over an area's past surveys, of the squared CV and of the share of K."""
        return squared_cv / (ALPHA2 + BETA2 / depletion)

    def survey_errors(self, state: Mapping[str, Any]) -> SurveyErrors:
        """Eqs F.5 to F.7."""
        lognormal, sightings = ALPHA2 * state["survey_scale"], BETA2 * state["survey_scale"]
        return SurveyErrors(lognormal + self.additional_cv**2, sightings, lognormal, 1.0, 10, by_estimate=True)


class SampleDesign(Values):
    sample_size: int = Field(ge=0, le=100_000, description="Whales measured for age class with each survey; 0 for none")
    length_bias: float = Field(default=0, ge=-20, le=20, description="Years by which whales seem to reach 12.9 m early")
    length_error: float = Field(default=1, gt=0, le=20, description="Factor on the spread of the age at 12.9 m")
