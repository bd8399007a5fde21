"""The `awmp space` command."""

from pathlib import Path
from typing import Any

import click

from awmp.cli.options import PATH


def _scenarios(path: Path) -> dict[str, Any]:
    """From a CSV file, or from results. A run's name has its SLA only where the folder holds more than one."""
    if path.is_dir() or path.suffix == ".nc":
        from awmp.analysis.space.report import scenarios_of
        from awmp.simulation.results import open_results, results_in

        runs = [open_results(file)[["population"]] for file in results_in(path)]
        return scenarios_of(runs, name_sla=len({run.attrs["sla"] for run in runs}) > 1)
    from awmp.records.trajectories import read_trajectories

    return read_trajectories(path)


@click.command()
@click.argument("members", metavar="DIR_OR_CSV", type=PATH)
@click.option("--candidates", type=PATH, metavar="DIR_OR_CSV", help="Scenarios to test against the class.")
@click.option("--floor", type=float, help="Least divisor in T5, whales.  [default: 5675]")
@click.option("--early", type=(int, int), metavar="FIRST LAST", help="Years of T2.  [default: 0 20]")
@click.option("--late", type=(int, int), metavar="FIRST LAST", help="Years of T3.  [default: 60 80]")
@click.option("--years", type=int, help="Years of T1, T4 and T5.  [default: 100]")
@click.option("--tail", type=float, help="Share of replicates on each side of the band.  [default: 0.05]")
@click.option("--within", type=float, help="Distance at which scenarios are redundant.  [default: 0.5]")
@click.option("--resamples", type=int, help="Of the bootstrap.  [default: 100]")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, with every column and all digits.")
def space(members: Path, candidates: Path | None, as_csv: bool, **options: Any) -> None:
    """The five statistics of a class of scenarios, its outliers and redundancies, and whether candidates lie inside."""
    from awmp.analysis.space.report import analyse
    from awmp.analysis.space.shapes import NAMES, Definition
    from awmp.cli.printing import aligned
    from awmp.core.values import check
    from awmp.report.text import csv_text

    definition = check(Definition, {name: value for name, value in options.items() if value is not None}, "options")
    found = analyse(_scenarios(members), _scenarios(candidates) if candidates else {}, definition)
    for note in found.notes:
        click.echo(f"awmp: note: {note}", err=True)
    if as_csv:
        click.echo(csv_text(found.table), nl=False)
        return
    sections = {"Members": found.members[["scenario", *NAMES, *(f"{name}_se" for name in NAMES[1:])]]}
    sections["Bounds of the class"] = found.bounds()
    verdict = ["scenario", "inside", *(f"{name}_excess" for name in NAMES), "excess_sd", "outside_share"]
    outliers = found.members[found.members["inside"] == "no"].sort_values("excess_sd", ascending=False, kind="stable")
    sections["Members that lie outside the others' bounds"] = outliers[verdict]
    groups = found.members.groupby("representative", sort=False)["scenario"].agg(", ".join).rename("stands for")
    sections[f"{len(groups)} of {len(found.members)} can stand for all, within {definition.within:g}"] = (
        groups.reset_index()
    )
    if candidates:
        sections["Candidates"] = found.candidates[["scenario", *NAMES, "representative", "distance", "distance_se"]]
        sections["Whether they lie inside"] = found.candidates[verdict]
    click.echo("\n\n".join(f"{title}\n{aligned(table) if len(table) else 'None'}" for title, table in sections.items()))
