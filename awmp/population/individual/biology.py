"""The parameters of the individual-based model."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from awmp.core.parts import Share
from awmp.core.values import Values
from awmp.population.environment import USUAL_CATASTROPHE_SIZE


class Biology(Values):
    """A stock's life history, productivity and environment. Lists run from age 0; their last value holds on."""

    msyr: float | None = Field(
        default=None, ge=0.001, le=0.15, description="MSY rate of the 1+ population, a year: 0.025 for 2.5%"
    )
    compensation: float | None = Field(default=None, ge=0.1, le=20, description="Degree of compensation, z")
    msyl: float | None = Field(
        default=None,
        ge=0.2,
        le=0.95,
        description="MSY level, as a share of the 1+ K; if set, it overrides compensation",
    )
    resilience: float | None = Field(
        default=None, gt=0, le=1000, description="Resilience, A; if set, it overrides msyr"
    )
    pristine_birth_rate: float | None = Field(
        default=None, gt=0, lt=1, description="Chance at K that a female who is able calves, f0; else from her survival"
    )

    survival: tuple[Annotated[float, Field(ge=0.1, le=0.999)], ...] = Field(description="Yearly survival at each age")
    maturity: tuple[Share, ...] = Field(description="Share of females that are mature at each age")
    recruitment: tuple[Share, ...] = Field(description="Share of whales that are open to the hunt at each age")
    senescence_age: int = Field(ge=3, le=250, description="Age from which females do not calve, years")
    calving_interval: int = Field(ge=1, le=10, description="Fewest years between births, if the first calf lives")

    survival_cv: float = Field(default=0, ge=0, le=0.5, description="CV of survival from year to year")
    survival_correlation: float = Field(default=0, ge=0, le=0.99, description="Correlation of successive survivals")
    birth_sd: float = Field(default=0, ge=0, le=2, description="Standard deviation of the logit of the birth rate")
    birth_correlation: float = Field(default=0, ge=0, le=0.99, description="Correlation of successive birth rates")
    catastrophe_probability: float = Field(default=0, ge=0, le=0.5, description="Chance of a catastrophe, a year")
    catastrophe_size: Share = Field(
        default=USUAL_CATASTROPHE_SIZE, description="Share of usual survival in a catastrophe; see catastrophe"
    )

    reading: Literal["reconciled", "printed"] = Field(
        default="reconciled", description="Sets density_dependence, maturation and catastrophe, unless they are given"
    )
    density_dependence: Literal["mature", "1+"] | None = Field(
        default=None, description="What slows births: mature females (reconciled) or 1+ whales (printed)"
    )
    maturation: Literal["age_before", "age_after"] | None = Field(
        default=None, description="Step 9 uses the age before the year's end (reconciled) or after it (printed)"
    )
    catastrophe: Literal["falls_to", "falls_by"] | None = Field(
        default=None, description="Survival falls to catastrophe_size (reconciled) or by it (printed)"
    )
    birth_sd_of: Literal["innovation", "anomaly"] = Field(
        default="innovation", description="Whether birth_sd is that of each year's new shock or of the whole anomaly"
    )
    catch_by_sex: bool = Field(default=True, description="Take half of a limit, rounded down, from females")
    female_share: Share | None = Field(
        default=None, description="Chance that a whale that is taken is female; if set, it overrides catch_by_sex"
    )

    protect_mothers: bool = Field(default=False, description="Spare females that have a calf")
    allee_size: float = Field(
        default=0, ge=0, description="1+ whales at which an Allee effect halves births; 0 for none"
    )
    birth_catastrophe_probability: float = Field(default=0, ge=0, le=0.5, description="Chance that births fail, a year")
    birth_catastrophe_size: Share = Field(default=0, description="Share of the usual birth rate left when births fail")

    @model_validator(mode="after")
    def _productivity_is_given(self) -> Self:
        if not (self.msyr or self.resilience):
            raise ValueError("give a value for msyr, or for resilience")
        if not (self.compensation or self.msyl):
            raise ValueError("give a value for compensation, or for msyl")
        return self

    @model_validator(mode="after")
    def _ages_make_sense(self) -> Self:
        if not self.survival:
            raise ValueError("survival is empty; give a value for age 0 at least")
        for name in ("maturity", "recruitment"):
            shares = getattr(self, name)
            falls = any(older < younger for younger, older in pairwise(shares))
            if not shares or shares[0] != 0 or shares[-1] != 1 or falls:
                raise ValueError(f"{name} must rise from 0 at age 0 to 1 at its last age, and never fall")
        if max(len(self.survival), len(self.maturity), len(self.recruitment)) >= self.senescence_age:
            raise ValueError("senescence_age must be above the lengths of survival, maturity and recruitment")
        if self.survival_cv > self.highest_survival_cv:
            raise ValueError(f"survival_cv must be below {self.highest_survival_cv:.3f} for a survival so near to 1")
        return self

    @property
    def highest_survival_cv(self) -> float:
        """Just below the CV of a survival that is either 0 or 1, beyond which eq. A.3 has no solution."""
        return 0.95 * (1 / max(self.survival) - 1) ** 0.5

    @property
    def regulated_by_mature(self) -> bool:
        return self._reconciled(self.density_dependence, "mature")

    @property
    def matures_late(self) -> bool:
        return self._reconciled(self.maturation, "age_before")

    @property
    def catastrophe_survival(self) -> float:
        """The share of the usual survival that is left in a catastrophe: U_low of eq. A.2."""
        return self.catastrophe_size if self._reconciled(self.catastrophe, "falls_to") else 1 - self.catastrophe_size

    def _reconciled(self, choice: str | None, reconciled: str) -> bool:
        """Whether a key's `choice`, or else the trial's `reading`, is the reconciled one."""
        return choice == reconciled if choice else self.reading == "reconciled"

    def steady(self) -> Self:
        """The same stock in an environment that never varies."""
        return self.model_copy(
            update={"survival_cv": 0, "birth_sd": 0, "catastrophe_probability": 0, "birth_catastrophe_probability": 0}
        )
