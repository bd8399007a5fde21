"""A table's chosen rows, by the roles of its columns, and the account of what was read. No number is read here."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from itertools import compress
from pathlib import Path

from awmp.core.errors import InputError
from awmp.core.log import note_about, warn_about
from awmp.core.paths import bundled
from awmp.records.columns import (
    ANY_COLUMNS,
    CATCHES,
    TableKind,
    base_of,
    column_name,
    columns_named,
    find_roles,
    listed,
    tidy,
)
from awmp.records.formats import Exact, SavedTable, read_saved_tables
from awmp.records.rows import ONE_TABLE, data_rows, one_area_a_row
from awmp.records.table_options import TableOptions, entries_for, how_to_say

MEGABYTES = 20
_NAMES_A_REMARK = re.compile(r"note|comment|remark|source|^ref|^id$")


class Sheet:
    """The text of a user's table, cut to the rows that its options choose. It may have no rows."""

    def __init__(self, path: Path, kind: TableKind, options: TableOptions, megabytes: int = MEGABYTES) -> None:
        self.path = path
        self.kind = kind
        self.options = options
        self.conversions: list[str] = []  # for the account of what was read
        self.applied: set[tuple[str, str]] = set()  # the options' entries that it took, as ("where", "code")
        self.named_values: dict[int, set[str]] = {}  # those that the user chose, by the column's place

        entries = {role: entry for role, entry in entries_for(options.column, kind).items() if role in kind.roles}
        chosen = {role: name for role, (_, name) in entries.items()}
        where = entries_for(options.where, kind)
        title_key, titles = where.get("sheet", ("", []))
        table = _saved_table(path, kind, chosen, titles, megabytes)
        if table.form.removeprefix("sheet ") in titles:
            self.applied.add(("where", title_key))
            del where["sheet"]
        self.place = table.place
        self.form = table.form
        self.separator = table.header.dialect.separator
        self.header = [tidy(cell) for cell in table.header.cells]
        self.roles = self._settled(find_roles(self.header, kind, chosen), table.header.number)
        self.chosen_roles = {
            role
            for role, name in chosen.items()
            if columns_named(self.header, name) or f"{name.split(',')[0]}:{role}" in self.roles
        }
        self.applied |= {("column", entries[role][0]) for role in self.chosen_roles}

        self.records = data_rows(table, self.roles, self.warn)
        side_by_side = len(self.roles_like("female")) > 1
        if side_by_side and not self.roles_like("catch") and "area" not in self.roles:
            self.header, self.records, self.roles = one_area_a_row(self.header, self.records, self.roles)
            self.conversions.append("each pair of columns by sex as a row of its own area")
            if "area" not in where:
                first_area = self.texts(self.roles["area"])[:1] or ["NAME"]
                choice = how_to_say("where", first_area[0], "area")
                self.warn(f"every pair of columns by sex was counted; if they overlap, choose as with {choice}")
        self.rows_in_file = len(self.records)
        self.columns = {role: self.texts(place) for role, place in self.roles.items()}
        self.whole_columns = dict(self.columns)  # with the rows that are not chosen, which also show a decimal mark
        for name, (key, values) in where.items():
            self._keep_where(name, key, values)

    def __len__(self) -> int:
        return len(self.records)

    def line(self, row: int) -> int:
        return self.records[row][0]

    def texts(self, place: int) -> list[str]:
        """The cells of the column at `place`."""
        column = (cells[place] if place < len(cells) else "" for _, cells in self.records)
        return [cell if cell.isalnum() or isinstance(cell, Exact) else tidy(cell) for cell in column]

    def name_of(self, role: str) -> str:
        return self.header[self.roles[role]]

    def roles_like(self, role: str) -> list[str]:
        """The roles of the columns that share `role`, each with its label if there are several."""
        return [each for each in self.roles if base_of(each) == role]

    def ignored(self) -> list[int]:
        """The places of the named columns that serve no role."""
        return [place for place, name in enumerate(self.header) if name and place not in self.roles.values()]

    def ignore(self, *roles: str) -> None:
        """Leave the columns of these roles unused, and so have them reported."""
        for role in roles:
            self.roles.pop(role, None)
            self.columns.pop(role, None)

    def keep(self, wanted: Sequence[bool], why: str) -> None:
        self.records = list(compress(self.records, wanted))
        self.columns = {role: list(compress(column, wanted)) for role, column in self.columns.items()}
        self.conversions.append(f"only rows with {why}")

    def error(self, row: int, role: str, remedy: str) -> InputError:
        text = self.columns[role][row]
        shown = repr(text[:40]) if text else "empty"
        name = self.name_of(role) if ":" in role else role
        return InputError(f"{self.place} {self.line(row)}: {name} is {shown}; {remedy}")

    def warn(self, text: str) -> None:
        if not self.path.is_relative_to(bundled("data")):
            warn_about(self.path, text)

    def how_to_choose(self, place: int, value: str) -> str:
        """The option that keeps the rows with this value in the column at `place`."""
        return how_to_say("where", value, self.header[place])

    def how_to_part(self, place: int, value: str) -> str:
        """The options for an ignored column that parts the rows into series, of which `value` names one."""
        advice = f"To keep one, give {self.how_to_choose(place, value)}"
        role = "series" if "series" in self.kind.roles else "area"
        if role in self.kind.roles and role not in self.roles:
            advice += f"; to keep them apart, {how_to_say('column', self.header[place], role)}"
        return advice

    def report(self, contents: str) -> None:
        """Say what was read, and warn of ignored columns that could matter. `contents` sums up the numbers."""
        if self.path.is_relative_to(bundled("data")):
            return
        rows = f"{len(self)} of {self.rows_in_file}" if len(self) < self.rows_in_file else f"{len(self)}"
        served = []
        for role in dict.fromkeys(map(base_of, self.roles)) if self.kind.name else filter(None, self.roles):
            names = " + ".join(map(self.name_of, self.roles_like(role))) if self.kind.name else role
            served.append(role if role in (names, names.lower()) else f"{role} from {names!r}")
        account = [f"read {rows} {'row' if self.rows_in_file == 1 else 'rows'} ({self.form}): {contents}"]
        account.append(f"Columns: {', '.join(served) if self.kind.name else listed(served)}")
        if self.conversions:
            account.append(f"Took {'; '.join(self.conversions)}")
        ignored = [place for place in self.ignored() if place not in self.named_values]
        if ignored:
            account.append(f"Ignored: {listed((self.header[place] for place in ignored), 30)}")
        note_about(self.path, ". ".join(account))
        for place in ignored if self.kind.name else ():
            self._warn_of_ignored(place)

    def _warn_of_ignored(self, place: int) -> None:
        name = self.header[place]
        values = self.texts(place)
        if self.separator in (",", " ") and place - 1 in (self.roles.get("catch"), self.roles.get("estimate")):
            pairs = [f"{head} {tail}" for head, tail in zip(self.texts(place - 1), values, strict=True) if tail]
            if pairs and all(re.fullmatch(r"\d{1,3} \d{3}", pair) for pair in pairs):
                whole = pairs[0].replace(" ", "")
                self.warn(f"the column {name!r} may hold the last digits of split numbers; if so, write {whole}")
                return
        could_be = set(find_roles([name], self.kind, {}))
        for role in could_be & {"year", "catch", "estimate"} - self.chosen_roles:
            self.warn(f"the column {name!r} was ignored; if it is the {role}, give {how_to_say('column', name, role)}")
        if could_be <= {"season"} and _splits_into_series(name, values):
            advice = self.how_to_part(place, next(filter(None, values)))
            self.warn(f"the column {name!r} was ignored, though it parts the rows into {listed(values, 5)}. {advice}")

    def _settled(self, candidates: dict[str, list[int]], header_line: int) -> dict[str, int]:
        """The place of each role's one column. Of two for a lesser role, neither is used."""
        where = f"{self.place} {header_line}"
        main_roles = {"area", "sex", *(need[0][0] for need in self.kind.needs)}
        roles = {role: places[0] for role, places in candidates.items() if len(places) == 1}
        roles = dict(sorted(roles.items(), key=lambda item: item[1]))
        all_are_needed = self.kind is ANY_COLUMNS or self.kind.lacking(roles) != self.kind.lacking(candidates)
        for role, places in candidates.items():
            names = [self.header[place] for place in places]
            if role in roles or not (role in main_roles or ":" in role or all_are_needed):
                continue
            complaint = f"two columns are named {column_name(names[0])}"
            if len(set(map(column_name, names))) > 1:
                complaint = f"{' and '.join(names)} could each be the {role}"
            remedy = f"keep one. {ONE_TABLE}"
            if len(set(names)) > 1 and role in self.kind.roles and self.kind.name:
                remedy = f"choose one with {how_to_say('column', 'NAME', role)}"
            raise InputError(f"{where}: {complaint}; {remedy}")
        missing = self.kind.lacking(roles)
        if not header_line:
            raise InputError(f"{self.path}: there is no table here; put a header that names {', '.join(missing)}")
        if missing:
            remedy = "Name each in a header above the numbers"
            if self.kind.name:
                remedy += f", or say which it is with {how_to_say('column', 'NAME', missing[0])}"
            if missing[0] == "catch" and self.kind is CATCHES:
                remedy += "; catch=A,B adds columns up"
            found = listed(filter(None, self.header), 30)
            raise InputError(f"{where}: no column is named {' or '.join(missing)}; the columns are {found}. {remedy}")
        return roles

    def _keep_where(self, name: str, key: str, values: list[str]) -> None:
        """Apply an entry of `where`, if the table has that column, by its name or by its role."""
        places = columns_named(self.header, name)
        if len(places) > 1:
            raise InputError(f"{self.path}: two columns are named {name}; keep one")
        place = places[0] if places else self.roles.get(name)
        if place is None:
            return
        column = self.texts(place)
        present = set(column)
        wanted: set[str] = set()
        absent = []
        for value in values:
            for item in [value] if _matching(value, present) else value.split(","):
                matches = _matching(item.strip(), present)
                wanted |= matches
                if not matches:
                    absent.append(item.strip())
        if absent and column:
            complaint = f"no row that is left has {self.header[place]} = {listed(absent)}; it has {listed(column, 20)}"
            if not wanted:
                aimed = "" if key != name else f". To choose rows of one table alone, write as in surveys.{name}"
                raise InputError(f"{self.path}: {complaint}{aimed}")
            self.warn(complaint)
        self.applied.add(("where", key))
        self.named_values[place] = wanted
        self.keep([cell in wanted for cell in column], f"{self.header[place]} = {listed(sorted(wanted))}")


def _saved_table(
    path: Path, kind: TableKind, chosen: Mapping[str, str], titles: list[str], megabytes: int
) -> SavedTable:
    """The file's one table of this kind. Among worksheets, one that has the roles' own names comes first."""

    def missing(header: Sequence[str]) -> int:
        if kind is ANY_COLUMNS:  # a title fills only the first cell
            return not any(header[1:] or header)
        return len(kind.lacking(find_roles(header, kind, chosen)))

    def rank(table: SavedTable) -> tuple[bool, int, bool]:
        header = table.header.cells
        return not header, missing(header), bool(kind.lacking(map(column_name, header)))

    tables = sorted(read_saved_tables(path, missing, megabytes, titles), key=rank)
    rivals = [table.form.removeprefix("sheet ") for table in tables if rank(table) == rank(tables[0])]
    if len(rivals) > 1 and not missing(tables[0].header.cells):
        choice = f", or give {how_to_say('where', rivals[0], f'{kind.name}.sheet')}" if kind.name else ""
        raise InputError(f"{path}: sheets {' and '.join(rivals)} each hold such a table; keep one{choice}")
    return tables[0]


def _matching(value: str, cells: Collection[str]) -> set[str]:
    """The cells that a user means by `value`: one spelt just so, or else those in any case, or of that number."""

    def loosely(text: str) -> str | float:
        if re.fullmatch(r"-?\d+([.,]0*|\.\d+)?", text):
            return float(text.replace(",", "."))
        return unicodedata.normalize("NFC", text).casefold()

    return {value} if value in cells else {cell for cell in cells if loosely(cell) == loosely(value)}


def _splits_into_series(name: str, values: list[str]) -> bool:
    """Whether a column's values could label several series, and are not measurements, row names or odd remarks."""
    distinct = set(values)
    if len(distinct) < 2:
        return False
    some_repeat = len(distinct) < len(values)
    if _NAMES_A_REMARK.search(name.lower()):
        return some_repeat and all(0 < len(value) <= 15 for value in distinct)
    if all(re.fullmatch(r"[\d.,%+/–() -]*|NA", value) for value in distinct):
        are_few = some_repeat and len(distinct) <= min(len(values) // 2 + 1, 20)
        count_from_one = distinct == set("123456789"[: len(distinct)])
        return are_few or count_from_one
    return True


def check_applied(options: TableOptions, sheets: Sequence[Sheet]) -> None:
    """Refuse an entry of `column` or `where` that none of the tables took, since it is likely to be misspelt."""
    applied = set().union(*(sheet.applied for sheet in sheets))
    entries = {("column", key): name for key, name in options.column.items()}
    entries |= {("where", key): ",".join(values) for key, values in options.where.items()}
    for (option, key), value in entries.items():
        if (option, key) not in applied:
            found = "; ".join(f"{sheet.path} has {listed(filter(None, sheet.header), 30)}" for sheet in sheets)
            raise InputError(f"{how_to_say(option, value, key)} applies to no table's columns: {found}")
