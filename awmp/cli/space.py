"""The `awmp space` command."""

from pathlib import Path
from typing import Any

import click

import awmp
from awmp.cli.options import PATH, column_option, table_keys_of, where_option


@click.command()
@click.argument("members", metavar="DIR_OR_CSV", type=PATH)
@click.option("--candidates", type=PATH, metavar="DIR_OR_CSV", help="Scenarios to test against the class.")
@click.option("--floor", type=float, help="Least divisor in T5, whales.  [default: 5675]")
@click.option("--early", type=(int, int), metavar="FIRST LAST", help="Years of T2.  [default: 0 20]")
@click.option("--late", type=(int, int), metavar="FIRST LAST", help="Years of T3.  [default: 60 80]")
@click.option("--years", type=int, help="Years of T1, T4 and T5.  [default: 100]")
@click.option("--tail", type=float, help="Share of replicates on each side of the band.  [default: 0.05]")
@click.option("--within", type=float, help="Distance at which scenarios are redundant.  [default: 0.5]")
@click.option("--resamples", type=int, help="Of the bootstrap.  [default: 100]")
@column_option
@where_option
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, with every column and all digits.")
def space(members: Path, candidates: Path | None, as_csv: bool, **options: Any) -> None:
    """The five statistics of a class of scenarios, its outliers and redundancies, and whether candidates lie inside."""
    from awmp.report.text import csv_text

    table_keys = table_keys_of(options)
    definition = {name: value for name, value in options.items() if value is not None}
    found = awmp.scenario_space(members, candidates, **definition, **table_keys)
    click.echo(csv_text(found.table) if as_csv else f"{found}\n", nl=False)
