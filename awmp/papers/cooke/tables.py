"""The results of Cooke's experiment in words, for the chapter's tables, sentences and labels."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

Row = Mapping[str, Any]


def _environment_label(variability: float, correlation: float) -> str:
    return f"{variability:g}\n{correlation:g}" if variability else "0\n–"


def labelled(table: pd.DataFrame) -> pd.DataFrame:
    """Add each cell's factors in words: `case` (its method and fit), `habitat`, `environment`, `survey` and so on."""
    table = table.assign(
        case="Method " + table["method"].astype(str) + ", " + table["fit"],
        habitat=list(map("q = {:g}, MSYR {:.1%}".format, table["quality"], table["true_msyr"])),
        environment=list(map(_environment_label, table["variability"], table["correlation"])),
        steadiness=(table["variability"] == 0).map({True: "Steady", False: "Varying"}),
        form=table["series"].map({"intended": "Autoregression", "printed": "As printed"}),
        survey=table["cv"].map("CV {:g}".format),
        start=table["depletion"].map("D = {:g}".format),
    )
    return table.sort_values("case", kind="stable")


def percentage(value: float) -> str:
    """A share in per cent, to one decimal place so that a column lines up."""
    if math.isnan(value):
        return "–"
    rounded = round(100 * value, 1) + 0.0  # which makes -0.0 plain
    return f"{rounded:.1f}%".replace("-", "−")


def span(shares: pd.Series) -> str:
    """The least and the greatest of some shares in per cent, or one figure if they are the same."""
    least = percentage(shares.min())
    greatest = percentage(shares.max())
    return least if least == greatest else f"{least} to {greatest}"


def spread(row: Row) -> str:
    """A row of `summaries.percentiles` as its median, over its 5th and 95th percentiles. Rates are in per cent."""
    write = percentage if row.get("statistic") in ("r0", "msyr") else "{:.3g}".format
    return f"{write(row['median'])}\n({write(row['p5'])} to {write(row['p95'])})"


def change(row: Row) -> str:
    """A row of `summaries.added_by_environment` as its two shares, over their difference and its error."""
    added = f"{100 * row['added']:+.1f}".replace("-", "−")
    return f"{percentage(row['steady'])} → {percentage(row['varying'])}\n({added} ± {100 * row['error']:.1f})"


def interval(row: Row) -> str:
    """A row of a real fit's `intervals` as its estimate, over the ends of its interval."""
    write = percentage if row["parameter"] in ("r0", "msyr") else "{:,.0f}".format
    lower, upper = ("open" if end == 0 or math.isinf(end) else write(end) for end in (row["lower"], row["upper"]))
    return f"{write(row['estimate'])}\n({lower} to {upper})"


def crosstab(
    table: pd.DataFrame, rows: Mapping[str, str], column: str, write: Callable[[Row], str], **headings: str
) -> pd.DataFrame:
    """A cell of text, from `write`, for each row of `table`, under the value of its `column` or that one's heading.

    `rows` gives the columns that name a line, with their own headings.
    """
    lines: dict[tuple, dict[str, str]] = {}
    for row in table.to_dict("records"):
        names = {title: f"{row[key]:g}" if isinstance(row[key], float) else row[key] for key, title in rows.items()}
        line = lines.setdefault(tuple(names.values()), names)
        line[headings.get(row[column], row[column])] = write(row)
    return pd.DataFrame(list(lines.values()))
