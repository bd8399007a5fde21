"""An aboriginal hunt beside commercial ones, which the Revised Management Procedure (RMP) manages."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from awmp.core.errors import InputError, unknown
from awmp.core.parts import DataFile, Name, idle
from awmp.hunts.areas import ManagementArea
from awmp.hunts.part import Hunts
from awmp.records.geography import Geography
from awmp.records.history import parts_of
from awmp.records.tables import read_table
from awmp.sla.spec import parse_sla

SmallAreas = dict[str, dict[str, float]]  # by name, the share of each one's limit that is taken in each area


class WithCommercialHunts(Hunts):
    """The keys of the RMP."""

    commercial_rule: str = Field(default="cla", description="The rule of the RMP, which is cla with any parameters")
    commercial_interval: int = Field(ge=1, le=100, description="The most years for which a commercial limit stands")

    @model_validator(mode="after")
    def _first_hunt_has_its_place(self) -> Self:
        for key in ("area", "areas_shown"):
            if getattr(self, key):
                raise ValueError(f"the cells or the variant say where the first hunt is; remove {key}")
        return self

    def commercial_area(self, small_areas: SmallAreas) -> ManagementArea:
        """An area under the RMP. Its rule's limit must be nominal, since each Small Area's is phased out on its own."""
        is_cla = self.commercial_rule.partition(":")[0] == "cla"
        if not is_cla or parse_sla(self.commercial_rule).parameters["phase_out"]:
            example = '"cla:probability=0.41"'
            raise InputError(f"commercial_rule must be cla, with any parameters but phase_out, as in {example}")
        return ManagementArea(
            seen=_areas_in(small_areas),
            small_areas=tuple(small_areas.values()),
            commercial_rule=self.commercial_rule,
            term=self.commercial_interval,
        )


def _areas_in(small_areas: SmallAreas) -> tuple[str, ...]:
    return tuple(area for shares in small_areas.values() for area in shares)


class HuntsInCells(WithCommercialHunts):
    """The aboriginal hunt is in the last cell, of the last stock, and any commercial one in the first (Annex F,
    Appendix 3, section Di).
    """

    boundary_known: bool = Field(default=True, description="Tell the SLA which cells the hunted stock uses")
    assumed_cells: tuple[Name, ...] = Field(
        min_length=1, description="The cells that built-in rules add up if not told"
    )
    commercial_hunt: bool = Field(default=False, description="Let the RMP set a catch in the first cell")

    def first_and_commercial_areas(self, geography: Geography) -> tuple[ManagementArea, ...]:
        cells = geography.areas
        if not set(self.assumed_cells) <= set(cells):
            raise InputError(f"assumed_cells must be among the cells: {', '.join(cells)}")
        if self.commercial_hunt and len(cells) == 1:
            raise InputError("commercial_hunt needs a cell besides that of the aboriginal hunt")
        hunted_stock = len(geography.stocks) - 1
        used = tuple(cell for cell, share in zip(cells, geography.presence[hunted_stock], strict=True) if share)
        boundary = used if self.boundary_known else None
        aboriginal = ManagementArea(
            seen=cells,
            small_areas=({cells[-1]: 1.0},),
            pooled=boundary or self.assumed_cells,
            boundary=boundary,
            stock=hunted_stock,
        )
        commercial = self.commercial_area({cells[0]: {cells[0]: 1.0}})
        return (aboriginal, commercial) if self.commercial_hunt else (aboriginal,)

    def idle_keys(self) -> dict[str, str]:
        return {
            **super().idle_keys(),
            **idle("assumed_cells", "boundary_known is true", self.boundary_known),
            **idle("commercial_rule commercial_interval", "commercial_hunt is false", not self.commercial_hunt),
        }


class HuntsByVariant(WithCommercialHunts):
    """A management variant, read from a table with a row for each area that is managed (the minke draft, section I).

    A rule sets one limit for each management area. The RMP's is cascaded to that area's Small Areas, and an area takes
    its `share` of its Small Area's limit. Nothing is taken in an area that has no row.
    """

    chosen_by = ("variant",)

    variant: Annotated[str, DataFile("variants")] = Field(description="A built-in management variant, or a file")

    def first_and_commercial_areas(self, geography: Geography) -> tuple[ManagementArea, ...]:
        """The hunted stock is the one with the greatest share of its whales in the aboriginal hunt's area."""
        aboriginal, *commercial = _read_variant(self.path("variant"), geography)
        seen = _areas_in(aboriginal)
        share_there = geography.presence @ np.isin(geography.areas, seen)
        return (
            ManagementArea(seen=seen, small_areas=tuple(aboriginal.values()), stock=int(share_there.argmax())),
            *map(self.commercial_area, commercial),
        )


def _read_variant(path: Path, geography: Geography) -> list[SmallAreas]:
    """The Small Areas of each management area, that of the aboriginal hunt first."""
    table = read_table(path, ("area", "rule", "management_area", "small_area"), ("share",))
    rule_of: dict[str, str] = {}  # each management area
    home_of: dict[str, str] = {}  # each area: its management area
    small_areas_of: dict[str, SmallAreas] = defaultdict(dict)
    for row, line in enumerate(table["line"]):
        where = f"{path}, line {line}"
        area = str(table["area"][row])
        rule = table["rule"][row].lower()
        name = table["management_area"][row].upper()  # so that a slip of case makes no area of its own
        small_area = table["small_area"][row].upper()
        if area not in geography.areas:
            raise InputError(f"{where}: {unknown('area', area, geography.areas)}")
        if area in home_of:
            raise InputError(f"{where}: an earlier row has the area {area}; keep one")
        if not (name and small_area):
            raise InputError(f"{where}: name the management_area and the small_area; they may be the area's own name")
        if rule not in ("sla", "rmp") or rule_of.setdefault(name, rule) != rule:
            raise InputError(f"{where}: rule must be sla or rmp, and the same in all of a management_area")
        home_of[area] = name
        shares = small_areas_of[name].setdefault(small_area, {})
        shares[area] = float(table["share"][row])
        if shares[area] < 0 or sum(shares.values()) > 1 + 1e-9:
            raise InputError(f"{where}: share must be 0 or more, and those of a small_area must add up to at most 1")

    aboriginal = [small_areas_of[name] for name in rule_of if rule_of[name] == "sla"]
    if len(aboriginal) != 1 or len(aboriginal[0]) != 1:
        raise InputError(f"{path}: exactly one management_area must have the rule sla, and it must be one small_area")
    _check_joint_surveys(path, home_of, geography.surveyed)
    return aboriginal + [small_areas_of[name] for name in rule_of if rule_of[name] == "rmp"]


def _check_joint_surveys(path: Path, home_of: dict[str, str], surveyed: tuple[str, ...]) -> None:
    """Refuse a variant under which a managed area has no estimate, because its only one covers another's areas too."""
    for label in sorted(surveyed):
        areas = parts_of(label)
        is_split = len({home_of.get(area) for area in areas}) > 1
        for area in areas:
            if is_split and area in home_of and area not in surveyed:
                raise InputError(
                    f"{path}: {area} has been surveyed only as {label}, so put {' and '.join(areas)} in one "
                    "management_area; a share of 0 closes a sub-area"
                )
