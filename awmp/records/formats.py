"""Finding the header and the records of a table in a text file or a workbook, as people save them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from awmp.core.errors import InputError
from awmp.core.files import MEGABYTE, decode, read_bytes

SEPARATORS = ",;\t|"  # and spaces, in a line that has none of these
MOST_TITLES = 500  # lines above the header
LONGEST_HEADER = 100_000  # characters
MOST_LINES_IN_A_CELL = 50
COMMENT = re.compile(r'\s*"?#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])')  # but not a spreadsheet's #N/A, #REF! or ####
_ENCODING_NAMES = {"ascii": "UTF-8", "cp1252": "Windows-1252", "latin_1": "Latin-1"}

Record = tuple[int, Sequence[str]]  # a line's number, and its cells
Lacking = Callable[[Sequence[str]], list[str]]  # the needed roles that a header has no column for


class Exact(str):
    """A workbook's number, in which a point can only be a decimal point."""


class Quoted(str):
    """A line's first cell, when it is in quotes."""


class Dialect(NamedTuple):
    separator: str
    quote: str = '"'


class SavedTable(NamedTuple):
    """A file's table. If it has no header with all the needed roles, this has the line that comes nearest."""

    place: str  # how messages name a row, but for its number
    form: str  # the encoding, or the worksheet
    separator: str  # empty in a workbook
    above: list[Record]  # the header
    header: Record
    body: Iterable[Record]


def read_saved_table(path: Path, lacking: Lacking, usual: Lacking, megabytes: int) -> SavedTable:
    """The table in text or a workbook, by the file's content and not its name. `usual` allows no other names."""
    raw = read_bytes(path, megabytes)
    if raw.startswith(b"PK\3\4"):
        return _from_workbook(path, raw, lacking, usual, megabytes)
    return _from_text(path, raw, lacking)


def _from_text(path: Path, raw: bytes, lacking: Lacking) -> SavedTable:
    text, encoding = decode(raw)
    if "\0" in text:
        raise InputError(f"{path}: this is neither plain text nor an .xlsx workbook; save it as CSV or .xlsx")
    lines = text.rstrip("\x1a").split("\n")
    place = f"{path}, line"
    form = _ENCODING_NAMES.get(encoding, encoding.upper().replace("_", "-"))
    found = _find_header(lines, lacking)
    if found is None:
        return SavedTable(place, form, ",", [], (0, []), [])
    start, dialect = found
    header, end = _record_at(lines, start, dialect)
    if dialect.separator == " " and header[0] == "#":  # as NumPy writes it
        header = header[1:]
    above: list[Record] = [(number, line.split(dialect.separator)) for number, line in enumerate(lines[:start], 1)]
    return SavedTable(place, form, dialect.separator, above, (start + 1, header), _records(lines, end, dialect, place))


def _dialect(lines: list[str], start: int) -> Dialect:
    """The separator and quotation mark of the table that line `start` would head."""
    unquoted = re.sub(r'"[^"]*"', "", lines[start])
    separators = [separator for separator in SEPARATORS if separator in unquoted] or [" "]
    in_single_quotes = unquoted.startswith("'")
    if len(separators) == 1 and not in_single_quotes:
        return Dialect(separators[0])
    import clevercsv  # slow to load, and most headers leave nothing to choose

    sample = "\n".join(line[:500] for line in lines[start : start + 10] if line.strip())
    sniffed = clevercsv.Sniffer().sniff(sample, delimiters=separators)
    if sniffed is None or not sniffed.delimiter:
        return Dialect(max(separators, key=unquoted.count))
    return Dialect(sniffed.delimiter, sniffed.quotechar if in_single_quotes and sniffed.quotechar else '"')


def _find_header(lines: list[str], lacking: Lacking) -> tuple[int, Dialect] | None:
    """The first line that names all the needed roles, or else the line that is most like a header.

    A title or a comment can have the same words, so a line parted by spaces or after a # must be the best of all.
    """
    candidates = []
    for start, line in enumerate(lines[:MOST_TITLES]):
        if not line.strip() or len(line) > LONGEST_HEADER:
            continue
        dialect = _dialect(lines, start)
        try:
            cells, end = _record_at(lines, start, dialect)
        except csv.Error:
            continue
        missing = len(lacking(cells))
        is_comment = bool(COMMENT.match(line))
        if not missing and not is_comment and dialect.separator != " ":
            return start, dialect
        if missing and is_comment:
            continue
        below = (later for later in lines[end : end + MOST_TITLES] if later.strip() and not COMMENT.match(later))
        next_cells = next(below, "0").split(dialect.separator)
        heads_numbers = any(re.match(r'[\s"]*\d', cell) for cell in next_cells)
        spare_words = len(cells) if not missing else 0
        candidates.append((not heads_numbers, missing, is_comment, spare_words, start, dialect))
    return min(candidates)[-2:] if candidates else None


def _split(line: str, dialect: Dialect) -> list[str]:
    separator, quote = dialect
    if separator == " ":
        line = line.strip()
    elif quote not in line:
        return line.split(separator)
    line = re.sub(r'" +(?=[,;\t|]|$)', '"', line)  # csv allows no space after a closing quote
    return next(csv.reader([line], delimiter=separator, quotechar=quote, skipinitialspace=True, strict=True))


def _record_at(lines: list[str], start: int, dialect: Dialect) -> tuple[list[str], int]:
    """The cells from line `start` on, and the next line. A quoted cell may run on, but not over a row of numbers."""
    text = lines[start]
    end = start + 1
    while True:
        try:
            return _split(text, dialect), end
        except csv.Error:
            if end == len(lines) or end - start > MOST_LINES_IN_A_CELL:
                raise
            separator = re.escape(dialect.separator)
            row_of_numbers = rf"(^|{separator})\s*[\d.]+\s*{separator}\s*(\d|\w+\W+\d)"
            if re.search(row_of_numbers, lines[end].partition(dialect.quote)[0]):
                raise
            text = f"{text} {lines[end]}"
            end += 1


def _records(lines: list[str], start: int, dialect: Dialect, place: str) -> Iterator[Record]:
    while start < len(lines):
        try:
            cells, end = _record_at(lines, start, dialect)
        except csv.Error:
            if not COMMENT.match(lines[start]):
                raise InputError(f"{place} {start + 1}: a quotation mark is unmatched; mend the row") from None
            start += 1
            continue
        if lines[start].startswith('"'):
            cells[0] = Quoted(cells[0])
        yield start + 1, cells
        start = end


def _from_workbook(path: Path, raw: bytes, lacking: Lacking, usual: Lacking, megabytes: int) -> SavedTable:
    """The table of the one worksheet that has the needed roles. One with their usual names comes first."""
    try:
        unpacked_bytes = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        if unpacked_bytes > megabytes * MEGABYTE:
            raise InputError(f"{path}: unpacked, this is over the limit of {megabytes} MB; save the one sheet as CSV")
        with warnings.catch_warnings(action="ignore"):  # about features that openpyxl does not read
            tables = {title: _worksheet_table(path, title, records, lacking) for title, records in _worksheets(raw)}
    except InputError:
        raise
    except Exception:  # a damaged workbook can fail in any of its parsers
        raise InputError(f"{path}: this is not a sound .xlsx workbook; save it as CSV or .xlsx") from None
    complete = [title for title, table in tables.items() if not lacking(table.header[1])]
    titles = [title for title in complete if not usual(tables[title].header[1])] or complete
    if len(titles) > 1:
        raise InputError(f"{path}: sheets {' and '.join(titles)} each hold such a table; keep one, or save it as CSV")
    if titles:
        return tables[titles[0]]
    return min(tables.values(), key=lambda table: (not table.header[1], len(lacking(table.header[1]))))


def _worksheets(raw: bytes) -> Iterator[tuple[str, Iterator[Record]]]:
    from openpyxl import load_workbook

    with_values = load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    with_formulae = load_workbook(io.BytesIO(raw), read_only=True, data_only=False)
    for values, formulae in zip(with_values.worksheets, with_formulae.worksheets, strict=True):
        values.reset_dimensions()  # some programs record them wrongly
        formulae.reset_dimensions()
        rows = zip(values.rows, formulae.rows, strict=True)
        yield values.title, enumerate((list(map(_cell_text, *row)) for row in rows), 1)


def _worksheet_table(path: Path, title: str, records: Iterator[Record], lacking: Lacking) -> SavedTable:
    place = f"{path}, sheet {title}, row"
    form = f"sheet {title}"
    above: list[Record] = []
    for record in islice(records, MOST_TITLES):
        if not lacking(record[1]):
            return SavedTable(place, form, "", above, record, list(records))
        if any(record[1]):
            above.append(record)
    nearest = min(above, key=lambda record: (len(lacking(record[1])), sum(map(bool, record[1])) < 2), default=(0, []))
    return SavedTable(place, form, "", [], nearest, [])


def _cell_text(cell: Any, formula: Any) -> str:
    """A workbook's cell as text. A formula whose value was never saved stands as itself, and not as a blank."""
    value = cell.value
    if value is None:
        return str(formula.value) if formula.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if "%" not in cell.number_format:
        return Exact(repr(value))
    shown_times_100 = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)  # a quoted or escaped % is only a label
    return Exact(f"{value:.15g}e2%" if shown_times_100 else f"{value!r}%")
