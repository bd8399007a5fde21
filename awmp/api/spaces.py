"""Givens and Huang's scenario spaces."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from awmp.analysis.space.report import Space, analyse, scenarios_of
from awmp.analysis.space.shapes import NAMES, Definition, Scenarios
from awmp.analysis.summary import caveat_of, each_run
from awmp.api.arguments import path_of, plain
from awmp.api.results import Results, runs_of
from awmp.core.errors import InputError, unknown
from awmp.core.log import note
from awmp.core.values import check
from awmp.records.table_options import TableOptions
from awmp.records.trajectories import read_trajectories
from awmp.report.display import Readable
from awmp.report.text import count

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOTS = ("pairs", "bounds", "distances")


class ScenarioSpace(Readable):
    """What `scenario_space` returns."""

    def __init__(self, space: Space, definition: Definition, source: Mapping[str, Any]) -> None:
        self._space = space
        self._definition = definition
        self._source = source  # for a bundle's record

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

    def plot(self, kind: str = "pairs", *, by: Iterable[str] | None = None) -> "Figure":
        """One of Givens and Huang's figures.

        "pairs" sets T2 to T5 against one another, with a symbol for each role, or else for each label in `by`, which
        has one for each row of the `table`. "bounds" draws what the class allows, and "distances" those of its members.
        """
        from awmp.api.bundles import with_numbers  # these load Matplotlib, which is slow
        from awmp.report import space as plots

        if kind not in PLOTS:
            raise InputError(unknown("plot", str(kind), PLOTS))
        if by is not None and kind != "pairs":
            raise InputError(f'by has no effect on the plot of {kind}; remove it, or plot "pairs"')
        if kind == "pairs":
            numbers = self.table.assign(group=self._groups(by))
            figure = plots.pairs(numbers, "group")
        elif kind == "bounds":
            envelope = self._space.envelope(self._definition.years)
            numbers = pd.concat([envelope, self.bounds])
            figure = plots.boundaries(envelope, self.bounds, self._definition, self._space.typical_start())
        else:
            among_members = self.distances.iloc[: len(self._space.members)]
            numbers = among_members.reset_index()
            figure = plots.circles(among_members, self._definition.within)
        return with_numbers(figure, numbers, self._source)

    def _groups(self, by: Iterable[str] | None) -> list[str]:
        labels = self.table["role"] if by is None else by
        groups = [str(label) for label in labels] if isinstance(labels, Iterable) else []
        if isinstance(labels, str) or len(groups) != len(self.table):
            raise InputError(f"by must be a list of {count(len(self.table), 'label')}, one for each row of the table")
        return groups

    def _headline(self) -> str:
        return f"A class of {count(len(self._space.members), 'scenario')}."

    def _sections(self) -> dict[str, pd.DataFrame | str]:
        members = self._space.members
        candidates = self._space.candidates
        errors = [f"{name}_se" for name in NAMES[1:]]
        verdict = ["scenario", "inside", *(f"{name}_excess" for name in NAMES), "excess_sd", "outside_share"]
        outliers = members[members["inside"] == "no"].sort_values("excess_sd", ascending=False, kind="stable")
        groups = members.groupby("representative", sort=False)["scenario"].agg(", ".join).rename("stands for")
        within = self._definition.within
        sections: dict[str, pd.DataFrame | str] = {
            "Members": members[["scenario", *NAMES, *errors]],
            "Bounds of the class": self.bounds,
            "Members that lie outside the others' bounds": outliers[verdict] if len(outliers) else "None",
            f"{len(groups)} of {len(members)} can stand for all, within {within:g}": groups.reset_index(),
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
    >>> figure = space.plot("bounds")
    """
    given = plain(options)
    table_keys = {key: given.pop(key) for key in ("column", "where") if key in given}
    table_options = check(TableOptions, table_keys, "options")
    definition = check(Definition, given, "options")
    proposed, candidate_runs = ({}, []) if candidates is None else _scenarios(candidates, table_options)
    in_the_class, member_runs = _scenarios(members, table_options)
    space = analyse(in_the_class, proposed, definition)
    for text in space.notes:
        note(text)
    return ScenarioSpace(space, definition, _source([*member_runs, *candidate_runs], definition))


def _scenarios(source: Results, table_options: TableOptions) -> tuple[Scenarios, list[xr.Dataset]]:
    """The scenarios in a CSV file or in results, and any runs. A run's name has its SLA only if there are several."""
    if isinstance(source, str | Path):
        path = path_of(source, "members")
        if not path.is_dir() and path.suffix != ".nc":
            return read_trajectories(path, table_options), []
    runs = [run[["population"]] for run in each_run(runs_of(source))]
    if not runs:
        raise InputError("there are no scenarios; give some runs, their folder or a CSV file")
    return scenarios_of(runs, name_sla=len({run.attrs["sla"] for run in runs}) > 1), runs


def _source(runs: Sequence[xr.Dataset], definition: Definition) -> dict[str, Any]:
    """What a figure's bundle records: the runs' caveats and seeds, and how their space was measured."""
    return {
        "caveat": caveat_of(runs),
        "seed": sorted({int(run.attrs["seed"]) for run in runs}) or None,
        "parameters": definition.model_dump(),
    }
