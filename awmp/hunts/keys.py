"""The keys that every aboriginal hunt has, whether it is a trial's first or a further one."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from awmp.core.errors import InputError, unknown
from awmp.core.parts import Name, Part, Share, idle
from awmp.hunts.areas import ManagementArea
from awmp.records.geography import Geography
from awmp.records.history import MOST_BLOCK_YEARS, parts_of
from awmp.sla.spec import SLA, parse_sla

MOST_DRAWN_STRIKES = 1000  # a year, in a hunt that goes strike by strike

Count = Literal["struck", "landed", "lost", "protected"]
Caps = dict[Count, Annotated[int, Field(ge=0)]]
YearAsText = Annotated[str, Field(pattern=r"^-?[0-9]{1,4}$")]  # the keys of a TOML table are text
StockName = Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]  # some trials number their stocks

_OF_SINGLE_STRIKES = "yearly_caps", "block_caps", "protected_stock"
_OF_A_PROTECTED_STOCK = "mistaken_for_protected", "mistaken_for_other", "lost_are_protected"


class HuntKeys(Part):
    """One aboriginal hunt: where it is, its need, its schedule and its account of strikes."""

    limit_interval: int = Field(ge=1, le=MOST_BLOCK_YEARS, description="Years for which a limit holds")
    limit_lead: int | None = Field(
        default=None, ge=0, le=50, description="Years before its block that each limit but the first is set"
    )
    need: float = Field(ge=0, allow_inf_nan=True, description="Whales needed a year; inf for no bound")
    final_need: float | None = Field(default=None, ge=0, description="Need after 100 years, if it changes")
    need_from: dict[YearAsText, Annotated[float, Field(ge=0)]] = Field(
        default={}, description="Need from each of these years on, as in {2030 = 160, 2060 = 200}"
    )
    need_by_block: bool | None = Field(
        default=None, description="Sum need over each block, take it in equal parts, and judge it by block"
    )
    block_quota: bool = Field(default=False, description="Let a block's strikes be used in any of its years")
    carryover: float = Field(default=0, ge=0, le=10, description="Unused strikes kept, at most, over the yearly limit")
    share_used: Share | None = Field(default=None, description="Share of each year's allowed strikes that is used")
    grace_years: int | None = Field(
        default=None, ge=1, le=1000, description="Years without a survey after which limits are cut"
    )
    first_limit_floor: float = Field(default=0, ge=0, description="The least first limit, for every rule but zero")
    struck_survival: float = Field(default=0, ge=0, le=0.99, description="Share of struck whales that survive")
    lost_share: Share | None = Field(
        default=None, description="Share of struck whales that are not landed; struck_survival unless given"
    )
    area: Name | dict[Name, Share] | None = Field(
        default=None, description="Where the hunt is, or the share of its limit in each area, as in {east = 1}"
    )
    areas_shown: tuple[Name, ...] = Field(
        default=(), description="The areas whose catches and surveys the rule is shown; else those of the hunt"
    )

    strike_by_strike: bool | None = Field(default=None, description="Draw each struck whale's stock and fate")
    yearly_caps: Caps = Field(
        default={}, description="Most whales a year that are struck, landed, lost or protected, as in {lost = 3}"
    )
    block_caps: Caps = Field(
        default={}, description="Most whales a block that are struck, landed, lost or protected, as in {landed = 20}"
    )
    block_cap_years: int | None = Field(
        default=None, ge=1, le=MOST_BLOCK_YEARS, description="Years in a block of block_caps; else limit_interval"
    )
    limit_counts: Literal["struck", "landed", "protected"] | None = Field(
        default=None, description="The whales that the rule's limit counts; else those struck"
    )
    protected_stock: StockName | None = Field(default=None, description="The stock whose whales count as protected")
    mistaken_for_protected: Share | None = Field(
        default=None, description="Chance that a landed whale of another stock is deemed protected"
    )
    mistaken_for_other: Share | None = Field(
        default=None, description="Chance that a landed whale of the protected stock is not deemed so"
    )
    lost_are_protected: bool | None = Field(default=None, description="Deem every lost whale protected")

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.final_need is not None and self.need == float("inf"):
            raise ValueError("final_need is set, so need must be finite")
        if self.chance_lost < self.struck_survival:
            raise ValueError("lost_share must be at least struck_survival, since only a lost whale can survive")
        if isinstance(self.area, dict) and abs(sum(self.area.values()) - 1) > 1e-6:
            raise ValueError("the shares in area must add up to 1")
        if self.strike_by_strike:
            self._check_single_strikes()
            return self
        for key in _OF_SINGLE_STRIKES:
            if getattr(self, key):
                raise ValueError(f"{key} needs strike_by_strike = true")
        if self.limit_counts not in (None, "struck"):
            raise ValueError("limit_counts needs strike_by_strike = true")
        return self

    def _check_single_strikes(self) -> None:
        counts_protected = "protected" in (self.limit_counts, *self.yearly_caps, *self.block_caps)
        if counts_protected and not self.protected_stock:
            raise ValueError("a limit or a cap counts protected whales, so give protected_stock")
        if isinstance(self.area, dict) and len(self.area) > 1:
            raise ValueError("a hunt with strike_by_strike has one area; give its name as area")
        greatest_need = max(self.need, self.final_need or 0, *self.need_from.values())
        if min(greatest_need, self.yearly_caps.get("struck", np.inf)) > MOST_DRAWN_STRIKES:
            raise ValueError(
                f"strike_by_strike is for a small hunt: give a need or yearly_caps.struck of {MOST_DRAWN_STRIKES} "
                "or less"
            )

    @property
    def chance_lost(self) -> float:
        """The share of struck whales that are not landed."""
        return self.struck_survival if self.lost_share is None else self.lost_share

    @property
    def keeps_account(self) -> bool:
        """Whether a year's strikes can depend on those of earlier years, or on the age of the latest survey."""
        return bool(self.block_quota or self.carryover or self.grace_years or self.strike_by_strike)

    def yearly_need(self, years: range) -> np.ndarray:
        """Whales needed in `years`, which start with management. A trend lasts a century (Annex F, section C)."""
        whole_blocks = math.ceil(len(years) / self.limit_interval)
        steps = np.arange(whole_blocks * self.limit_interval)
        need = np.full(len(steps), self.need)
        if self.final_need is not None:
            need += np.minimum(steps, 100) * (self.final_need - self.need) / 100
        for year in sorted(self.need_from, key=int):
            need[years.start + steps >= int(year)] = self.need_from[year]
        if self.need_by_block:
            need = need.reshape(whole_blocks, -1).mean(axis=1).repeat(self.limit_interval)
        return need[: len(years)]

    def own_area(self, geography: Geography, prefix: str = "") -> ManagementArea:
        """The areas that `area` and `areas_shown` name. A message puts the `prefix` before a key.

        The hunted stock is the one with the greatest share of its whales there.
        """
        areas = geography.areas
        if self.area is None and len(areas) > 1:
            raise InputError(f"give a value for {prefix}area, the place of the hunt: one of {', '.join(areas)}")
        shares = self.area if isinstance(self.area, dict) else {self.area or areas[0]: 1.0}
        seen = self.areas_shown or tuple(shares)
        for key, names in (("area", shares), ("areas_shown", seen)):
            for name in names:
                if name not in areas:
                    raise InputError(f"{prefix}{key}: {unknown('area', name, areas)}")
        if not self.areas_shown:
            _check_surveyed_alone(seen, geography, prefix)
        share_there = geography.presence @ np.isin(areas, list(shares))
        return ManagementArea(
            seen=seen,
            small_areas=(shares,),
            boundary=areas if len(areas) == 1 else None,
            stock=int(share_there.argmax()),
        )

    def check_single_strikes_in(self, area: ManagementArea, geography: Geography, prefix: str = "") -> None:
        """Refuse a hunt that cannot go strike by strike among these stocks and areas."""
        if self.protected_stock and self.protected_stock not in geography.stocks:
            raise InputError(f"{prefix}protected_stock: {unknown('stock', self.protected_stock, geography.stocks)}")
        if self.strike_by_strike and list(area.small_areas[0].values()) != [1]:
            raise InputError(f"{prefix}strike_by_strike needs a hunt that takes its whole limit in one area")

    def idle_keys(self) -> dict[str, str]:
        yearly = "limit_interval is 1 (a rule with blocks of its own, such as ml or cla, is the exception)"
        return {
            **idle("block_quota", yearly, self.limit_interval == 1),
            **idle("need_by_block", "limit_interval is 1", self.limit_interval == 1),
            **idle("block_cap_years", "block_caps is not set", not self.block_caps),
            **idle(" ".join(_OF_A_PROTECTED_STOCK), "protected_stock is not set", not self.protected_stock),
        }


def _check_surveyed_alone(seen: tuple[str, ...], geography: Geography, prefix: str) -> None:
    """Refuse to hide from a rule every real survey of its areas, because those cover other areas too."""
    covering = [label for label in geography.surveyed if set(parts_of(label)) & set(seen)]
    if covering and not any(set(parts_of(label)) <= set(seen) for label in covering):
        quoted = ", ".join(f'"{area}"' for area in parts_of(covering[0]))
        raise InputError(
            f"{', '.join(seen)} has been surveyed only as {covering[0]}; "
            f"list the areas whose data the rule is to see, as in {prefix}areas_shown = [{quoted}]"
        )


class FurtherHunt(HuntKeys):
    """An aboriginal hunt besides the first. Its rule is a part of the trial."""

    rule: Name = Field(description="The hunt's SLA, written as for --sla")
    limit_interval: int = Field(default=1, ge=1, le=MOST_BLOCK_YEARS, description="Years for which a limit holds")
    survey_lag: int | None = Field(
        default=None, ge=1, le=50, description="Years until this hunt can use a survey; else the trial's survey_lag"
    )

    @cached_property
    def _loaded(self) -> SLA:
        return parse_sla(self.rule)

    def sla(self, name: str) -> SLA:
        """The rule of the hunt of this `name`. Its files are read once, so that a run and its provenance agree."""
        try:
            return self._loaded
        except InputError as error:
            raise InputError(f"hunts.{name}.rule: {error}") from None
