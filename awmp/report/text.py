"""Numbers and users' text, made fit for a page or a spreadsheet."""

import math
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd


def number(value: float, digits: int = 3) -> str:
    """At least `digits` significant figures, with no exponent; a dash for an undefined value."""
    if float(value).is_integer():
        return str(int(value))
    if not math.isfinite(value):
        return "–" if math.isnan(value) else str(value)
    if abs(value) < 5e-7:
        return "0"
    return f"{value:.{min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 6)}f}"


def percent(share: float) -> str:
    """0.025 as 2.5%, and 0.01 as 1%."""
    return "–" if math.isnan(share) else f"{float(f'{100 * share:.3g}'):g}%"


def count(number: int, one: str, many: str = "") -> str:
    """A number with its noun: 1 trial, or 1,000 trials."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def listed(items: Iterable[Any], last: str = "and") -> str:
    """Items as "a, b and c"."""
    *most, final = [str(item) for item in items] or ["none"]
    return f"{', '.join(most)} {last} {final}" if most else final


def literal(text: Any) -> str:
    """Markdown that shows `text` as it is: no character of it can start markup, maths, a link or a table cell."""
    return re.sub(r"[^\w ,%–]|_", lambda found: f"&#{ord(found[0])};", " ".join(str(text).split()))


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


def csv_text(table: pd.DataFrame) -> str:
    """CSV in which an apostrophe goes before any text that a spreadsheet would run as a formula."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]", cell) else cell

    def column(cells: pd.Series) -> pd.Series:
        plain = pd.api.types.is_numeric_dtype(cells) or all(inert(cell) is cell for cell in cells.unique())
        return cells if plain else cells.map(inert)

    return table.rename(columns=inert).apply(column).to_csv(index=False, lineterminator="\n")
