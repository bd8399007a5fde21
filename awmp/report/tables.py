"""Tables as the reader sees them: every cell is text."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from awmp.analysis.percentiles import POINTS
from awmp.report.plots import statistic_label
from awmp.report.text import number
from awmp.sla.spec import SLA
from awmp.trials.catalogue import UNSOURCED
from awmp.trials.schema import Trial
from awmp.trials.show import toml_value


def shown(table: pd.DataFrame, **columns: str | tuple[str, Callable[[Any], str]]) -> pd.DataFrame:
    """Some columns of `table`, each given as column=heading or column=(heading, format)."""
    cells = {}
    for name, wanted in columns.items():
        heading, write = wanted if isinstance(wanted, tuple) else (wanted, None)
        cells[heading] = [(write or (str if isinstance(value, str) else number))(value) for value in table[name]]
    return pd.DataFrame(cells)


def intervals(summary: pd.DataFrame, starred: pd.DataFrame) -> pd.DataFrame:
    """One SLA's summary: a row for each trial, and in each cell the median over the 5%-95% interval.

    A number gets a star if `starred` has a row with its trial, statistic, component and point.
    """
    stars = set(starred[["trial", "statistic", "component", "point"]].itertuples(index=False, name=None))
    rows: dict[str, dict[str, str]] = {}
    for row in summary.to_dict("records"):
        key = row["trial"], row["statistic"], row["component"]
        decimals = 1 if row["statistic"] in ("D10", "mean_catch") else 3
        low, median, high = (f"{row[p]:.{decimals}f}".replace("nan", "–") + "*" * ((*key, p) in stars) for p in POINTS)
        rows.setdefault(row["trial"], {"Trial": row["trial"]})[statistic_label(*key[1:])] = f"{median}\n({low}–{high})"
    return pd.DataFrame(list(rows.values()))


def cell_names(cells: pd.DataFrame) -> pd.Series:
    """Each row's statistic, component and point, in words."""
    points = dict(zip(POINTS, ("5%", "median", "95%"), strict=True))
    return cells.apply(
        lambda row: f"{statistic_label(row['statistic'], row['component'])}, {points[row['point']]}", axis=1
    )


def _written(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(f"({_written(item)})" if isinstance(item, tuple) else _written(item) for item in value)
    return "not set" if value is None else f"{value:g}" if isinstance(value, float) else toml_value(value).strip('"')


def contrasts(trials: Sequence[Trial]) -> pd.DataFrame:
    """How each trial differs from the first."""
    first, rows = dict(trials[0].settings), []
    for trial in trials:
        changes = [f"{key} = {_written(value)}" for key, value in trial.settings if value != first.get(key)]
        rows.append([trial.name, trial.description, "; ".join(changes) or "–"])
    return pd.DataFrame(rows, columns=["Trial", "Description", f"Changes from {trials[0].name}"])


def inputs(trials: Sequence[Trial]) -> pd.DataFrame:
    """Each value that any of the trials gives to a key, with its source."""
    rows: dict[tuple[str, str], list[str]] = {}
    for key, field in type(trials[0].settings).model_fields.items():
        for trial in trials:
            if (value := getattr(trial.settings, key, None)) not in (None, ()):
                values = rows.setdefault((f"{key}\n{field.description}", trial.sources[key]), [])
                values += [_written(value)] * (_written(value) not in values)
    cells = [[key, "; ".join(values), source] for (key, source), values in rows.items()]
    return pd.DataFrame(cells, columns=["Key", "Values", "Source"])


def tunings(slas: Sequence[SLA]) -> pd.DataFrame:
    """The parameters of each SLA that has any."""
    rows = [
        [
            sla.label,
            "; ".join(f"{key} = {_written(value)}" for key, value in sla.parameters.items() if value is not None),
        ]
        for sla in slas
        if sla.parameters
    ]
    return pd.DataFrame(rows, columns=["Rule", "Parameters"])


def runs(results: Sequence[xr.Dataset]) -> pd.DataFrame:
    """What each run was, with the values that its user set."""
    rows = []
    for run in results:
        trial = json.loads(run.attrs["trial_json"])
        own = [f"{key} = {trial['settings'][key]}" for key, source in trial["sources"].items() if source == UNSOURCED]
        rows.append(
            [run.attrs["trial"], run.attrs["sla"], run.sizes["replicate"], run.attrs["seed"], "; ".join(own) or "–"]
        )
    return pd.DataFrame(rows, columns=["Trial", "Rule", "Replicates", "Seed", "Set by the user"])


def ranges(table: pd.DataFrame, rows: Sequence[str], columns: str, headings: Mapping[str, str]) -> pd.DataFrame:
    """A median over its 5%-95% interval in each cell, for the values of `columns` that `headings` names."""
    cells: dict[tuple[Any, ...], dict[str, str]] = {}
    for row in table[table[columns].isin(headings)].to_dict("records"):
        low, median, high = (number(row[point]) for point in POINTS)
        labels = {name.capitalize().replace("Sla", "Rule"): row[name] for name in rows}
        joint = " to " if low.startswith("-") else "–"
        cells.setdefault(tuple(labels.values()), labels)[headings[row[columns]]] = f"{median}\n({low}{joint}{high})"
    found = pd.DataFrame(list(cells.values())).fillna("–")
    return found[[*found.columns[: len(rows)], *(heading for heading in headings.values() if heading in found)]]


def scores(board: pd.DataFrame) -> pd.DataFrame:
    """Published values beside ours, which have one more decimal place."""
    places = board["printed"].str.extract(r"\.(\d+)")[0].fillna("").str.len() + 1
    written = {
        name: [f"{value:.{digits}f}".replace("nan", "–") for value, digits in zip(board[name], places, strict=True)]
        for name in ("reproduced", "tolerance")
    }
    headings = {"item": "Item", "printed": "Published", "reproduced": "Ours", "tolerance": "Within"}
    return shown(board.assign(**written), **headings, status="Status", note="Note")
