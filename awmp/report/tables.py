"""Tables as the reader sees them: every cell is text."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from awmp.core.percentiles import POINTS
from awmp.report.text import number
from awmp.sla.spec import SLA
from awmp.trials.show import toml_value
from awmp.trials.sources import BY_DEFAULT
from awmp.trials.trial import Trial


def _text_or_number(value: Any) -> str:
    return str(value) if isinstance(value, str) else number(value)


def shown(table: pd.DataFrame, **columns: str | tuple[str, Callable[[Any], str]]) -> pd.DataFrame:
    """Some columns of `table`, each given as column=heading or column=(heading, format)."""
    cells = {}
    for name, wanted in columns.items():
        heading, write = wanted if isinstance(wanted, tuple) else (wanted, _text_or_number)
        cells[heading] = [write(value) for value in table[name]]
    return pd.DataFrame(cells)


def _written(value: Any) -> str:
    """The value of a trial's key or of an SLA's parameter, as text."""
    if isinstance(value, tuple):
        return ", ".join(f"({_written(item)})" if isinstance(item, tuple) else _written(item) for item in value)
    if value is None:
        return "not set"
    if isinstance(value, float):
        return f"{value:g}"
    return toml_value(_to_six_figures(value)).strip('"')


def _to_six_figures(value: Any) -> Any:
    """A value in which the numbers of any table are rounded."""
    if isinstance(value, dict):
        return {key: _to_six_figures(item) for key, item in value.items()}
    return float(f"{value:g}") if isinstance(value, float) else value


def contrasts(trials: Sequence[Trial]) -> pd.DataFrame:
    """How each trial differs from the first."""
    first = trials[0].settings
    rows = []
    for trial in trials:
        changes = [f"{key} = {_written(value)}" for key, value in trial.settings.items() if value != first.get(key)]
        rows.append([trial.name, trial.description, "; ".join(changes) or "–"])
    return pd.DataFrame(rows, columns=["Trial", "Description", f"Changes from {trials[0].name}"])


def _values_in_force(trial: Trial) -> dict[str, Any]:
    idle_defaults = {key for key in trial.idle_keys() if trial.sources[key] == BY_DEFAULT}
    return {
        key: value for key, value in trial.settings.items() if value not in (None, (), {}) and key not in idle_defaults
    }


def inputs(trials: Sequence[Trial]) -> pd.DataFrame:
    """Each value that any of the trials gives to a key, with its source. A default that has no effect is left out."""
    rows: dict[tuple[str, str], list[str]] = {}
    fields = {key: field for trial in trials for key, field in trial.fields.items()}
    in_force = [_values_in_force(trial) for trial in trials]
    for key, field in fields.items():
        for trial, settings in zip(trials, in_force, strict=True):
            if key not in settings:
                continue
            value = settings[key]
            values = rows.setdefault((f"{key}\n{field.description}", trial.sources[key]), [])
            if _written(value) not in values:
                values.append(_written(value))
    cells = [[key, "; ".join(values), source] for (key, source), values in rows.items()]
    return pd.DataFrame(cells, columns=["Key", "Values", "Source"])


def tunings(slas: Sequence[SLA]) -> pd.DataFrame:
    """The parameters of each SLA that has any."""
    rows = []
    for sla in slas:
        if sla.parameters:
            given = [f"{key} = {_written(value)}" for key, value in sla.parameters.items() if value is not None]
            rows.append([sla.label, "; ".join(given)])
    return pd.DataFrame(rows, columns=["Rule", "Parameters"])


def ranges(table: pd.DataFrame, rows: Sequence[str], columns: str, headings: Mapping[str, str]) -> pd.DataFrame:
    """A median over its 5%-95% interval in each cell, for the values of `columns` that `headings` names."""
    cells: dict[tuple[Any, ...], dict[str, str]] = {}
    for row in table[table[columns].isin(headings)].to_dict("records"):
        low, median, high = (number(row[point]) for point in POINTS)
        labels = {name.capitalize().replace("Sla", "Rule"): row[name] for name in rows}
        joint = " to " if low.startswith("-") else "–"
        line = cells.setdefault(tuple(labels.values()), labels)
        line[headings[row[columns]]] = f"{median}\n({low}{joint}{high})"
    found = pd.DataFrame(list(cells.values())).fillna("–")
    label_columns = found.columns[: len(rows)]
    value_columns = [heading for heading in headings.values() if heading in found]
    return found[[*label_columns, *value_columns]]


def status_in_full(board: pd.DataFrame) -> pd.Series:
    """The status of each of the scoreboard's rows, with whether a difference is explained: "differs, unexplained"."""
    if "explanation" not in board:
        return board["status"]
    return board["status"].str.cat(board["explanation"], sep=", ").str.removesuffix(", ")


def counts(tally: pd.DataFrame) -> pd.DataFrame:
    """The scoreboard's counts by status, under headings for a reader."""
    divided = {"Explained": "Differs, explained", "Unexplained": "Differs, unexplained"}
    return tally.rename(columns=str.capitalize).rename(columns=divided)


def scores(board: pd.DataFrame) -> pd.DataFrame:
    """Published values beside ours, which have one more decimal place. So has any diagnostic that explains one."""
    printed_decimals = board["printed"].str.extract(r"\.(\d+)")[0].fillna("")
    places = printed_decimals.str.len() + 1

    def written(column: str) -> list[str]:
        return [f"{value:.{digits}f}".replace("nan", "–") for value, digits in zip(board[column], places, strict=True)]

    cells = {
        "Item": list(board["item"]),
        "Published": list(board["printed"]),
        "Ours": written("reproduced"),
        "Within": written("tolerance"),
        "Status": list(status_in_full(board)),
        "Note": list(board["note"]),
    }
    if "diagnostic" in board and board["diagnostic"].notna().any():
        cells["Diagnostic"] = written("diagnostic")
    return pd.DataFrame(cells)
