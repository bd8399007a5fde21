"""Telling a table's rows from its comments, notes and row names, and checking that they match its header."""

import re
from collections.abc import Callable, Mapping, Sequence

from awmp.core.errors import InputError
from awmp.records.columns import base_of, listed
from awmp.records.formats import COMMENT, Quoted, Row, SavedTable
from awmp.records.vocabulary import SEXES, TOTALS, meaning_of, tidy

NUMBER_ROLES = ("year", "catch", "estimate", "cv", "population")
ONE_TABLE = "Keep each table in a file or sheet of its own"


def is_total(label: str) -> bool:
    """Whether a label says that it is a total, as `Grand Total:` and `All areas` do."""
    return bool(meaning_of(label, TOTALS))


def cell_at(cells: Sequence[str], place: int) -> str:
    """A row's cell, which is empty if the row stops short of it."""
    return cells[place] if place < len(cells) else ""


def data_rows(table: SavedTable, roles: Mapping[str, int], warn: Callable[[str], None]) -> list[Row]:
    """The rows that hold data. `roles` gives columns' places."""
    year_place = roles.get("year", roles.get("season", roles.get("first_year")))
    separator = table.header.separator
    if year_place is not None:
        _check_above(table, year_place)
    rows = _filled_rows(table, warn)
    rows = _without_comments(table, rows, roles, year_place)
    left_out = []
    while len(rows) > 1 and _is_note(rows[-1][1], len(roles), year_place):
        left_out.append(rows.pop()[0])
    if separator and _has_row_names(rows, len(table.header.cells)):
        rows = [(line, cells[1:]) for line, cells in rows]
    totals = {line for line, cells in rows[1:] if _sums_years(cells, year_place)}
    rows = [row for row in rows if row[0] not in totals]
    left_out += totals
    if left_out:
        lines = listed(map(str, sorted(left_out)))
        subject = f"line {lines} was" if len(left_out) == 1 else f"lines {lines} were each"
        warn(f"{subject} taken for a note or a total, and left out")
    if separator:
        _check_fields(table, rows, set(roles.values()))
    if separator in (",", " "):
        _check_split_numbers(table, rows, set(roles.values()), year_place, warn)
    return rows


def _filled_rows(table: SavedTable, warn: Callable[[str], None]) -> list[Row]:
    rows: list[Row] = []
    for line, cells in table.body:
        if cells == table.header.cells:
            warn(f"line {line} repeats the header, and the rows below it were read as more of the same table")
        elif "".join(cells).strip(' \t,;"\xa0\ufeff'):
            rows.append((line, tuple(cells)))  # which the garbage collector need not visit
    return rows


def _without_comments(
    table: SavedTable, rows: list[Row], roles: Mapping[str, int], year_place: int | None
) -> list[Row]:
    """Leave out the lines that start with #. If the first column is of names, one such as #2 is in doubt."""
    comments = {line: cells for line, cells in rows if "#" in cells[0] and COMMENT.match(cells[0])}
    if year_place and 0 not in map(roles.get, NUMBER_ROLES):
        for line, cells in comments.items():
            if len(cells) == len(table.header.cells) and cells[year_place].strip().isdigit():
                raise InputError(f"{table.place} {line}: this could be a row or a comment; remove the # or the line")
    return [row for row in rows if row[0] not in comments]


def _check_above(table: SavedTable, year_place: int) -> None:
    """Refuse a row of data above the header, which would pass for a title."""
    for line in table.above:
        if line.separator != table.header.separator or line.is_comment() or line.is_prose():
            continue
        numbers = sum(bool(re.fullmatch(r"\s*[\d.,]+\s*", cell)) for cell in line.cells)
        if numbers > 1 and re.fullmatch(r"\d{4}", cell_at(line.cells, year_place).strip()):
            remedy = f"move it, or start it with #. {ONE_TABLE}"
            raise InputError(f"{table.place} {line.number}: this row is above the header; {remedy}")


def _is_note(cells: Sequence[str], columns_used: int, year_place: int | None) -> bool:
    """Whether this is a line of words or of totals, and could not be a row with a slip in it."""
    filled = [tidy(cell) for cell in cells if cell.strip()]
    if re.match(r"\W*\d", filled[0]):
        return False
    has_number = any(re.fullmatch(r"[\d.,% ]+", cell) for cell in filled)
    return _sums_years(cells, year_place) or (not has_number and len(filled) < min(columns_used, 3))


def _sums_years(cells: Sequence[str], year_place: int | None) -> bool:
    """Whether a row is a total over years: it says so in place of its year, or else at its start."""
    if year_place is None:
        return False
    year = cell_at(cells, year_place).strip()
    if year.isdigit():
        return False
    if re.search(r"\d", year):
        return is_total(year) and not re.match(r"\d+\W\d", year)  # "1846-54 total" may be all that is known
    return is_total(year) or is_total(next(filter(str.strip, cells), ""))


def _has_row_names(rows: list[Row], width: int) -> bool:
    """R's write.table leaves out the header's first cell. Its row names are whole numbers that never repeat."""
    if any(len(cells) != width + 1 for _, cells in rows):
        return False
    names = {cells[0].strip() for _, cells in rows}
    quoted = all(isinstance(cells[0], Quoted) for _, cells in rows)
    if names == {str(number) for number in range(1, len(rows) + 1)}:
        return quoted or len(rows) > 2  # and so not the thousands of 1,200 and 2,500
    distinct_numbers = len(names) == len(rows) and all(map(str.isdigit, names))
    return quoted and distinct_numbers and any(cells[-1] for _, cells in rows)


def _check_fields(table: SavedTable, rows: list[Row], used: set[int]) -> None:
    """Refuse a row with too few fields or too many. Empty ones at its end could also show that it is shifted."""
    _, header, separator = table.header
    width = len(header)
    fewest = width if separator == " " else min(2, width)
    could_be_split = _are_ragged(rows) and separator in ", "
    uneven_rows = [row for row in rows if len(row[1]) != width]
    for line, cells in uneven_rows:
        could_be_shifted = len(cells) > width > len(used) and (could_be_split or isinstance(cells[0], Quoted))
        if len(cells) < fewest or any(map(str.strip, cells[width:])) or could_be_shifted:
            raise _mismatch(table, line)


def _check_split_numbers(
    table: SavedTable, rows: list[Row], used: set[int], year_place: int | None, warn: Callable[[str], None]
) -> None:
    """A separator inside a number would push its last digits into a column that is ignored, or has no name."""
    header = table.header.cells
    ragged = _are_ragged(rows)
    for place in sorted(set(range(min(used), len(header))) - used):
        name = tidy(header[place])
        follows_a_number = place - 1 in used - {year_place}
        split_numbers = []
        for line, cells in rows:
            head = cell_at(cells, place - 1).lstrip()
            tail = cell_at(cells, place)
            if not name and tail.strip()[:1].isdigit():
                raise _mismatch(table, line)
            if follows_a_number and head.isdigit() and tail.isdigit():
                if ragged or len(cells) > len(header) or re.fullmatch(r"0\d\d", tail):
                    raise _mismatch(table, line)
                split_numbers.append(f"{head} {tail}")
        if split_numbers and all(re.fullmatch(r"\d{1,3} \d{3}", number) for number in split_numbers):
            whole = split_numbers[0].replace(" ", "")
            warn(f"the column {name!r} may hold the last digits of split numbers; if so, write {whole}")


def _are_ragged(rows: list[Row]) -> bool:
    return len({len(cells) for _, cells in rows}) > 1


def _mismatch(table: SavedTable, line: int) -> InputError:
    named = sum(bool(tidy(cell)) for cell in table.header.cells)
    return InputError(
        f"{table.place} {line}: the fields do not match the {named} columns named on line {table.header.number}; "
        f"give one for each, write numbers like 1250 or 0.25, and start a line of notes with #. {ONE_TABLE}"
    )


def one_area_a_row(
    header: list[str], rows: list[Row], roles: dict[str, int]
) -> tuple[list[str], list[Row], dict[str, int]]:
    """A table with columns such as north_f and south_m, as one with the columns area, female, male and unknown."""
    by_sex = {role: place for role, place in roles.items() if base_of(role) in SEXES}
    areas = list(dict.fromkeys(role.rpartition(":")[0] for role in by_sex))
    sexes = [sex for sex in SEXES if sex in map(base_of, by_sex)]
    long_rows: list[Row] = []
    for line, cells in rows:
        cells = [cell_at(cells, place) for place in range(len(header))]
        for area in areas:
            places = [by_sex.get(f"{area}:{sex}") for sex in sexes]
            long_rows.append((line, (*cells, area, *("0" if place is None else cells[place] for place in places))))
    new_roles = {role: place for place, role in enumerate(["area", *sexes], len(header))}
    other_roles = {role: place for role, place in roles.items() if role not in by_sex}
    other_names = ["" if place in by_sex.values() else name for place, name in enumerate(header)]
    return [*other_names, *new_roles], long_rows, other_roles | new_roles
