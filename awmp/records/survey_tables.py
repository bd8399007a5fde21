"""A table of estimates of abundance, or of relative indices, with a CV, a standard error or an interval for each."""

import math
import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from awmp.core.errors import InputError
from awmp.records import cells
from awmp.records.columns import INDEX, listed
from awmp.records.history import Surveys, read_only
from awmp.records.rows import is_total
from awmp.records.sheets import Sheet
from awmp.records.table_options import how_to_say
from awmp.records.totals import how_rows_differ, without_totals, without_totals_in_ignored_columns

ROUNDING = 5e-3  # the share by which a total may differ from the sum of its parts
NORMAL_975 = 1.959963984540054  # standard deviations from the middle of a 95% interval to each end
LEAST_CV_FROM_SE = 0.01  # below this, a standard error is likely to be that of the logarithm
_BETWEEN_ENDS = re.compile(r" ?(?:[-–—;]|to|, |,(?=\d{4})) ?")  # of an interval in one cell
_MINIMUM_WORDS = {
    **dict.fromkeys(("yes", "y", "true", "t", "1", "1.0", "x", "min", "minimum"), "yes"),
    **dict.fromkeys(("no", "n", "false", "f", "0", "0.0", "", "na", "-"), "no"),
}
_USE_WORDS = {"fit": "fit", "sla": "sla", "both": "both", "": "both", "na": "both"}


class MarkedSurveys(NamedTuple):
    """Surveys, with what the table says of each."""

    surveys: Surveys  # of an index, `area` is the series
    is_minimum: np.ndarray
    use: np.ndarray  # "fit", "sla" or "both"


class _Estimate(NamedTuple):
    row: int
    year: int
    area: str
    number: float
    cv: float
    is_minimum: bool
    use: str


def _cvs_from_standard_errors(sheet: Sheet, estimate: np.ndarray, needed: np.ndarray) -> np.ndarray:
    remedy = "a standard error gives no CV for an estimate of 0: add a column cv"
    cells.require(sheet, "estimate", ~needed | (estimate > 0), remedy)
    cv = cells.numbers(sheet, "se") / np.where(estimate > 0, estimate, np.nan)
    if "se" not in sheet.chosen_roles:
        name = sheet.name_of("se")
        remedy = f"that is under 1% of the estimate. If it is of the logarithm, give {how_to_say('column', name, 'cv')}"
        cells.require(sheet, "se", ~(needed & (cv > 0) & (cv < LEAST_CV_FROM_SE)), f"{remedy}; if not, se={name}")
    sheet.conversions.append("the CV as the standard error over the estimate")
    return cv


def _cvs_from_intervals(sheet: Sheet, estimate: np.ndarray, needed: np.ndarray, role: str) -> np.ndarray:
    """The CV of a log-normal error with this 95% interval: √(exp(σ²) − 1), where σ = ln(upper / lower) / 3.92."""
    if role == "interval":
        ends = [_BETWEEN_ENDS.split(text.strip("()[] "), maxsplit=1) for text in sheet.columns[role]]
        sheet.columns["lower"] = sheet.whole_columns["lower"] = [pair[0] for pair in ends]
        sheet.columns["upper"] = sheet.whole_columns["upper"] = [pair[-1] for pair in ends]
    lower = cells.numbers(sheet, "lower")
    upper = cells.numbers(sheet, "upper")
    sound = (lower > 0) & (lower < upper) & (lower <= estimate) & (estimate <= upper)
    cells.require(sheet, role, sound | ~needed, "a 95% interval needs two ends above 0, with the estimate between them")
    log_ratio = np.log(np.where(sound, upper, 1.0)) - np.log(np.where(sound, lower, 1.0))
    sigma = np.minimum(log_ratio / (2 * NORMAL_975), 10.0)  # which is refused, and does not overflow
    sheet.conversions.append("a log-normal CV from the interval, as one of 95%")
    return np.sqrt(np.expm1(sigma**2))


def _cvs(sheet: Sheet, estimate: np.ndarray) -> np.ndarray:
    """Each row's CV, from the first of these that it has: a CV, a standard error, an interval."""
    if "upper" not in sheet.roles:
        sheet.ignore("lower")
    roles = [role for role in ("cv", "se", "lower", "interval") if role in sheet.roles]
    roles.sort(key=lambda role: role not in sheet.chosen_roles)
    remedy = "every survey needs a CV above 0 and below 5: write a CV of 25% as 0.25, or with its % sign"
    cv = np.full(len(sheet), np.nan)
    unused = []
    for role in roles:
        needed = np.isnan(cv) & ~cells.blank(sheet, role)
        if not needed.any():
            unused.append(role)
            continue
        if role == "cv":
            values = cells.fractions(sheet, role)
        elif role == "se":
            values = _cvs_from_standard_errors(sheet, estimate, needed)
        else:
            values = _cvs_from_intervals(sheet, estimate, needed, role)
        cells.require(sheet, role, ~needed | ((values > 0) & (values < cells.MOST_CV)), remedy)
        cv[needed] = values[needed]
    cells.require(sheet, roles[0], ~np.isnan(cv), remedy)
    sheet.ignore(*unused)
    if "lower" not in sheet.roles:
        sheet.ignore("upper")
    return cv


def _series_names(sheet: Sheet) -> list[str]:
    """The series of each row of an index: its name, its area, or both if a name is used in several areas."""
    areas = cells.areas(sheet)
    if "series" in sheet.roles and "series" not in sheet.chosen_roles:
        column = sheet.whole_columns["series"]
        are_row_numbers = len(set(column)) == len(column) and all(map(str.isdigit, column))
        if are_row_numbers or len(set(column)) == 1:
            sheet.ignore("series")
    if "series" not in sheet.roles:
        return areas
    names = cells.names(sheet, "series")
    if len(set(zip(names, areas, strict=True))) == len(set(names)):
        return names
    return [f"{name} in {area}" for name, area in zip(names, areas, strict=True)]


def _listed_estimates(sheet: Sheet, periods: cells.Periods) -> list[_Estimate]:
    years = (periods.first + periods.last + 1) // 2
    if (periods.last > periods.first).any():
        sheet.conversions.append("a range of years as its middle year, rounded up")
    number = cells.whales(sheet, "estimate")
    cv = _cvs(sheet, number)
    areas = _series_names(sheet) if sheet.kind is INDEX else cells.areas(sheet)
    is_minimum = [word == "yes" for word in cells.meanings(sheet, "minimum", _MINIMUM_WORDS)]
    use = cells.meanings(sheet, "use", _USE_WORDS)
    return list(map(_Estimate, range(len(sheet)), years.tolist(), areas, number.tolist(), cv.tolist(), is_minimum, use))


def _without_totals(sheet: Sheet, estimates: list[_Estimate]) -> list[_Estimate]:
    if sheet.options.repeated_surveys != "refuse":
        groups = [(estimate.year, estimate.area) for estimate in estimates]
        estimates = without_totals_in_ignored_columns(sheet, estimates, groups, ROUNDING)
    if sheet.kind is INDEX or "area" not in sheet.roles:  # series are never added
        return estimates
    place = sheet.roles["area"]
    years = [estimate.year for estimate in estimates]
    areas = [estimate.area for estimate in estimates]
    estimates = without_totals(sheet, estimates, years, areas, place, ROUNDING)
    first_rows = {estimate.area: estimate.row for estimate in reversed(estimates)}
    for area, row in first_rows.items():
        is_true_area = area != cells.ONE_AREA and area in sheet.named_values.get(place, ())
        if len(first_rows) > 1 and is_total(area) and not is_true_area:
            remedy = "the table has surveys of the whole and of parts. Name the whole by its parts, as A+B, or keep it "
            raise sheet.error(row, "area", remedy + f"alone with {sheet.how_to_choose(place, area)}")
    return estimates


def _check_repeats(sheet: Sheet, repeats: list[_Estimate], year_role: str) -> None:
    """Refuse estimates of one area and year that cannot be combined, or that the user has not said how to."""
    how = sheet.options.repeated_surveys
    first, second = repeats[:2]
    rows_by_value: dict[tuple[float, float], int] = {}
    for estimate in repeats:
        other = rows_by_value.setdefault((estimate.number, estimate.cv), estimate.row)
        if other != estimate.row:
            remedy = f"line {sheet.line(other)} has the same survey, a duplicate: remove one"
            raise sheet.error(estimate.row, year_role, remedy + how_rows_differ(sheet, estimate.row, other))
        if how == "average" and not estimate.number:
            raise sheet.error(estimate.row, "estimate", "that year has another, and a zero has no log to average")
    if how == "refuse":
        remedy = (
            f"line {sheet.line(first.row)} has a survey of that area and year too. Keep one, or combine them: with "
            f"{how_to_say('repeated_surveys', 'average')} if they counted the same whales, or add if they covered "
            "different parts"
        )
        raise sheet.error(second.row, year_role, remedy + how_rows_differ(sheet, second.row, first.row))


def _combined(repeats: list[_Estimate], how: str) -> _Estimate:
    """Independent surveys as one: the sum, or the mean of the logarithms weighted by 1 / cv²."""
    number = np.array([estimate.number for estimate in repeats])
    cv = np.array([estimate.cv for estimate in repeats])
    if how == "add":
        combined = math.fsum(number)
        combined_cv = math.sqrt(math.fsum((number * cv) ** 2)) / combined if combined else cv.max()
    else:
        precision = math.fsum(cv**-2)
        combined = math.exp(math.fsum(np.log(number) / cv**2) / precision)
        combined_cv = precision**-0.5
    is_minimum = any(estimate.is_minimum for estimate in repeats)
    return repeats[0]._replace(number=combined, cv=combined_cv, is_minimum=is_minimum)


def _one_a_year(sheet: Sheet, estimates: list[_Estimate], year_role: str) -> list[_Estimate]:
    """One estimate for each year and area, in order; or two, if the fit and the SLA are to see different ones."""
    groups: dict[tuple[int, str], list[_Estimate]] = defaultdict(list)
    for estimate in estimates:
        groups[estimate.year, estimate.area].append(estimate)
    how = sheet.options.repeated_surveys
    found = []
    for _, group in sorted(groups.items()):
        uses = {estimate.use for estimate in group}
        for use in uses if len(uses) == 1 else ("fit", "sla"):
            repeats = [estimate._replace(use=use) for estimate in group if estimate.use in (use, "both")]
            if len(repeats) > 1:
                _check_repeats(sheet, repeats, year_role)
                repeats = [_combined(repeats, how)]
            found += repeats
    if len(found) < len(estimates):
        sheet.conversions.append(f"the {'sum' if how == 'add' else 'average'} of surveys of one year and area")
    return found


def surveys_in(sheet: Sheet) -> MarkedSurveys:
    """A sheet's estimates, by year and then by area or series."""
    if not sheet.rows_in_file:
        raise InputError(f"{sheet.path}: no row follows the header; give at least one survey")
    periods = cells.periods(sheet)
    estimates = _listed_estimates(sheet, periods)
    estimates = _without_totals(sheet, estimates)
    estimates = _one_a_year(sheet, estimates, periods.role)

    def column(name: str, kind: type) -> np.ndarray:
        return read_only(np.array([getattr(estimate, name) for estimate in estimates], kind))

    surveys = Surveys(column("year", int), column("number", float), column("cv", float), column("area", str))
    sheet.report(_summary(surveys, "series" if sheet.kind is INDEX else "areas"))
    return MarkedSurveys(surveys, column("is_minimum", bool), column("use", str))


def _summary(surveys: Surveys, labels_are: str) -> str:
    if not len(surveys):
        return "no estimate"
    words = f"estimates of {cells.extent(surveys.estimate)} with CVs of {cells.extent(surveys.cv.round(4))}"
    words += f", in {cells.extent(surveys.year)}"
    if (surveys.area != cells.ONE_AREA).any():
        words += f", in the {labels_are} {listed(surveys.area.tolist(), 15)}"
    return words
