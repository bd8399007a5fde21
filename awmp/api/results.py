"""Opening results, and writing them for other tools."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from awmp.api.arguments import path_of
from awmp.report.display import Readable
from awmp.report.export import export as export_files
from awmp.report.text import count
from awmp.simulation import results as files

Results = xr.Dataset | Iterable[xr.Dataset] | str | Path  # one run, several, or their folder


class Study(Readable, list[xr.Dataset]):
    """A list of runs, each an xarray Dataset whose `attrs` name its "trial" and its "sla"."""

    def _headline(self) -> str:
        trials = count(len({run.attrs["trial"] for run in self}), "trial")
        slas = count(len({run.attrs["sla"] for run in self}), "SLA")
        return f"{count(len(self), 'run')}, of {trials} and {slas}."

    def _sections(self) -> dict[str, pd.DataFrame]:
        rows = []
        for position, run in enumerate(self):
            sizes = [run.sizes["replicate"], run.sizes["catch_year"]]
            rows.append([position, run.attrs["trial"], run.attrs["sla"], *sizes, str(run.attrs["seed"])])
        return {"The runs": pd.DataFrame(rows, columns=["position", "trial", "sla", "replicates", "years", "seed"])}


def open_results(path: str | Path) -> Any:
    """Read results into memory: a file as one xarray Dataset, and a folder as a `Study`, by trial and SLA.

    >>> _ = awmp.study("B7", slas=["pbr", "interim"], replicates=20, out="results")
    >>> [run.attrs["sla"] for run in awmp.open_results("results")]
    ['interim', 'pbr']
    >>> awmp.open_results("results/B7__pbr.nc").sizes["replicate"]
    20
    """
    found = path_of(path, "path")
    if found.is_dir():
        return Study(files.each_result(files.results_in(found)))
    return files.open_results(found)


def runs_of(results: Results) -> xr.Dataset | Iterable[xr.Dataset]:
    """The runs that were given, or those of a folder, which are read when they are first needed."""
    if isinstance(results, str | Path):
        return files.each_result(files.results_in(path_of(results, "results")))
    return results


def export(folder: str | Path, out: str | Path) -> list[Path]:
    """Write a folder of results as long-form CSV files in `out`, as `awmp export` does, and return their paths.

    >>> _ = awmp.study("B7", slas="pbr", replicates=20, out="results")
    >>> [path.name for path in awmp.export("results", out="tables")]
    ['statistics.csv', 'trajectories.csv', 'parameters.csv', 'design.csv']
    """
    return export_files(files.results_in(path_of(folder, "folder")), path_of(out, "out"))
