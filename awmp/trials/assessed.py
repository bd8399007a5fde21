"""The keys of a trial that is conditioned on a real stock's catches and surveys."""

# mypy: disable-error-code="valid-type"

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from awmp.core.values import Values
from awmp.trials.priors import prior_within

Year = Annotated[int, Field(ge=1500, le=2500)]
Survival, Age, Rate = prior_within(0.1, 0.999), prior_within(0.5, 150), prior_within(0.001, 0.15)
Level, Depletion, Size = prior_within(0.2, 0.95), prior_within(0.01, 1), prior_within(1, 1e7)
Positive = Annotated[float, Field(gt=0, lt=1)]


class Priors(Values):
    """What differs from one replicate to the next."""

    adult_survival: Survival = Field(description="Yearly survival after the transition age")
    juvenile_survival: Survival = Field(description="Yearly survival up to it; cut off at adult survival")
    transition_age: Age = Field(description="Last age of juvenile survival; rounded")
    maturity_age: Age = Field(description="Age at which half of females have calved; rounded if knife-edged")
    msyr: Rate = Field(description="MSY rate, a year: 0.025 for 2.5%")
    msyl: Level = Field(description="MSY level, as a share of K")
    abundance: Size = Field(description="1+ whales in abundance_year, before survey_bias is divided out")
    start_depletion: Depletion = Field(
        default=1.0, description="Share of K, in the component that slows births, when the model starts"
    )


class Assessment(Values):
    """The years and the evidence on which draws from the priors are judged."""

    first_year: Year = Field(description="The first year of management")
    start_year: Year = Field(description="The year in which the model starts; earlier catches are ignored")
    abundance_year: Year = Field(description="The year whose abundance K is solved to hit")
    calf_share: tuple[Positive, Positive] | tuple[()] = Field(description="Observed share of calves, and its scale")
    mature_share: tuple[Positive, Positive] | tuple[()] = Field(description="The same for mature whales of both sexes")
    share_years: tuple[Year, Year] = Field(description="The first and last years over which those were observed")
    share_freedom: float = Field(gt=0, le=1000, description="Degrees of freedom of their Student t errors")

    @model_validator(mode="after")
    def _years_are_in_order(self) -> Self:
        if not self.start_year < self.abundance_year <= self.first_year:
            raise ValueError("abundance_year must be after start_year, and no later than first_year")
        first, last = self.share_years
        if (self.calf_share or self.mature_share) and not self.start_year <= first <= last < self.first_year:
            raise ValueError("share_years must be in order, from start_year on and before first_year")
        return self


class Selection(Values):
    """The data, and how parameter sets are chosen from the draws."""

    catches: str = Field(description="A built-in catch record, or a CSV file")
    surveys: str = Field(description="A built-in survey record, or a CSV file")
    first_survey_year: Year | None = Field(
        default=None, description="Of the first simulated survey; else survey_interval after the year before management"
    )
    draws: int = Field(ge=1, le=2_000_000, description="Draws from the priors")
    pool: int = Field(ge=1, le=10_000, description="Parameter sets kept; replicate i takes set i modulo this")
    selection: Literal["best", "resample"] = Field(
        default="best", description="Keep the draws of highest likelihood, or resample in proportion to it"
    )
    selection_msyr: Rate | None = Field(
        default=None, description="A prior on MSYR to choose the sets under, after which they are given msyr"
    )

    @model_validator(mode="after")
    def _enough_draws(self) -> Self:
        if self.draws < self.pool:
            raise ValueError("draws must be at least pool")
        return self
