"""Tables and listings for the terminal."""

import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING

import click
import pandas as pd
import xarray as xr

from awmp.analysis.statistics import STATISTICS
from awmp.analysis.summary import design_of, mismatches, summary
from awmp.core.values import allowed
from awmp.report.text import csv_text, number

if TYPE_CHECKING:
    from awmp.publish.notebooks import Notebook


def aligned(table: pd.DataFrame) -> str:
    """Text to the left of its column and numbers to the right."""
    columns = []
    for name, values in table.items():
        numeric = pd.api.types.is_numeric_dtype(values)
        cells = [str(name), *(number(value) if numeric else str(value) for value in values)]
        width = max(map(len, cells))
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def print_chapter(notebook: "Notebook") -> None:
    click.echo(f"{notebook.name}: {notebook.title}")
    for name, field in notebook.schema.model_fields.items():
        click.echo(f"  {name} = {notebook.shown(field.default)}")
        click.echo(textwrap.indent(textwrap.fill(f"{field.description} ({allowed(field)})", 94), " " * 6))


def print_summary(runs: Iterable[xr.Dataset], as_csv: bool) -> None:
    tables, labels_only = [], []
    for run in runs:  # one at a time, since a folder of results may not fit in memory
        tables.append(summary(run))
        labels_only.append(xr.Dataset(attrs=run.attrs))
    for warning in mismatches(labels_only):
        click.echo(f"awmp: warning: {warning}", err=True)
    if as_csv:
        click.echo(csv_text(pd.concat(tables, ignore_index=True)), nl=False)
        return
    for run, rows in zip(labels_only, tables, strict=True):
        rows = rows.drop(columns=list(design_of(run)))
        rows = rows.drop(columns=[name for name in ("stock", "area") if set(rows[name]) == {"", "all"}])
        labels = rows["statistic"].map(lambda code: STATISTICS[code].label)
        click.echo(f"{run.attrs['trial']} under {run.attrs['sla']}\n{aligned(rows.assign(meaning=labels))}\n")


def print_scoreboard(board: pd.DataFrame, as_csv: bool) -> None:
    if as_csv:
        click.echo(csv_text(board), nl=False)
        return
    counts = board.groupby(["source", "status"]).size().rename("values").reset_index()
    click.echo(f"{aligned(board)}\n\n{aligned(counts)}")
