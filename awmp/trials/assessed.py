"""The keys of a trial that is conditioned on a real stock's catches and surveys."""

# mypy: disable-error-code="valid-type"

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from awmp.core.values import Values
from awmp.records.tables import Repeated
from awmp.trials.priors import prior_within

Year = Annotated[int, Field(ge=1000, le=2500)]
Survival, Age, Rate = prior_within(0.1, 0.999), prior_within(0.5, 150), prior_within(0.001, 0.15)
AnyAge = prior_within(0, 150)
Level, Depletion, Size = prior_within(0.2, 0.95), prior_within(0.01, 1), prior_within(1, 1e7)
Positive = Annotated[float, Field(gt=0, lt=1)]
Observed = tuple[Positive, Positive] | tuple[()]
ABUNDANCE = "1+ whales in abundance_year, before survey_bias is divided out"


class Priors(Values):
    """What differs from one replicate to the next."""

    adult_survival: Survival = Field(description="Yearly survival after the transition age")
    juvenile_survival: Survival = Field(description="Yearly survival up to it; cut off at adult survival")
    transition_age: AnyAge = Field(description="Last age of juvenile survival; rounded")
    maturity_age: Age = Field(description="Age at which half of females have calved; rounded if knife-edged")
    msyr: Rate = Field(description="MSY rate, a year: 0.025 for 2.5%")
    msyl: Level = Field(description="MSY level, as a share of K")
    abundance: Size = Field(description=ABUNDANCE)
    start_depletion: Depletion = Field(
        default=1.0, description="Share of K, in the component that slows births, when the model starts"
    )


class Files(Values):
    """A real stock's record."""

    catches: str = Field(description="Whales killed each year: a file, or a built-in record")
    surveys: str = Field(description="Estimates of 1+ abundance: a file, or a built-in record")
    index: str | None = Field(default=None, description="A file of relative abundance, with the columns of surveys")
    repeated_surveys: Repeated = Field(default="refuse", description="What to do with surveys of one area and year")


class Timeline(Values):
    """The years of the past, and what is added to its record."""

    first_year: Year = Field(description="The first year of management")
    start_year: Year = Field(description="The year in which the model starts; earlier catches are ignored")
    abundance_year: Year = Field(description="The year whose abundance K is solved to hit")
    other_deaths_since: Year | None = Field(default=None, description="From when other_deaths applied in the past too")
    extra_cv: float = Field(default=0, ge=0, le=2, description="Scatter of real surveys and indices beyond their CVs")

    @model_validator(mode="after")
    def _years_are_in_order(self) -> Self:
        if not self.start_year < self.abundance_year <= self.first_year:
            raise ValueError(
                f"abundance_year ({self.abundance_year}) must be after start_year ({self.start_year}), "
                f"and no later than first_year ({self.first_year})"
            )
        return self


class Assessment(Timeline):
    """That, and the age classes, by which draws from the priors are judged too."""

    calf_share: Observed = Field(default=(), description="Observed share of calves, and its scale")
    mature_share: Observed = Field(default=(), description="The same for mature whales of both sexes")
    share_years: tuple[Year, Year] | tuple[()] = Field(
        default=(), description="The first and last years over which those were observed"
    )
    share_freedom: float = Field(default=5, gt=0, le=1000, description="Degrees of freedom of their Student t errors")

    @property
    def observed_years(self) -> range:
        """Those of the shares; none if there is no share."""
        known = self.share_years and (self.calf_share or self.mature_share)
        return range(self.share_years[0], self.share_years[-1] + 1) if known else range(0)  # type: ignore[misc]

    @model_validator(mode="after")
    def _shares_have_years(self) -> Self:
        years = self.observed_years
        if (
            self.calf_share or self.mature_share
        ) and not self.start_year <= years.start < years.stop <= self.first_year:
            raise ValueError("share_years must be in order, from start_year on and before first_year")
        return self


class Selection(Values):
    """How parameter sets are chosen from the draws."""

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
