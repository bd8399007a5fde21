"""Verdicts and paired differences, as a reader sees them."""

from collections.abc import Sequence

import pandas as pd

from awmp.analysis.summary import at_end
from awmp.analysis.verdicts import (
    DOES_NOT_APPLY,
    ERRORS_WIDE,
    FAIL,
    PASS,
    TOO_CLOSE,
    UNDEFINED,
    by_class,
    overall,
    worst,
)
from awmp.report.committee_table import ShownTable
from awmp.report.comparison import pick
from awmp.report.plots import place_label
from awmp.report.text import number, percent


def _cells(rows: pd.DataFrame, keys: list[str], heading_column: str) -> pd.DataFrame:
    """A row for each value of the `keys`, and a column for each heading. A cell has its rows' `words`, a line each."""
    table: dict[tuple[str, ...], dict[str, str]] = {}
    for row in rows.to_dict("records"):
        labels = {key.capitalize(): row[key] for key in keys}
        cells = table.setdefault(tuple(labels.values()), labels)
        place = place_label(row["stock"], row["area"])
        line = f"{place}: {row['words']}" if place else row["words"]
        heading = row[heading_column]
        cells[heading] = f"{cells[heading]}\n{line}" if heading in cells else line
    return pd.DataFrame(list(table.values())).fillna("–").rename(columns={"Sla": "Rule"})


def _with_error(value: float, error: float) -> str:
    return f"{number(value)} ± {number(ERRORS_WIDE * error, 2)}"


def passes(judged: pd.DataFrame) -> ShownTable:
    """For each class and rule, the number of trials with each verdict, and the weighted share passed."""
    of_runs = overall(judged)
    counts = by_class(of_runs)
    rare = [name for name in (UNDEFINED, DOES_NOT_APPLY) if counts[name].any()]
    shown = counts[["class", "sla", PASS, TOO_CLOSE, FAIL, *rare]].rename(columns={"sla": "rule"})
    shown = shown.assign(**{"weighted share passed": counts["share_passed"].map(percent)})
    caption = """The number of trials of each class in which each rule has each verdict, which is its worst over all
        the requirements. The share is of the trials' weights, and counts only a clear pass."""
    return ShownTable("passes", shown.rename(columns=str.capitalize), of_runs, caption)


def each_verdict(judged: pd.DataFrame) -> ShownTable:
    """Each requirement in each run and place, with the estimates that it rests on."""
    rows = []
    for (trial, sla, requirement, stock, area), own in _by_place(judged).items():
        has_alternatives = own[0]["condition"] != requirement
        estimates = []
        for row in own:
            if not pd.isna(row["value"]):
                name = f"{row['statistic']} = " if has_alternatives else ""
                estimates.append(name + _with_error(row["value"], row["se"]))
        words = worst(row["verdict"] for row in own)
        if estimates:
            words += "".join(f"\n{text}" for text in estimates) if has_alternatives else f" ({'; '.join(estimates)})"
        rows.append([trial, sla, requirement, stock, area, words])
    lines = pd.DataFrame(rows, columns=["trial", "sla", "requirement", "stock", "area", "words"])
    shown = _cells(lines, ["trial", "sla"], "requirement")
    of_runs = overall(judged)
    if len(lines) > len(of_runs):
        shown["Overall"] = of_runs["verdict"]
    caption = f"""Each requirement in each trial, with the estimate and {ERRORS_WIDE} Monte Carlo standard errors.
        A threshold within that range is too close to call: run more replicates."""
    return ShownTable("verdicts", shown, judged, caption)


def _by_place(judged: pd.DataFrame) -> dict[tuple[str, ...], list[dict]]:
    groups: dict[tuple[str, ...], list[dict]] = {}
    for row in judged.to_dict("records"):
        groups.setdefault((row["trial"], row["sla"], row["requirement"], row["stock"], row["area"]), []).append(row)
    return groups


def differences_table(differences: pd.DataFrame, areas: Sequence[str]) -> ShownTable:
    """The table of paired differences, for every stock and these `areas`."""
    hunted = differences[differences["area"].isin(["", *areas])]
    rows = pick(at_end(hunted), ["D1", "N9", "mean_catch"])
    rows = rows.assign(words=list(map(_with_error, rows["mean"], rows["mean_se"])))
    caption = f"""The mean difference between a rule and its baseline in the last year's final 1+ depletion (D1), need
        satisfaction (N9) and mean catch, with {ERRORS_WIDE} Monte Carlo standard errors. Each replicate is compared
        with itself, under the same luck. The CSV file holds every statistic."""
    return ShownTable("differences", _cells(rows, ["trial", "sla", "baseline"], "statistic"), differences, caption)
