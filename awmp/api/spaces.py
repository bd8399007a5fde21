"""Givens and Huang's scenario spaces."""

from pathlib import Path
from typing import Any

import pandas as pd

from awmp.analysis.space.report import Space, analyse, scenarios_of
from awmp.analysis.space.shapes import NAMES, Definition, Scenarios
from awmp.analysis.summary import each_run
from awmp.api.arguments import path_of, plain
from awmp.api.results import Results, runs_of
from awmp.core.errors import InputError
from awmp.core.log import note
from awmp.core.values import check
from awmp.records.table_options import TableOptions
from awmp.records.trajectories import read_trajectories
from awmp.report.display import Readable
from awmp.report.text import count


class ScenarioSpace(Readable):
    """What `scenario_space` returns."""

    def __init__(self, space: Space, within: float) -> None:
        self._space = space
        self._within = within

    @property
    def table(self) -> pd.DataFrame:
        """A row for each member and then each candidate, as `awmp space --csv` prints."""
        return self._space.table

    @property
    def bounds(self) -> pd.DataFrame:
        """The least and greatest value that the class allows to each statistic."""
        return self._space.bounds()

    @property
    def distances(self) -> pd.DataFrame:
        """The distance of each member and candidate, in a row, from each member."""
        return pd.DataFrame(self._space.distances, self.table["scenario"], self._space.members["scenario"])

    def _headline(self) -> str:
        return f"A class of {count(len(self._space.members), 'scenario')}."

    def _sections(self) -> dict[str, pd.DataFrame | str]:
        members = self._space.members
        candidates = self._space.candidates
        errors = [f"{name}_se" for name in NAMES[1:]]
        verdict = ["scenario", "inside", *(f"{name}_excess" for name in NAMES), "excess_sd", "outside_share"]
        outliers = members[members["inside"] == "no"].sort_values("excess_sd", ascending=False, kind="stable")
        groups = members.groupby("representative", sort=False)["scenario"].agg(", ".join).rename("stands for")
        sections: dict[str, pd.DataFrame | str] = {
            "Members": members[["scenario", *NAMES, *errors]],
            "Bounds of the class": self.bounds,
            "Members that lie outside the others' bounds": outliers[verdict] if len(outliers) else "None",
            f"{len(groups)} of {len(members)} can stand for all, within {self._within:g}": groups.reset_index(),
        }
        if len(candidates):
            sections["Candidates"] = candidates[["scenario", *NAMES, "representative", "distance", "distance_se"]]
            sections["Whether they lie inside"] = candidates[verdict]
        return sections


def scenario_space(members: Results, candidates: Results | None = None, **options: Any) -> ScenarioSpace:
    """The statistics of a class of scenarios, and whether any `candidates` lie inside it, as `awmp space` gives them.

    Each of the two is some runs, their folder, or a CSV file of trajectories. The `options` are the command's: `early`,
    `late`, `years`, `tail`, `floor`, `within` and `resamples`, and `column` and `where` for a CSV file.

    >>> runs = awmp.study("B7", slas=["zero", "pbr", "need"], replicates=20)
    >>> space = awmp.scenario_space(runs[::2], candidates=runs[1], tail=0.1)
    >>> space.table["role"].tolist()
    ['member', 'member', 'candidate']
    """
    given = plain(options)
    table_keys = {key: given.pop(key) for key in ("column", "where") if key in given}
    table_options = check(TableOptions, table_keys, "options")
    definition = check(Definition, given, "options")
    proposed = {} if candidates is None else _scenarios(candidates, table_options)
    space = analyse(_scenarios(members, table_options), proposed, definition)
    for text in space.notes:
        note(text)
    return ScenarioSpace(space, definition.within)


def _scenarios(source: Results, table_options: TableOptions) -> Scenarios:
    """The scenarios in a CSV file or in results. A run's name has its SLA only where there are several."""
    if isinstance(source, str | Path):
        path = path_of(source, "members")
        if not path.is_dir() and path.suffix != ".nc":
            return read_trajectories(path, table_options)
    runs = [run[["population"]] for run in each_run(runs_of(source))]
    if not runs:
        raise InputError("there are no scenarios; give some runs, their folder or a CSV file")
    return scenarios_of(runs, name_sla=len({run.attrs["sla"] for run in runs}) > 1)
