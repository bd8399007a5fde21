"""The options of the age-structured model that all replicates share."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from awmp.core.values import Values

Component = Literal["1+", "mature"]


class Structure(Values):
    """The ages, ogives and forms of density dependence (Annex F, Appendix 3, section A)."""

    plus_group: int = Field(ge=3, le=150, description="The last age, which holds all older whales")
    maturity_spread: float = Field(default=0, ge=0, le=20, description="Width of the maturity ogive; 0 for knife-edge")
    earliest_maturity: int = Field(default=2, ge=1, le=150, description="First age of a logistic maturity ogive")
    recruitment_age: float = Field(ge=0, le=150, description="Age at which half of whales are open to the hunt")
    recruitment_spread: float = Field(default=0, ge=0, le=20, description="Width of that ogive; 0 for knife-edge")
    earliest_recruitment: int = Field(default=2, ge=0, le=150, description="First age of a logistic recruitment ogive")
    recruitment_form: Literal["classes", "selectivity"] = Field(
        default="classes", description="A whale recruits once and for all, or the ogive weights each year's catch"
    )
    density_dependence: Component = Field(description="What slows births: 1+ whales or mature females")
    msyr_of: Component = Field(description="The component that is harvested in the definition of MSYR")
    msyl_of: Component = Field(description="The component in which MSYL is measured")
    female_share: float = Field(ge=0, le=1, description="Share of females in the catch")
    most_births: float | None = Field(default=None, gt=0, description="Cap on calves for each mature female, a year")
    allee_size: float = Field(
        default=0, ge=0, le=1e6, description="Depensation: 1+ whales at which births are halved; 0 for none"
    )
    juvenile_response: float = Field(
        default=0, ge=0, le=1, description="Share by which juvenile mortality falls as the stock goes from K to none"
    )

    @model_validator(mode="after")
    def _recruited_in_time(self) -> Self:
        if self.recruitment_age >= self.plus_group:
            raise ValueError("recruitment_age must be below plus_group")
        return self

    @property
    def tracks_unrecruited(self) -> bool:
        """Whether the whales that are not yet open to the hunt are counted apart."""
        return bool(self.recruitment_spread) and self.recruitment_form == "classes"


class Variation(Values):
    """Chance in births and deaths (Annex F, Adjunct 1)."""

    dynamics: Literal["deterministic", "demographic", "environmental", "correlated"] = Field(
        default="deterministic",
        description="No chance; chance births and deaths; good and bad years for births too; or runs of those",
    )
    birth_variance: float = Field(
        default=0.31, ge=0, le=4, description="Variance of the logit of the birth rate, if years vary"
    )
    birth_correlation: float = Field(
        default=0.756, ge=0, le=0.99, description="Correlation of that logit, if dynamics is correlated"
    )
    replacement_yield: Literal["expected", "realised"] = Field(
        default="expected", description="The births and deaths from which H reckons; realised is a known fault"
    )

    @property
    def birth_spread(self) -> float:
        """The standard deviation of the logit of the birth rate; 0 if years do not vary."""
        return math.sqrt(self.birth_variance) if self.dynamics in ("environmental", "correlated") else 0.0


class Trends(Values):
    """Straight-line changes from the start of management. They stop after 100 years."""

    final_k: float = Field(default=1, ge=0.05, le=20, description="K after 100 years of management, over the first K")
    final_msyr: float | None = Field(default=None, ge=0.001, le=0.15, description="MSYR after 100 years of management")
