"""The commands that list and condition trials."""

from typing import Any

import click

from awmp.cli.options import effort_of, effort_options, trials_of


@click.command()
@click.argument("pattern", default="*")
@click.option("--show", metavar="NAME", help="Print one trial as TOML, to copy and edit.")
def trials(pattern: str, show: str | None) -> None:
    """List the trials, or those that match a PATTERN such as 'T3-*a'."""
    from awmp.trials.catalogue import find_trial, find_trials
    from awmp.trials.show import as_toml

    if show is not None:
        click.echo(as_toml(find_trial(show)))
        return
    for trial in find_trials([pattern]):
        click.echo(f"{trial.name:<8} {trial.description}")


@click.command()
@click.argument("name", metavar="TRIAL")
@effort_options
def condition(name: str, changes: tuple[str, ...], **effort: Any) -> None:
    """Condition a trial, and report the fit."""
    found = trials_of((name,), changes)

    from awmp.cli.studies import print_conditioning

    for trial in found:
        print_conditioning(trial, effort_of(effort))
