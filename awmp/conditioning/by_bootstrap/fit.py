"""How well a bootstrap of fits matches its data."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy

from awmp.conditioning.by_bootstrap.least_squares import MixingProblem
from awmp.conditioning.part import Fit, Section
from awmp.core.cache import Arrays
from awmp.core.percentiles import ERRORS_IN_95, named_points
from awmp.population.ages.mixing import GROUPS

UNDETERMINED = 1.0  # the log-scale standard error from which we call a parameter so


@dataclass(frozen=True, kw_only=True)
class BootstrapFit(Fit):
    """The fits to a trial's bootstrap targets, and the fit to the real data."""

    problem: MixingProblem
    bootstrap: Arrays  # [target, …]

    @cached_property
    def best(self) -> Arrays:
        """The fit to the real data."""
        return self.problem.best()

    @property
    def without_upper_bound(self) -> list[str]:
        """The sub-areas whose estimates are all minimums. Mixing and the penalty then set their sizes."""
        is_counted = self.problem.covered[~self.problem.is_minimum].any(axis=0)
        return [area for area, counted in zip(self.start.geography.areas, is_counted, strict=True) if not counted]

    def sections(self) -> dict[str, Section]:
        facts = {name: value for name, value in self.facts().items() if name != "trial"}
        if self.without_upper_bound:
            facts["sub-areas that no estimate bounds from above"] = ", ".join(self.without_upper_bound)
        return {
            "Bootstrap fits, and the fit to the real data": facts,
            "Parameters fitted to the real data": self.best_parameters().drop(columns="trial"),
            "Surveys, beside the fit to the real data": self.surveys().drop(columns="trial"),
            "Shares of females in the catch": self.sex_ratios().drop(columns="trial"),
        }

    def surveys(self) -> pd.DataFrame:
        """Each estimate with its 95% interval, beside the fit to the real data. A residual is in CVs.

        An estimate is `missed` if the fit lies outside its interval. A `minimum` is missed only from below.
        """
        seen = self.problem.surveys
        is_minimum = self.problem.is_minimum
        fitted = self.problem.predict(self.best["point"][None]).abundance[0]
        residual = np.log(seen.estimate / fitted) / seen.cv
        return pd.DataFrame(
            {
                "trial": self.trial,
                "area": seen.area,
                "year": seen.year,
                "estimate": seen.estimate,
                "cv": seen.cv,
                "minimum": is_minimum,
                "lower": seen.estimate * np.exp(-ERRORS_IN_95 * seen.cv),
                "upper": seen.estimate * np.exp(ERRORS_IN_95 * seen.cv),
                "fitted": fitted,
                "residual": residual,
                "missed": np.where(is_minimum, residual, abs(residual)) > ERRORS_IN_95,
            }
        )

    def facts(self) -> dict[str, Any]:
        """The misfit beside that of one constant level for each series of surveys, and the additional CV with which
        the residuals would have the sum of squares that such levels' degrees of freedom lead one to expect.

        Minimums count only among the estimates that are missed.
        """
        every_survey = self.surveys()
        table = every_survey[~every_survey["minimum"]]
        logs = np.log(table["estimate"])
        weights = table["cv"] ** -2
        areas = table["area"]
        levels = (weights * logs).groupby(areas).transform("sum") / weights.groupby(areas).transform("sum")
        freedom = len(table) - areas.nunique()
        return {
            "trial": self.trial,
            "converged": int(self.bootstrap["converged"].sum()),
            "fits": len(self.bootstrap["converged"]),
            "chi_square": float(self.best["chi_square"]),
            "level_chi_square": (weights * (logs - levels) ** 2).sum(),
            "freedom": freedom,
            "missed": int(every_survey["missed"].sum()),
            "additional_cv": _additional_cv(table["residual"] * table["cv"], table["cv"], freedom),
        }

    def convergence(self) -> pd.DataFrame:
        """Whether the fit to each target converged, and its misfit to abundance."""
        converged = self.bootstrap["converged"]
        table = pd.DataFrame({"trial": self.trial, "target": range(len(converged)), "converged": converged})
        return table.assign(chi_square=self.bootstrap["chi_square"])

    def sex_ratios(self) -> pd.DataFrame:
        """The observed shares of females, and percentiles of those fitted."""
        problem = self.problem
        areas = np.array(self.start.geography.areas)[problem.sexed]
        fitted = named_points(self.bootstrap["ratios"])
        return pd.DataFrame(
            {"trial": self.trial, "area": areas, "observed": problem.ratios, "sample": problem.samples, **fitted}
        )

    def best_parameters(self) -> pd.DataFrame:
        """Each parameter of the fit to the real data, with its log-scale standard error and how it is held."""
        errors = self.best["errors"]
        fitted = pd.DataFrame(
            {
                "parameter": self.problem.parameter_names,
                "value": np.exp(self.best["point"]),
                "error": errors,
                "status": np.where(errors < UNDETERMINED, "determined", "undetermined"),
            }
        )
        held = self.problem.mixing.held
        if not held:
            return fitted.assign(trial=self.trial)
        not_fitted = pd.DataFrame({"parameter": list(held), "value": list(held.values()), "status": "held"})
        return pd.concat([fitted, not_fitted], ignore_index=True).assign(trial=self.trial)

    def mixing(self) -> pd.DataFrame:
        """The fitted share of each stock's whales that is in each area, averaged over the matrices."""
        geography = self.start.geography
        logs = self.best["point"][None, len(geography.stocks) :]
        shares = self.problem.mixing.shares(logs)[0].mean(axis=0)
        rows = pd.MultiIndex.from_product([geography.stocks, geography.areas, GROUPS], names=["stock", "area", "group"])
        return pd.DataFrame({"trial": self.trial, "share": shares.ravel()}, rows).reset_index()


def _additional_cv(errors: pd.Series, cvs: pd.Series, freedom: int) -> float:
    """The CV that, added to each survey's, gives these log-scale `errors` a chi-square equal to their `freedom`."""

    def excess(added: float) -> float:
        return (errors**2 / (cvs**2 + added**2)).sum() - freedom

    if not freedom:
        return np.nan
    return scipy.optimize.brentq(excess, 0, 1e3) if excess(0) > 0 else 0.0
