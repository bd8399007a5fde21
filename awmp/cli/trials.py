"""The commands that list and condition trials."""

from pathlib import Path
from typing import Any

import click

import awmp
from awmp.cli.options import PATH, run_options, run_options_of, trial_changes_of
from awmp.core.errors import InputError


@click.command()
@click.argument("pattern", default="*")
@click.option("--show", metavar="NAME", help="Print one trial as TOML, to copy and edit.")
def trials(pattern: str, show: str | None) -> None:
    """List the trials, or those that match a PATTERN such as 'T3-*a'."""
    if show is not None:
        click.echo(awmp.trial(show).toml())
        return
    for name, description in awmp.list_trials(pattern)[["trial", "description"]].itertuples(index=False):
        click.echo(f"{name:<8} {description}")


@click.command()
@click.argument("name", metavar="TRIAL")
@run_options
@click.option("--out", type=PATH, help="Folder for a figure of the fit, and any parameter_sets.csv.")
def condition(name: str, out: Path | None, **given: Any) -> None:
    """Condition a trial, report the fit, and warn of a poor one."""
    from awmp.trials.catalogue import find_trials
    from awmp.trials.show import toml_value

    changes = trial_changes_of(given)
    found = find_trials([name], changes)
    options = run_options_of(given)
    if out and len(found) > 1:
        raise InputError(f"--out draws one trial, but {name} stands for {len(found)}; name one, or leave it out")

    from awmp.api.trials import condition_each

    flags = [f"--{key}={given[key]}" for key in ("seed", "replicates") if given[key] is not None]
    flags += [f"--set={key}={toml_value(value)}" for key, value in changes.items()]
    for fit in condition_each(found, options, out, ["condition", name, *flags]):
        click.echo(fit)
        if out:
            written = ["fit.png"] if fit.parameter_sets is None else ["parameter_sets.csv", "fit.png"]
            click.echo("".join(f"\n{out / file}" for file in written))


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option(
    "--like",
    metavar="TRIAL",
    help="Take this trial's model and biology, as T3-1a for a very small stock, or GB01B for two stocks.",
)
@click.option("--record", metavar="NAME", help="Start from built-in data, such as west_greenland_fin.")
def new(folder: Path, like: str | None, record: str | None) -> None:
    """Write a trial of your own stock to edit, with example catches and surveys."""
    from awmp.trials.catalogue import find_trial
    from awmp.trials.new import is_copied_whole, new_trial

    trial = None if like is None else find_trial(like)
    click.echo(new_trial(folder, trial, record))
    if trial and is_copied_whole(trial):
        click.echo(f"The data beside it are copies of those of {trial.name}: replace them with yours.", err=True)
    elif record is None:
        click.echo("The data beside it are made up: replace catches.csv and surveys.csv with yours.", err=True)
    click.echo("awmp condition shows how this trial fits its data.", err=True)
