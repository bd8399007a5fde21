"""What the commands' options share."""

from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path, readable=False)  # our readers report a bad path, with a remedy
jobs_option = click.option("--jobs", type=click.IntRange(1, 256), help="Processes to use.  [default: one a core]")
quick_option = click.option("--quick", is_flag=True, help="Few replicates: for trying things out, not for citing.")
csv_option = click.option("--csv", "as_csv", is_flag=True, help="Print CSV, with all digits.")
column_option = click.option(
    "--column", metavar="ROLE=NAME", multiple=True, help="Say which column of a table serves a role, as in estimate=N."
)
where_option = click.option(
    "--where", metavar="NAME=VALUE", multiple=True, help="Use only the rows with this value, or these, as in code=a,b."
)


def run_options(command: Any) -> Any:
    """The options of every command that simulates. `trial_changes_of` and then `run_options_of` collect them."""
    for option in (
        table_options,
        jobs_option,
        click.option("--set", "changes", metavar="KEY=VALUE", multiple=True, help="Change a key of every trial."),
        click.option("--seed", type=int, default=1, show_default=True),
        click.option("--replicates", type=int, help="[default: the trial's usual number]"),
    ):
        command = option(command)
    return command


def record_options(command: Any) -> Any:
    """The files of every command that reads a real stock's record."""
    for option in (
        click.option("--index", type=PATH, help="Table of relative abundance, like the surveys, which give its scale."),
        click.option("--surveys", type=PATH, required=True, help="Table with columns year, estimate and cv."),
        click.option("--catches", type=PATH, required=True, help="Table with columns year and catch."),
    ):
        command = option(command)
    return command


def table_options(command: Any) -> Any:
    """The options of every command that reads catches and surveys. `table_keys_of` collects them."""
    for option in (
        click.option(
            "--year-ranges",
            type=click.Choice(["refuse", "total", "mean"]),
            help="Whether the catch of a range of years is their total or their yearly mean.  [default: refuse]",
        ),
        click.option(
            "--repeated-catches",
            type=click.Choice(["refuse", "add"]),
            help="For catches of one year, area and sex: add those of different hunts.  [default: refuse]",
        ),
        click.option(
            "--repeated-surveys",
            type=click.Choice(["refuse", "average", "add"]),
            help="For surveys of one area and year: average counts of the same whales, or add those of parts.  "
            "[default: refuse]",
        ),
        where_option,
        column_option,
    ):
        command = option(command)
    return command


def table_keys_of(given: dict[str, Any]) -> dict[str, Any]:
    """Take the `table_options` out of a command's arguments, and return those typed, as `TableOptions` keys."""
    from awmp.core.values import check
    from awmp.records.table_options import TableOptions

    flags = {key: given.pop(key, None) for key in TableOptions.model_fields}
    typed = {key: value for key, value in flags.items() if value}
    return check(TableOptions, typed, "options").model_dump(exclude_unset=True)


def run_options_of(options: dict[str, Any]) -> Any:
    from awmp.core.values import check
    from awmp.simulation.options import RunOptions

    return check(RunOptions, options, "options")


def changes_of(items: tuple[str, ...]) -> dict[str, Any]:
    from awmp.core.values import assignments, typed

    return {key: typed(text) for key, text in assignments(items, "--set").items()}


def trial_changes_of(given: dict[str, Any]) -> dict[str, Any]:
    """Take --set and the `table_options` out of a command's arguments, and return them as keys of a trial."""
    from awmp.trials.derive import merged

    return merged(changes_of(given.pop("changes")), table_keys_of(given))
