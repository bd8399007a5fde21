"""Reading a sheet's cells as numbers and names. What could be read in two ways is refused, with a remedy."""

import math
import re
import unicodedata
from decimal import Decimal

import numpy as np

from awmp.core.log import warn_about
from awmp.records.formats import Exact
from awmp.records.sheets import NUMERIC, TOTALS, Sheet

MOST_YEARS = 1500  # from the first row of a table to the last
ONE_AREA = "all"
# 4,820 is thousands in one place and a decimal in another.
_EITHER = re.compile(r"\+?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_PLAIN = re.compile(r"\d+|\d{4,}\.\d*|\d+\.(\d\d?|\d{4,})", re.ASCII)  # the usual cell, which is in no doubt
_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other} '’])\d{{3}}(\3\d{{3}})*)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_SEXES = {"f": "female", "m": "male", "u": "unknown", "": "unknown", "na": "unknown"}


def _marks(cells: list[str], small: bool) -> set[str]:
    """The decimal marks that these cells show beyond doubt. `small` numbers are never in the thousands."""
    found = set()
    for mark, other in (".,", ",."):
        texts = (c.rstrip("% ") for c in cells if (mark in c or c.count(other) > 1) and not isinstance(c, Exact))
        if any(_WITH_MARK[mark].fullmatch(text) and (small or not _EITHER.fullmatch(text)) for text in texts):
            found.add(mark)
    return found


def _value(text: str, marks: str) -> float:
    """The number with the first of these decimal `marks` that fits, or else NaN."""
    for mark in marks:
        if _WITH_MARK[mark].fullmatch(text):
            return float(text if text.isdigit() else re.sub(rf"[^\d{mark}eE+-]", "", text).replace(mark, "."))
    return math.nan


def _decimal_mark(sheet: Sheet, field: str, mark: str) -> str | None:
    """The decimal mark of a column that holds a number such as 4,820 or 4.820, if the file settles it."""
    shown = {name: _marks(cells, name == "cv") for name, cells in sheet.columns.items() if name in (*NUMERIC, field)}
    anywhere = set().union(*shown.values())
    if sheet.separator == "," and "," not in anywhere:
        if mark == "." and not shown[field]:
            warn_about(sheet.path, f"the points in the column {field} were read as decimal points, not as thousands")
        return "."
    if len(anywhere) == 1 and (shown[field] or mark not in anywhere):
        return anywhere.pop()
    return None


def _numbers(sheet: Sheet, field: str) -> np.ndarray:
    """A column's numbers, with NaN for what is none."""
    known: dict[str, float] = {}
    settled: dict[str, str | None] = {}
    values = np.empty(len(sheet.lines))
    for row, text in enumerate(sheet.columns[field]):
        if _PLAIN.fullmatch(text):
            values[row] = float(text)
            continue
        if isinstance(text, Exact):
            values[row] = _value(text, ".")
            continue
        if text not in known:
            marks: str | None = ".,"
            if either := _EITHER.fullmatch(text):
                if either[1] not in settled:
                    settled[either[1]] = _decimal_mark(sheet, field, either[1])
                marks = settled[either[1]]
            if marks is None:
                whole, decimal = re.sub("[.,]", "", text), text.replace(",", ".") + "0"
                raise sheet.error(row, field, f"that could mean two things: write {whole} or {decimal}")
            known[text] = _value(text.replace("−", "-"), marks)
        values[row] = known[text]
    return values


def _checked(sheet: Sheet, field: str, values: np.ndarray, sound: np.ndarray, remedy: str) -> np.ndarray:
    if not sound.all():
        raise sheet.error(int(sound.argmin()), field, remedy)
    return values


def finite(sheet: Sheet, field: str) -> np.ndarray:
    values = _numbers(sheet, field)
    return _checked(sheet, field, values, np.isfinite(values), "give a number, written like 1250 or 0.25")


def whales(sheet: Sheet, field: str) -> np.ndarray:
    values = _numbers(sheet, field) + 0.0  # -0 becomes 0
    remedy = "give a number of whales, 0 or more, written like 1250 or 12.5, or remove the row"
    return _checked(sheet, field, values, (values >= 0) & (values < 1e12), remedy)


def years(sheet: Sheet) -> np.ndarray:
    values = _numbers(sheet, "year")
    remedy = "give one whole year, such as 1993; start a line of notes or totals with #"
    _checked(sheet, "year", values, (values == values.round()) & (abs(values) <= 9999), remedy)
    if len(values) and np.ptp(values) > MOST_YEARS:
        farthest = int(abs(values - np.median(values)).argmax())
        raise sheet.error(farthest, "year", f"a table may span {MOST_YEARS} years at most: check the years")
    return values.astype(int)


def cvs(sheet: Sheet) -> np.ndarray:
    """Fractions. A CV is never in the thousands, so either mark is a decimal mark."""
    values = np.empty(len(sheet.lines))
    for row, text in enumerate(sheet.columns["cv"]):
        value = _value(digits := text.removesuffix("%").strip(), "," if "," in digits else ".")
        if sheet.percent and digits == text and value < 1:
            raise sheet.error(row, "cv", "the header says %, but this looks like a fraction: name the column cv")
        values[row] = Decimal(repr(value)).scaleb(-2) if sheet.percent or digits != text else value
    remedy = "every survey needs a CV above 0 and below 5: write a CV of 25% as 0.25, or with its % sign"
    return _checked(sheet, "cv", values, (values > 0) & (values < 5), remedy)


def names(sheet: Sheet, field: str, slips: str = "") -> list[str]:
    """Two that differ only in case, in a last stop, or in any of these `slips` are taken for one, misspelt."""
    column, found, spellings = sheet.columns[field], dict[str, str](), dict[str, str]()
    for text in dict.fromkeys(column):
        name = found[text] = unicodedata.normalize("NFC", text)
        if not name or re.search(r"[\x00-\x1f\ufffd]", name):
            raise sheet.error(column.index(text), field, "name it in plain text on every row")
        key = unicodedata.normalize("NFKC", name).casefold().rstrip(".,;:*").translate(dict.fromkeys(map(ord, slips)))
        if found[other := spellings.setdefault(key, text)] != name:
            line = sheet.lines[column.index(other)]
            raise sheet.error(column.index(text), field, f"line {line} has {other!r}: spell it one way")
    return [found[text] for text in column]


def areas(sheet: Sheet) -> list[str]:
    return names(sheet, "area", " _") if "area" in sheet.columns else [ONE_AREA] * len(sheet.lines)


def sexes(sheet: Sheet) -> list[str]:
    """Each is female, male, unknown or both."""
    words = [word.lower() for word in sheet.columns.get("sex", ["both"] * len(sheet.lines))]
    found = np.array(["both" if word in TOTALS else _SEXES.get(word, word.removesuffix("s")) for word in words], str)
    remedy = "write female, male, unknown or both"
    return _checked(sheet, "sex", found, np.isin(found, ["both", *_SEXES.values()]), remedy).tolist()
