"""Telling a table's rows from its comments, notes and row names, and checking that they match its header."""

import re
from collections.abc import Mapping, Sequence

from awmp.core.errors import InputError
from awmp.records.columns import tidy, words_of
from awmp.records.formats import COMMENT, Quoted, Record, SavedTable

NUMBER_ROLES = ("year", "catch", "estimate", "cv", "population")
_TOTAL = re.compile(
    r"(.* )?((sub|grand)?total[est]?|sum|overall|combined|pooled|i ?alt|samtals|gesamt|итого|всего|合計)( .*)?"
    r"|(all|alle|both|whole|entire)( (sub ?)?(areas?|regions?|stocks?|strata|blocks|sexes|years|hunts|population))?"
)


def is_total(label: str) -> bool:
    """Whether a label says that it is a total, as `Grand Total:` and `All areas` do."""
    words = words_of(label)
    return len(words.split()) <= 4 and bool(_TOTAL.fullmatch(words))  # more would be a remark about a total


def data_rows(table: SavedTable, roles: Mapping[str, int]) -> tuple[list[Record], list[int]]:
    """The rows that hold data, and the lines that were taken for notes or totals. `roles` gives columns' places."""
    header = table.header[1]
    year_place = roles.get("year", roles.get("season", roles.get("first_year")))
    starts_with_name = 0 not in (year_place, *(roles.get(role) for role in NUMBER_ROLES))

    def year_of(cells: Sequence[str]) -> str:
        return cells[year_place].strip() if year_place is not None and year_place < len(cells) else ""

    for line, cells in table.above:
        numbers = sum(bool(re.fullmatch(r'[\s"]*[\d.,]+[\s"]*', cell)) for cell in cells)
        if numbers > 1 and re.fullmatch(r'"?\d{4}"?', year_of(cells)) and not COMMENT.match(cells[0]):
            raise InputError(f"{table.place} {line}: this row is above the header; move it, or start it with #")

    rows: list[Record] = []
    for line, cells in table.body:
        if cells and "#" in cells[0] and COMMENT.match(cells[0]):
            if starts_with_name and len(cells) == len(header) and year_of(cells).isdigit():
                raise InputError(f"{table.place} {line}: this could be a row or a comment; remove the # or the line")
            continue
        is_blank = not "".join(cells).strip(' \t,;"\xa0\ufeff')
        if not is_blank and cells != header:
            rows.append((line, tuple(cells)))  # which the garbage collector need not visit

    def sums_years(cells: Sequence[str]) -> bool:
        year = year_of(cells)
        if year_place is None or year[:1].isdigit():
            return False
        return is_total(year) or (not re.search(r"\d", year) and is_total(next(filter(str.strip, cells))))

    left_out = []
    while len(rows) > 1 and (sums_years(rows[-1][1]) or _is_note(rows[-1][1], len(roles))):
        left_out.append(rows.pop()[0])
    if table.separator and _has_row_names(rows, len(header)):
        rows = [(line, cells[1:]) for line, cells in rows]
    if table.separator:
        _check_fields(table, rows, roles, year_place)
    return rows, sorted(left_out)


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
    header_line, header = table.header
    width = len(header)
    used = set(roles.values())
    unnamed = [place for place in range(min(used) + 1, width) if not tidy(header[place])]
    before_ignored = [place for place in used - {year_place, width - 1} if place + 1 not in used]
    ragged = len({len(cells) for _, cells in rows}) > 1

    def could_be_split(cells: Sequence[str]) -> bool:
        if table.separator == " " and len(cells) < width:
            return True
        if any(place < len(cells) and cells[place].strip()[:1].isdigit() for place in unnamed):
            return True
        overlong = len(cells) > width
        if overlong and width > len(used) and (ragged or not all(cells[place].strip() for place in used)):
            return True
        last_digits = r"\d+" if ragged or overlong else r"0\d\d"
        return any(
            cells[place].isdigit() and re.fullmatch(last_digits, cells[place + 1])
            for place in before_ignored
            if place + 1 < len(cells)
        )

    for line, cells in rows:
        if len(cells) == width and not unnamed and not before_ignored:
            continue
        too_few = len(cells) < min(2, width)
        too_many = any(cell.strip() for cell in cells[width:])
        could_have_row_name = len(cells) > width > len(used) and isinstance(cells[0], Quoted)
        if too_few or too_many or could_have_row_name or (table.separator in ", " and could_be_split(cells)):
            named = sum(bool(tidy(cell)) for cell in header)
            raise InputError(
                f"{table.place} {line}: the fields do not match the {named} columns named on line {header_line}; "
                "give one for each, write numbers like 1250 or 0.25, and start a line of notes with #"
            )
