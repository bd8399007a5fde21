"""The `awmp space` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from awmp.cli.options import PATH, column_option, table_keys_of, where_option

if TYPE_CHECKING:
    import pandas as pd

    from awmp.analysis.space.report import Space


def _scenarios(path: Path, table_keys: dict[str, Any]) -> dict[str, Any]:
    """The scenarios in a CSV file or in results. A run's name has its SLA only where the folder holds several."""
    if path.is_dir() or path.suffix == ".nc":
        from awmp.analysis.space.report import scenarios_of
        from awmp.simulation.results import open_results, results_in

        runs = [open_results(file)[["population"]] for file in results_in(path)]
        return scenarios_of(runs, name_sla=len({run.attrs["sla"] for run in runs}) > 1)
    from awmp.records.table_options import TableOptions
    from awmp.records.trajectories import read_trajectories

    return read_trajectories(path, TableOptions(**table_keys))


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
@column_option
@where_option
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, with every column and all digits.")
def space(members: Path, candidates: Path | None, as_csv: bool, **options: Any) -> None:
    """The five statistics of a class of scenarios, its outliers and redundancies, and whether candidates lie inside."""
    from awmp.analysis.space.report import analyse
    from awmp.analysis.space.shapes import Definition
    from awmp.cli.printing import aligned
    from awmp.core.log import note
    from awmp.core.values import check
    from awmp.report.text import csv_text

    table_keys = table_keys_of(options)
    definition = check(Definition, {name: value for name, value in options.items() if value is not None}, "options")
    found = analyse(
        _scenarios(members, table_keys), _scenarios(candidates, table_keys) if candidates else {}, definition
    )
    for text in found.notes:
        note(text)
    if as_csv:
        click.echo(csv_text(found.table), nl=False)
        return
    sections = _sections(found, definition.within)
    click.echo("\n\n".join(f"{title}\n{aligned(table) if len(table) else 'None'}" for title, table in sections.items()))


def _sections(found: "Space", within: float) -> dict[str, "pd.DataFrame"]:
    """The tables that describe a space to a reader, under their titles."""
    from awmp.analysis.space.shapes import NAMES

    members = found.members
    errors = [f"{name}_se" for name in NAMES[1:]]
    verdict = ["scenario", "inside", *(f"{name}_excess" for name in NAMES), "excess_sd", "outside_share"]
    outliers = members[members["inside"] == "no"].sort_values("excess_sd", ascending=False, kind="stable")
    groups = members.groupby("representative", sort=False)["scenario"].agg(", ".join).rename("stands for")
    sections = {
        "Members": members[["scenario", *NAMES, *errors]],
        "Bounds of the class": found.bounds(),
        "Members that lie outside the others' bounds": outliers[verdict],
        f"{len(groups)} of {len(members)} can stand for all, within {within:g}": groups.reset_index(),
    }
    if len(found.candidates):
        sections["Candidates"] = found.candidates[["scenario", *NAMES, "representative", "distance", "distance_se"]]
        sections["Whether they lie inside"] = found.candidates[verdict]
    return sections
