"""Finding the header and the records of a table in a text file or a workbook, as people save them."""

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

SEPARATORS = ",;\t|"  # and spaces, in a line that has none of these
MOST_TITLES = 500  # lines above the header
COMMENT = re.compile(r'\s*"?#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])')  # but not a spreadsheet's #N/A, #REF! or ####
_ENCODING_NAMES = {"ascii": "UTF-8", "cp1252": "Windows-1252", "latin_1": "Latin-1"}

Record = tuple[int, Sequence[str]]  # a line's number, and its cells
Missing = Callable[[Sequence[str]], int]  # how many needed roles a header has no column for


class Exact(str):
    """A workbook's number, in which a point can only be a decimal point."""


class Quoted(str):
    """A line's first cell, when it is in quotes."""


class Punctuation(NamedTuple):
    separator: str  # empty in a workbook
    quote: str = '"'


class Line(NamedTuple):
    """A line near the top of a file, parted as it would be if it were the header."""

    number: int
    cells: Sequence[str]
    dialect: Punctuation


class SavedTable(NamedTuple):
    """A file's table. If it has no header with all the needed roles, this has the line that comes nearest."""

    place: str  # how messages name a row, but for its number
    form: str  # the encoding, or "sheet" and the worksheet's title
    above: list[Line]
    header: Line
    body: Iterable[Record]


def read_saved_tables(path: Path, missing: Missing, megabytes: int, titles: Collection[str] = ()) -> list[SavedTable]:
    """The table in a text file, or that of each worksheet, by the file's content and not its name.

    A workbook that has any of these `titles` gives those worksheets alone.
    """
    raw = read_bytes(path, megabytes)
    if not raw.startswith(b"PK\3\4"):
        return [_from_text(path, raw, missing)]
    try:
        unpacked_bytes = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        if unpacked_bytes > megabytes * MEGABYTE:
            raise InputError(f"{path}: unpacked, this is over the limit of {megabytes} MB; save the one sheet as CSV")
        with warnings.catch_warnings(action="ignore"):  # about features that openpyxl does not read
            sheets = dict(_worksheets(raw))
            wanted = [title for title in sheets if title in titles] or sheets
            return [_from_worksheet(path, title, sheets[title], missing) for title in wanted]
    except InputError:
        raise
    except Exception:  # a damaged workbook can fail in any of its parsers
        raise InputError(f"{path}: this is not a sound .xlsx workbook; save it as CSV or .xlsx") from None


def _find_header(lines: Iterable[Line], missing: Missing) -> tuple[list[Line], Line]:
    """The lines above the header, and the header: the first line that names all the needed roles.

    A title or a comment can have the same words. So a line that is parted by spaces or follows a # must be the best of
    all: it stands above numbers, lacks the fewest roles, and has no words to spare.
    """
    seen: list[Line] = []
    for line in lines:
        if line.dialect.separator != " " and not _is_comment(line) and not missing(line.cells):
            return seen, line
        if any(line.cells):
            seen.append(line)
    ranks = []
    numbers_follow = True
    for place, line in reversed(list(enumerate(seen))):
        lacking = missing(line.cells)
        if not (lacking and _is_comment(line)):
            ranks.append((not numbers_follow, lacking, _is_comment(line), 0 if lacking else len(line.cells), place))
        if not _is_comment(line):
            numbers_follow = any(cell.strip()[:1].isdigit() for cell in line.cells)
    if not ranks:
        return [], Line(0, [], Punctuation(","))
    best = min(ranks)[-1]
    return seen[:best], seen[best]


def _is_comment(line: Line) -> bool:
    return bool(line.dialect.separator and line.cells and COMMENT.match(line.cells[0]))


def _from_text(path: Path, raw: bytes, missing: Missing) -> SavedTable:
    text, encoding = decode(raw)
    if "\0" in text:
        raise InputError(f"{path}: this is neither plain text nor an .xlsx workbook; save it as CSV or .xlsx")
    lines = text.rstrip("\x1a").split("\n")
    place = f"{path}, line"
    above, header = _find_header(_top_lines(lines), missing)
    if header.dialect.separator == " " and header.cells[0] == "#":  # as NumPy writes it
        header = header._replace(cells=header.cells[1:])
    from_header_on = _records(lines, max(header.number - 1, 0), header.dialect, place)
    form = _ENCODING_NAMES.get(encoding, encoding.upper().replace("_", "-"))
    return SavedTable(place, form, above, header, islice(from_header_on, 1, None))


def _top_lines(lines: list[str]) -> Iterator[Line]:
    for start, line in enumerate(lines[:MOST_TITLES]):
        if not line.strip() or len(line) > csv.field_size_limit():
            continue
        dialect = _dialect(lines, start)
        try:
            yield Line(*next(_records(lines, start, dialect, "")), dialect)
        except InputError:  # a title may have an odd quotation mark
            continue


def _dialect(lines: list[str], start: int) -> Punctuation:
    """The separator and quotation mark of the table that line `start` would head."""
    unquoted = re.sub(r'"[^"]*"?', "", lines[start])
    separators = [separator for separator in SEPARATORS if separator in unquoted] or [" "]
    in_single_quotes = unquoted.startswith("'")
    if len(separators) == 1 and not in_single_quotes:
        return Punctuation(separators[0])
    import clevercsv  # slow to load, and most headers leave nothing to choose

    sample = "\n".join(line[:500] for line in lines[start : start + 10] if line.strip())
    sniffed = clevercsv.Sniffer().sniff(sample, delimiters=separators)
    if sniffed is None or not sniffed.delimiter:
        return Punctuation(max(separators, key=unquoted.count))
    return Punctuation(sniffed.delimiter, sniffed.quotechar if in_single_quotes and sniffed.quotechar else '"')


def _records(lines: list[str], start: int, dialect: Punctuation, place: str) -> Iterator[Record]:
    """The records from line `start` on. A quoted cell may run on to further lines, but not over a row of numbers."""
    separator, quote = dialect
    row_of_numbers = re.compile(rf"(^|[{separator}])\s*[\d.]+\s*[{separator}]\s*(\d|\w+\W+\d)")
    end = start  # the next line that has not been read

    def unread_lines() -> Iterator[str]:
        nonlocal end
        while end < len(lines):
            line = lines[end].strip() if separator == " " else lines[end]
            end += 1
            if '" ' in line:
                line = re.sub(r'" +(?=[,;\t|]|$)', '"', line)  # csv allows no space after a closing quote
            yield line + "\n"

    def new_reader() -> Iterator[list[str]]:
        return csv.reader(unread_lines(), delimiter=separator, quotechar=quote, skipinitialspace=True, strict=True)

    reader = new_reader()
    while end < len(lines):
        start = end
        try:
            cells = next(reader)
            for run_on in lines[start + 1 : end]:
                if row_of_numbers.search(run_on.partition(quote)[0]):
                    raise csv.Error
        except csv.Error:
            if not COMMENT.match(lines[start]):
                raise InputError(f"{place} {start + 1}: a quotation mark is unmatched; mend the row") from None
            end = start + 1
            reader = new_reader()
            cells = ["#"]
        if lines[start].startswith('"'):
            cells[0] = Quoted(cells[0])
        yield start + 1, cells


def _worksheets(raw: bytes) -> Iterator[tuple[str, Iterator[Record]]]:
    from openpyxl import load_workbook

    parts = zipfile.ZipFile(io.BytesIO(raw))
    sheets = [parts.read(name) for name in parts.namelist() if "worksheets/" in name]
    streamed = not any(b"superscript" in sheet for sheet in sheets)  # streaming drops the fonts of a sheet's own text
    with_values = load_workbook(io.BytesIO(raw), read_only=streamed, data_only=True, rich_text=True)
    with_formulae = load_workbook(io.BytesIO(raw), read_only=streamed, data_only=False)
    for values, formulae in zip(with_values.worksheets, with_formulae.worksheets, strict=True):
        if streamed:
            values.reset_dimensions()  # some programs record them wrongly
            formulae.reset_dimensions()
        rows = zip(values.rows, formulae.rows, strict=True)
        yield values.title, enumerate((list(map(_cell_text, *row)) for row in rows), 1)


def _from_worksheet(path: Path, title: str, records: Iterator[Record], missing: Missing) -> SavedTable:
    top_lines = (Line(*record, Punctuation("")) for record in islice(records, MOST_TITLES))
    above, header = _find_header(top_lines, missing)
    return SavedTable(
        f"{path}, sheet {title}, row",
        f"sheet {title}",
        above,
        header,
        list(records) if not missing(header.cells) else [],
    )


def _cell_text(cell: Any, formula: Any) -> str:
    """A workbook's cell as text. A formula whose value was never saved stands as itself, and not as a blank."""
    value = cell.value
    if value is None:
        return str(formula.value) if formula.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(value, list):  # of runs of text in several fonts. A raised footnote mark is no last digit
        return "".join(f"^{run}" if _is_raised(run) else str(run) for run in value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if "%" not in cell.number_format:
        return Exact(repr(value))
    shown_times_100 = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)  # a quoted or escaped % is only a label
    return Exact(f"{value:.15g}e2%" if shown_times_100 else f"{value!r}%")


def _is_raised(run: Any) -> bool:
    return not isinstance(run, str) and run.font.vertAlign == "superscript"
