"""The commands that run trials and read their results."""

from pathlib import Path
from typing import Any

import click

from awmp.cli.options import PATH, csv_option, effort_of, effort_options, trials_of


@click.command()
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
    found = trials_of(names, changes)

    from awmp.simulation.runs import run_to_folder
    from awmp.sla.spec import parse_slas

    slas = parse_slas(specs)
    pairs = [(trial, sla) for trial in found for sla in slas]
    for path in run_to_folder(pairs, effort_of(effort), out, force=force):
        click.echo(path)


@click.command()
@click.argument("folder", type=PATH)
@csv_option
def summary(folder: Path, as_csv: bool) -> None:
    """Print the performance statistics of the results in FOLDER."""
    from awmp.cli.printing import print_summary
    from awmp.simulation.results import open_results, results_in

    print_summary(map(open_results, results_in(folder)), as_csv)


@click.command()
@click.argument("folder", type=PATH)
@click.option("--out", type=PATH, required=True, help="Folder for the page and its figures.")
def compare(folder: Path, out: Path) -> None:
    """Make a page of plots that compare the SLAs whose results are in FOLDER."""
    from awmp.publish.comparison import build_comparison
    from awmp.simulation.results import open_results, results_in

    click.echo(build_comparison([open_results(path) for path in results_in(folder)], out))


@click.command()
@click.option("--clear", is_flag=True, help="Empty it. That costs only time.")
def cache(clear: bool) -> None:
    """Show where the cache is and how large."""
    from awmp.core import cache
    from awmp.core.paths import cache_folder

    sizes = cache.sizes()
    click.echo(cache_folder())
    for part, size in (sizes | {"total": sum(sizes.values())}).items():
        click.echo(f"  {part:<9}{size / 1e6:10,.2f} MB")
    if clear:
        cache.clear()
        click.echo("Cleared.")
