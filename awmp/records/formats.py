"""Finding the header and the records of a table in a text file or a workbook, as people save them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from awmp.core.errors import InputError
from awmp.core.files import MEGABYTE, decoded, read_bytes

_SEPARATORS = (",", ";", "\t", "|", " ")
_MOST_TITLES = 500  # lines above the header
COMMENT = re.compile(r'\s*"?#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])')  # but not a spreadsheet's #N/A, #REF! or ####
_DATA = re.compile(r'[\s"]*-?\d+"?(\s*[,;\t|]|\s+\d)')
_NUMBER = re.compile(r'[,;\t| ]"?\d+"?([,;\t| ]|$)')
_UNIT = re.compile(r" ?[(\[](whales|animals|individuals|number|no\.?|n|fraction)[)\]]$")
PERCENT = re.compile(r"cv[ _]?[(\[]?(%|percent)[)\]]?")
_UNSEEN = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))

Record = tuple[int, Sequence[str]]  # a line's number, and its cells


class Exact(str):
    """A workbook's number, in which a point can only be a decimal point."""


class Quoted(str):
    """A line's first cell, when it is in quotes."""


def tidy(cell: str) -> str:
    if cell.isalnum() or isinstance(cell, Exact):
        return cell
    return " ".join((cell if cell.isascii() else cell.translate(_UNSEEN)).split())


def column_name(cell: str) -> str:
    name = _UNIT.sub("", tidy(cell).lower().removeprefix("# ").strip("'")).lstrip("#") or tidy(cell)
    return "cv" if PERCENT.fullmatch(name) else name


def _split(line: str, separator: str) -> list[str]:
    if separator != " " and '"' not in line:
        return line.split(separator)
    line = re.sub(r'" +(?=[,;\t|]|$)', '"', line.strip() if separator == " " else line)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))


def _record(lines: list[str], start: int, separator: str) -> tuple[list[str], int]:
    """The cells from line `start` on, and the next line. A quoted cell may run on, but not over a row of numbers."""
    text, end = lines[start], start + 1
    while True:
        try:
            return _split(text, separator), end
        except csv.Error:
            if end == len(lines) or end - start > 50:
                raise
            inside = lines[end].partition('"')[0]
            if re.search(rf"(^|{re.escape(separator)})\s*[\d.]+\s*{re.escape(separator)}\s*(\d|\w+\W+\d)", inside):
                raise
            text, end = f"{text} {lines[end]}", end + 1


def _no_header(place: str, nearest: Record, needed: Sequence[str]) -> InputError:
    remedy = f"put a header that names {', '.join(needed)} above the numbers"
    if not nearest[0]:
        return InputError(f"{place.rpartition(',')[0]}: there is no table here; {remedy}")
    missing = " or ".join(name for name in needed if name not in map(column_name, nearest[1]))
    return InputError(f"{place} {nearest[0]}: no column is named {missing}; {remedy}")


def _matched(cells: Sequence[str], needed: Sequence[str]) -> int:
    return len(set(needed) & set(map(column_name, cells)))


def _header(lines: list[str], needed: Sequence[str], place: str) -> tuple[int, int, str, list[str]]:
    """The header's first line, the line after it, its separator and its cells.

    It is the last line above the numbers that names any `needed` column, since a title may have the same words.
    A comment counts only if it names them all, as NumPy's header does.
    """
    nearest: tuple[int, int, str, list[str]] = (-1, 0, ",", [])
    for start, line in enumerate(lines[:_MOST_TITLES]):
        readings, comment = [], COMMENT.match(line)
        for separator in _SEPARATORS if line.strip() else ():
            with suppress(csv.Error):
                cells, end = _record(lines, start, separator)
                readings.append((start, end, separator, cells[1:] if separator == " " and cells[0] == "#" else cells))
        if not readings:
            continue
        best = max(readings, key=lambda reading: _matched(reading[3], needed))
        count, held = _matched(best[3], needed), _matched(nearest[3], needed)
        sure = not comment and best[2] != " " and len(best[3]) > 1
        if count == len(needed) and sure:
            return best
        if count == len(needed) or (not comment and (nearest[0] < 0 or count > held or (count and sure))):
            nearest = best
        if (
            count < len(needed)
            and not comment
            and (_DATA.match(line) or (held == len(needed) and _NUMBER.search(line)))
        ):
            break
    if _matched(nearest[3], needed) < len(needed):
        raise _no_header(place, (nearest[0] + 1, nearest[3]), needed)
    return nearest


def _from_text(path: Path, raw: bytes, needed: Sequence[str]) -> tuple[str, str, Iterator[Record]]:
    """How to name a line, the separator, and the records from the header on."""
    text, place = decoded(raw).rstrip("\x1a"), f"{path}, line"
    if "\0" in text:
        raise InputError(f"{path}: this is neither plain text nor an .xlsx workbook; save it as CSV or .xlsx")
    lines = text.split("\n")
    first, body, separator, names = _header(lines, needed, place)

    def records() -> Iterator[Record]:
        yield first + 1, names
        start = body
        while start < len(lines):
            try:
                cells, end = _record(lines, start, separator)
            except csv.Error:
                if not COMMENT.match(lines[start]):
                    raise InputError(f"{place} {start + 1}: a quotation mark is unmatched; mend the row") from None
                cells, end = ["#"], start + 1
            if lines[start].startswith('"'):
                cells[0] = Quoted(cells[0])
            yield start + 1, cells
            start = end

    return place, separator, records()


def _cell_text(cell: Any, formula: Any) -> str:
    """A formula whose value was never saved stands as itself, so that it is not taken for a blank."""
    value = cell.value
    if value is None:
        return str(formula.value) if formula.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    return Exact(f"{value:.15g}e2%" if "%" in cell.number_format else repr(value))


def _from_workbook(path: Path, raw: bytes, needed: Sequence[str], megabytes: int) -> tuple[str, str, Iterator[Record]]:
    """The same, from the one worksheet that has such a header."""
    from openpyxl import load_workbook

    found: dict[str, list[Record]] = {}
    tried: list[tuple[str, Record]] = []
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > megabytes * MEGABYTE:
            raise InputError(f"{path}: unpacked, this is over the limit of {megabytes} MB; save the one sheet as CSV")
        with warnings.catch_warnings(action="ignore"):  # about features that it does not read
            books = [load_workbook(io.BytesIO(raw), read_only=True, data_only=only) for only in (True, False)]
            for values, formulae in zip(*(book.worksheets for book in books), strict=True):
                values.reset_dimensions()  # some programs record them wrongly
                formulae.reset_dimensions()
                place, pairs = f"{path}, sheet {values.title}, row", zip(values.rows, formulae.rows, strict=True)
                records = enumerate((list(map(_cell_text, *pair)) for pair in pairs), 1)
                for record in islice(records, _MOST_TITLES):
                    if _matched(record[1], needed) == len(needed):
                        found[values.title] = [record, *records]
                        break
                    tried += [(place, record)] if any(record[1]) else []
                    if sum(isinstance(cell, Exact) for cell in record[1]) > 1:
                        break
    except InputError:
        raise
    except Exception:  # a damaged workbook can fail in any of its parsers
        raise InputError(f"{path}: this is not a sound .xlsx workbook; save it as CSV or .xlsx") from None
    if len(found) > 1:
        raise InputError(f"{path}: sheets {' and '.join(found)} each hold such a table; keep one, or save it as CSV")
    if not found:
        nearest = max(tried, key=lambda each: _matched(each[1][1], needed), default=(f"{path}, row", (0, [])))
        raise _no_header(*nearest, needed)
    [(title, table)] = found.items()
    return f"{path}, sheet {title}, row", "", iter(table)


def read_records(path: Path, needed: Sequence[str], megabytes: int) -> tuple[str, str, Iterator[Record]]:
    """`_from_text` or `_from_workbook`, by the file's content and not by its name."""
    raw = read_bytes(path, megabytes)
    return _from_workbook(path, raw, needed, megabytes) if raw[:4] == b"PK\3\4" else _from_text(path, raw, needed)
