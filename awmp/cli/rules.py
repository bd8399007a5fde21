"""The commands that work on one SLA."""

from pathlib import Path
from typing import Any

import click

import awmp
from awmp.cli.options import (
    PATH,
    record_options,
    run_options,
    table_keys_of,
    table_options,
    trial_changes_of,
)


@click.command()
@click.option("--sla", "spec", metavar="SPEC", required=True, help="The rule to ask.")
@record_options
@click.option("--year", type=int, required=True, help="The year of the limit. Only earlier data are used.")
@click.option("--need", type=float, help="Whales a year, at which the limit is capped.  [default: no bound]")
@click.option("--previous-limit", type=float, help="The limit in force the year before.  [default: none]")
@click.option("--block-years", type=int, help="Years for which the limit holds.  [default: the rule's shortest]")
@click.option("--area", "areas", metavar="NAME", multiple=True, help="Use only this area's rows; may be repeated.")
@click.option("--seed", type=int, default=1, show_default=True, help="For a rule that draws random numbers.")
@table_options
def limit(spec: str, catches: Path, surveys: Path, index: Path | None, areas: tuple[str, ...], **given: Any) -> None:
    """Print the limit that an SLA gives on real data, unrounded. The last line is the number."""
    from awmp.sla.syntax import label_of

    table_keys = table_keys_of(given)
    found = awmp.limit(spec, catches, surveys, index, areas=areas, **given, **table_keys)
    history = found.history
    need = "Need has no bound" if given["need"] is None else f"Need is {history.need:g}"
    if found.answer > history.need:
        need += f", which caps the answer of {found.answer!r}"
    click.echo(
        f"{label_of(spec)} for {history.year}. Surveys given: {len(history.surveys)}. "
        f"Whales caught before: {history.catches.number.sum():.10g}.\n"
        f"{need}.\n"
        f"{found.limit!r}"
    )


@click.command()
@click.option("--out", type=PATH, default=".", help="The folder to put it in.  [default: the current one]")
def fortran_driver(out: Path) -> None:
    """Write awmp_driver.f90, which runs an SLA that was written for an IWC control program, unchanged."""
    from awmp.sla.user.fortran import write_driver

    click.echo(write_driver(out))


@click.command()
@click.argument("file", type=PATH)
@click.option(
    "--sla", "spec", metavar="SPEC", help="Another rule to ask.  [default: the one that failed, as it is now]"
)
def replay(file: Path, spec: str | None) -> None:
    """Repeat the call of an SLA that failed in a run, from the FILE that was saved. The last line is its answer."""
    from awmp.simulation.decision import replayed

    click.echo(repr(replayed(file, spec)))


@click.command()
@click.argument("names", metavar="TRIAL...", nargs=-1, required=True)
@click.option("--sla", "spec", metavar="SPEC", required=True, help="The rule to tune.")
@click.option("--parameter", "items", metavar="NAME=LOW:HIGH", multiple=True, required=True, help="One to tune.")
@click.option("--target", required=True, help="depletion, depletion:p5, h, h:fast, or such as D1:median=0.6.")
@run_options
def tune(names: tuple[str, ...], spec: str, items: tuple[str, ...], target: str, **given: Any) -> None:
    """Tune an SLA's parameters on some trials. The last line printed is the tuned spec."""
    from awmp.report.display import aligned
    from awmp.sla.spec import parameter_ranges

    settings = trial_changes_of(given)
    tuned = awmp.tune(names, spec, parameters=parameter_ranges(spec, items), target=target, settings=settings, **given)
    click.echo(f"{aligned(tuned.table)}\nThe best of {len(tuned.tries) // len(tuned.table)} tries:\n{tuned.sla}")
