"""Users' catch, survey and other small tables. Rows may come in any order.

Every table takes the same steps:

1. formats.py finds the header, in a text file or a workbook.
2. headers.py gives each column its role (columns.py), by the user's word or by the field's (vocabulary.py).
3. rows.py tells the rows from comments and notes.
4. sheets.py keeps the rows that the user chose.
5. cells.py reads their numbers, years and names.
6. catch_tables.py or survey_tables.py leaves out totals (totals.py), and makes one entry of each year and area.
7. `Sheet.report` says what was read.
"""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from awmp.core.errors import InputError, unknown
from awmp.core.files import read_bytes
from awmp.records import cells
from awmp.records.catch_tables import CatchesBySex, catches_in, warn_of_gaps
from awmp.records.cells import ONE_AREA, spans
from awmp.records.columns import CATCHES, INDEX, SURVEYS, TableKind, listed
from awmp.records.history import Catches, Surveys, parts_of, read_only
from awmp.records.number_tables import read_covariance, read_numbers
from awmp.records.sheets import MEGABYTES, Sheet, check_applied
from awmp.records.survey_tables import MarkedSurveys, surveys_in
from awmp.records.table_options import Repeated, TableOptions

__all__ = [
    "CatchesBySex",
    "Repeated",
    "StockRecord",
    "TableOptions",
    "joined_indices",
    "read_catches",
    "read_covariance",
    "read_numbers",
    "read_record",
    "read_surveys",
    "read_table",
    "spans",
    "surveys_where",
]


@dataclass(frozen=True, eq=False, kw_only=True)
class StockRecord:
    """A stock's catches, surveys and indices. Its arrays are read-only, since callers share them."""

    catches: CatchesBySex
    surveys: Surveys  # a year and area has two only if one is for the fit alone and one for the SLA alone
    survey_is_minimum: np.ndarray
    survey_use: np.ndarray  # "fit", "sla" or "both"
    indices: dict[str, Surveys]  # by series, each in its own unit; `area` holds the series' name

    def surveys_for(self, use: str) -> Surveys:
        """The surveys that the "fit" or the "sla" is to see."""
        return surveys_where(self.surveys, np.isin(self.survey_use, (use, "both")))


def surveys_where(surveys: Surveys, kept: np.ndarray) -> Surveys:
    """The entries that `kept` picks, which is a mask or a list of places."""
    return Surveys(*(read_only(array[kept]) for array in (surveys.year, surveys.estimate, surveys.cv, surveys.area)))


def joined_indices(indices: Mapping[str, Surveys]) -> Surveys:
    """Several indices as a rule sees them in `History.index`: in order of year, with `area` naming each series."""
    if not indices:
        return Surveys()
    joined = Surveys(
        year=np.concatenate([series.year for series in indices.values()]),
        estimate=np.concatenate([series.estimate for series in indices.values()]),
        cv=np.concatenate([series.cv for series in indices.values()]),
        area=np.array([name for name, series in indices.items() for _ in series.year], str),
    )
    return surveys_where(joined, np.lexsort((joined.area, joined.year)))


def read_record(
    options: TableOptions,
    catches: Path,
    surveys: Path | None,
    index: Path | None = None,
    areas: Sequence[str] = (),
    *,
    report_gaps: bool = True,
) -> StockRecord:
    """Read a stock's tables, and say what was read. If `areas` are given, the rows of other areas are left out."""
    if index and not surveys:
        raise InputError(f"{index}: an index gives no scale; give surveys too, with at least one estimate in whales")
    own_keys = options.model_dump_json(include=set(TableOptions.model_fields))  # a trial's settings have more
    files = [path for path in (catches, surveys, index) if path]
    if not all(path.is_file() for path in files):  # a pipe can be read only once
        return _read_record.__wrapped__(own_keys, catches, surveys, index, tuple(areas), report_gaps, ())
    contents = tuple((path.absolute(), hashlib.sha256(read_bytes(path, MEGABYTES)).digest()) for path in files)
    return _read_record(own_keys, catches, surveys, index, tuple(areas), report_gaps, contents)


@lru_cache(maxsize=32)
def _read_record(
    options_json: str,
    catch_file: Path,
    survey_file: Path | None,
    index_file: Path | None,
    areas: tuple[str, ...],
    report_gaps: bool,
    contents: object,  # only a part of the cache's key
) -> StockRecord:
    options = TableOptions.model_validate_json(options_json)
    catch_sheet = Sheet(catch_file, CATCHES, options)
    survey_sheet = Sheet(survey_file, SURVEYS, options) if survey_file else None
    index_sheet = Sheet(index_file, INDEX, options) if index_file else None
    sheets = [sheet for sheet in (catch_sheet, survey_sheet, index_sheet) if sheet is not None]
    check_applied(options, sheets)
    if areas:
        _check_areas(areas, sheets)
        for sheet in sheets:
            _keep_areas(sheet, areas)

    catches = catches_in(catch_sheet)
    if report_gaps:
        warn_of_gaps(catch_sheet, catches)
    no_surveys = MarkedSurveys(Surveys(), read_only(np.empty(0, bool)), read_only(np.empty(0, str)))
    marked = no_surveys if survey_sheet is None else surveys_in(survey_sheet)
    index = Surveys() if index_sheet is None else surveys_in(index_sheet).surveys
    return StockRecord(
        catches=catches,
        surveys=marked.surveys,
        survey_is_minimum=marked.is_minimum,
        survey_use=marked.use,
        indices={name: surveys_where(index, index.area == name) for name in sorted(set(index.area.tolist()))},
    )


def _is_within(label: str, areas: Sequence[str]) -> bool:
    return set(parts_of(label)) <= {part for area in areas for part in parts_of(area)}


def _check_areas(areas: Sequence[str], sheets: Sequence[Sheet]) -> None:
    labels = {label for sheet in sheets for label in cells.areas(sheet)}
    known = sorted(labels.union(*map(parts_of, labels)))
    for area in areas:
        if area not in known:
            raise InputError(f"--area: {unknown('area', area, known)}")


def _keep_areas(sheet: Sheet, areas: Sequence[str]) -> None:
    """Leave out the rows of other areas. A row of the area "all" stays, unless its year is also given by area."""
    if "area" not in sheet.roles:
        return
    labels = cells.areas(sheet)
    wanted = {label for label in set(labels) if _is_within(label, areas)}
    for label in sorted(set(labels) - wanted):
        if any(_is_within(part, areas) for part in parts_of(label)):
            sheet.warn(f"the rows of {label} were left out, since only a part of it was chosen")
    years = sheet.texts(sheet.ways_to("year")[0])
    years_by_area = {year for year, label in zip(years, labels, strict=True) if label != ONE_AREA}
    kept = [
        label in wanted or (label == ONE_AREA and year not in years_by_area)
        for year, label in zip(years, labels, strict=True)
    ]
    sheet.named_values[sheet.roles["area"]] = {label for label in wanted if label in areas}
    sheet.keep(kept, f"area = {listed(areas)}")


def read_catches(path: Path, *, report_gaps: bool = True) -> Catches:
    """A table of catches, with the sexes summed. A year that is absent had no catch, and has no entry."""
    return read_record(TableOptions(), path, None, report_gaps=report_gaps).catches.without_sexes()


def read_surveys(path: Path, repeated: Repeated = "refuse") -> Surveys:
    """A table of surveys, with those of one area and year combined as `repeated` says."""
    return surveys_in(Sheet(path, SURVEYS, TableOptions(repeated_surveys=repeated))).surveys


def read_table(path: Path, text: tuple[str, ...], numbers: tuple[str, ...]) -> dict[str, np.ndarray]:
    """Any other small table, by column in the file's order, with each row's `line`. Name the columns in lower case."""
    names = text + numbers
    kind = TableKind("", {name: re.escape(name) for name in names}, dict.fromkeys(names, ()))
    sheet = Sheet(path, kind, TableOptions())
    table = {name: np.array(sheet.texts(name), str) for name in text}
    table["line"] = np.array([sheet.line(row) for row in range(len(sheet))], int)
    for name in numbers:
        table[name] = cells.years(sheet) if name == "year" else cells.finite(sheet, name)
    ranges = [f"{name} of {cells.extent(table[name])}" for name in numbers if len(sheet)]
    sheet.report(", ".join(ranges) or "text")
    return table
