"""A table's chosen rows, by the roles of its columns, and the account of what was read. No number is read here."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from itertools import compress
from pathlib import Path

from awmp.core.errors import InputError
from awmp.core.log import note_about, warn_about
from awmp.core.paths import bundled
from awmp.records.columns import TableKind, base_of, chosen_columns, columns_named, listed
from awmp.records.formats import Exact, Row
from awmp.records.headers import find_roles, find_table
from awmp.records.rows import data_rows, one_area_a_row
from awmp.records.table_options import TableOptions, entries_for, how_to_say, split_prefix
from awmp.records.vocabulary import REMARKS, meaning_of, tidy

MEGABYTES = 20


class Sheet:
    """The text of a user's table, cut to the rows that its options choose. It may have no rows."""

    def __init__(self, path: Path, kind: TableKind, options: TableOptions, megabytes: int = MEGABYTES) -> None:
        self.path = path
        self.kind = kind
        self.options = options
        self.is_ours = path.is_relative_to(bundled("data"))  # and so is read in silence
        self.conversions: list[str] = []  # for the account of what was read
        self.where: dict[str, list[str]] = {}  # the entries of that option which apply to it
        self.named_values: dict[int, set[str]] = {}  # those that the user chose, by the column's place
        column = {role: name for role, name in entries_for(options.column, kind).items() if role in kind.roles}
        where = entries_for(options.where, kind)

        table = find_table(path, kind, column, where.get("sheet", []), megabytes)
        self.place = table.place
        self.form = table.form
        self.separator = table.header.separator
        self.header = [tidy(cell) for cell in table.header.cells]
        if table.form.removeprefix("sheet ") in where.get("sheet", []):
            self.where["sheet"] = where.pop("sheet")

        self.roles = find_roles(table, self.header, kind, column)
        self.chosen = {role: name for role, name in column.items() if chosen_columns(self.header, role, name)}

        self.rows = data_rows(table, self.roles, self.warn)
        if len(self.roles_like("female")) > 1 and not self.roles_like("catch"):
            self._take_pairs_as_areas(warn="area" not in where)
        self.rows_in_file = self.rows

        for name, values in where.items():
            self._keep_where(name, values)

    def __len__(self) -> int:
        return len(self.rows)

    def line(self, row: int) -> int:
        return self.rows[row][0]

    def texts(self, role: str) -> list[str]:
        """The cells of a role's column."""
        return _column(self.rows, self.roles[role])

    def texts_in_file(self, role: str) -> list[str]:
        """The cells of a role's column, with those of the rows that were not chosen."""
        return _column(self.rows_in_file, self.roles[role])

    def name_of(self, role: str) -> str:
        return self.header[self.roles[role]]

    def roles_like(self, role: str) -> list[str]:
        """The roles of the columns that share `role`, each with its label if there are several."""
        return [each for each in self.roles if base_of(each) == role]

    def ways_to(self, need: str) -> list[str]:
        """The first role of each way in which the table meets a need. A way that the user chose comes first."""
        ways = [way.split() for way in (need, *self.kind.needs[need])]
        met = [way for way in ways if self.roles.keys() >= set(way)]
        return [way[0] for way in sorted(met, key=lambda way: way[0] not in self.chosen)]

    def ignore(self, *roles: str) -> None:
        """Leave the columns of these roles unused, and so have them reported."""
        self.roles = {role: place for role, place in self.roles.items() if role not in roles}

    def ignored(self) -> dict[int, list[str]]:
        """The cells of each named column that serves no role, by its place."""
        places = [place for place, name in enumerate(self.header) if name and place not in self.roles.values()]
        return {place: _column(self.rows, place) for place in places}

    def keep(self, wanted: Sequence[bool], why: str) -> None:
        self.rows = list(compress(self.rows, wanted))
        self.conversions.append(f"only rows with {why}")

    def error(self, row: int, role: str, remedy: str) -> InputError:
        text = self.texts(role)[row]
        shown = repr(text[:40]) if text else "empty"
        name = self.name_of(role) if ":" in role else role
        return InputError(f"{self.place} {self.line(row)}: {name} is {shown}; {remedy}")

    def warn(self, text: str) -> None:
        if not self.is_ours:
            warn_about(self.path, text)

    def how_to_choose(self, place: int, value: str) -> str:
        """The option that keeps the rows with this value in the column at `place`."""
        return how_to_say("where", value, self.header[place])

    def how_to_part(self, place: int, value: str) -> str:
        """The options for an ignored column that parts the rows into series, of which `value` names one."""
        advice = f"To keep one, give {self.how_to_choose(place, value)}"
        role = "series" if "series" in self.kind.roles else "area"
        if role in self.kind.roles.keys() - self.roles.keys():
            advice += f"; to keep them apart, {how_to_say('column', self.header[place], role)}"
        return advice

    def report(self, contents: str) -> None:
        """Say what was read, and warn of ignored columns that could matter. `contents` sums up the numbers."""
        if self.is_ours:
            return
        in_file = len(self.rows_in_file)
        rows = f"{len(self)} of {in_file}" if len(self) < in_file else f"{len(self)}"
        served = []
        for role in filter(None, self.roles):
            name = self.name_of(role)
            served.append(role if role in (name, name.lower()) else f"{base_of(role)} from {name!r}")
        ignored = {place: values for place, values in self.ignored().items() if place not in self.named_values}
        parts = {
            "Columns:": listed(served, 30),
            "Took": "; ".join(dict.fromkeys(self.conversions)),
            "Ignored:": listed((self.header[place] for place in ignored), 30),
        }
        account = [f"read {rows} {'row' if in_file == 1 else 'rows'} ({self.form}): {contents}"]
        account += [f"{heading} {words}" for heading, words in parts.items() if words]
        note_about(self.path, ". ".join(account))
        if self.kind.name:
            for place, values in ignored.items():
                self._warn_of_ignored(place, values)

    def _warn_of_ignored(self, place: int, values: list[str]) -> None:
        name = self.header[place]
        role = meaning_of(name, self.kind.roles)
        if role in {"year", "catch", "estimate"} - self.chosen.keys():
            self.warn(f"the column {name!r} was ignored; if it is the {role}, give {how_to_say('column', name, role)}")
        elif role in ("", "season") and _splits_into_series(name, values):
            advice = self.how_to_part(place, next(filter(None, values)))
            self.warn(f"the column {name!r} was ignored, though it parts the rows into {listed(values, 5)}. {advice}")

    def _take_pairs_as_areas(self, warn: bool) -> None:
        if "area" in self.roles:
            raise InputError(f"{self.path}: there are several columns for each sex; add a column of the whole catch")
        choice = how_to_say("where", self.roles_like("female")[0].removesuffix(":female"), "area")
        self.header, self.rows, self.roles = one_area_a_row(self.header, self.rows, self.roles)
        self.conversions.append("each pair of columns by sex as a row of its own area")
        if warn:
            self.warn(f"every pair of columns by sex was counted; if they overlap, choose as with {choice}")

    def _keep_where(self, name: str, values: list[str]) -> None:
        """Apply an entry of `where`, if the table has that column, by its name or by its role."""
        places = columns_named(self.header, name)
        if len(places) > 1:
            raise InputError(f"{self.path}: two columns are named {name}; keep one")
        place = places[0] if places else self.roles.get(name)
        if place is None:
            return
        column = _column(self.rows, place)
        matches = _matches(values, set(column))
        wanted = set().union(*matches.values())
        absent = [value for value, cells in matches.items() if not cells]
        if absent and column:
            complaint = f"no row that is left has {self.header[place]} = {listed(absent)}; it has {listed(column, 20)}"
            if not wanted:
                raise InputError(f"{self.path}: {complaint}. To aim at one table alone, write as in surveys.{name}")
            self.warn(complaint)
        self.where[name] = values
        self.named_values[place] = wanted
        self.keep([cell in wanted for cell in column], f"{self.header[place]} = {listed(sorted(wanted))}")


def _column(rows: list[Row], place: int) -> list[str]:
    column = [cells[place] if place < len(cells) else "" for _, cells in rows]
    return [cell if cell.isalnum() or isinstance(cell, Exact) else tidy(cell) for cell in column]


def _matches(values: list[str], cells: Collection[str]) -> dict[str, set[str]]:
    """The cells that a user means by each value: one spelt just so, or else those in any case, or of that number.

    A value that means no cell may be a list, parted by commas.
    """

    def loosely(text: str) -> str | float:
        if re.fullmatch(r"-?\d+([.,]0*|\.\d+)?", text):
            return float(text.replace(",", "."))
        return unicodedata.normalize("NFC", text).casefold()

    matches = {}
    for value in values:
        meant = {value} if value in cells else {cell for cell in cells if loosely(cell) == loosely(value)}
        if meant or "," not in value:
            matches[value] = meant
        else:
            matches |= _matches([part.strip() for part in value.split(",")], cells)
    return matches


def _splits_into_series(name: str, values: list[str]) -> bool:
    """Whether a column's values could label several series, and are not measurements, row names or odd remarks."""
    distinct = set(values)
    if len(distinct) < 2:
        return False
    some_repeat = len(distinct) < len(values)
    if meaning_of(name, REMARKS):
        return some_repeat and all(0 < len(value) <= 15 for value in distinct)
    if all(re.fullmatch(r"[\d.,%+/–() -]*|NA", value) for value in distinct):
        are_few = some_repeat and len(distinct) <= min(len(values) // 2 + 1, 20)
        count_from_one = distinct == set("123456789"[: len(distinct)])
        return are_few or count_from_one
    return True


def check_applied(options: TableOptions, sheets: Sequence[Sheet]) -> None:
    """Refuse an entry of `column` or `where` that none of the tables took, since it is likely to be misspelt."""

    def refusal(option: str, key: str, value: str) -> InputError:
        found = "; ".join(f"{sheet.path} has {listed(filter(None, sheet.header), 30)}" for sheet in sheets)
        return InputError(f"{how_to_say(option, value, key)} applies to no table's columns: {found}")

    for key, column in options.column.items():
        table, role = split_prefix(key)
        if not any(sheet.chosen.get(role) == column for sheet in sheets if table in ("", sheet.kind.name)):
            raise refusal("column", key, column)
    for key, values in options.where.items():
        table, name = split_prefix(key)
        if not any(sheet.where.get(name) == values for sheet in sheets if table in ("", sheet.kind.name)):
            raise refusal("where", key, ",".join(values))
