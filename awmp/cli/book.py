"""The commands that build the book, its chapters and its scoreboard."""

from pathlib import Path

import click

from awmp.cli.options import PATH, csv_option, jobs_option, quick_option


@click.command()
@quick_option
@click.option("--out", type=PATH, default="_build", show_default=True, help="Folder for the site and the figures.")
@jobs_option
def book(quick: bool, out: Path, jobs: int | None) -> None:
    """Run every chapter and build the book."""
    from awmp.publish.book import build_book

    click.echo(build_book(out, quick=quick, jobs=jobs))


@click.command()
def chapters() -> None:
    """List the chapters and their parameters."""
    from awmp.cli.printing import print_chapter
    from awmp.publish.notebooks import notebooks

    for notebook in notebooks().values():
        print_chapter(notebook)


@click.command()
@click.argument("name")
@click.option(
    "-p",
    "--parameter",
    "given",
    type=(str, str),
    multiple=True,
    metavar="KEY VALUE",
    help="Set one; write a list as A,B,C.",
)
@quick_option
@click.option("--out", type=PATH, required=True, help="Folder for the page, the notebook and the figures.")
@jobs_option
def chapter(name: str, given: tuple[tuple[str, str], ...], quick: bool, out: Path, jobs: int | None) -> None:
    """Rerun one chapter with other parameters."""
    from awmp.core.values import assignments
    from awmp.publish.book import build_chapter

    parameters = assignments([f"{key}={value}" for key, value in given], "-p")
    if quick:
        parameters["quick"] = "true"
    click.echo(build_chapter(name, parameters, out, jobs=jobs))


@click.command()
@csv_option
@jobs_option
def verify(as_csv: bool, jobs: int | None) -> None:
    """Recompute the published values, and print each beside ours."""
    from awmp.cli.printing import print_scoreboard
    from awmp.papers.gather import COLUMNS, scoreboard
    from awmp.simulation.options import RunOptions

    print_scoreboard(scoreboard(RunOptions(jobs=jobs))[COLUMNS], as_csv)
