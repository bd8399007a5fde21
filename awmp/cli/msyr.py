"""The `awmp msyr` command."""

from pathlib import Path
from typing import Any

import click

import awmp
from awmp.cli.options import changes_of, csv_option, record_options, table_keys_of, table_options


@click.command()
@record_options
@click.option("--free-start", is_flag=True, help="Fit the first year's size too, in place of taking it to be K.")
@click.option("--set", "changes", metavar="KEY=VALUE", multiple=True, help="Move a bound, as in highest_rate=0.15.")
@csv_option
@table_options
def msyr(
    catches: Path,
    surveys: Path,
    index: Path | None,
    free_start: bool,
    changes: tuple[str, ...],
    as_csv: bool,
    **given: Any,
) -> None:
    """Estimate MSYR from catches and surveys, with 95% profile-likelihood intervals."""
    from awmp.report.text import csv_text, number

    table_keys = table_keys_of(given)
    fit = awmp.fit_msyr(catches, surveys, index, free_start=free_start, bounds=changes_of(changes), **table_keys)
    if as_csv:
        click.echo(csv_text(fit.intervals), nl=False)
        return
    bounds = fit.bounds
    first_year = fit.series["year"].iloc[0]
    table = fit.intervals.assign(unit=["a year", "whales", f"whales in {first_year}", "a year"])
    starts = f"x0/K from {bounds.lowest_start:g} to {bounds.highest_start:g}" if free_start else "x0 = K"
    click.echo(f"{table.to_string(index=False, float_format=number)}\n")
    click.echo(f"Q = {number(fit.misfit)}; degrees of freedom: {fit.freedom}.")
    for name, scale in fit.index_scales.items():
        click.echo(f"Index {name}: {number(scale)} a whale.")
    click.echo(
        f"Searched: r0 from {bounds.lowest_rate:g} to {bounds.highest_rate:g}; "
        f"K from {number(bounds.lowest_capacity)} to {number(bounds.highest_capacity)}; {starts}.\n"
        "The 95% intervals allow for independent survey errors, and not for a varying environment."
    )
