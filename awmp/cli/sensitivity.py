"""The command that ranks a trial's assumptions."""

from pathlib import Path
from typing import Any

import click

import awmp
from awmp.cli.options import PATH, run_options, trial_changes_of


@click.command()
@click.argument("name", metavar="TRIAL")
@click.option("--sla", "spec", metavar="SPEC", required=True, help="The rule to run.")
@click.option("--statistic", default="D1:p5", show_default=True, help='A percentile, or a test such as "D1:p5>=0.6".')
@click.option("--vary", metavar="KEY=A,B,...", multiple=True, required=True, help="Values for a key or sla.PARAMETER.")
@run_options
@click.option("--out", type=PATH, help="Folder for the figure and its numbers.")
def sensitivity(name: str, spec: str, statistic: str, vary: tuple[str, ...], out: Path | None, **given: Any) -> None:
    """Run a trial with one assumption changed at a time, and rank them by how far each moves a statistic."""
    from awmp.simulation.sweeps import read_factors

    settings = trial_changes_of(given)
    found = awmp.sensitivity(name, spec, statistic, vary=read_factors(vary), settings=settings, **given)
    click.echo(repr(found))
    if out:
        from awmp.report.ranked_ranges import KEY

        caption = f"{found.quantity}, with one assumption changed at a time. {KEY}"
        click.echo(f"\n{awmp.bundle(found.plot(), 'sensitivity', caption=caption, out=out)}")
