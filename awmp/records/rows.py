"""Telling a table's rows from its comments, notes and row names, and checking that they match its header."""

import re
from collections.abc import Callable, Mapping, Sequence

from awmp.core.errors import InputError
from awmp.records.columns import SEXES, base_of, listed, tidy, words_of
from awmp.records.formats import COMMENT, Quoted, Record, SavedTable

NUMBER_ROLES = ("year", "catch", "estimate", "cv", "population")
ONE_TABLE = "Keep each table in a file or sheet of its own"
_TOTAL = re.compile(
    r"(.* )?((sub|grand)?total[est]?|tot|sum|summ[ae]|σ|overall|combined|pooled"
    r"|i ?alt|samtals|gesamt|итого|всего|合計)( .*)?"
    r"|(all|alle|both|whole|entire)( (sub ?)?(areas?|regions?|stocks?|strata|blocks|sexes|years|hunts|population))?"
)


def is_total(label: str) -> bool:
    """Whether a label says that it is a total, as `Grand Total:` and `All areas` do."""
    words = words_of(label)
    return len(words.split()) <= 4 and bool(_TOTAL.fullmatch(words))  # more would be a remark about a total


def data_rows(table: SavedTable, roles: Mapping[str, int], warn: Callable[[str], None]) -> list[Record]:
    """The rows that hold data. `roles` gives columns' places."""
    header = table.header.cells
    year_place = roles.get("year", roles.get("season", roles.get("first_year")))
    starts_with_name = 0 not in (year_place, *(roles.get(role) for role in NUMBER_ROLES))

    def year_of(cells: Sequence[str]) -> str:
        return cells[year_place].strip() if year_place is not None and year_place < len(cells) else ""

    for line, cells, dialect in table.above:
        numbers = sum(bool(re.fullmatch(r"\s*[\d.,]+\s*", cell)) for cell in cells)
        is_like_a_row = numbers > 1 and dialect == table.header.dialect and re.fullmatch(r"\d{4}", year_of(cells))
        if is_like_a_row and not COMMENT.match(cells[0]):
            raise InputError(
                f"{table.place} {line}: this row is above the header; move it, or start it with #. {ONE_TABLE}"
            )

    rows: list[Record] = []
    for line, cells in table.body:
        if cells and "#" in cells[0] and COMMENT.match(cells[0]):
            if starts_with_name and len(cells) == len(header) and year_of(cells).isdigit():
                raise InputError(f"{table.place} {line}: this could be a row or a comment; remove the # or the line")
        elif cells == header:
            warn(f"line {line} repeats the header, and the rows below it were read as more of the same table")
        elif "".join(cells).strip(' \t,;"\xa0\ufeff'):
            rows.append((line, tuple(cells)))  # which the garbage collector need not visit

    left_out = _pop_notes(rows, len(roles))
    if table.header.dialect.separator and _has_row_names(rows, len(header)):
        rows = [(line, cells[1:]) for line, cells in rows]
    totals = {line for line, cells in rows[1:] if year_place is not None and _sums_years(year_of(cells), cells)}
    if totals:
        rows = [row for row in rows if row[0] not in totals]
        left_out += [*totals, *_pop_notes(rows, len(roles))]
    if left_out:
        lines = listed(map(str, sorted(left_out)))
        subject = f"line {lines} was" if len(left_out) == 1 else f"lines {lines} were each"
        warn(f"{subject} taken for a note or a total, and left out")
    if table.header.dialect.separator:
        _check_fields(table, rows, roles, year_place)
    return rows


def _pop_notes(rows: list[Record], columns_used: int) -> list[int]:
    """Remove the notes from the end of `rows`, and return their lines."""
    lines = []
    while len(rows) > 1 and _is_note(rows[-1][1], columns_used):
        lines.append(rows.pop()[0])
    return lines


def _sums_years(year: str, cells: Sequence[str]) -> bool:
    """Whether a row is a total over years: it says so in place of its year, or else at its start."""
    if year.isdigit():
        return False
    if re.search(r"\d", year):
        return is_total(year) and not re.match(r"\d+\W\d", year)  # "1846-54 total" may be all that is known
    return is_total(year) or is_total(next(filter(str.strip, cells)))


def _is_note(cells: Sequence[str], columns_used: int) -> bool:
    """Whether this is a line of words, and could not be a row with a slip in it."""
    filled = [tidy(cell) for cell in cells if cell.strip()]
    has_number = any(re.fullmatch(r"[\d.,% ]+", cell) for cell in filled)
    starts_with_digit = re.match(r"\W*\d", filled[0])
    return not has_number and not starts_with_digit and len(filled) < min(columns_used, 3)


def _has_row_names(rows: list[Record], width: int) -> bool:
    """R's write.table leaves out the header's first cell. Its row names are whole numbers that never repeat."""
    if not rows or any(len(cells) != width + 1 for _, cells in rows):
        return False
    names = {cells[0].strip() for _, cells in rows}
    quoted = all(isinstance(cells[0], Quoted) for _, cells in rows)
    if names == {str(number) for number in range(1, len(rows) + 1)}:
        return quoted or len(rows) > 2  # and so not the thousands of 1,200 and 2,500
    distinct_numbers = len(names) == len(rows) and all(map(str.isdigit, names))
    return quoted and distinct_numbers and any(cells[-1] for _, cells in rows)


def _check_fields(table: SavedTable, rows: list[Record], roles: Mapping[str, int], year_place: int | None) -> None:
    """A separator inside a number would push its last digits into a column that is ignored, or has no name."""
    header_line, header, (separator, _) = table.header
    width = len(header)
    used = set(roles.values())
    unnamed = [place for place in range(min(used) + 1, width) if not tidy(header[place])]
    before_ignored = [place for place in used - {year_place, width - 1} if place + 1 not in used]
    ragged = len({len(cells) for _, cells in rows}) > 1

    def could_be_split(cells: Sequence[str]) -> bool:
        if any(place < len(cells) and cells[place].strip()[:1].isdigit() for place in unnamed):
            return True
        last_digits = r"\d+" if ragged or len(cells) > width else r"0\d\d"
        return any(
            cells[place].isdigit() and re.fullmatch(last_digits, cells[place + 1])
            for place in before_ignored
            if place + 1 < len(cells)
        )

    for line, cells in rows:
        if len(cells) == width and not unnamed and not before_ignored:
            continue
        too_few = len(cells) < (width if separator == " " else min(2, width))
        too_many = any(cell.strip() for cell in cells[width:])
        could_be_shifted = len(cells) > width > len(used) and (
            isinstance(cells[0], Quoted) or (ragged and separator in ", ")
        )
        if too_few or too_many or could_be_shifted or (separator in ", " and could_be_split(cells)):
            named = sum(bool(tidy(cell)) for cell in header)
            raise InputError(
                f"{table.place} {line}: the fields do not match the {named} columns named on line {header_line}; "
                f"give one for each, write numbers like 1250 or 0.25, and start a line of notes with #. {ONE_TABLE}"
            )


def one_area_a_row(
    header: list[str], rows: list[Record], roles: dict[str, int]
) -> tuple[list[str], list[Record], dict[str, int]]:
    """A table with columns such as north_f and south_m, as one with the columns area, female, male and unknown."""
    by_sex = {role: place for role, place in roles.items() if base_of(role) in SEXES}
    areas = list(dict.fromkeys(role.rpartition(":")[0] for role in by_sex))
    sexes = [sex for sex in SEXES if sex in map(base_of, by_sex)]
    long_rows: list[Record] = []
    for line, cells in rows:
        cells = (*cells, *[""] * len(header))[: len(header)]
        for area in areas:
            places = [by_sex.get(f"{area}:{sex}") for sex in sexes]
            long_rows.append((line, (*cells, area, *("0" if place is None else cells[place] for place in places))))
    new_roles = {role: place for place, role in enumerate(["area", *sexes], len(header))}
    other_roles = {role: place for role, place in roles.items() if role not in by_sex}
    other_names = ["" if place in by_sex.values() else name for place, name in enumerate(header)]
    return [*other_names, *new_roles], long_rows, other_roles | new_roles
