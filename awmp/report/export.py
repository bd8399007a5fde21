"""Results as long-form CSV, for other tools."""

import json
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.comparability import warn_of_mismatches
from awmp.analysis.statistics import Measure, names_of
from awmp.analysis.summary import as_cell, design_of, factors_of, ratio_of_means, reported
from awmp.core.errors import InputError
from awmp.core.files import atomic, output_folder, refuse_files_in_use
from awmp.report.text import csv_encoding, csv_text
from awmp.simulation.results import each_result, explained_writing

PLACES = ("stock", "area", "component", "replicate")
COLUMNS = {  # between the trial and SLA, and the factors
    "statistics": (*Measure._fields, "replicate", "value"),
    "trajectories": ("variable", *PLACES, "year", "value"),
    "parameters": ("variable", *PLACES, "value"),
}
ROWS_AT_A_TIME = 200_000


def export(files: Sequence[Path], out: Path) -> list[Path]:
    """Write all the tables or none, from one results file at a time. Returns their paths."""
    paths = {name: out / f"{name}.csv" for name in (*COLUMNS, "design")}
    for path in paths.values():
        _refuse_to_overwrite(path)
    refuse_files_in_use(paths.values())
    # A damaged file is found here, before any is written.
    outlines = [run.drop_vars(list(run.data_vars)) for run in each_result(files)]
    warn_of_mismatches(outlines)
    factors = list(dict.fromkeys(factor for run in outlines for factor in factors_of(run)))
    headers = {name: ["trial", "sla", *columns, *factors] for name, columns in COLUMNS.items()}
    design = csv_text(_design_table(files, outlines, factors))
    encoding = csv_encoding("".join(map(_names_in, outlines)))

    output_folder(out)
    with explained_writing(out), ExitStack() as all_or_none, ExitStack() as opened:
        partial = {name: all_or_none.enter_context(atomic(path)) for name, path in paths.items()}
        partial["design"].write_text(design, encoding=csv_encoding(design), newline="")
        sinks = {name: opened.enter_context(partial[name].open("w", encoding=encoding, newline="")) for name in headers}
        for name, header in headers.items():
            sinks[name].write(csv_text(pd.DataFrame(columns=header)))
        for run in each_result(files):
            labels = design_of(run)
            _append(sinks["statistics"], headers["statistics"], _statistics(run), labels)
            for variable in map(str, run.data_vars):
                table = _long_form(run, variable)
                name = "trajectories" if "year" in table else "parameters"
                _append(sinks[name], headers[name], table, labels)
        refuse_files_in_use(paths.values())
    return list(paths.values())


def _refuse_to_overwrite(path: Path) -> None:
    """Refuse a file that does not start as our tables do, after any byte-order mark."""
    if path.exists():
        with path.open("rb") as file:
            if b"trial,sla," not in file.read(16):
                raise InputError(f"{path} was not written by awmp export; move it, or choose another --out")


def _names_in(run: xr.Dataset) -> str:
    """All the user's text that a run puts in the long tables."""
    design = design_of(run)
    hunts = names_of(run, "hunt") if "hunt" in run.dims else []
    return "".join([*design, *map(str, design.values()), *names_of(run, "stock"), *names_of(run, "area"), *hunts])


def _design_table(files: Sequence[Path], runs: Sequence[xr.Dataset], factors: list[str]) -> pd.DataFrame:
    """A row for each run: its names, its factors, its file, and every value of its trial and SLA."""
    rows = []
    for path, run in zip(files, runs, strict=True):
        trial = json.loads(run.attrs["trial_json"])
        parameters = json.loads(run.attrs["sla_json"])["parameters"]
        values = {"seed": run.attrs["seed"], "replicates": run.sizes["replicate"], "caveat": trial["caveat"]}
        values |= trial["settings"]
        values |= {f"sla.{name}": value for name, value in parameters.items()}
        rows.append({name: as_cell(value) for name, value in values.items()} | {"file": path.name} | design_of(run))
    table = pd.DataFrame(rows, dtype=object)
    first_columns = ["trial", "sla", *factors, "file"]
    return table[[*first_columns, *table.columns.drop(first_columns)]]


def _append(sink: TextIO, header: list[str], table: pd.DataFrame, labels: dict[str, Any]) -> None:
    """Write the rows of a `table` under an existing `header`, with the same `labels` on each."""
    for start in range(0, len(table), ROWS_AT_A_TIME):
        part = table.iloc[start : start + ROWS_AT_A_TIME]
        part = part.assign(**{column: _constant(label, len(part)) for column, label in labels.items()})
        _, _, body = csv_text(part.reindex(columns=header)).partition("\n")
        sink.write(body)


def _constant(value: Any, rows: int) -> Any:
    """A column of one value. Text is kept once, and not once a row."""
    return pd.Categorical.from_codes(np.zeros(rows, int), [value]) if isinstance(value, str) else value


def _statistics(run: xr.Dataset) -> pd.DataFrame:
    """A row for each statistic and replicate. A statistic that is one number has it in every replicate."""
    replicates = run["replicate"].values
    measures = []
    columns = []
    for measure, values in reported(run):
        measures.append(measure)
        columns.append(values if values.ndim == 1 else np.full(len(values), ratio_of_means(values)[0]))
    measure_of_row = np.arange(len(measures)).repeat(len(replicates))
    table = pd.DataFrame(measures).astype("category").iloc[measure_of_row]
    return table.assign(replicate=np.tile(replicates, len(measures)), value=np.concatenate(columns))


def _long_form(run: xr.Dataset, name: str) -> pd.DataFrame:
    """A row for each defined value of one variable, and a column for each of its dimensions."""
    variable = run[name]
    table = pd.DataFrame({"variable": _constant(name, variable.size), "value": variable.values.ravel()})
    positions = np.indices(variable.shape, np.int32).reshape(variable.ndim, -1)
    for dimension, position in zip(map(str, variable.dims), positions, strict=True):
        labels = run[dimension].values
        column = "year" if dimension.endswith("year") else dimension
        if dimension == "hunt":  # its name stands as the area, as in the statistics
            column = "area"
        is_numeric = labels.dtype.kind in "iuf"
        table[column] = labels[position] if is_numeric else pd.Categorical.from_codes(position, labels)
    return table.dropna(subset="value")
