"""How often a stock is surveyed and sampled, and how well."""

from typing import NamedTuple, Self

from pydantic import Field, model_validator

from awmp.core.values import Values

A2, B2 = 0.02, 0.012  # Annex F's a² and b²
REFERENCE_DEPLETION = 0.6  # a trial's CVs are those of a stock at this share of K


class SurveyVariances(NamedTuple):
    """Annex F's θ², α² and β²."""

    scale: float
    lognormal: float
    sightings: float


class SurveyDesign(Values):
    survey_interval: int = Field(ge=1, le=1000, description="Years between surveys")
    survey_cv: float = Field(ge=0.001, le=2, description="CV that a survey reports at 0.6 K: 0.25 for 25%")
    survey_true_cv: float | None = Field(
        default=None, ge=0.001, le=2, description="CV that it really has there; survey_cv unless given"
    )
    survey_bias: float = Field(default=1, ge=0.1, le=10, description="Factor by which surveys overstate abundance")
    final_survey_bias: float | None = Field(default=None, ge=0.1, le=10, description="That factor after 100 years")
    survey_correlation: float = Field(default=0, ge=0, le=0.99, description="Of successive surveys' log-normal errors")

    @property
    def survey_variances(self) -> SurveyVariances:
        """Annex F, eq. 14."""
        scale = self.survey_cv**2 / (A2 + B2 / REFERENCE_DEPLETION)
        additional = ((self.survey_true_cv or self.survey_cv) ** 2 - self.survey_cv**2) / (
            0.1 + 0.013 / REFERENCE_DEPLETION
        )
        return SurveyVariances(scale, scale * A2 + 0.1 * additional, scale * B2 + 0.013 * additional)

    @model_validator(mode="after")
    def _variances_are_positive(self) -> Self:
        if min(self.survey_variances) <= 0:
            raise ValueError("survey_true_cv is so far below survey_cv that a variance is negative; raise it")
        return self


class SampleDesign(Values):
    sample_size: int = Field(ge=0, le=100_000, description="Whales measured for age class with each survey; 0 for none")
    length_bias: float = Field(default=0, ge=-20, le=20, description="Years by which whales seem to reach 12.9 m early")
    length_error: float = Field(default=1, gt=0, le=20, description="Factor on the spread of the age at 12.9 m")
