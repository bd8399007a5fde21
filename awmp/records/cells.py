"""Reading a sheet's cells as numbers, years and names. What could be read in two ways is refused, with a remedy."""

import math
import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from awmp.records.formats import Exact
from awmp.records.rows import NUMBER_ROLES
from awmp.records.sheets import Sheet

MOST_YEARS = 1500  # from the first row of a table to the last
MOST_CV = 5
ONE_AREA = "all"
BLANKS = ("", "na", "n/a", "#n/a", "nan", "-", "–", "—", ".", "?")  # in lower case

_OTHER_MARK = {".": ",", ",": "."}
_EITHER_MARK = re.compile(r"\+?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)  # 4,820 is thousands here and a decimal there
_PLAIN = re.compile(r"\d+|\d{4,}\.\d*|\d+\.(\d\d?|\d{4,})", re.ASCII)  # the usual cell, which is in no doubt
_TWO_YEARS = re.compile(r"(\d{4}) ?(/|[-–—]|to) ?(\d{4}|\d\d?)", re.ASCII)


def _number_pattern(mark: str) -> re.Pattern[str]:
    in_thousands = rf"[1-9]\d{{0,2}}(?P<gap>[{_OTHER_MARK[mark]} '’])\d{{3}}((?P=gap)\d{{3}})*"
    digits = rf"(\d+|{in_thousands})([{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?({digits})([eE][+-]?\d{{1,3}})?", re.ASCII)


_NUMBER = {mark: _number_pattern(mark) for mark in _OTHER_MARK}  # by decimal mark


def _value(text: str, marks: str) -> float:
    """The number with the first of these decimal `marks` that fits, or else NaN."""
    for mark in marks:
        if _NUMBER[mark].fullmatch(text):
            return float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(mark, "."))
    return math.nan


def is_number(text: str) -> bool:
    return not math.isnan(_value(text.replace("−", "-"), ".,"))


def _marks_shown(column: list[str], never_thousands: bool) -> set[str]:
    """The decimal marks that a column shows beyond doubt."""
    shown = set()
    for mark, other in _OTHER_MARK.items():
        for cell in column:
            if isinstance(cell, Exact) or not (mark in cell or cell.count(other) > 1):
                continue
            text = cell.rstrip("% ")
            if _NUMBER[mark].fullmatch(text) and (never_thousands or not _EITHER_MARK.fullmatch(text)):
                shown.add(mark)
                break
    return shown


def _decimal_mark(sheet: Sheet, role: str, mark: str) -> str | None:
    """The decimal mark of a column that holds a number such as 4,820 or 4.820, if the file settles it."""
    columns = sheet.whole_columns
    witnesses = {*NUMBER_ROLES, role} if "cv" in columns else {*NUMBER_ROLES, role, "se", "lower", "upper"}
    shown = {name: _marks_shown(columns[name], name == "cv") for name in witnesses & columns.keys()}
    anywhere = set().union(*shown.values())
    if sheet.separator == "," and "," not in anywhere:
        if mark == "." and not shown[role]:
            sheet.warn(f"the points in the column {role} were read as decimal points, not as thousands")
        return "."
    if len(anywhere) == 1 and (shown[role] or mark not in anywhere):
        return anywhere.pop()
    return None


def numbers(sheet: Sheet, role: str) -> np.ndarray:
    """A column's numbers, with NaN for what is none."""
    decimal_marks: dict[str, str | None] = {}  # by the mark that is in doubt

    def read(row: int, text: str) -> float:
        doubtful = _EITHER_MARK.fullmatch(text)
        if not doubtful:
            return _value(text.replace("−", "-"), ".,")
        mark = doubtful[1]
        if mark not in decimal_marks:
            decimal_marks[mark] = _decimal_mark(sheet, role, mark)
        decimal_mark = decimal_marks[mark]
        if decimal_mark is None:
            as_thousands = text.replace(mark, "")
            as_decimal = text.replace(mark, ".") + "0"
            raise sheet.error(row, role, f"that could mean two things: write {as_thousands} or {as_decimal}")
        return _value(text, decimal_mark)

    known: dict[str, float] = {}
    values = np.empty(len(sheet))
    for row, text in enumerate(sheet.columns[role]):
        if _PLAIN.fullmatch(text):
            values[row] = float(text)
        elif isinstance(text, Exact):
            values[row] = _value(text, ".")
        else:
            if text not in known:
                known[text] = read(row, text)
            values[row] = known[text]
    return values


def require(sheet: Sheet, role: str, sound: np.ndarray, remedy: str) -> None:
    """Refuse the first row that is not `sound`."""
    if not sound.all():
        raise sheet.error(int(sound.argmin()), role, remedy)


def blank(sheet: Sheet, role: str) -> np.ndarray:
    """Which cells are empty, or say that their value is missing."""
    return np.array([text.lower() in BLANKS for text in sheet.columns[role]], bool)


def finite(sheet: Sheet, role: str) -> np.ndarray:
    values = numbers(sheet, role)
    require(sheet, role, np.isfinite(values), "give a number, written like 1250 or 0.25")
    return values


def whales(sheet: Sheet, role: str) -> np.ndarray:
    values = numbers(sheet, role) + 0.0  # -0 becomes 0
    remedy = "give a number of whales, 0 or more, written like 1250 or 12.5 with no footnote mark, or remove the row"
    require(sheet, role, (values >= 0) & (values < 1e12), remedy)
    return values


def fractions(sheet: Sheet, role: str) -> np.ndarray:
    """A column of CVs, with NaN for what is none. None is in the thousands, so either mark is a decimal mark."""
    header_says_percent = bool(re.search("%|percent", sheet.name_of(role).lower()))
    values = np.empty(len(sheet))
    for row, text in enumerate(sheet.columns[role]):
        digits = text.removesuffix("%").strip()
        value = _value(digits, "," if "," in digits else ".")
        has_percent_sign = digits != text
        if header_says_percent and not has_percent_sign and value < 1:
            raise sheet.error(row, role, "the header says %, but this looks like a fraction: name the column cv")
        values[row] = Decimal(repr(value)).scaleb(-2) if header_says_percent or has_percent_sign else value
    return values


def _whole_years(sheet: Sheet, role: str, values: np.ndarray) -> np.ndarray:
    remedy = "give one whole year, such as 1993; start a line of notes or totals with #"
    require(sheet, role, (values == values.round()) & (abs(values) <= 9999), remedy)
    if len(values) and np.ptp(values) > MOST_YEARS:
        farthest = int(abs(values - np.median(values)).argmax())
        raise sheet.error(farthest, role, f"a table may span {MOST_YEARS} years at most: check the years")
    return values.astype(int)


def years(sheet: Sheet, role: str = "year") -> np.ndarray:
    return _whole_years(sheet, role, numbers(sheet, role))


class Periods(NamedTuple):
    """The years that each row is of."""

    role: str  # of the column that gives them
    first: np.ndarray
    last: np.ndarray


def periods(sheet: Sheet) -> Periods:
    """Years, ranges such as 1846-1854, and seasons. A season, as 1967/68, counts in the year in which it ends."""
    ways: list[str] = [role for role in ("year", "season") if role in sheet.roles]
    if "first_year" in sheet.roles and "last_year" in sheet.roles:
        ways.append("first_year")
    role = next((way for way in ways if way in sheet.chosen_roles), ways[0])
    sheet.ignore(*{"year", "season", "first_year"} - {role})
    if role == "first_year":
        first = years(sheet, role)
        last = _whole_years(sheet, "last_year", np.where(blank(sheet, "last_year"), first, numbers(sheet, "last_year")))
        require(sheet, "last_year", last >= first, "a range cannot end before it starts")
        return Periods(role, first, last)

    sheet.ignore("last_year")
    first = numbers(sheet, role)
    last = first.copy()
    seasons = []
    for row in np.flatnonzero(np.isnan(first)).tolist():
        text = sheet.columns[role][row]
        match = _TWO_YEARS.fullmatch(text)
        if not match:
            continue
        start = int(match[1])
        end = _written_out(match[3], start)
        is_season = end == start + 1 and (match[2] == "/" or role == "season")
        if end < start or (match[2] == "/" and not is_season):
            raise sheet.error(row, role, "write a season as 1967/68, and a range of years as 1846-1854")
        first[row] = end if is_season else start
        last[row] = end
        if is_season:
            seasons.append(f"{text} as {end}")
    if seasons:
        sheet.conversions.append(f"each season as the year in which it ends ({seasons[0]})")
    return Periods(role, _whole_years(sheet, role, first), _whole_years(sheet, role, last))


def _written_out(last_digits: str, start: int) -> int:
    """The year that ends a range or season from `start`, as 1968 for 1967/68 and 2000 for 1999/00."""
    if len(last_digits) == 4:
        return int(last_digits)
    cycle = 10 ** len(last_digits)
    end = start - start % cycle + int(last_digits)
    return end + cycle if end + cycle - start <= 10 and end < start else end


def names(sheet: Sheet, role: str, slips: str = "") -> list[str]:
    """A column of names. Two that differ only in case, in a last stop, or in any of these `slips` are refused."""
    column = sheet.columns[role]
    without_slips = dict.fromkeys(map(ord, slips))
    found: dict[str, str] = {}
    first_spellings: dict[str, str] = {}
    for text in dict.fromkeys(column):
        name = unicodedata.normalize("NFC", text)
        if not name or re.search(r"[\x00-\x1f\x80-\x9f\ufffd]", name):
            raise sheet.error(column.index(text), role, "name it in plain text on every row")
        found[text] = name
        essence = unicodedata.normalize("NFKC", name).casefold().rstrip(".,;:*").translate(without_slips)
        other = first_spellings.setdefault(essence, text)
        if found[other] != name:
            line = sheet.line(column.index(other))
            raise sheet.error(column.index(text), role, f"line {line} has {other!r}: spell it one way")
    return [found[text] for text in column]


def areas(sheet: Sheet) -> list[str]:
    return names(sheet, "area", " _") if "area" in sheet.roles else [ONE_AREA] * len(sheet)


def meanings(sheet: Sheet, role: str, words: Mapping[str, str], *, insist: bool = False) -> list[str]:
    """What each cell means, by `words` in lower case. A table without the column has the meaning of a blank.

    A column with other words may be about something else. It is ignored, unless we `insist` or the user chose it.
    """
    if role not in sheet.roles:
        return [words[""]] * len(sheet)
    found = [words.get(text.lower(), "") for text in sheet.columns[role]]
    if all(found):
        return found
    row = found.index("")
    allowed = " or ".join(dict.fromkeys(words.values()))
    if insist or role in sheet.chosen_roles:
        raise sheet.error(row, role, f"write {allowed}")
    text = sheet.columns[role][row][:40]
    sheet.warn(
        f"the column {sheet.name_of(role)!r} was ignored, since line {sheet.line(row)} has {text!r} and not {allowed}"
    )
    sheet.ignore(role)
    return [words[""]] * len(sheet)


def spans(years: np.ndarray) -> str:
    """Rising years as "1901, 1905-1910"."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    words = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    shown = ", ".join(words[:8])
    return shown if len(words) <= 8 else f"{shown} and {len(words) - 8} more spans"


def extent(values: np.ndarray) -> str:
    """The least and greatest of `values`, as "900 to 1000"."""
    least, greatest = f"{values.min():.7g}", f"{values.max():.7g}"
    return least if least == greatest else f"{least} to {greatest}"
