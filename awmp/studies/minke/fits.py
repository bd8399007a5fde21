"""How well the minke trials' operating models fit their data."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from awmp.analysis.percentiles import named_points
from awmp.analysis.trajectories import pointwise
from awmp.conditioning.bootstrap import Prediction, Problem
from awmp.conditioning.methods import search
from awmp.conditioning.mixing import GROUPS
from awmp.conditioning.subareas import problem_of
from awmp.core.cache import Arrays
from awmp.simulation.options import RunOptions
from awmp.trials.schema import SubareaSettings, Trial

WIDE = 1.96  # standard errors, for a 95% interval
LOOSE = 1.0  # the log-scale standard error from which we call a parameter undetermined


@dataclass(frozen=True, kw_only=True)
class Fit:
    """One trial's fit to the real data, and those to its bootstrap targets."""

    name: str
    areas: tuple[str, ...]
    problem: Problem
    bootstrap: Arrays

    @cached_property
    def best(self) -> Arrays:
        return self.problem.best()

    @cached_property
    def expected(self) -> Prediction:
        return self.problem.predict(self.best["point"][None])

    def surveys(self) -> pd.DataFrame:
        """Each estimate with its 95% interval, beside the fit to the real data. A residual is in CVs."""
        seen, fitted = self.problem.surveys, self.expected.abundance[0]
        table = pd.DataFrame(
            {"trial": self.name, "area": seen.area, "year": seen.year, "estimate": seen.estimate, "cv": seen.cv}
        )
        lower, upper = (seen.estimate * np.exp(side * WIDE * seen.cv) for side in (-1, 1))
        residual = np.log(seen.estimate / fitted) / seen.cv
        return table.assign(lower=lower, upper=upper, fitted=fitted, residual=residual, missed=abs(residual) > WIDE)

    def facts(self) -> dict[str, Any]:
        """The misfit beside that of one constant level for each series of surveys, and the additional CV with which
        the residuals would have the sum of squares that such levels' degrees of freedom lead one to expect.
        """
        table = self.surveys().assign(weight=lambda rows: rows["cv"] ** -2, log=lambda rows: np.log(rows["estimate"]))
        sums = table.assign(log=table["log"] * table["weight"]).groupby("area")[["log", "weight"]].transform("sum")
        level = (table["weight"] * (table["log"] - sums["log"] / sums["weight"]) ** 2).sum()
        freedom = len(table) - table["area"].nunique()

        def excess(added: float) -> float:
            return ((table["residual"] * table["cv"]) ** 2 / (table["cv"] ** 2 + added**2)).sum() - freedom

        return {
            "trial": self.name,
            "converged": int(self.bootstrap["converged"].sum()),
            "fits": len(self.bootstrap["converged"]),
            "chi_square": float(self.best["chi_square"]),
            "level_chi_square": level,
            "freedom": freedom,
            "missed": int(table["missed"].sum()),
            "additional_cv": np.nan if not freedom else brentq(excess, 0, 1e3) if excess(0) > 0 else 0.0,
        }

    def convergence(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"trial": self.name, "target": range(len(self.bootstrap["converged"]))}
            | {name: self.bootstrap[name] for name in ("converged", "chi_square")}
        )

    def trajectories(self) -> pd.DataFrame:
        """Percentiles over the bootstrap of the 1+ whales in each area, or group of areas, that was surveyed."""
        problem, sizes = self.problem, self.bootstrap["by_area"]
        series = sorted(
            dict(zip(problem.surveys.area, problem.covered, strict=True)).items(),
            key=lambda each: (each[1].argmax(), each[1].sum()),
        )
        years = range(problem.start_year, problem.start_year + sizes.shape[1])
        return pd.concat(
            [pointwise(sizes @ covered, years, trial=self.name, area=area) for area, covered in series],
            ignore_index=True,
        )

    def sex_ratios(self) -> pd.DataFrame:
        """The observed shares of females, and percentiles of those fitted."""
        problem, fitted = self.problem, named_points(self.bootstrap["ratios"])
        areas = np.array(self.areas)[problem.sexed]
        return pd.DataFrame(
            {"trial": self.name, "area": areas, "observed": problem.ratios, "sample": problem.samples, **fitted}
        )

    def parameters(self) -> pd.DataFrame:
        """Each parameter, with its log-scale standard error and how it is held."""
        mixing, errors = self.problem.mixing, self.best["errors"]
        table = pd.DataFrame({"parameter": [*(f"K of {stock}" for stock in mixing.stocks), *mixing.free]})
        table = table.assign(
            value=np.exp(self.best["point"]),
            error=errors,
            status=np.where(errors < LOOSE, "determined", "undetermined"),
        )
        held = pd.DataFrame({"parameter": list(mixing.held), "value": list(mixing.held.values()), "status": "held"})
        return pd.concat([table, held] if len(held) else [table], ignore_index=True).assign(trial=self.name)

    def mixing(self) -> pd.DataFrame:
        """The fitted share of each stock's whales that is in each area, averaged over the matrices."""
        mixing = self.problem.mixing
        shares = mixing.shares(self.best["point"][None, len(mixing.stocks) :])[0].mean(axis=0)
        places = pd.MultiIndex.from_product([mixing.stocks, self.areas, GROUPS], names=["stock", "area", "group"])
        return pd.DataFrame({"trial": self.name, "share": shares.ravel()}, places).reset_index()


def fits(trials: Sequence[Trial], options: RunOptions) -> list[Fit]:
    found = search(trials, [options.replicates_of(trial) for trial in trials], options.seed, options.jobs)
    return [
        Fit(name=trial.name, areas=trial.settings.subareas, problem=problem_of(trial.settings), bootstrap=bootstrap)
        for trial, bootstrap in zip(trials, found, strict=True)
        if isinstance(trial.settings, SubareaSettings)
    ]
