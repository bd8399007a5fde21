"""The results of Cooke's experiment in words, for the chapter's tables, sentences and labels."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

MEDIANS = ("median", "p5", "p95")  # a symbol, and the ends of its bar


def _environment_label(variability: float, correlation: float) -> str:
    return f"{variability:g}\n{correlation:g}" if variability else "0\n–"


def labelled(table: pd.DataFrame) -> pd.DataFrame:
    """Add each cell's factors in words: `habitat`, `environment`, `survey` and, for a fit, `case`."""
    table = table.assign(
        habitat=table["quality"].map("q = {:g}".format),
        environment=list(map(_environment_label, table["variability"], table["correlation"])),
        survey=table["cv"].map("CV {:g}".format),
    )
    if "fit" not in table:
        return table
    table["case"] = "Method " + table["method"].astype(str) + ", " + table["fit"]
    return table.sort_values("case", kind="stable")


def distinct(table: pd.DataFrame) -> pd.DataFrame:
    """A table of cells without the repeats of a steady environment, in which the correlation does nothing."""
    return table[(table["variability"] > 0) | (table["correlation"] == 0)]


def percentage(value: float) -> str:
    """A share in per cent, to one decimal place so that a column lines up."""
    if np.isnan(value):
        return "–"
    rounded = round(100 * value, 1) + 0.0  # which makes -0.0 plain
    return f"{rounded:.1f}%".replace("-", "−")


def spread(row: Any) -> str:
    """A rate's median, and its 5% and 95% points."""
    return f"{percentage(row['median'])} ({percentage(row['p5'])} to {percentage(row['p95'])})"


def crosstab(table: pd.DataFrame, rows: dict[str, str], column: str, write: Callable[[Any], str]) -> pd.DataFrame:
    """A cell of text, from `write`, for each row of `table`, under the heading that its `column` gives.

    `rows` gives the columns that name a line, with their headings.
    """
    lines: dict[tuple, dict[str, str]] = {}
    for row in table.to_dict("records"):
        names = {title: f"{row[key]:g}" if isinstance(row[key], float) else row[key] for key, title in rows.items()}
        line = lines.setdefault(tuple(names.values()), names)
        line[row[column]] = write(row)
    return pd.DataFrame(list(lines.values()))
