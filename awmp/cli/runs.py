"""The commands that run trials and read their results."""

from pathlib import Path
from typing import Any

import click

import awmp
from awmp.cli.options import PATH, csv_option, jobs_option, run_options, run_options_of, trial_changes_of


@click.command()
@click.argument("names", metavar="TRIAL...", nargs=-1, required=True)
@click.option(
    "--sla", "specs", metavar="SPEC", multiple=True, required=True, help="pbr, constant:limit=3, rule.py:name"
)
@run_options
@click.option("--vary", metavar="KEY=A,B,...", multiple=True, help="Cross a key of the trials, or sla.PARAMETER.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, and not in local processes.")
@click.option("--out", type=PATH, required=True, help="Folder for the results.")
@click.option("--force", is_flag=True, help="Run everything again, and replace results from other inputs.")
def run(
    names: tuple[str, ...],
    specs: tuple[str, ...],
    vary: tuple[str, ...],
    scheduler: str | None,
    out: Path,
    force: bool,
    **given: Any,
) -> None:
    """Run trials (names, patterns or .toml files) under SLAs, and write a NetCDF file for each pair.

    If it is stopped, the same command goes on from where it was.
    """
    from tqdm import tqdm

    from awmp.api.studies import write_runs
    from awmp.report.text import count
    from awmp.simulation.folders import sort_out
    from awmp.simulation.sweeps import plan, read_factors

    changes = trial_changes_of(given)
    options = run_options_of(given)
    runs = plan(names, specs, changes, read_factors(vary))
    finished, due = sort_out(runs, options, out, force=force)
    progress = count(len(runs), "run")
    if finished:
        progress += f": {len(finished):,} finished earlier and kept, {len(due):,} to do"
    click.echo(progress, err=True)
    for path in write_runs(finished, due, options, force=force, scheduler=scheduler):
        with tqdm.external_write_mode():
            click.echo(path)


@click.command()
@click.argument("folder", type=PATH)
@csv_option
def summary(folder: Path, as_csv: bool) -> None:
    """Print the performance statistics of the results in FOLDER."""
    from awmp.cli.printing import print_summary
    from awmp.simulation.results import each_result, results_in

    print_summary(each_result(results_in(folder)), as_csv)


@click.command()
@click.argument("folder", type=PATH)
@click.option("--statistics", metavar="A,B,...", multiple=True, help="For the table and Zeh plot, as D1:mature,N9:20.")
@click.option("--trials", metavar="A,B,...", multiple=True, help="The trials to show, in order; names or patterns.")
@click.option("--slas", metavar="A,B,...", multiple=True, help="The SLAs to show, in order, by their labels.")
@click.option("--horizon", type=int, help="Years at which to take statistics and end plots.  [default: the last]")
@click.option("--references", metavar="zero,need", multiple=True, help="Show zero catch or catch at need beside them.")
@click.option("--require", metavar="TEST", multiple=True, help='To judge by, such as "D1:p5>=0.6 or D10:p5>=1".')
@click.option("--baseline", metavar="SLA", help="The SLA from which paired differences are taken.")
@click.option("--all-figures", is_flag=True, help="Draw a large study's every figure, and each again for a column.")
@jobs_option
@click.option("--out", type=PATH, required=True, help="Folder for the page, the report and their figures.")
def compare(folder: Path, out: Path, **options: Any) -> None:
    """Make a page and a Word report that compare the SLAs whose results are in FOLDER."""
    click.echo(awmp.compare(folder, out, **options))


@click.command()
@click.argument("folder", type=PATH)
@click.option("--out", type=PATH, required=True, help="Folder for the CSV files.")
def export(folder: Path, out: Path) -> None:
    """Write the results in FOLDER as long-form CSV: each replicate's statistics and trajectories, and the design."""
    for path in awmp.export(folder, out):
        click.echo(path)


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
