"""The commands that list and condition trials."""

from pathlib import Path
from typing import Any

import click

from awmp.cli.options import PATH, run_options, run_options_of, trials_of
from awmp.core.errors import InputError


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
@run_options
@click.option("--out", type=PATH, help="Folder for a figure of a single stock's fit to its surveys.")
def condition(name: str, changes: tuple[str, ...], out: Path | None, **options: Any) -> None:
    """Condition a trial, report the fit, and warn of a poor one."""
    found = trials_of((name,), changes)

    from awmp.cli.conditioning import plotter, print_conditioning
    from awmp.trials.schema import RecordSettings

    if out and not (len(found) == 1 and isinstance(found[0].settings, RecordSettings)):
        raise InputError("--out draws one trial of a single stock with real surveys; name one such, or leave it out")
    given = [f"--{key}={options[key]}" for key in ("seed", "replicates") if options[key] is not None]
    arguments, checked = (
        ["condition", name, *given, *(f"--set={change}" for change in changes)],
        run_options_of(options),
    )
    for trial in found:
        print_conditioning(trial, checked, plotter(out, arguments, checked.seed) if out else None)


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--like", metavar="TRIAL", help="Take this trial's model and biology, as T3-1a for a very small stock.")
@click.option("--record", metavar="NAME", help="Start from built-in data, such as west_greenland_fin.")
def new(folder: Path, like: str | None, record: str | None) -> None:
    """Write a trial of your own stock to edit, with example catches and surveys."""
    from awmp.trials.catalogue import find_trial
    from awmp.trials.new import new_trial

    path = new_trial(folder, None if like is None else find_trial(like), record)
    click.echo(path)
    advice = "The data beside it are made up: replace catches.csv and surveys.csv with yours. " * (record is None)
    click.echo(f"{advice}awmp condition shows how this trial fits its data.", err=True)
