"""Results as long-form CSV, for other tools."""

import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.statistics import Measure
from awmp.analysis.summary import cell, design_of, ratio_of_means, reported
from awmp.core.errors import InputError
from awmp.core.files import atomic, output_folder
from awmp.report.text import csv_text
from awmp.simulation.results import each_result, explained_writing

PLACES = ("stock", "area", "component", "replicate")
COLUMNS = {  # between the trial and SLA, and the factors
    "statistics": (*Measure._fields, "replicate", "value"),
    "trajectories": ("variable", *PLACES, "year", "value"),
    "parameters": ("variable", *PLACES, "value"),
}
ROWS = 200_000  # made into text at a time


def export(files: Sequence[Path], out: Path) -> list[Path]:
    """Write all the tables or none, from one results file at a time."""
    paths = {name: out / f"{name}.csv" for name in (*COLUMNS, "design")}
    for path in filter(Path.exists, paths.values()):
        with path.open("rb") as file:
            if b"trial,sla," not in file.read(16):
                raise InputError(f"{path} was not written by awmp export; move it, or choose another --out")
    designs, rows = [], []
    for path, run in zip(files, each_result(files), strict=True):  # a damaged file is found before any is written
        designs.append(design_of(run))
        rows.append(_settings(run) | {"file": path.name} | designs[-1])
    factors = list(dict.fromkeys(name for design in designs for name in design))[2:]
    design, first = pd.DataFrame(rows, dtype=object), ["trial", "sla", *factors, "file"]
    output_folder(out)
    with explained_writing(out), ExitStack() as whole, ExitStack() as opened:
        partials = {name: whole.enter_context(atomic(path)) for name, path in paths.items()}
        sinks = {name: opened.enter_context(partials[name].open("w", encoding="utf-8", newline="")) for name in paths}
        sinks["design"].write(csv_text(design[[*first, *design.columns.drop(first)]]))
        headers = {name: ["trial", "sla", *columns, *factors] for name, columns in COLUMNS.items()}
        for name, header in headers.items():
            sinks[name].write(csv_text(pd.DataFrame(columns=header)))
        for run, labels in zip(each_result(files), designs, strict=True):
            for name, table in _tables(run):
                for start in range(0, len(table), ROWS):
                    part = table.iloc[start : start + ROWS]
                    part = part.assign(**{key: _constant(value, len(part)) for key, value in labels.items()})
                    sinks[name].write(csv_text(part.reindex(columns=headers[name])).partition("\n")[2])
    return list(paths.values())


def _settings(run: xr.Dataset) -> dict[str, Any]:
    trial, sla = json.loads(run.attrs["trial_json"]), json.loads(run.attrs["sla_json"])
    values = {"seed": run.attrs["seed"], "replicates": run.sizes["replicate"], "caveat": trial["caveat"]}
    values |= trial["settings"] | {f"sla.{name}": value for name, value in sla["parameters"].items()}
    return {name: cell(value) for name, value in values.items()}


def _constant(value: Any, rows: int) -> Any:
    """Text is kept once, and not once a row."""
    return pd.Categorical.from_codes(np.zeros(rows, int), [value]) if isinstance(value, str) else value


def _tables(run: xr.Dataset) -> Iterator[tuple[str, pd.DataFrame]]:
    """Pieces of the tables, each with the name of the one that it belongs to."""
    measures, values = zip(*reported(run), strict=True)
    replicates = run["replicate"].values
    columns = [each if each.ndim == 1 else np.full(len(each), ratio_of_means(each)[0]) for each in values]
    table = pd.DataFrame(measures).astype("category").iloc[np.arange(len(measures)).repeat(len(replicates))]
    yield "statistics", table.assign(replicate=np.tile(replicates, len(measures)), value=np.concatenate(columns))
    for name, variable in run.data_vars.items():
        places = np.indices(variable.shape, np.int32).reshape(variable.ndim, -1)
        table = pd.DataFrame({"variable": _constant(name, variable.size), "value": variable.values.ravel()})
        for dimension, place in zip(map(str, variable.dims), places, strict=True):
            labels = run[dimension].values
            column = labels[place] if labels.dtype.kind in "iuf" else pd.Categorical.from_codes(place, labels)
            table["year" if dimension.endswith("year") else dimension] = column
        yield "trajectories" if "year" in table else "parameters", table.dropna(subset="value")
