"""Tables of the conditioned minke trials: their past catches, mixing, parameters and fit."""

from collections.abc import Sequence

import pandas as pd

from awmp.analysis.conditioned_past import past_beside_observed
from awmp.conditioning.by_bootstrap.fit import BootstrapFit
from awmp.simulation.fits import fit_trials
from awmp.simulation.options import RunOptions
from awmp.trials.trial import Trial

STATUSES = ["determined", "undetermined", "held"]  # of a parameter


class MinkeFits:
    """Some minke trials, each fitted to the real data and to its bootstrap targets."""

    def __init__(self, trials: Sequence[Trial], options: RunOptions) -> None:
        self.fits = fit_trials(trials, options, BootstrapFit)
        first_of: dict[str, BootstrapFit] = {}
        for trial, fit in zip(trials, self.fits, strict=True):
            first_of.setdefault(trial.settings["mixing"], fit)
        self.by_hypothesis = {_hypothesis(mixing, fit.trial): fit for mixing, fit in first_of.items()}

    def past_catches(self) -> pd.DataFrame:
        """The first trial's past `catch` in each area and year."""
        start = self.fits[0].start
        years = range(start.first_year - len(start.past_catch), start.first_year)
        by_area = pd.DataFrame(start.past_catch, years, list(start.geography.areas))
        return by_area.rename_axis(index="year", columns="area").unstack().reset_index(name="catch")

    def mixing(self) -> pd.DataFrame:
        """The fitted `share` of each stock's whales in each area, in the first trial of each hypothesis."""
        return pd.concat(fit.mixing().assign(trial=label) for label, fit in self.by_hypothesis.items())

    def abundance(self) -> pd.DataFrame:
        """Percentiles of each trial's past 1+ size by area and year, and then the first trial's real estimates."""
        pasts = [past_beside_observed(fit).drop(columns=["estimate", "cv", "residual"]) for fit in self.fits]
        return pd.concat([*pasts, self.fits[0].surveys()], ignore_index=True)

    def misfits(self) -> pd.DataFrame:
        """A row for each trial: how many bootstrap fits converged, and the misfit to the real estimates.

        `ratio` is the χ² over that of one constant level for each surveyed area.
        """
        table = pd.DataFrame(fit.facts() for fit in self.fits)
        return table.assign(ratio=table["chi_square"] / table["level_chi_square"])

    def every_fit(self) -> pd.DataFrame:
        """A row for each trial and bootstrap target, beside the trial's `misfits`, whose names start with "real_"."""
        of_targets = pd.concat(fit.convergence() for fit in self.fits)
        of_real_data = self.misfits().drop(columns="converged").set_index("trial").add_prefix("real_")
        return of_targets.join(of_real_data, on="trial")

    def estimates(self) -> pd.DataFrame:
        """Each real estimate beside each trial's fit to the real data."""
        return pd.concat(fit.surveys() for fit in self.fits)

    def missed_estimates(self) -> pd.DataFrame:
        """The estimates that any trial misses, with the median fit and residual of the `trials` that do."""
        estimates = self.estimates()
        by_estimate = estimates[estimates["missed"]].groupby(["area", "year", "estimate", "cv"], as_index=False)
        return by_estimate.agg(fitted=("fitted", "median"), residual=("residual", "median"), trials=("trial", "size"))

    def sex_ratios(self) -> pd.DataFrame:
        """The observed share of females in each area's catch, and percentiles of each trial's fitted shares."""
        return pd.concat(fit.sex_ratios() for fit in self.fits)

    def parameters(self) -> pd.DataFrame:
        """Each trial's parameters as fitted to the real data, with their log-scale errors and their `status`."""
        return pd.concat(fit.best_parameters() for fit in self.fits)

    def parameters_by_status(self) -> pd.DataFrame:
        """For the first trial of each hypothesis, the names of the parameters that have each of the `STATUSES`."""
        rows = []
        for label, fit in self.by_hypothesis.items():
            names: dict[str, list[str]] = {status: [] for status in STATUSES}
            for row in fit.best_parameters().itertuples():
                name = row.parameter.replace("gamma", "γ").replace("omega", "Ω")
                names[row.status].append(f"{name} = {row.value:g}" if row.status == "held" else name)
            rows.append([label, *(", ".join(names[status]) or "–" for status in STATUSES)])
        return pd.DataFrame(rows, columns=["trial", *STATUSES])


def _hypothesis(mixing: str, trial: str) -> str:
    """A label such as "II (NM02-1)"; or the trial's name alone, if its `mixing` is a user's file."""
    numeral = mixing.removeprefix("minke_")
    return f"{numeral} ({trial})" if numeral in ("I", "II", "III", "IV") else trial
