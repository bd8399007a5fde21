"""The hunted stocks of the minke trials, and how the results move with what we had to assume."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.assumptions import Assumption, Changes
from awmp.analysis.statistics import OF_CATCHES, OF_SIZES, aboriginal_hunts, measures
from awmp.analysis.summary import ERRORS, described
from awmp.core.errors import InputError
from awmp.core.percentiles import POINTS, percentiles, standard_errors
from awmp.simulation.fits import prepare
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import condition_for_runs
from awmp.sla.spec import SLA
from awmp.trials.derive import changed
from awmp.trials.trial import Trial
from awmp.tuning.targets import hunted_place, hunted_runs

SECTION_J = {  # the draft's six output statistics, with short headings
    "total_catch": "Total catch",
    "initial_size": "First size",
    "final_size": "Final size",
    "lowest_size": "Lowest size",
    "early_catch": "Catch a year, first ten",
    "late_catch": "Catch a year, last ten",
}


def hunted_places(trials: Sequence[Trial]) -> pd.DataFrame:
    """Each `trial`'s aboriginal hunt: its `area`, and the `stock` that has the greatest share of its whales there."""
    rows = [[trial.name, *hunted_place(trial)] for trial in trials]
    return pd.DataFrame(rows, columns=["trial", "stock", "area"])


class Reruns:
    """One trial under one SLA, run again after changes to its keys. Each set of changes is run once."""

    def __init__(self, trial: Trial, sla: SLA, options: RunOptions) -> None:
        self.trial = trial
        self.sla = sla
        self.options = options
        self._found: dict[str, pd.DataFrame] = {}

    def after(self, changes: Changes) -> pd.DataFrame:
        """Percentiles and their errors, by `quantity`: each stock's final depletion of mature females under the stock's
        name, and the mean yearly "strikes" and "commercial" catch.
        """
        key = repr(changes)
        if key not in self._found:
            conditioned = condition_for_runs([prepare(changed(self.trial, changes))], self.options)
            [run] = hunted_runs(conditioned, self.sla, self.options.jobs)
            self._found[key] = _depletions_and_catches(run)
        return self._found[key]

    def under_each(self, assumptions: Sequence[Assumption]) -> pd.DataFrame:
        """The rows of `after` for each `case`: as run, and then each alternative that the trial can take."""
        tables = {"As run": self.after({})}
        for assumption in assumptions:
            for label, changes in assumption._changes().items():
                try:
                    tables[f"{assumption.name}: {label}"] = self.after(changes)
                except InputError:  # the range's own table gives the reason
                    continue
        return pd.concat(tables, names=["case"]).reset_index()


def _depletions_and_catches(run: xr.Dataset) -> pd.DataFrame:
    depletions = measures(run, ["D1"], final=True)
    quantities = {measure.stock: values for measure, values in depletions if measure.component == "mature"}
    mean_catch = run["catch"].mean("catch_year")
    quantities["strikes"] = mean_catch.sel(area=aboriginal_hunts(run)).sum("area").values
    quantities["commercial"] = mean_catch.drop_sel(area=aboriginal_hunts(run)).sum("area").values
    rows = [described(values) for values in quantities.values()]
    return pd.DataFrame(rows, pd.Index(quantities, name="quantity"), [*POINTS, *ERRORS, "replicates"])


def upper_points(runs: Iterable[xr.Dataset]) -> pd.DataFrame:
    """Section J's "95th value" of 100 beside our upper point, the 96th, for each of its statistics in each place.

    The `gap` between them and our Monte Carlo `error` are shares of ours. Statistics that are zero are left out.
    """
    rows = []
    for run in runs:
        for measure, values in measures(run, [*OF_SIZES, *OF_CATCHES], final=True):
            ours = percentiles(values)[-1]
            if measure.component == "1+" or ours <= 0:
                continue
            printed = np.sort(values)[math.ceil(95 * len(values) / 100) - 1]
            error = standard_errors(values)[-1]
            place = [run.attrs["trial"], run.attrs["sla"], measure.stock, measure.area]
            rows.append([*place, measure.statistic, ours, printed, 1 - printed / ours, error / ours])
    return pd.DataFrame(rows, columns=["trial", "sla", "stock", "area", "statistic", "ours", "printed", "gap", "error"])
