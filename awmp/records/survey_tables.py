"""A table of estimates of abundance, or of relative indices, with a CV, a standard error or an interval for each."""

import math
import re
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from awmp.core.errors import InputError
from awmp.records import cells
from awmp.records.columns import INDEX, listed
from awmp.records.history import Surveys, read_only
from awmp.records.rows import is_total
from awmp.records.sheets import Sheet
from awmp.records.table_options import how_to_say
from awmp.records.totals import Entry, by_year_and_area, grouped, repeat_error, without_totals
from awmp.records.vocabulary import ERRORS

ROUNDING = 5e-3  # the share by which a total may differ from the sum of its parts
NORMAL_975 = 1.959963984540054  # standard deviations from the middle of a 95% interval to each end
LEAST_CV_FROM_SE = 0.01  # below this, a standard error is likely to be that of the logarithm
_BETWEEN_ENDS = re.compile(r" ?(?:[-–—;]|to|, |,(?=\d{4})) ?")  # of an interval in one cell


class MarkedSurveys(NamedTuple):
    """Surveys, with what the table says of each."""

    surveys: Surveys  # of an index, `area` is the series
    is_minimum: np.ndarray
    use: np.ndarray  # "fit", "sla" or "both"


def surveys_in(sheet: Sheet) -> MarkedSurveys:
    """A sheet's estimates, by year and then by area or series."""
    if not sheet.rows_in_file:
        raise InputError(f"{sheet.path}: no row follows the header; give at least one survey")
    years = _middle_years(sheet)
    estimate = cells.whales(sheet, "estimate")
    cv = _cvs(sheet, estimate)
    areas = _series_names(sheet) if sheet.kind is INDEX else cells.areas(sheet)
    is_minimum = np.array(cells.meanings(sheet, "minimum"), str) == "yes"
    uses = cells.meanings(sheet, "use")
    entries = list(map(Entry, range(len(sheet)), years.tolist(), areas, estimate.tolist()))
    entries = without_totals(sheet, entries, areas, sheet.options.repeated_surveys != "refuse", ROUNDING)
    if sheet.kind is not INDEX and "area" in sheet.roles:
        _check_whole_and_parts(sheet, entries)
    groups = _by_use(grouped(sorted(entries, key=by_year_and_area), by_year_and_area), uses)
    combined = np.array([_combined(sheet, group, cv) for _, group in groups]).reshape(-1, 2)

    surveys = Surveys(
        year=read_only(np.array([group[0].year for _, group in groups], int)),
        estimate=read_only(combined[:, 0].copy()),
        cv=read_only(combined[:, 1].copy()),
        area=read_only(np.array([group[0].area for _, group in groups], str)),
    )
    sheet.report(_summary(surveys, "series" if sheet.kind is INDEX else "areas"))
    return MarkedSurveys(
        surveys,
        is_minimum=read_only(np.array([is_minimum[_rows(group)].any() for _, group in groups], bool)),
        use=read_only(np.array([use for use, _ in groups], str)),
    )


def _rows(entries: list[Entry]) -> list[int]:
    return [entry.row for entry in entries]


def _middle_years(sheet: Sheet) -> np.ndarray:
    first, last = cells.periods(sheet)
    if (last > first).any():
        sheet.conversions.append("a range of years as its middle year, rounded up")
    return (first + last + 1) // 2


def _cvs(sheet: Sheet, estimate: np.ndarray) -> np.ndarray:
    """Each row's CV, from the first of these that it has: a CV, a standard error, an interval."""
    remedy = "every survey needs a CV above 0 and below 5: write a CV of 25% as 0.25, or with its % sign"
    cv = np.full(len(sheet), np.nan)
    unused = set(ERRORS)
    for role in sheet.ways_to("cv"):
        needed = np.isnan(cv) & ~cells.blank(sheet, role)
        if not needed.any():
            continue
        if role == "cv":
            values = cells.fractions(sheet, role)
        elif role == "se":
            values = _cvs_from_standard_errors(sheet, estimate, needed)
        else:
            values = _cvs_from_intervals(sheet, estimate, needed, role)
        cells.require(sheet, role, ~needed | ((values > 0) & (values < cells.MOST_CV)), remedy)
        cv[needed] = values[needed]
        unused -= {"lower", "upper"} if role == "lower" else {role}
    cells.require(sheet, sheet.ways_to("cv")[0], ~np.isnan(cv), remedy)
    sheet.ignore(*unused)
    return cv


def _cvs_from_standard_errors(sheet: Sheet, estimate: np.ndarray, needed: np.ndarray) -> np.ndarray:
    remedy = "a standard error gives no CV for an estimate of 0: add a column cv"
    cells.require(sheet, "estimate", ~needed | (estimate > 0), remedy)
    cv = cells.numbers(sheet, "se") / np.where(estimate > 0, estimate, np.nan)
    if "se" not in sheet.chosen:
        name = sheet.name_of("se")
        remedy = f"that is under 1% of the estimate. If it is of the logarithm, give {how_to_say('column', name, 'cv')}"
        cells.require(sheet, "se", ~(needed & (cv > 0) & (cv < LEAST_CV_FROM_SE)), f"{remedy}; if not, se={name}")
    sheet.conversions.append("the CV as the standard error over the estimate")
    return cv


def _cvs_from_intervals(sheet: Sheet, estimate: np.ndarray, needed: np.ndarray, role: str) -> np.ndarray:
    """The CV of a log-normal error with this 95% interval: √(exp(σ²) − 1), where σ = ln(upper / lower) / 3.92."""
    if role == "interval":
        ends = [_BETWEEN_ENDS.split(text.strip("()[] "), maxsplit=1) for text in sheet.texts(role)]
        lower = cells.numbers(sheet, role, [pair[0] for pair in ends])
        upper = cells.numbers(sheet, role, [pair[-1] for pair in ends])
    else:
        lower = cells.numbers(sheet, "lower")
        upper = cells.numbers(sheet, "upper")
    sound = (lower > 0) & (lower < upper) & (lower <= estimate) & (estimate <= upper)
    cells.require(sheet, role, sound | ~needed, "a 95% interval needs two ends above 0, with the estimate between them")
    log_ratio = np.log(np.where(sound, upper, 1.0)) - np.log(np.where(sound, lower, 1.0))
    sigma = np.minimum(log_ratio / (2 * NORMAL_975), 10.0)  # which is refused, and does not overflow
    sheet.conversions.append("a log-normal CV from the interval, as one of 95%")
    return np.sqrt(np.expm1(sigma**2))


def _series_names(sheet: Sheet) -> list[str]:
    """The series of each row of an index: its name, its area, or both if a name is used in several areas."""
    areas = cells.areas(sheet)
    if "series" in sheet.roles.keys() - sheet.chosen.keys():
        column = sheet.texts_in_file("series")
        are_row_numbers = len(set(column)) == len(column) and all(map(str.isdigit, column))
        if are_row_numbers or len(set(column)) == 1:
            sheet.ignore("series")
    if "series" not in sheet.roles:
        return areas
    names = cells.names(sheet, "series")
    if len(set(zip(names, areas, strict=True))) == len(set(names)):
        return names
    return [f"{name} in {area}" for name, area in zip(names, areas, strict=True)]


def _check_whole_and_parts(sheet: Sheet, entries: list[Entry]) -> None:
    """Refuse surveys of a whole that are left among those of its parts, since it would pass for one more area."""
    place = sheet.roles["area"]
    true_areas = sheet.named_values.get(place, set()) - {cells.ONE_AREA}
    by_area = grouped(entries, attrgetter("area"))
    for first, *_ in by_area:
        if len(by_area) > 1 and is_total(first.area) and first.area not in true_areas:
            remedy = "the table has surveys of the whole and of parts. Name the whole by its parts, as A+B, or keep it "
            raise sheet.error(first.row, "area", remedy + f"alone with {sheet.how_to_choose(place, first.area)}")


def _by_use(groups: list[list[Entry]], uses: list[str]) -> list[tuple[str, list[Entry]]]:
    """Each group of surveys with its use. It becomes two if the fit and the SLA are to see different ones."""
    found = []
    for group in groups:
        given = {uses[entry.row] for entry in group}
        for use in given if len(given) == 1 else ("fit", "sla"):
            found.append((use, [entry for entry in group if uses[entry.row] in (use, "both")]))
    return found


def _combined(sheet: Sheet, repeats: list[Entry], cv_by_row: np.ndarray) -> tuple[float, float]:
    """The estimate and CV of independent surveys as one: the sum, or the mean of the logarithms weighted by 1 / cv²."""
    if len(repeats) == 1:
        return repeats[0].number, cv_by_row[repeats[0].row]
    for first, *copies in grouped(repeats, lambda entry: (entry.number, cv_by_row[entry.row])):
        if copies:
            raise repeat_error(sheet, first, copies[0], "the same survey, a duplicate: remove one")
    estimate = np.array([entry.number for entry in repeats])
    cv = cv_by_row[_rows(repeats)]
    if sheet.options.repeated_surveys == "add":
        sheet.conversions.append("the sum of surveys of one year and area")
        total = math.fsum(estimate)
        return total, math.sqrt(math.fsum((estimate * cv) ** 2)) / total if total else cv.max()
    if sheet.options.repeated_surveys == "average":
        if not estimate.all():
            zero = repeats[estimate.argmin()]
            raise sheet.error(zero.row, "estimate", "that year has another, and a zero has no log to average")
        sheet.conversions.append("the average of surveys of one year and area")
        precision = math.fsum(cv**-2)
        return math.exp(math.fsum(np.log(estimate) / cv**2) / precision), precision**-0.5
    complaint = (
        "a survey of that area and year too. Keep one, or combine them: with "
        f"{how_to_say('repeated_surveys', 'average')} if they counted the same whales, or add if they covered "
        "different parts"
    )
    raise repeat_error(sheet, repeats[0], repeats[1], complaint)


def _summary(surveys: Surveys, labels_are: str) -> str:
    if not len(surveys):
        return "no estimate"
    words = f"estimates of {cells.extent(surveys.estimate)} with CVs of {cells.extent(surveys.cv.round(4))}"
    words += f", in {cells.extent(surveys.year)}"
    if (surveys.area != cells.ONE_AREA).any():
        words += f", in the {labels_are} {listed(surveys.area.tolist(), 15)}"
    return words
