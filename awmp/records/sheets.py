"""A table's rows and the columns that are used, without its comments and notes. Nothing here reads a number."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from awmp.core.errors import InputError
from awmp.core.log import warn_about
from awmp.records.formats import COMMENT, PERCENT, Quoted, Record, column_name, read_records, tidy

NUMERIC = ("year", "catch", "estimate", "cv", "population")
TOTALS = ("all", "both", "total", "totals", "sum")
_PLACE = re.compile("area|region|stock|species")


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """The text of the columns that are used, row by row."""

    path: Path
    place: str  # how messages name a row, but for its number
    separator: str  # empty in a workbook
    percent: bool  # whether the header says that CVs are percentages
    lines: list[int]
    columns: dict[str, list[str]]

    def error(self, row: int, field: str, remedy: str) -> InputError:
        text = self.columns[field][row]
        return InputError(
            f"{self.place} {self.lines[row]}: {field} is {repr(text[:40]) if text else 'empty'}; {remedy}"
        )


def _has_row_names(rows: list[Record], width: int) -> bool:
    """R's write.table leaves out the header's first cell. Its row names are whole numbers that never repeat."""
    if not rows or any(len(cells) != width + 1 for _, cells in rows):
        return False
    names, quoted = {cells[0].strip() for _, cells in rows}, all(isinstance(cells[0], Quoted) for _, cells in rows)
    if names == set(map(str, range(1, len(rows) + 1))):
        return quoted or len(rows) > 2  # and so not the thousands of 1,200 and 2,500
    return quoted and len(names) == len(rows) and all(map(str.isdigit, names)) and any(cells[-1] for _, cells in rows)


def _is_note(cells: Sequence[str], used: dict[str, int]) -> bool:
    """Whether this is a line of words, or of totals, and could not be a row with a slip in it."""
    filled = [tidy(cell) for cell in cells if cell.strip()]
    year = cells[used["year"]] if used.get("year", len(cells)) < len(cells) else ""
    if filled[0].lower().rstrip(":") in (*TOTALS, "grand total") and "year" in used and not re.search(r"\d", year):
        return True
    numbers = any(re.fullmatch(r"[\d.,% ]+", cell) for cell in filled)
    return not numbers and not re.match(r"\W*\d", filled[0]) and len(filled) < min(len(used), 3)


def read_sheet(path: Path, needed: tuple[str, ...], optional: tuple[str, ...], megabytes: int) -> Sheet:
    """The table that has the `needed` columns. It may have no rows."""
    place, separator, records = read_records(path, needed, megabytes)
    first, header = next(records)
    names = list(map(column_name, header))
    used = {name: names.index(name) for name in needed + optional if name in names}
    for name in used:
        if names.count(name) > 1:
            raise InputError(f"{place} {first}: two columns are named {name}; keep one")
    rows: list[Record] = []
    for line, cells in records:
        if cells and "#" in cells[0] and COMMENT.match(cells[0]):
            named = "year" in used and names[0] not in NUMERIC  # so it may start with a #
            if named and len(cells) == len(names) and cells[used["year"]].strip().isdigit():
                raise InputError(f"{place} {line}: this could be a row or a comment; remove the # or the line")
            continue
        if "".join(cells).strip(' \t,;"\xa0\ufeff') and cells != header:
            rows.append((line, tuple(cells)))  # which the garbage collector need not visit
    while len(rows) > 1 and _is_note(rows[-1][1], used):
        warn_about(path, f"line {rows.pop()[0]} was taken for a note or a total, and left out")
    if separator and _has_row_names(rows, len(names)):
        rows = [(line, cells[1:]) for line, cells in rows]
    _check_fields(rows, names, used, separator, place, first)
    for index, name in enumerate(names if "area" in optional and "area" not in used else ()):
        if _PLACE.search(name) and len({cells[index] for _, cells in rows if index < len(cells)}) > 1:
            warn_about(path, f"the column {name!r} was ignored; name it area if its rows must be kept apart")
    columns = {
        name: [tidy(cells[index]) if index < len(cells) else "" for _, cells in rows] for name, index in used.items()
    }
    percent = "cv" in used and bool(PERCENT.search(header[used["cv"]].lower()))
    lines = [line for line, _ in rows]
    return Sheet(path=path, place=place, separator=separator, percent=percent, lines=lines, columns=columns)


def _check_fields(
    rows: list[Record], names: list[str], used: dict[str, int], separator: str, place: str, first: int
) -> None:
    """A separator inside a number would push its last digits into a column that is ignored, or has no name."""
    if not separator:
        return
    splits, width = separator in ", ", len(names)
    unnamed = [index for index in range(min(used.values()), width) if not names[index]]
    before_ignored = [i for name, i in used.items() if name != "year" and i + 1 < width and i + 1 not in used.values()]
    ragged = len({len(cells) for _, cells in rows}) > 1
    for line, cells in rows:
        if len(cells) == width and not unnamed and not before_ignored:
            continue
        spare = [cell.strip() for cell in chain(cells[width:], (cells[i] for i in unnamed if i < len(cells)))]
        if splits:
            wrong = any(cell[:1].isdigit() for cell in spare) or any(cell.strip() for cell in cells[width:])
            wrong |= len(cells) > width > len(used) and (ragged or any(not cells[i].strip() for i in used.values()))
            wrong |= separator == " " and len(cells) < width
            for index in (index for index in before_ignored if index + 1 < len(cells) and cells[index].isdigit()):
                wrong |= bool(re.fullmatch(r"\d+" if ragged or len(cells) > width else r"0\d\d", cells[index + 1]))
        else:
            wrong = any(cell.strip() for cell in cells[width:])
        wrong |= len(cells) > width > len(used) and isinstance(cells[0], Quoted)  # row names, or a spare separator?
        if wrong or len(cells) < min(2, width):
            raise InputError(
                f"{place} {line}: the fields do not match the {sum(map(bool, names))} columns named on line {first}; "
                "give one for each, write numbers like 1250 or 0.25, and start a line of notes with #"
            )
