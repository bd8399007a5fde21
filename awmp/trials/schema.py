"""What a trial may say. Built-in and users' trials share this schema."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self, TypeVar

from pydantic import Field, model_validator

from awmp.core.values import Values
from awmp.observation.design import SurveyDesign
from awmp.population.individual.biology import Biology

STATUSES = ("printed", "inferred", "cited", "assumed")  # the first word of a value's source
Part = TypeVar("Part", bound=Values)


class Management(Values):
    years: int = Field(ge=1, le=1000, description="Years of management")
    limit_interval: int = Field(ge=1, le=1000, description="Years for which a limit holds")
    need: float = Field(ge=0, allow_inf_nan=True, description="Whales needed a year; inf for no bound")


class AssumedDepletion(Values):
    """A past hunt, at a constant rate, that leaves each replicate at the trial's depletion."""

    burn_in_years: int = Field(ge=0, le=1000, description="Years without a hunt, starting from K")
    history_years: int = Field(ge=2, le=1000, description="Years of hunting before management")
    depletion_tolerance: float = Field(ge=0.0001, le=0.1, description="How near to depletion a replicate must start")
    pool: int = Field(ge=1, le=10_000, description="Histories whose mean catch an SLA is told")
    rate_solved_in: Literal["same", "steady"] = Field(
        default="same", description="The environment in which the past harvest rate is solved; steady is a diagnostic"
    )


class Settings(Management, SurveyDesign):
    """The values that every trial has."""

    replicates: ClassVar[int]  # unless the user says otherwise

    def part(self, kind: type[Part]) -> Part:
        """The values of one of the base classes alone, so that a cache key holds nothing else."""
        return kind.model_validate({name: getattr(self, name) for name in kind.model_fields})


class IndividualSettings(Settings, AssumedDepletion, Biology):
    """A trial on the individual-based model."""

    replicates = 250

    @model_validator(mode="after")
    def _start_is_alive(self) -> Self:
        if self.depletion_tolerance >= self.depletion:
            raise ValueError("depletion_tolerance must be below depletion, or a replicate could start extinct")
        return self


MODELS: dict[str, type[Settings]] = {"individual": IndividualSettings}


@dataclass(frozen=True, kw_only=True)
class Trial:
    """A named scenario, and where each of its values came from."""

    name: str
    description: str
    model: str
    settings: Settings
    sources: dict[str, str]

    def record(self) -> dict[str, Any]:
        """The whole trial, in a form that JSON can hold."""
        values = {key: "inf" if value == float("inf") else value for key, value in self.settings}
        return {**vars(self), "settings": values}
