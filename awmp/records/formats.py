"""Finding the header and the lines of a table in a text file or a workbook, as people save them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from awmp.core.errors import InputError
from awmp.core.files import MEGABYTE, decode, read_bytes
from awmp.records.vocabulary import PROSE

SEPARATORS = ",;\t|"  # and spaces, in a line that none of these parts
MOST_TITLES = 500  # lines above the header
COMMENT = re.compile(r'\s*"?#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])')  # but not a spreadsheet's #N/A, #REF! or ####
_ENCODING_NAMES = {"ascii": "UTF-8", "cp1252": "Windows-1252", "latin_1": "Latin-1"}

Row = tuple[int, Sequence[str]]  # a line's number, and its cells
Lacking = Callable[[Sequence[str]], int]  # how many needed roles a header has no column for


class Exact(str):
    """A workbook's number, in which a point can only be a decimal point."""


class Quoted(str):
    """A line's first cell, when it is in quotes."""


class Line(NamedTuple):
    """A line near the top of a file, parted in one of the ways in which it could be the header."""

    number: int
    cells: Sequence[str]
    separator: str  # empty in a workbook

    def is_comment(self) -> bool:
        return bool(self.separator and COMMENT.match(self.cells[0]))

    def is_prose(self) -> bool:
        return not PROSE.isdisjoint(map(str.lower, self.cells))


NO_LINE = Line(0, [""], ",")


class SavedTable(NamedTuple):
    """A file's table. If it has no header with all the needed roles, this has the line that comes nearest."""

    place: str  # how messages name a row, but for its number
    form: str  # the encoding, or "sheet" and the worksheet's title
    above: list[Line]
    header: Line
    body: Iterable[Row]


def read_saved_tables(path: Path, lacking: Lacking, megabytes: int, titles: Collection[str]) -> list[SavedTable]:
    """The table in a text file, or that of each worksheet, by the file's content and not its name.

    A workbook that has any of these `titles` gives those worksheets alone.
    """
    raw = read_bytes(path, megabytes)
    if not raw.startswith(b"PK\3\4"):
        return [_from_text(path, raw, lacking)]
    try:
        unpacked_bytes = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        if unpacked_bytes > megabytes * MEGABYTE:
            raise InputError(f"{path}: unpacked, this is over the limit of {megabytes} MB; save the one sheet as CSV")
        with warnings.catch_warnings(action="ignore"):  # about features that openpyxl does not read
            sheets = dict(_worksheets(raw))
            wanted = [title for title in sheets if title in titles] or sheets
            return [_from_worksheet(path, title, sheets[title], lacking) for title in wanted]
    except InputError:
        raise
    except Exception:  # a damaged workbook can fail in any of its parsers
        raise InputError(f"{path}: this is not a sound .xlsx workbook; save it as CSV or .xlsx") from None


def _find_header(lines: Iterable[Line], lacking: Lacking) -> tuple[list[Line], Line]:
    """The lines above the header, and the header: the first line that names all the needed roles.

    A title or a comment can have the same words. So a line that is parted by spaces or follows a # must be the best of
    all: it stands above numbers, lacks the fewest roles, is neither prose nor a comment, and is nearest to the first.
    """
    seen: list[Line] = []
    for line in lines:
        if line.separator != " " and not line.is_comment() and not lacking(line.cells):
            return seen, line
        seen.append(line)
    seen = [line for line in seen if any(line.cells) and not (line.is_comment() and lacking(line.cells))]

    def rank(line: Line) -> tuple[int, ...]:
        below = next((other for other in seen if other.number > line.number and not other.is_comment()), NO_LINE)
        is_above_numbers = any(cell.strip()[:1].isdigit() for cell in below.cells)
        nearness = below.number, -line.number
        return not is_above_numbers, lacking(line.cells), line.is_prose(), line.is_comment(), *nearness

    header = min(seen, key=rank, default=NO_LINE)
    return [line for line in seen if line.number < header.number], header


def _from_text(path: Path, raw: bytes, lacking: Lacking) -> SavedTable:
    text, encoding = decode(raw)
    if "\0" in text:
        raise InputError(f"{path}: this is neither plain text nor an .xlsx workbook; save it as CSV or .xlsx")
    lines = text.rstrip("\x1a").split("\n")
    place = f"{path}, line"
    above, header = _find_header(_top_lines(lines), lacking)
    if header.separator == " " and header.cells[0] == "#":  # as NumPy writes it
        header = header._replace(cells=header.cells[1:])
    from_header_on = _rows(lines, max(header.number - 1, 0), header.separator, place)
    form = _ENCODING_NAMES.get(encoding, encoding.upper().replace("_", "-"))
    return SavedTable(place, form, above, header, islice(from_header_on, 1, None))


def _top_lines(lines: list[str]) -> Iterator[Line]:
    """Each line, parted by each separator in turn. So the header's own names show which separator the file has."""
    for start, text in enumerate(lines[:MOST_TITLES]):
        if not text.strip() or len(text) > csv.field_size_limit():
            continue
        ways = [_parted(lines, start, separator) for separator in SEPARATORS if separator in text]
        ways = [line for line in ways if len(line.cells) > 1] or [_parted(lines, start, " ")]
        yield from sorted(ways, key=lambda line: -sum(map(bool, line.cells)))


def _parted(lines: list[str], start: int, separator: str) -> Line:
    try:
        return Line(*next(_rows(lines, start, separator)), separator)
    except InputError:  # a title may have an odd quotation mark
        return Line(start + 1, [""], separator)


def _rows(lines: list[str], start: int, separator: str, place: str = "") -> Iterator[Row]:
    """The rows from the header at `start` on. A quoted cell may run on to further lines, but not over numbers."""
    quote = "'" if re.match("'[^']*'", lines[start]) else '"'
    row_of_numbers = rf"(^|[{separator}])\s*[\d.]+\s*[{separator}]\s*(\d|\w+\W+\d)"
    end = start  # the first line that has not been read

    def unread_lines() -> Iterator[str]:
        nonlocal end
        while end < len(lines):
            line = lines[end].strip() if separator == " " else lines[end]
            end += 1
            if '" ' in line:
                line = re.sub(r'" +(?=[,;\t|]|$)', '"', line)  # csv allows no space after a closing quote
            yield line + "\n"

    reader = csv.reader(unread_lines(), delimiter=separator, quotechar=quote, skipinitialspace=True, strict=True)
    while end < len(lines):
        start = end
        if quote not in lines[start] and separator != " ":
            end += 1
            yield end, lines[start].split(separator)
            continue
        try:
            cells = next(reader)
            for run_on in lines[start + 1 : end]:
                if re.search(row_of_numbers, run_on.partition(quote)[0]):
                    raise csv.Error
        except csv.Error:
            if not COMMENT.match(lines[start]):
                raise InputError(f"{place} {start + 1}: a quotation mark is unmatched; mend the row") from None
            end = start + 1
            reader = csv.reader(unread_lines(), reader.dialect)
            cells = ["#"]
        if lines[start].startswith('"'):
            cells[0] = Quoted(cells[0])
        yield start + 1, cells


def _worksheets(raw: bytes) -> Iterator[tuple[str, Iterator[Row]]]:
    from openpyxl import load_workbook

    parts = zipfile.ZipFile(io.BytesIO(raw))
    sheets = [parts.read(name) for name in parts.namelist() if "worksheets/" in name]
    streamed = not any(b"vertAlign" in sheet for sheet in sheets)  # streaming drops the fonts of a sheet's own text
    with_values = load_workbook(io.BytesIO(raw), read_only=streamed, data_only=True, rich_text=True)
    with_formulae = load_workbook(io.BytesIO(raw), read_only=streamed, data_only=False)
    for values, formulae in zip(with_values.worksheets, with_formulae.worksheets, strict=True):
        if streamed:
            values.reset_dimensions()  # some programs record them wrongly
            formulae.reset_dimensions()
        rows = zip(values.rows, formulae.rows, strict=True)
        yield values.title, enumerate((list(map(_cell_text, *row)) for row in rows), 1)


def _from_worksheet(path: Path, title: str, rows: Iterator[Row], lacking: Lacking) -> SavedTable:
    above, header = _find_header((Line(*row, "") for row in islice(rows, MOST_TITLES)), lacking)
    body = [] if lacking(header.cells) else list(rows)
    return SavedTable(f"{path}, sheet {title}, row", f"sheet {title}", above, header, body)


def _cell_text(cell: Any, formula: Any) -> str:
    """A workbook's cell as text. A formula whose value was never saved stands as itself, and not as a blank."""
    value = cell.value
    if value is None:
        return str(formula.value) if formula.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(value, list):
        return "".join(_run_text(run, cell) for run in value)
    if type(value) not in (int, float):
        return str(value)
    if "%" not in cell.number_format:
        return Exact(repr(value))
    shown_times_100 = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)  # a quoted or escaped % is only a label
    return Exact(f"{value:.15g}e2%" if shown_times_100 else f"{value!r}%")


def _run_text(run: Any, cell: Any) -> str:
    """A run of a cell's text in one font. A raised footnote mark follows a ^, so that it is never read as a digit."""
    font = getattr(run, "font", cell.font)
    return f"^{run}" if font.vertAlign == "superscript" else str(run)
