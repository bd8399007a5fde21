"""The commands that work on one SLA."""

from pathlib import Path
from typing import Any

import click

from awmp.cli.options import (
    PATH,
    record_options,
    run_options,
    run_options_of,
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
@click.option("--area", "areas", metavar="NAME", multiple=True, help="Use only this area's rows; may be repeated.")
@click.option("--seed", type=int, default=1, show_default=True, help="For a rule that draws random numbers.")
@table_options
def limit(spec: str, catches: Path, surveys: Path, index: Path | None, areas: tuple[str, ...], **given: Any) -> None:
    """Print the limit that an SLA gives on real data, unrounded. The last line is the number."""
    from awmp.core.values import check
    from awmp.records.tables import TableOptions
    from awmp.simulation.decision import Decision, limit_from_files
    from awmp.sla.spec import parse_sla

    options = TableOptions(**table_keys_of(given))
    decision = check(Decision, given, "options")
    sla = parse_sla(spec)
    found = limit_from_files(sla, decision, catches, surveys, index, options=options, areas=areas)
    history = found.history
    need = "Need has no bound" if decision.need is None else f"Need is {history.need:g}"
    if found.answer > history.need:
        need += f", which caps the answer of {found.answer!r}"
    click.echo(
        f"{sla.label} for {history.year}. Surveys given: {len(history.surveys)}. "
        f"Whales caught before: {history.catches.number.sum():.10g}.\n"
        f"{need}.\n"
        f"{found.limit!r}"
    )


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
    from awmp.trials.catalogue import find_trials

    found = find_trials(names, trial_changes_of(given))

    from awmp.cli.tuning import print_tuning
    from awmp.sla.spec import parameter_ranges
    from awmp.sla.user.programs import one_run
    from awmp.tuning import search, targets

    ranges = parameter_ranges(spec, items)
    goal = targets.read_target(target, found, run_options_of(given))
    with one_run():
        print_tuning(found, goal, search.tune(spec, ranges, goal))
