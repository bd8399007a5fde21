"""The commands that work on one SLA."""

from typing import Any

import click

from awmp.cli.options import effort_of, effort_options, trials_of


@click.command()
@click.argument("names", metavar="TRIAL...", nargs=-1, required=True)
@click.option("--sla", "spec", metavar="SPEC", required=True, help="The rule to tune.")
@click.option("--parameter", "items", metavar="NAME=LOW:HIGH", multiple=True, required=True, help="One to tune.")
@click.option("--target", required=True, help="depletion, depletion:p5, h, h:fast, or such as D1:median=0.6.")
@effort_options
def tune(
    names: tuple[str, ...], spec: str, items: tuple[str, ...], target: str, changes: tuple[str, ...], **effort: Any
) -> None:
    """Tune an SLA's parameters on some trials. The last line printed is the tuned spec."""
    found = trials_of(names, changes)

    from awmp.cli.studies import print_tuning
    from awmp.sla.spec import parameter_ranges
    from awmp.studies.tuning import search, targets

    ranges = parameter_ranges(spec, items)
    goal = targets.read_target(target, found, effort_of(effort))
    print_tuning(found, goal, search.tune(spec, ranges, goal))
