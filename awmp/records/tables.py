"""The one reader of users' catch and survey tables. What could be read in two ways is refused, with a remedy."""

import csv
import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from awmp.core.errors import InputError
from awmp.core.files import read_text
from awmp.records.history import Catches, Surveys, read_only

ONE_AREA = "all"
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers")
_SEPARATORS = (",", ";", "\t", " ")
_COMMENT = re.compile(r'\s*"?#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])')  # but not a spreadsheet's #N/A, #REF! or ####
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_TOTALS = ("all", "both", "total", "sum")
_SEXES = {"f": "female", "female": "female", "m": "male", "male": "male", "u": "unknown", "unknown": "unknown"}


@dataclass(frozen=True)
class Row:
    """One line of a table, with the text of each column that is used."""

    path: Path
    line: int
    separator: str
    cells: dict[str, str]

    def error(self, field: str, remedy: str) -> InputError:
        text = self.cells[field]
        return InputError(f"{self.path}, line {self.line}: {field} is {repr(text[:40]) if text else 'empty'}; {remedy}")

    def number(self, field: str, remedy: str) -> float:
        """A decimal comma is read where commas do not part the columns."""
        text = self.cells[field]
        if _GROUPED.fullmatch(text) and ("," in text or self.separator == ";"):
            whole, decimal = re.sub("[.,]", "", text), text.replace(",", ".") + "0"
            raise self.error(field, f"that could mean two things: write {whole} or {decimal}")
        if self.separator != ",":
            text = text.replace(",", ".")
        if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
            raise self.error(field, remedy)
        return float(text)

    def whales(self, field: str) -> float:
        remedy = "give a number of whales, 0 or more, written like 1250 or 12.5, or remove the row"
        if not 0 <= (value := self.number(field, remedy)) < 1e12:
            raise self.error(field, remedy)
        return value

    def year(self) -> int:
        if not re.fullmatch(r"[+-]?\d{1,4}([.,]0{1,2})?", self.cells["year"], re.ASCII):
            raise self.error("year", "give one whole year, such as 1993; start a line of notes or totals with #")
        return int(re.split("[.,]", self.cells["year"])[0])

    def cv(self) -> float:
        remedy = "give a fraction above 0 and below 5: write a CV of 25% as 0.25"
        if not 0 < (value := self.number("cv", remedy)) < 5:
            raise self.error("cv", remedy)
        return value

    def area(self) -> str:
        name = unicodedata.normalize("NFKC", self.cells.get("area", ONE_AREA))
        if not (name and name.isprintable()):
            raise self.error("area", "name the area in plain text on every row, or remove the column")
        return name

    def sex(self) -> str:
        name = self.cells.get("sex", "both").lower() or "unknown"
        if name not in _SEXES and name not in _TOTALS:
            raise self.error("sex", "write female, male, unknown or both")
        return _SEXES.get(name, "both")


def _split(line: str, separator: str) -> list[str]:
    line = line.strip() if separator == " " else line
    cells = next(
        csv.reader([re.sub(r'" +(?=[,;\t]|$)', '"', line)], delimiter=separator, skipinitialspace=True, strict=True)
    )
    return [" ".join(cell.split()) for cell in cells]


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    """The numbered lines that are neither blank nor comments."""
    if path.suffix.lower() in _WORKBOOKS:
        raise InputError(f"{path}: workbooks cannot be read; save the sheet as CSV")
    text = read_text(path).removesuffix("\x1a")
    if "\0" in text:
        raise InputError(f"{path}: this is not plain text; save it as CSV, in UTF-8")
    for number, line in enumerate(text.split("\n"), 1):
        if re.search(r'[^\s,;"]', line) and not _COMMENT.match(line):
            yield number, line


def _header(path: Path, lines: Iterator[tuple[int, str]], needed: tuple[str, ...]) -> tuple[int, str, list[str]]:
    """The header's line, separator and names. Titles above it are passed over, but no row of numbers is."""
    nearest: tuple[int, str, list[str]] = (0, ",", [])
    for number, line in lines:
        for separator in _SEPARATORS:
            try:
                names = [name.lower() for name in _split(line, separator)]
            except csv.Error:
                continue
            if set(needed) <= set(names):
                return number, separator, names
            if not nearest[0] or len(set(needed) & set(names)) > len(set(needed) & set(nearest[2])):
                nearest = number, separator, names
        if re.match(r'[\s"]*-?\d+"?(\s*[,;\t]|\s+\d)', line):
            break
    remedy = f"put a header that names {', '.join(needed)} above the numbers"
    if not nearest[0]:
        raise InputError(f"{path}: there is no table here; {remedy}")
    missing = " or ".join(name for name in needed if name not in nearest[2])
    raise InputError(f"{path}, line {nearest[0]}: no column is named {missing}; {remedy}")


def read_rows(path: Path, needed: tuple[str, ...], optional: tuple[str, ...]) -> list[Row]:
    """The rows of a table that has the `needed` columns, one of them `year`."""
    lines = _lines(path)
    first, separator, names = _header(path, lines, needed)
    used = {name: names.index(name) for name in needed + optional if name in names}
    for name in used:
        if names.count(name) > 1:
            raise InputError(f"{path}, line {first}: two columns are named {name}; keep one")
    rows = []
    for number, line in lines:
        try:
            cells = _split(line, separator)
        except csv.Error:
            raise InputError(f"{path}, line {number}: a quotation mark is unmatched; keep a row on one line") from None
        # A comma inside a number would push its last digits into a column that is ignored, or has no name.
        spare = cells[len(names) :]
        unnamed = [cell for cell, name in list(zip(cells, names, strict=False))[min(used.values()) :] if not name]
        if len(cells) < len(names) or any(spare + unnamed) or (spare and len(used) < len(names)):
            raise InputError(
                f"{path}, line {number}: the fields do not match the {sum(map(bool, names))} columns named on line "
                f"{first}; give one for each, write numbers like 1250 or 0.25, and start a line of notes with #"
            )
        rows.append(Row(path, number, separator, {name: cells[place] for name, place in used.items()}))
    if not rows:
        raise InputError(f"{path}, line {first}: no row follows the header; give at least one")
    _check_areas(rows)
    return rows


def _check_areas(rows: list[Row]) -> None:
    spellings: dict[str, Row] = {}
    for row in rows:
        row.year()  # a line of totals or units is best named by its year
        other = spellings.setdefault(re.sub(r"[ _]|[.,;:*]+$", "", row.area().casefold()), row)
        if other.area() != row.area():
            raise row.error("area", f"line {other.line} has {other.area()!r}: spell it one way")


def read_catches(path: Path) -> Catches:
    """Columns `year` and `catch` (whales), and optionally `area` and `sex`. Sexes are summed.

    A year that is absent had no catch, and has no entry.
    """
    groups: dict[tuple[int, str], dict[str, Row]] = defaultdict(dict)
    for row in read_rows(path, ("year", "catch"), ("area", "sex")):
        row.whales("catch")
        sexes = groups[row.year(), row.area()]
        for sex, other in sexes.items():
            if sex == row.sex() or "both" in (sex, row.sex()):
                raise row.error("year", f"line {other.line} has that catch too: keep one row a year, area and sex")
        sexes[row.sex()] = row
    areas = Counter(year for year, _ in groups)
    for (year, area), sexes in groups.items():
        if area.lower() in _TOTALS and areas[year] > 1:
            raise next(iter(sexes.values())).error("area", "a total would be counted twice: remove the row")
    keys = sorted(groups)
    return Catches(
        year=read_only(np.array([year for year, _ in keys])),
        number=read_only(np.array([math.fsum(row.whales("catch") for row in groups[key].values()) for key in keys])),
        area=read_only(np.array([area for _, area in keys])),
    )


def read_surveys(path: Path) -> Surveys:
    """Columns `year`, `estimate` (whales) and `cv` (a fraction), and optionally `area`."""
    found: dict[tuple[int, str], Row] = {}
    for row in read_rows(path, ("year", "estimate", "cv"), ("area",)):
        other = found.setdefault((row.year(), row.area()), row)
        if other is not row:
            raise row.error("year", f"line {other.line} has a survey of that area and year: combine them, or keep one")
    keys = sorted(found)
    return Surveys(
        year=read_only(np.array([year for year, _ in keys])),
        estimate=read_only(np.array([found[key].whales("estimate") for key in keys])),
        cv=read_only(np.array([found[key].cv() for key in keys])),
        area=read_only(np.array([area for _, area in keys])),
    )
