"""The Scientific Committee's table: a row for each trial and rule, and two percentiles of each chosen statistic."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from awmp.analysis.selection import REFERENCES, Selection
from awmp.analysis.statistics import STATISTICS, Measure
from awmp.analysis.verdicts import ERRORS_WIDE, FAIL, TOO_CLOSE, overall
from awmp.report.comparison import replicates_in_words
from awmp.report.plots import place_label
from awmp.report.text import listed

HEADINGS = {"p5": "5%", "median": "Med."}
MARKS = {FAIL: "*", TOO_CLOSE: "†"}
MOST_COLUMNS = 5  # statistics, across a page


class Column(NamedTuple):
    """One statistic in one place: two columns of the table, or a panel of the Zeh plot."""

    name: str  # as `--statistics` would choose it alone
    measure: Measure  # of its first row; the horizons of the others may differ
    rows: pd.DataFrame  # of `Selection.table`

    @property
    def place(self) -> str:
        return place_label(self.measure.stock, self.measure.area)

    @property
    def years(self) -> str:
        return f"{listed(sorted(set(self.rows['horizon'])), 'or')} years"


class ShownTable(NamedTuple):
    """A table with all that its bundle needs, in the order of `Exhibits.table`."""

    name: str
    shown: pd.DataFrame
    numbers: pd.DataFrame
    caption: str


def columns_of(table: pd.DataFrame) -> list[Column]:
    """The columns of a `Selection.table`, in the order in which the statistics were chosen."""
    found = []
    in_order = table.sort_values("order", kind="stable")
    for (quantity, stock, area), rows in in_order.groupby(["quantity", "stock", "area"], sort=False):
        name = str(quantity)
        for kind, place in (("stock", stock), ("area", area)):
            if place not in ("", "all") and f":{kind}=" not in name:
                name += f":{kind}={place}"
        found.append(Column(name, Measure(*rows[list(Measure._fields)].iloc[0]), rows))
    return found


def rule_name(sla: str, reference: str) -> str:
    """What a reader is told that a row or symbol is of."""
    return f"({REFERENCES[reference]})" if reference else sla


def as_numbers(selection: Selection) -> pd.DataFrame:
    """The table with all its digits. If anything is required, each run has its verdict and the requirements failed."""
    runs = pd.MultiIndex.from_frame(selection.table[["trial", "sla"]].drop_duplicates())
    cells = {}
    for column in columns_of(selection.table):
        by_run = column.rows.set_index(["trial", "sla"]).reindex(runs)
        for point in HEADINGS:
            cells[column.name, point] = by_run[point]
    judged = selection.judged
    if len(judged):
        cells["verdict", ""] = overall(judged).set_index(["trial", "sla"])["verdict"].reindex(runs, fill_value="")
        failed = judged[judged["verdict"] == FAIL].groupby(["trial", "sla"])["requirement"]
        cells["fails", ""] = failed.agg(lambda texts: "; ".join(texts.unique())).reindex(runs, fill_value="")
    return pd.DataFrame(cells).rename_axis(columns=["statistic", "percentile"])


def _marks(judged: pd.DataFrame) -> dict[tuple, str]:
    """The mark of each cell that does not clearly pass, by trial, SLA, the fields of its Measure, and percentile."""
    marks = {}
    for outcome in (TOO_CLOSE, FAIL):  # a failure is the one to show
        for row in judged[judged["verdict"] == outcome].to_dict("records"):
            is_one_number = row["statistic"] in STATISTICS and STATISTICS[row["statistic"]].is_one_number
            for point in HEADINGS if is_one_number else [row["point"]]:
                marks[row["trial"], row["sla"], *(row[field] for field in Measure._fields), point] = MARKS[outcome]
    return marks


def _heading(column: Column) -> str:
    code = column.measure.statistic.replace("_", " ")
    return "\n".join(filter(None, [f"{code} {column.measure.component}".strip(), column.place, column.years]))


def _decimals(column: Column) -> int:
    largest = column.rows[list(HEADINGS)].abs().max(axis=None)
    if largest >= 1000:
        return 0
    return 1 if largest >= 20 else 3


def _as_text(columns: list[Column], judged: pd.DataFrame, order: pd.DataFrame) -> pd.DataFrame:
    """Some columns as the reader sees them, for those runs in `order` that have any of them."""
    marks = _marks(judged)
    lines: dict[tuple[str, str], dict[tuple[str, str], str]] = {}
    for trial, sla, reference in order.itertuples(index=False):
        lines[trial, sla] = {("", "Trial"): trial, ("", "Rule"): rule_name(sla, reference)}
    headings = [("", "Trial"), ("", "Rule")]
    shown_runs = set()
    for column in columns:
        heading = _heading(column)
        decimals = _decimals(column)
        headings += [(heading, name) for name in HEADINGS.values()]
        for row in column.rows.to_dict("records"):
            run = row["trial"], row["sla"]
            shown_runs.add(run)
            for point, name in HEADINGS.items():
                mark = marks.get((*run, *(row[field] for field in Measure._fields), point), "")
                value = "–" if math.isnan(row[point]) else f"{row[point]:.{decimals}f}"
                lines[run][heading, name] = value + mark
    if len(judged):
        headings.append(("", "Verdict"))
        for row in overall(judged).to_dict("records"):
            if (row["trial"], row["sla"]) in lines:
                lines[row["trial"], row["sla"]]["", "Verdict"] = row["verdict"].replace(TOO_CLOSE, "too close")
    cells = [[line.get(heading, "–") for heading in headings] for run, line in lines.items() if run in shown_runs]
    return pd.DataFrame(cells, columns=pd.MultiIndex.from_tuples(headings))


def _caption(selection: Selection, columns: list[Column]) -> str:
    codes = dict.fromkeys(column.measure.statistic for column in columns)
    meanings = "; ".join(f"{code.replace('_', ' ')}: {STATISTICS[code].label}" for code in codes)
    replicates = replicates_in_words(selection.all_runs)
    caption = f"The lower 5th percentile and the median (Med.) of each statistic, by trial and rule, in {replicates}."
    caption += f" {meanings}."
    if selection.references:
        caption += " Rules in brackets are references, and are not judged."
    if len(selection.judged):
        caption += f""" {MARKS[FAIL]} fails a requirement; {MARKS[TOO_CLOSE]} is within {ERRORS_WIDE} Monte Carlo
            standard errors of its threshold. The verdict is on all requirements, whether or not they are shown."""
    return caption


def _across_pages(columns: list[Column]) -> list[list[Column]]:
    """Columns in groups that each fit across a page. If one will not do, each place's columns stay together."""
    if len(columns) <= MOST_COLUMNS:
        return [columns]
    by_place: dict[str, list[Column]] = {}
    for column in columns:
        by_place.setdefault(column.place, []).append(column)
    groups: list[list[Column]] = []
    for own in by_place.values():
        if groups and len(groups[-1]) + len(own) <= MOST_COLUMNS:
            groups[-1] += own
        else:
            groups += [own[first : first + MOST_COLUMNS] for first in range(0, len(own), MOST_COLUMNS)]
    return groups


def for_readers(selection: Selection) -> Iterator[ShownTable]:
    """The table as text, with its marks. One that is too wide for a page is in parts."""
    groups = _across_pages(columns_of(selection.table))
    order = selection.table[["trial", "sla", "reference"]].drop_duplicates()
    for part, own in enumerate(groups, 1):
        name = f"table-part-{part}" if len(groups) > 1 else "table"
        numbers = pd.concat([column.rows for column in own]).sort_index().drop(columns="order")
        yield ShownTable(name, _as_text(own, selection.judged, order), numbers, _caption(selection, own))
