"""The `awmp` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import os
import sys
from pathlib import Path
from typing import Any

import click

import awmp
from awmp.cli.msyr import msyr
from awmp.cli.options import PATH
from awmp.cli.space import space
from awmp.core.errors import AwmpError, InputError

jobs_option = click.option("--jobs", type=click.IntRange(1, 256), help="Processes to use.  [default: one a core]")
quick_option = click.option("--quick", is_flag=True, help="Few replicates: for trying things out, not for citing.")
csv_option = click.option("--csv", "as_csv", is_flag=True, help="Print CSV, with all digits.")


def effort_options(command: Any) -> Any:
    """The options of every command that simulates."""
    for option in (
        jobs_option,
        click.option("--set", "changes", metavar="KEY=VALUE", multiple=True, help="Change a key of every trial."),
        click.option("--seed", type=int, default=1, show_default=True),
        click.option("--replicates", type=int, help="[default: the trial's usual number]"),
    ):
        command = option(command)
    return command


def _effort(options: dict[str, Any]) -> Any:
    from awmp.core.values import check
    from awmp.simulation.runs import Effort

    return check(Effort, options, "options")


def _trials(names: tuple[str, ...], changes: tuple[str, ...]) -> list[Any]:
    from awmp.core.values import assignments, typed
    from awmp.trials.catalogue import find_trials

    return find_trials(names, {key: typed(text) for key, text in assignments(changes, "--set").items()})


class Commands(click.Group):
    """Turns the failures that a user can mend into a message and an exit status."""

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except BrokenPipeError:
            raise  # click ends quietly when the reader has gone
        except (AwmpError, OSError, MemoryError) as error:
            click.echo(f"awmp: {error or 'out of memory; use fewer replicates'}", err=True)
            context.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(awmp.__version__, prog_name="awmp")
def main() -> None:
    """Simulation trials of Strike Limit Algorithms (SLAs) for aboriginal subsistence whaling."""
    if hasattr(sys.stdout, "reconfigure") and "PYTHONIOENCODING" not in os.environ:
        sys.stdout.reconfigure(encoding="utf-8")  # redirected output is UTF-8 on Windows too


@main.command()
@quick_option
@click.option("--out", type=PATH, default="_build", show_default=True, help="Folder for the site and the figures.")
@jobs_option
def book(quick: bool, out: Path, jobs: int | None) -> None:
    """Run every chapter and build the book."""
    from awmp.publish.build import build_book

    click.echo(build_book(out, quick=quick, jobs=jobs))


@main.command()
def chapters() -> None:
    """List the chapters and their parameters."""
    from awmp.cli.printing import print_chapter
    from awmp.publish.notebooks import notebooks

    for notebook in notebooks().values():
        print_chapter(notebook)


@main.command()
@click.argument("name")
@click.option("-p", "--parameter", "given", type=(str, str), multiple=True, metavar="KEY VALUE", help="Lists: A,B,C.")
@quick_option
@click.option("--out", type=PATH, required=True, help="Folder for the page, the notebook and the figures.")
@jobs_option
def chapter(name: str, given: tuple[tuple[str, str], ...], quick: bool, out: Path, jobs: int | None) -> None:
    """Rerun one chapter with other parameters."""
    from awmp.core.values import assignments
    from awmp.publish.build import build_chapter

    parameters = assignments([f"{key}={value}" for key, value in given], "-p")
    click.echo(build_chapter(name, parameters | ({"quick": "true"} if quick else {}), out, jobs=jobs))


@main.command()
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


@main.command()
@click.argument("names", metavar="TRIAL...", nargs=-1, required=True)
@click.option(
    "--sla", "specs", metavar="SPEC", multiple=True, required=True, help="pbr, constant:limit=3, rule.py:name"
)
@effort_options
@click.option("--out", type=PATH, required=True, help="Folder for the results.")
@click.option("--force", is_flag=True, help="Replace results that came from other inputs.")
def run(
    names: tuple[str, ...], specs: tuple[str, ...], changes: tuple[str, ...], out: Path, force: bool, **effort: Any
) -> None:
    """Run trials (names, patterns or .toml files) under SLAs, and write a NetCDF file for each pair."""
    found = _trials(names, changes)

    from awmp.simulation.runs import run_to_folder
    from awmp.sla.spec import parse_slas

    slas = parse_slas(specs)
    pairs = [(trial, sla) for trial in found for sla in slas]
    for path in run_to_folder(pairs, _effort(effort), out, force=force):
        click.echo(path)


@main.command()
@click.argument("folder", type=PATH)
@csv_option
def summary(folder: Path, as_csv: bool) -> None:
    """Print the performance statistics of the results in FOLDER."""
    from awmp.cli.printing import print_summary
    from awmp.simulation.results import open_results, results_in

    print_summary(map(open_results, results_in(folder)), as_csv)


@main.command()
@click.argument("name", metavar="TRIAL")
@effort_options
def condition(name: str, changes: tuple[str, ...], **effort: Any) -> None:
    """Condition a trial, and report the fit."""
    found = _trials((name,), changes)

    from awmp.cli.studies import print_conditioning

    for trial in found:
        print_conditioning(trial, _effort(effort))


@main.command()
@click.argument("folder", type=PATH)
@click.option("--out", type=PATH, required=True, help="Folder for the page and its figures.")
def compare(folder: Path, out: Path) -> None:
    """Make a page of plots that compare the SLAs whose results are in FOLDER."""
    from awmp.publish.comparison import build_comparison
    from awmp.simulation.results import open_results, results_in

    click.echo(build_comparison([open_results(path) for path in results_in(folder)], out))


@main.command()
@click.argument("names", metavar="TRIAL...", nargs=-1, required=True)
@click.option("--sla", "spec", metavar="SPEC", required=True, help="The rule to tune.")
@click.option("--parameter", "items", metavar="NAME=LOW:HIGH", multiple=True, required=True, help="One to tune.")
@click.option("--target", required=True, help="depletion, depletion:p5, h, h:fast, or such as D1:median=0.6.")
@effort_options
def tune(
    names: tuple[str, ...], spec: str, items: tuple[str, ...], target: str, changes: tuple[str, ...], **effort: Any
) -> None:
    """Tune an SLA's parameters on some trials. The last line printed is the tuned spec."""
    found = _trials(names, changes)

    from awmp.cli.studies import print_tuning
    from awmp.sla.spec import parameter_ranges
    from awmp.studies.tuning import search, targets

    ranges = parameter_ranges(spec, items)
    goal = targets.read_target(target, found, _effort(effort))
    print_tuning(found, goal, search.tune(spec, ranges, goal))


@main.command()
@csv_option
@jobs_option
def verify(as_csv: bool, jobs: int | None) -> None:
    """Recompute the published values, and print each beside ours."""
    from awmp.cli.printing import print_scoreboard
    from awmp.simulation.runs import Effort
    from awmp.studies.scoreboard import scoreboard

    print_scoreboard(scoreboard(Effort(jobs=jobs)), as_csv)


main.add_command(msyr)
main.add_command(space)
