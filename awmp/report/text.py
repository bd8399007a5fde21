"""Numbers and users' text, made fit for a page or a spreadsheet."""

import math
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

NEGATIVE_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?%?", re.ASCII)
NAME_COLUMNS = ("trial", "sla", "baseline", "scenario", "representative", "stock", "area")  # never numbers


def number(value: float, digits: int = 3) -> str:
    """At least `digits` significant figures, with no exponent; a dash for an undefined value."""
    if float(value).is_integer():
        return str(int(value))
    if not math.isfinite(value):
        return "–" if math.isnan(value) else str(value)
    if abs(value) < 5e-7:
        return "0"
    magnitude = math.floor(math.log10(abs(value)))
    decimals = min(max(digits - 1 - magnitude, 0), 6)
    return f"{value:.{decimals}f}"


def percent(share: float) -> str:
    """A share as a percentage with up to three figures: 0.025 as 2.5%, and 0.01 as 1%."""
    if math.isnan(share):
        return "–"
    rounded = float(f"{100 * share:.3g}")
    return f"{rounded:g}%"


def count(number: int, one: str, many: str = "") -> str:
    """A number with its noun: 1 trial, or 1,000 trials."""
    plural = many or f"{one}s"
    return f"{number:,} {one if number == 1 else plural}"


def listed(items: Iterable[Any], last: str = "and") -> str:
    """Items as "a, b and c"."""
    *most, final = [str(item) for item in items] or ["none"]
    return f"{', '.join(most)} {last} {final}" if most else final


def literal(text: Any) -> str:
    """Markdown that shows `text` as it is: no character of it can start markup, maths, a link or a table cell."""
    return re.sub(r"[^\w ,%–]|_", lambda found: f"&#{ord(found[0])};", one_line(str(text)))


def one_line(text: str) -> str:
    """Text with each run of spaces and line ends made one space."""
    return " ".join(text.split())


def slug(text: str) -> str:
    """Text as part of a figure's identifier: lower-case letters, digits and dashes."""
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")


def rule_in_words(label: str) -> str:
    """Markdown that names an SLA to a reader who does not know the built-in rules' short names."""
    names = {
        "zero": "no hunt",
        "need": "all need taken",
        "pbr": "Potential Biological Removals",
        "interim": "the interim rule",
        "ml": "the maximum-likelihood-like rule",
        "cla": "the RMP's Catch Limit Algorithm",
        "h": "the all-knowing rule H",
    }
    constant = re.fullmatch(r"constant:limit=(\d+)", label)
    return f"a constant catch of {constant[1]}" if constant else names.get(label, f"the rule {literal(label)}")


def _as_text(cell: Any) -> Any:
    """A cell with an apostrophe before it, if it is text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]", cell) else cell


def _as_text_or_number(cell: Any) -> Any:
    """A cell that no spreadsheet would run. A negative number that is held as text, as printed ones are, stays one."""
    return cell if isinstance(cell, str) and NEGATIVE_NUMBER.fullmatch(cell) else _as_text(cell)


def _without_formulae(cells: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(cells):
        return cells
    guard = _as_text if cells.name in NAME_COLUMNS else _as_text_or_number
    is_safe = all(guard(cell) is cell for cell in cells.unique())
    return cells if is_safe else cells.map(guard)


def csv_text(table: pd.DataFrame) -> str:
    """CSV in which an apostrophe goes before any text that a spreadsheet would run as a formula."""
    return table.rename(columns=_as_text).apply(_without_formulae).to_csv(index=False, lineterminator="\n")


def csv_encoding(text: str) -> str:
    """The encoding of a CSV file that holds `text`: UTF-8, with a byte-order mark unless it is all ASCII.

    Excel needs the mark to read anything else. Some readers take it for part of the first heading, so it is left out
    where it can do no good.
    """
    return "utf-8" if text.isascii() else "utf-8-sig"
