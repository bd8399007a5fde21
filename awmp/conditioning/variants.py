"""Management variants (the minke draft, section I), read from a table with a row for each sub-area that is managed."""

from collections.abc import Collection, Sequence
from pathlib import Path

from awmp.conditioning.start import Ground
from awmp.core.errors import InputError, unknown
from awmp.records.history import parts_of
from awmp.records.tables import read_table

RULES = ("sla", "rmp")


def read_variant(
    path: Path, areas: Sequence[str], commercial_rule: str, term: int, surveyed: Collection[str]
) -> tuple[Ground, ...]:
    """A rule sets one limit for each management area. The RMP's is cascaded to that area's Small Areas, and a sub-area
    takes its `share` of its Small Area's limit. Nothing is taken in a sub-area that has no row.
    `surveyed` names the areas of the real surveys.
    """
    table = read_table(path, ("area", "rule", "management_area", "small_area"), ("share",))
    rules: dict[str, str] = {}
    grounds: dict[str, dict[str, dict[str, float]]] = {}
    rows = zip(
        *(table[name].tolist() for name in ("line", "area", "rule", "management_area", "small_area", "share")),
        strict=True,
    )
    for row, (line, area, rule, name, small, share) in enumerate(rows):
        where = f"{path}, line {line}"
        if area not in areas:
            raise InputError(f"{where}: {unknown('area', area, areas)}")
        if area in table["area"][:row]:
            raise InputError(f"{where}: an earlier row has the area {area}; keep one")
        if not (name and small):
            raise InputError(f"{where}: name the management_area and the small_area; they may be the area's own name")
        name, small = name.upper(), small.upper()  # so that a slip of case makes no area of its own
        if rule.lower() not in RULES or rules.setdefault(name, rule.lower()) != rule.lower():
            raise InputError(f"{where}: rule must be sla or rmp, and the same in all of a management_area")
        shares = grounds.setdefault(name, {}).setdefault(small, {})
        shares[area] = share
        if share < 0 or sum(shares.values()) > 1 + 1e-9:
            raise InputError(f"{where}: share must be 0 or more, and those of a small_area must add up to at most 1")
    aboriginal = [name for name in grounds if rules[name] == "sla"]
    if len(aboriginal) != 1 or len(grounds[aboriginal[0]]) != 1:
        raise InputError(f"{path}: exactly one management_area must have the rule sla, and it must be one small_area")
    homes = {area: name for name in grounds for shares in grounds[name].values() for area in shares}
    for label in sorted(surveyed):
        for area in (parts := parts_of(label)) if len({homes.get(part) for part in parts_of(label)}) > 1 else ():
            if area in homes and area not in surveyed:
                raise InputError(
                    f"{path}: {area} has been surveyed only as {label}, so put {' and '.join(parts)} in one "
                    "management_area; a share of 0 closes a sub-area"
                )
    return tuple(
        Ground(
            seen=tuple(area for shares in grounds[name].values() for area in shares),
            small_areas=tuple(grounds[name].values()),
            rule="" if name in aboriginal else commercial_rule,
            term=term,
        )
        for name in sorted(grounds, key=lambda name: name not in aboriginal)
    )
