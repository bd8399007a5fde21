"""Saving a figure or table with its numbers, caption and citation."""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from awmp.analysis.selection import Selection
from awmp.api.arguments import path_of
from awmp.core.errors import InputError
from awmp.core.files import output_folder
from awmp.report.citations import Origin
from awmp.report.display import cell_text
from awmp.report.exhibits import Exhibits
from awmp.report.style import copy_to_save, house_style, write_stamp

SOURCE = "awmp"  # under which a figure's attributes, or a DataFrame's, hold its caveat, seed and parameters
OUR_SUFFIXES = ("png", "pdf", "svg", "column.pdf", "docx", "csv", "txt", "citation.txt", "bib", "ris", "json")


def source_of(selection: Selection) -> dict[str, Any]:
    """What a bundle records of some runs: their names and sizes, and a digest of each one's trial and rule."""
    runs = []
    for run in selection.all_runs:
        inputs = hashlib.sha256((run.attrs["trial_json"] + run.attrs["sla_json"]).encode()).hexdigest()
        names = {"trial": run.attrs["trial"], "sla": run.attrs["sla"]}
        runs.append(names | {"replicates": run.sizes["replicate"], "inputs_sha256": inputs})
    seeds = sorted({int(run.attrs["seed"]) for run in selection.all_runs})
    return {"caveat": selection.caveat, "seed": seeds, "parameters": {"horizon": selection.horizon, "runs": runs}}


def with_numbers(figure: Figure, numbers: pd.DataFrame, source: Mapping[str, Any]) -> Figure:
    """Give a figure the `numbers` that it plots and the record of their `source`, and print any caveat on it."""
    vars(figure).update({"numbers": numbers, SOURCE: source})
    with house_style():
        write_stamp(figure, source["caveat"])
    return figure


def bundle(
    exhibit: Figure | pd.DataFrame,
    identifier: str,
    *,
    caption: str,
    out: str | Path,
    numbers: pd.DataFrame | None = None,
) -> Path:
    """Save a figure as it now is, or a table, in the folder `out`, with its numbers, caption, citation and record.

    The files are named for the `identifier`, and replace an earlier bundle's. A figure of awmp's knows its `numbers`;
    give them for one of your own. Returns the path of the PNG image, or of the table's Word file.

    >>> runs = awmp.study("B7", slas=["pbr", "interim"], replicates=20)
    >>> figure = awmp.plot.zeh(runs, statistics=["D1", "N9"])
    >>> _ = figure.axes[0].set_ylim(0.2, 0.8)
    >>> awmp.bundle(figure, "my-zeh", caption="Risk and need in trial B7.", out="figures").name
    'my-zeh.png'
    >>> awmp.bundle(awmp.table(runs), "my-table", caption="Performance in trial B7.", out="figures").name
    'my-table.docx'
    """
    if not isinstance(exhibit, Figure | pd.DataFrame):
        raise InputError(f"bundle takes a matplotlib Figure or a DataFrame, and not a {type(exhibit).__name__}")
    if not (isinstance(identifier, str) and re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}", identifier)):
        raise InputError(f"identifier is {identifier!r}, but must be letters, digits and dashes, such as 'my-zeh'")
    if not (isinstance(caption, str) and caption.strip()):
        raise InputError("give a caption: its first sentence is the title in the citation")
    is_table = isinstance(exhibit, pd.DataFrame)
    if numbers is None:
        numbers = exhibit if is_table else vars(exhibit).get("numbers")
    if not isinstance(numbers, pd.DataFrame):
        raise InputError("give the numbers that this figure plots as a DataFrame, in numbers=")
    folder = path_of(out, "out")
    earlier = _earlier_files(folder, identifier)

    source = (exhibit.attrs if isinstance(exhibit, pd.DataFrame) else vars(exhibit)).get(SOURCE, {})
    origin = Origin(parameters=source.get("parameters", {}), seed=source.get("seed"))
    exhibits = Exhibits(output_folder(folder), source.get("caveat", ""), origin, for_columns=False)
    if isinstance(exhibit, pd.DataFrame):
        exhibits.table(identifier, with_index(exhibit).map(cell_text), flat(numbers), caption)
        outdated = ["png", "pdf", "svg", "column.pdf"]
    else:
        exhibits.figure(identifier, copy_to_save(exhibit), flat(numbers), caption)
        outdated = ["docx"]
    for suffix in outdated:
        if suffix in earlier:
            earlier[suffix].unlink()
    return folder / f"{identifier}.{'docx' if is_table else 'png'}"


def _earlier_files(folder: Path, identifier: str) -> dict[str, Path]:
    """The files of an earlier bundle, by suffix. A user's own file with one of their names is refused."""
    paths = {suffix: folder / f"{identifier}.{suffix}" for suffix in OUR_SUFFIXES}
    existing = {suffix: path for suffix, path in paths.items() if path.exists()}
    try:
        is_ours = json.loads(paths["json"].read_text(encoding="utf-8"))["identifier"] == identifier
    except (OSError, ValueError, KeyError, TypeError):
        is_ours = False
    if existing and not is_ours:
        first = next(iter(existing.values()))
        raise InputError(f"{first} is not part of a bundle; move it, or choose another identifier")
    return existing


def with_index(table: pd.DataFrame) -> pd.DataFrame:
    """A table with its index as its first columns, unless that only numbers the rows."""
    only_numbers_rows = table.index.names == [None] and pd.api.types.is_integer_dtype(table.index)
    return table if only_numbers_rows else table.reset_index()


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """A table with one row of headings, as a CSV file has."""
    flat = with_index(table)
    if flat.columns.nlevels == 1:
        return flat
    return flat.set_axis([" ".join(map(str, levels)).strip() for levels in flat.columns], axis="columns")
