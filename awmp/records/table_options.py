"""What a user may say about how their tables are to be read."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, Literal, TypeVar

from pydantic import Field, field_validator

from awmp.core.errors import unknown
from awmp.core.values import Values
from awmp.records.columns import KINDS, TableKind

Repeated = Literal["refuse", "average", "add"]  # what to do with surveys of one area and year
Value = TypeVar("Value")


class TableOptions(Values):
    """One set serves all the tables of a command or trial. A prefix, as in `surveys.code`, aims an entry at one."""

    column: dict[str, str] = Field(default={}, description='The column for a role, as in {estimate = "N"}')
    where: dict[str, list[str]] = Field(
        default={}, description='The rows to use, by a column\'s value or list of values, as in {code = "north1"}'
    )
    repeated_surveys: Repeated = Field(
        default="refuse",
        description="For surveys of one area and year: average counts of the same whales, or add those of parts",
    )
    repeated_catches: Literal["refuse", "add"] = Field(
        default="refuse", description="For catches of one year, area and sex: add those of different hunts"
    )
    year_ranges: Literal["refuse", "total", "mean"] = Field(
        default="refuse", description="Whether the catch of a range of years is their total or their yearly mean"
    )

    @field_validator("column", mode="before")
    @classmethod
    def _one_column_a_role(cls, given: Any) -> dict[str, str]:
        columns: dict[str, str] = {}
        for key, name in _pairs(given):
            table, role = split_prefix(key.lower())
            kinds = [KINDS[table]] if table else KINDS.values()
            roles = [known for kind in kinds for known in kind.roles]
            if role not in roles:
                raise ValueError(f"the role comes first, as in estimate=N: {unknown('role', role, roles)}")
            if columns.setdefault(key.lower(), name) != name:
                raise ValueError(f"{key} can have only one column")
        return columns

    @field_validator("where", mode="before")
    @classmethod
    def _lists_of_texts(cls, given: Any) -> dict[str, list[str]]:
        values: dict[str, list[str]] = {}
        for key, value in _pairs(given):
            values.setdefault(key, []).append(value)
        return values


def _pairs(given: Any) -> Iterator[tuple[str, str]]:
    """Keys and values as text, from "a=b" texts or from a table, in which TOML nests a dotted key."""
    if not isinstance(given, Mapping):
        for item in given if isinstance(given, list | tuple) else [given]:
            key, equals, value = str(item).partition("=")
            if not (key.strip() and equals):
                raise ValueError(f"{item!r} must be written NAME=VALUE")
            yield key.strip(), value.strip()
        return
    for key, value in given.items():
        if isinstance(value, Mapping):
            yield from ((f"{key}.{inner}", text) for inner, text in _pairs(value))
            continue
        values = value if isinstance(value, list | tuple) else [value]
        if not values:
            raise ValueError(f"{key} needs at least one value")
        yield from ((str(key), str(each).strip()) for each in values)


def split_prefix(key: str) -> tuple[str, str]:
    """The table at which a key is aimed, which is empty for all, and the rest of the key."""
    table, dot, rest = key.partition(".")
    return (table, rest) if dot and table in KINDS else ("", key)


def entries_for(entries: Mapping[str, Value], kind: TableKind) -> dict[str, Value]:
    """The entries that are open to a table, by their keys without a prefix. One that is aimed at it wins."""
    split = {split_prefix(key): entry for key, entry in entries.items()}
    for_all = {name: entry for (table, name), entry in split.items() if not table}
    return for_all | {name: entry for (table, name), entry in split.items() if table == kind.name}


def how_to_say(key: str, value: str, entry: str = "") -> str:
    """An option as it is typed, and as it stands in a trial file. `entry` is a key within `column` or `where`."""
    flag = "--" + key.replace("_", "-")
    quoted = json.dumps(value, ensure_ascii=False)
    if not entry:
        return f"{flag} {value} (in a trial, {key} = {quoted})"
    typed = f"{entry}={value}"
    if not all(character.isalnum() or character in "=._+-" for character in typed):
        typed = f'"{typed}"'
    toml_key = entry if entry.isascii() and entry.isidentifier() else json.dumps(entry, ensure_ascii=False)
    return f"{flag} {typed} (in a trial, {key} = {{{toml_key} = {quoted}}})"
