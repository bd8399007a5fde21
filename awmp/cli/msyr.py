"""The `awmp msyr` command."""

from pathlib import Path

import click

from awmp.cli.options import changes_of, csv_option, record_options


@click.command()
@record_options
@click.option("--free-start", is_flag=True, help="Fit the first year's size too, in place of taking it to be K.")
@click.option("--set", "changes", metavar="KEY=VALUE", multiple=True, help="Move a bound, as in highest_rate=0.15.")
@csv_option
def msyr(catches: Path, surveys: Path, repeated: str, free_start: bool, changes: tuple[str, ...], as_csv: bool) -> None:
    """Estimate MSYR from catches and surveys, with 95% profile-likelihood intervals."""
    from awmp.records.tables import read_catches, read_surveys

    record = read_catches(catches, report_gaps=False), read_surveys(surveys, repeated)  # the fit remarks on gaps
    bounds = changes_of(changes)

    from awmp.analysis.msyr.assessment import assess
    from awmp.report.text import csv_text, number

    fit = assess(*record, free_start=free_start, changes=bounds)
    for remark in fit.remarks:
        click.echo(f"awmp: warning: {remark}", err=True)
    if as_csv:
        click.echo(csv_text(fit.intervals), nl=False)
        return
    first, box = fit.series["year"].iloc[0], fit.bounds
    table = fit.intervals.assign(unit=["a year", "whales", f"whales in {first}", "a year"])
    starts = f"x0/K from {box.lowest_start:g} to {box.highest_start:g}" if free_start else "x0 = K"
    click.echo(
        f"{table.to_string(index=False, float_format=number)}\n\n"
        f"Q = {number(fit.misfit)}; degrees of freedom: {fit.freedom}.\n"
        f"Searched: r0 from {box.lowest_rate:g} to {box.highest_rate:g}; "
        f"K from {number(box.lowest_capacity)} to {number(box.highest_capacity)}; {starts}.\n"
        "The 95% intervals allow for independent survey errors, and not for a varying environment."
    )
