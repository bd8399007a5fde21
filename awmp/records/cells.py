"""Reading a sheet's cells as numbers, years and names. What could be read in two ways is refused, with a remedy."""

import math
import re
import unicodedata
from decimal import Decimal

import numpy as np

from awmp.records.formats import Exact
from awmp.records.rows import NUMBER_ROLES
from awmp.records.sheets import Sheet
from awmp.records.vocabulary import BLANKS, CELLS_BY_ROLE, YEARS, meaning_of

MOST_YEARS = 1500  # from the first row of a table to the last
MOST_CV = 5
ONE_AREA = "all"

_OTHER_MARK = {".": ",", ",": "."}
_EITHER_MARK = re.compile(r"\+?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)  # 4,820 is thousands here and a decimal there
_PLAIN = re.compile(r"\d+|\d{4,}\.\d*|\d+\.(\d\d?|\d{4,})", re.ASCII)  # the usual cell, which is in no doubt
_TWO_YEARS = re.compile(r"(\d{4}) ?(/|[-–—]|to) ?(\d{4}|\d\d?)", re.ASCII)


def _number_pattern(mark: str) -> re.Pattern[str]:
    in_thousands = rf"[1-9]\d{{0,2}}(?P<gap>[{_OTHER_MARK[mark]} '’])\d{{3}}((?P=gap)\d{{3}})*"
    digits = rf"(\d+|{in_thousands})([{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?({digits})([eE][+-]?\d{{1,3}})?", re.ASCII)


_NUMBER = {mark: _number_pattern(mark) for mark in _OTHER_MARK}  # by decimal mark
_MADE_PLAIN = {mark: str.maketrans(mark, ".", f"{other} '’") for mark, other in _OTHER_MARK.items()}


def _value(text: str, marks: str) -> float:
    """The number with the first of these decimal `marks` that fits, or else NaN."""
    text = text.replace("−", "-")
    for mark in marks:
        if _NUMBER[mark].fullmatch(text):
            return float(text.translate(_MADE_PLAIN[mark]))
    return math.nan


def is_number(text: str) -> bool:
    return not math.isnan(_value(text, ".,"))


def _marks_shown(column: list[str], never_thousands: bool) -> set[str]:
    """The decimal marks that a column shows beyond doubt."""
    shown = set()
    for mark, other in _OTHER_MARK.items():
        for cell in column:
            if isinstance(cell, Exact) or not (mark in cell or cell.count(other) > 1):
                continue
            text = cell.rstrip("% ")
            if (never_thousands or not _EITHER_MARK.fullmatch(text)) and _NUMBER[mark].fullmatch(text):
                shown.add(mark)
                break
    return shown


def _decimal_mark(sheet: Sheet, role: str, row: int, text: str) -> str:
    """The decimal mark of a number such as 4,820 or 4.820. The rest of the file must settle it."""
    mark = text[-4]
    witnesses = {*NUMBER_ROLES, role} if "cv" in sheet.roles else {*NUMBER_ROLES, role, "se", "lower", "upper"}
    shown = {name: _marks_shown(sheet.texts_in_file(name), name == "cv") for name in witnesses & sheet.roles.keys()}
    anywhere = set().union(*shown.values())
    if sheet.separator == "," and "," not in anywhere:
        if mark == "." and not shown[role]:
            sheet.warn(f"the points in the column {role} were read as decimal points, not as thousands")
        return "."
    if len(anywhere) == 1 and (shown[role] or mark not in anywhere):
        return anywhere.pop()
    as_thousands = text.replace(mark, "")
    as_decimal = text.replace(mark, ".") + "0"
    raise sheet.error(row, role, f"that could mean two things: write {as_thousands} or {as_decimal}")


def numbers(sheet: Sheet, role: str, texts: list[str] | None = None) -> np.ndarray:
    """A column's numbers, with NaN for what is none. If given, `texts` are the parts of its cells to read."""
    decimal_marks: dict[str, str] = {}  # by the mark that is in doubt
    values = np.empty(len(sheet))
    for row, text in enumerate(texts or sheet.texts(role)):
        if _PLAIN.fullmatch(text):
            values[row] = float(text)
        elif _EITHER_MARK.fullmatch(text) and not isinstance(text, Exact):
            mark = text[-4]
            if mark not in decimal_marks:
                decimal_marks[mark] = _decimal_mark(sheet, role, row, text)
            values[row] = _value(text, decimal_marks[mark])
        else:
            values[row] = _value(text, ".,")
    return values


def require(sheet: Sheet, role: str, sound: np.ndarray, remedy: str) -> None:
    """Refuse the first row that is not `sound`."""
    if not sound.all():
        raise sheet.error(int(sound.argmin()), role, remedy)


def blank(sheet: Sheet, role: str) -> np.ndarray:
    """Which cells are empty, or say that their value is missing."""
    return np.array([text.lower() in BLANKS for text in sheet.texts(role)], bool)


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
    for row, text in enumerate(sheet.texts(role)):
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


def periods(sheet: Sheet) -> tuple[np.ndarray, np.ndarray]:
    """Each row's first and last year. A season, as 1967/68, counts in the year in which it ends."""
    role = sheet.ways_to("year")[0]
    if role == "first_year":
        sheet.ignore("year", "season")
        first = years(sheet, role)
        last = _whole_years(sheet, "last_year", np.where(blank(sheet, "last_year"), first, numbers(sheet, "last_year")))
        require(sheet, "last_year", last >= first, "a range cannot end before it starts")
        return first, last

    sheet.ignore(*YEARS.keys() - {role})
    first = numbers(sheet, role)
    last = first.copy()
    seasons = []
    for row, match in enumerate(map(_TWO_YEARS.fullmatch, sheet.texts(role))):
        if not match:
            continue
        start = int(match[1])
        end = _written_out(match[3], start)
        if end == start + 1 and (match[2] == "/" or role == "season"):
            first[row] = last[row] = end
            seasons.append(f"{match[0]} as {end}")
        elif end >= start and match[2] != "/":
            first[row] = start
            last[row] = end
        else:
            raise sheet.error(row, role, "write a season as 1967/68, and a range of years as 1846-1854")
    if seasons:
        sheet.conversions.append(f"each season as the year in which it ends ({seasons[0]})")
    return _whole_years(sheet, role, first), _whole_years(sheet, role, last)


def _written_out(last_digits: str, start: int) -> int:
    """The year that ends a range or season from `start`, as 1968 for 1967/68 and 2000 for 1999/00."""
    if len(last_digits) == 4:
        return int(last_digits)
    cycle = 10 ** len(last_digits)
    end = start - start % cycle + int(last_digits)
    return end + cycle if end + cycle - start <= 10 and end < start else end


def names(sheet: Sheet, role: str, slips: str = "") -> list[str]:
    """A column of names. Two that differ only in case, in a last stop, or in any of these `slips` are refused."""
    column = sheet.texts(role)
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


def meanings(sheet: Sheet, role: str) -> list[str]:
    """What each cell of a column of words means. A table without the column has the meaning of a blank.

    A column with other words may be about something else. It is ignored, unless it is named sex or the user chose it.
    """
    vocabulary = CELLS_BY_ROLE[role]
    if role in sheet.roles:
        texts = sheet.texts(role)
        meaning = {text: meaning_of(text, vocabulary) for text in dict.fromkeys(texts)}
        strange = [text for text in meaning if not meaning[text]]
        if not strange:
            return [meaning[text] for text in texts]
        row = texts.index(strange[0])
        name = sheet.name_of(role)
        allowed = " or ".join(vocabulary)
        if name.lower() == "sex" or role in sheet.chosen:
            raise sheet.error(row, role, f"write {allowed}")
        sheet.warn(f"the column {name!r} was ignored: line {sheet.line(row)} has {texts[row][:40]!r}, not {allowed}")
        sheet.ignore(role)
    return [meaning_of("", vocabulary)] * len(sheet)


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
