"""The kinds of table, and which of a header's columns serves each role."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from awmp.records.vocabulary import (
    CATCH,
    ERRORS,
    ESTIMATE,
    RELATIVE_ESTIMATE,
    SERIES,
    SEXES,
    YEARS,
    Vocabulary,
    column_name,
    meaning_of,
    tidy,
)

Candidates = dict[str, list[int]]  # the places of the columns that could serve each role


@dataclass(frozen=True)
class TableKind:
    """What the columns of one kind of table are for."""

    name: str  # the prefix that aims an option at it; empty if it takes no options
    roles: Vocabulary
    needs: Mapping[str, Sequence[str]]  # each role that is needed, and the sets of roles that may stand for it

    def candidates(self, header: Sequence[str], chosen: Mapping[str, str]) -> Candidates:
        """For each role: the columns `chosen` by the user, or else named as the role, or else by the field's words."""
        found: Candidates = {}
        for role, name in chosen.items():
            found |= chosen_columns(header, role, name)
        for role_of in (_own_name, meaning_of):
            taken = set(map(base_of, found))
            open_roles = {role: words for role, words in self.roles.items() if role not in taken}
            for place, cell in _unclaimed(header, found).items():
                role = role_of(cell, open_roles)
                if role:
                    found.setdefault(role, []).append(place)
        if "female" in self.roles and not {"female", "male"} <= found.keys():
            pairs = _pairs_by_sex(_unclaimed(header, found))
            if pairs:
                return {role: places for role, places in found.items() if role not in SEXES} | pairs
        return found

    def lacking(self, roles: Iterable[str]) -> list[str]:
        """The needs that these `roles` do not meet."""
        found = set(map(base_of, roles))
        lacking = []
        for need, other_ways in self.needs.items():
            if need not in found and not any(found.issuperset(way.split()) for way in other_ways):
                lacking.append(need)
        return lacking


class AnyColumns(TableKind):
    """A table in which each column's name is its role."""

    def candidates(self, header: Sequence[str], chosen: Mapping[str, str]) -> Candidates:
        found: Candidates = {}
        if not any(header[1:] or header):  # a title fills only the first cell
            return found
        for place, cell in enumerate(header):
            if tidy(cell) or place == 0:  # the corner of a matrix may have no name
                found.setdefault(tidy(cell), []).append(place)
        return found

    def lacking(self, roles: Iterable[str]) -> list[str]:
        return [] if list(roles) else ["anything"]


_YEAR_WAYS = ["season", "first_year last_year"]
_SURVEY_NEEDS = {"year": _YEAR_WAYS, "estimate": [], "cv": ["se", "lower upper", "interval"]}
CATCHES = TableKind(
    "catches",
    {**YEARS, "catch": CATCH, "area": "area", "sex": "sex|gender", **SEXES},
    {"year": _YEAR_WAYS, "catch": ["female male"]},
)
SURVEYS = TableKind(
    "surveys",
    {**YEARS, "estimate": ESTIMATE, **ERRORS, "area": "area", "minimum": "minimum", "use": "use"},
    _SURVEY_NEEDS,
)
INDEX = TableKind(
    "index",
    {**YEARS, "estimate": RELATIVE_ESTIMATE, **ERRORS, "area": "area", "series": SERIES},
    _SURVEY_NEEDS,
)
TRAJECTORIES = TableKind(
    "trajectories",
    {
        "scenario": "scenario|trial",
        "replicate": "replicate|rep|sim|simulation",
        "year": "year|yr",
        "population": "population|n|abundance",
    },
    {"scenario": [], "replicate": [], "year": [], "population": []},
)
ANY_COLUMNS = AnyColumns("", {}, {})
KINDS = {kind.name: kind for kind in (CATCHES, SURVEYS, INDEX, TRAJECTORIES)}


def base_of(role: str) -> str:
    """A role without its label. Columns that share a role have labels, as in "north:female" and "Lost:catch"."""
    return role.rpartition(":")[2]


def columns_named(header: Sequence[str], name: str) -> list[int]:
    """The places of the columns that a user means by `name`: those spelt just so, or else in any case."""
    exact = [place for place, cell in enumerate(header) if tidy(cell) == name]
    return exact or [place for place, cell in enumerate(header) if column_name(cell) == column_name(name)]


def chosen_columns(header: Sequence[str], role: str, name: str) -> Candidates:
    """The column that the user names for a role, if the header has it. A catch may name several, as in "A,B"."""
    whole = columns_named(header, name)
    if whole:
        return {role: whole}
    parts = {f"{part}:{role}": columns_named(header, part) for part in map(str.strip, name.split(","))}
    return parts if role == "catch" and all(parts.values()) else {}


def _own_name(cell: str, roles: Vocabulary) -> str:
    return column_name(cell) if column_name(cell) in roles else ""


def _unclaimed(header: Sequence[str], found: Candidates) -> dict[int, str]:
    claimed = set().union(*found.values())
    return {place: cell for place, cell in enumerate(header) if cell and place not in claimed}


def _pairs_by_sex(columns: Mapping[int, str]) -> Candidates:
    """Columns such as north_f and north_m, which get the roles "north:female" and "north:male"."""
    found: Candidates = {}
    for place, cell in columns.items():
        for sex, pattern in SEXES.items():
            sex_last = re.fullmatch(rf"(?P<label>.+?)[ _.(-]+({pattern})\)?", tidy(cell), re.IGNORECASE)
            sex_first = re.fullmatch(rf"({pattern})[ _.(-]+(?P<label>.+?)\)?", tidy(cell), re.IGNORECASE)
            match = sex_last or sex_first
            if match:
                found.setdefault(f"{match['label']}:{sex}", []).append(place)

    def has_both_sexes(role: str) -> bool:  # length_m alone is in metres
        label = role.rpartition(":")[0]
        return {f"{label}:female", f"{label}:male"} <= found.keys()

    return {role: places for role, places in found.items() if has_both_sexes(role)}


def listed(names: Iterable[str], most: int = 8) -> str:
    """Distinct names for a message, cut short if they are many or long."""
    distinct = list(dict.fromkeys(names))
    shown = ", ".join(name[:40] if name.isprintable() and name else repr(name[:40]) for name in distinct[:most])
    return shown if len(distinct) <= most else f"{shown} and {len(distinct) - most} more"
