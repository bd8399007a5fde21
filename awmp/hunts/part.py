"""The keys of a trial's hunts, and the areas that they put under each rule."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from awmp.core.parts import Part, Year, idle
from awmp.records.geography import Geography

_OF_STRIKES = (
    "need",
    "final_need",
    "limit_interval",
    "block_quota",
    "carryover",
    "first_limit_floor",
    "struck_survival",
)


@dataclass(frozen=True, kw_only=True)
class ManagementArea:
    """The areas for which one rule sets one limit."""

    seen: tuple[str, ...]  # the areas whose data the rule is given
    small_areas: tuple[dict[str, float], ...]  # for each, the share of its limit that is taken in each of its areas
    pooled: tuple[str, ...] = ()  # History.areas
    boundary: tuple[str, ...] | None = None  # History.boundary
    stock: int = 0  # the hunted stock, which H is told about
    commercial_rule: str = ""  # its spec; empty for the aboriginal hunt, which has one Small Area
    term: int = 0  # the most years for which a commercial limit stands

    @property
    def commercial(self) -> bool:
        return bool(self.commercial_rule)

    @property
    def first_hunted(self) -> str:
        """The first of the areas in which the limit is taken."""
        return next(iter(self.small_areas[0]))


class Hunts(Part):
    """One aboriginal hunt, of one stock in one area."""

    years: int = Field(ge=1, le=1000, description="Years of management")
    limit_interval: int = Field(ge=1, le=1000, description="Years for which a limit holds")
    need: float = Field(ge=0, allow_inf_nan=True, description="Whales needed a year; inf for no bound")
    final_need: float | None = Field(default=None, ge=0, description="Need after 100 years, if it changes")
    block_quota: bool = Field(default=False, description="Let a block's strikes be used in any of its years")
    carryover: float = Field(default=0, ge=0, le=10, description="Unused strikes kept, at most, over the yearly limit")
    first_limit_floor: float = Field(default=0, ge=0, description="The least first limit, for every rule but zero")
    struck_survival: float = Field(default=0, ge=0, le=0.99, description="Share of struck whales that survive")
    other_deaths: float = Field(
        default=0, ge=0, le=1e6, description="Other human-caused deaths a year, such as bycatch"
    )
    other_deaths_since: Year | None = Field(
        default=None, description="The first year of other_deaths; else the first of management"
    )
    tons_per_whale: float | None = Field(default=None, gt=0, le=200, description="Yield, where species share a need")
    require: tuple[str, ...] = Field(
        default=(), description="What awmp compare asks of a rule unless told otherwise, each like D1:p5>=0.5"
    )

    @model_validator(mode="after")
    def _need_can_change(self) -> Self:
        if self.final_need is not None and self.need == float("inf"):
            raise ValueError("final_need is set, so need must be finite")
        return self

    def management_areas(self, geography: Geography) -> tuple[ManagementArea, ...]:
        """The area of the aboriginal hunt, and then those of any commercial hunts."""
        [area] = geography.areas
        return (ManagementArea(seen=(area,), small_areas=({area: 1.0},), boundary=(area,)),)

    def yearly_need(self) -> np.ndarray:
        """Whales needed in each year of management. Need changes for a century at most (Annex F, section C)."""
        need = np.full(self.years, self.need)
        if self.final_need is not None:
            need += np.minimum(np.arange(self.years), 100) * (self.final_need - self.need) / 100
        return need

    def other_deaths_in(self, years: np.ndarray, first_year: int) -> np.ndarray:
        """Other human-caused deaths in each of these `years`, when management starts in `first_year`."""
        return np.where(years >= (self.other_deaths_since or first_year), self.other_deaths, 0.0)

    def without_strikes(self) -> dict[str, Any]:
        """The values that still count when the SLA allows no strike."""
        return {key: value for key, value in self if key not in _OF_STRIKES}

    def idle_keys(self) -> dict[str, str]:
        yearly = "limit_interval is 1 (a rule with blocks of its own, such as ml or cla, is the exception)"
        return {
            **idle("block_quota", yearly, self.limit_interval == 1),
            **idle("other_deaths_since", "other_deaths is 0", not self.other_deaths),
        }
