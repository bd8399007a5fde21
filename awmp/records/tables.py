"""Users' catch, survey and other small tables. Rows may come in any order."""

import math
from collections import Counter, defaultdict
from pathlib import Path
from typing import Literal

import numpy as np

from awmp.core.errors import InputError
from awmp.core.log import warn_about
from awmp.core.paths import bundled
from awmp.records import cells
from awmp.records.history import Catches, Surveys, read_only
from awmp.records.sheets import TOTALS, read_sheet

MEGABYTES = 20
Repeated = Literal["refuse", "average", "add"]  # what to do with surveys of one area and year


def spans(years: np.ndarray) -> str:
    """Rising years as "1901, 1905-1910"."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    words = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return ", ".join(words[:8]) + (f" and {len(words) - 8} more spans" if len(words) > 8 else "")


def _arrays(keys: list[tuple[int, str]], *columns: list[float]) -> list[np.ndarray]:
    year, area = np.array([year for year, _ in keys], int), np.array([area for _, area in keys], str)
    return [read_only(array) for array in (year, *(np.array(column, float) for column in columns), area)]


def read_catches_by_sex(path: Path, *, report_gaps: bool = True) -> dict[tuple[int, str], dict[str, float]]:
    """For each year and area in order, the whales of each sex that is listed: female, male, unknown or both."""
    sheet = read_sheet(path, ("year", "catch"), ("area", "sex"), MEGABYTES)
    years, number = cells.years(sheet).tolist(), cells.whales(sheet, "catch")
    groups: dict[tuple[int, str], dict[str, int]] = defaultdict(dict)
    for row, (year, area, sex) in enumerate(zip(years, cells.areas(sheet), cells.sexes(sheet), strict=True)):
        for seen, other in groups[year, area].items():
            if seen == sex or "both" in (seen, sex):
                remedy = f"line {sheet.lines[other]} has that catch too: keep one row a year, area and sex"
                raise sheet.error(row, "year", remedy)
        groups[year, area][sex] = row
    areas = Counter(year for year, _ in groups)
    for (year, area), rows in groups.items():
        if area.lower() in TOTALS and areas[year] > 1:
            raise sheet.error(min(rows.values()), "area", "a total would be counted twice: remove the row")
    if report_gaps and not path.is_relative_to(bundled("data")):
        if not years:
            warn_about(path, "no row follows the header, so no catch was assumed")
        for area in sorted(names := {area for _, area in groups}):
            listed = [year for year, name in groups if name == area]
            if len(gaps := np.setdiff1d(np.arange(min(listed), max(listed)), listed)):
                where = f" in {area}" if len(names) > 1 else ""
                warn_about(
                    path, f"no catch is listed for {spans(gaps)}{where}, a gap in the series, so none was assumed"
                )
    return {key: {sex: float(number[row]) for sex, row in groups[key].items()} for key in sorted(groups)}


def read_catches(path: Path, *, report_gaps: bool = True) -> Catches:
    """Columns `year` and `catch` (whales), and optionally `area` and `sex`. Sexes are summed.

    A year that is absent had no catch, and has no entry. There may be no rows at all.
    """
    groups = read_catches_by_sex(path, report_gaps=report_gaps)
    return Catches(*_arrays(list(groups), [math.fsum(sexes.values()) for sexes in groups.values()]))


def _combined(estimate: np.ndarray, cv: np.ndarray, repeated: str) -> tuple[float, float]:
    """Independent surveys as one: the sum, or the mean of the logarithms weighted by 1 / cv²."""
    if len(estimate) == 1:
        return estimate[0], cv[0]
    if repeated == "add":
        total = math.fsum(estimate)
        return total, math.sqrt(math.fsum((estimate * cv) ** 2)) / total if total else cv.max()
    precision = math.fsum(cv**-2)
    return math.exp(math.fsum(np.log(estimate) / cv**2) / precision), precision**-0.5


def read_surveys(path: Path, repeated: str = "refuse") -> Surveys:
    """Columns `year`, `estimate` (whales) and `cv`, and optionally `area`. `repeated` is one of `Repeated`."""
    sheet = read_sheet(path, ("year", "estimate", "cv"), ("area",), MEGABYTES)
    if not sheet.lines:
        raise InputError(f"{path}: no row follows the header; give at least one survey")
    years, estimate, cv = cells.years(sheet).tolist(), cells.whales(sheet, "estimate"), cells.cvs(sheet)
    groups: dict[tuple[int, str], list[int]] = defaultdict(list)
    for row, key in enumerate(zip(years, cells.areas(sheet), strict=True)):
        for other in groups[key]:
            line = sheet.lines[other]
            if (estimate[row], cv[row]) == (estimate[other], cv[other]):
                raise sheet.error(row, "year", f"line {line} has the same survey, a duplicate: remove one")
            if repeated == "refuse":
                raise sheet.error(
                    row,
                    "year",
                    f"line {line} has a survey of that area and year too. Keep one, or say how to combine them with "
                    "--repeated-surveys (in a trial, repeated_surveys): average if they counted the same whales, or "
                    "add if they covered different parts",
                )
            if repeated == "average" and not estimate[row] * estimate[other]:
                raise sheet.error(row, "estimate", f"line {line} is of that year too, and a zero has no log to average")
        groups[key].append(row)
    keys = sorted(groups)
    combined = [_combined(estimate[groups[key]], cv[groups[key]], repeated) for key in keys]
    return Surveys(*_arrays(keys, *map(list, zip(*combined, strict=True))))


def read_table(path: Path, text: tuple[str, ...], numbers: tuple[str, ...]) -> dict[str, np.ndarray]:
    """Any other small table, by column in the file's order, with each row's `line`. Name the columns in lower case."""
    sheet = read_sheet(path, text + numbers, (), MEGABYTES)
    columns = {name: np.array(sheet.columns[name], str) for name in text} | {"line": np.array(sheet.lines, int)}
    return columns | {name: cells.years(sheet) if name == "year" else cells.finite(sheet, name) for name in numbers}
