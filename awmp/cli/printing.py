"""Tables and listings for the terminal."""

import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING

import click
import pandas as pd
import xarray as xr

from awmp.analysis.comparability import warn_of_mismatches
from awmp.analysis.statistics import STATISTICS
from awmp.analysis.summary import design_of, summary
from awmp.core.values import allowed
from awmp.report.display import aligned
from awmp.report.text import csv_text

if TYPE_CHECKING:
    from awmp.publish.notebooks import Notebook


def print_chapter(notebook: "Notebook") -> None:
    """Print a chapter's title, and each of its parameters with its default, meaning and range."""
    from awmp.publish.parameters import as_typed

    click.echo(f"{notebook.name}: {notebook.title}")
    for name, field in notebook.schema.model_fields.items():
        click.echo(f"  {name} = {as_typed(field.default)}")
        click.echo(textwrap.indent(textwrap.fill(f"{field.description} ({allowed(field)})", 94), " " * 6))


def print_summary(runs: Iterable[xr.Dataset], as_csv: bool) -> None:
    """Print the performance statistics of some runs: as one CSV table, or as a table for each."""
    if as_csv:
        click.echo(csv_text(summary(runs)), nl=False)
        return
    sections = []
    attributes = []
    for run in runs:  # one at a time, since a folder of results may not fit in memory
        sections.append(f"{run.attrs['trial']} under {run.attrs['sla']}\n{aligned(_statistics_to_read(run))}\n")
        attributes.append(xr.Dataset(attrs=run.attrs))
    click.echo("\n".join(sections))
    warn_of_mismatches(attributes)  # last, where it does not scroll out of sight


def _statistics_to_read(run: xr.Dataset) -> pd.DataFrame:
    """A run's summary with each statistic's meaning, and without the columns that would say nothing."""
    rows = summary(run).drop(columns=list(design_of(run)))
    unnamed_places = [kind for kind in ("stock", "area") if set(rows[kind]) == {"", "all"}]
    meanings = [STATISTICS[code].label for code in rows["statistic"]]
    return rows.drop(columns=unnamed_places).assign(meaning=meanings)


def print_scoreboard(board: pd.DataFrame, as_csv: bool) -> None:
    """Print each published value beside ours, under the heading of its printed table, and then the counts."""
    from awmp.papers.published import status_counts

    if as_csv:
        click.echo(csv_text(board), nl=False)
        return
    for (source, table), rows in board.groupby(["source", "table"], sort=False):
        columns = ["item", "published", "reproduced", "tolerance", "status", "explanation", "diagnostic", "note"]
        click.echo(f"{source}, {table}\n{aligned(rows[columns])}\n")
    click.echo(aligned(status_counts(board, "source", "source")))
