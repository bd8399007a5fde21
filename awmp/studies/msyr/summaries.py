"""Tables of the experiment's results. Each row starts with its cell's factors and its fit."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from awmp.analysis.msyr.fit import CRITICAL, LEVELS
from awmp.analysis.percentiles import POINTS, named_points, percentiles, standard_errors
from awmp.core.cache import Arrays
from awmp.population.bulk import true_msy
from awmp.studies.msyr.experiment import FITS, Cell

THRESHOLDS = (1.92, CRITICAL)  # of Δ: as printed, and as a one-sided 2.5% test needs
Results = Mapping[Cell, Arrays]


def nominal_size(threshold: float) -> float:
    """In large samples √Δ, signed by x0 - K, is standard normal."""
    return float(ndtr(-math.sqrt(threshold)))


def _factors(cell: Cell, run: Arrays) -> dict[str, Any]:
    return dict(cell) | {"true_msyr": true_msy(cell.max_growth, cell.quality)[0], "replicates": len(run["Q"])}


def _fits(results: Results) -> Iterator[tuple[Cell, Arrays, int, dict[str, Any]]]:
    for cell, run in results.items():
        for index, fit in enumerate(FITS[cell.method]):
            yield cell, run, index, _factors(cell, run) | {"fit": fit}


def estimates(results: Results) -> pd.DataFrame:
    """Percentiles of r0, K, x0, MSYR and Q, each taken on its own, and the Monte Carlo error of the median."""
    return pd.DataFrame(
        head
        | {"statistic": name}
        | named_points(values := run[name][:, fit])
        | {"median_se": standard_errors(values)[1]}
        for _, run, fit, head in _fits(results)
        for name in (*LEVELS, "msyr", "Q")
    )


def series(results: Results) -> pd.DataFrame:
    """Percentiles of the true, observed and fitted stock in each year of surveys, counted from 1."""
    rows = []
    for _, run, fit, head in _fits(results):
        for name, values in (("true", run["true"]), ("observed", run["observed"]), ("fitted", run["fitted"][:, fit])):
            for year, points in enumerate(percentiles(values).T, 1):
                rows.append(head | {"quantity": name, "year": year} | dict(zip(POINTS, points, strict=True)))
    return pd.DataFrame(rows)


def outcomes(results: Results, productive: float, tolerance: float) -> pd.DataFrame:
    """Percentiles of the estimate of MSYR, and the shares of all fits in which something happens.

    `productive`: the estimate is at least that. `close`: it is within `tolerance` of the truth. `covered`: a
    likelihood-ratio test at 5% does not reject the true MSYR, which takes a CV above zero.
    """
    rows = []
    for cell, run, fit, head in _fits(results):
        msyr = run["msyr"][:, fit]
        shares = {
            "productive": (msyr >= productive).mean(),
            "close": (abs(msyr - head["true_msyr"]) <= tolerance).mean(),
            "covered": run["covered"][:, fit].mean() if cell.cv else np.nan,
            "capped": run["capped"][:, fit].mean(),
        }
        for flag in ("on_bound", "unidentified"):
            shares |= {f"{flag}_{name}": run[flag][:, fit, place].mean() for place, name in enumerate(LEVELS)}
        rows.append(head | named_points(msyr) | shares)
    return pd.DataFrame(rows)


def with_limits(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """Add Wilson's 95% limits, `lower` and `upper`, for the Monte Carlo error of a share of the replicates."""
    share, extra = table[column], ndtri(0.975) ** 2 / table["replicates"]
    centre, reach = share + extra / 2, np.sqrt(extra * share * (1 - share) + extra**2 / 4)
    return table.assign(lower=(centre - reach) / (1 + extra), upper=(centre + reach) / (1 + extra))


def tally(results: Results) -> pd.DataFrame:
    """The share of replicates in which x0 = K is rejected for a lower x0. With a CV of zero there is no test.

    `either_side` counts Δ above the threshold whatever the estimate of x0, and `below_K` counts x0 < K whatever Δ.
    """
    rows = []
    for cell, run in results.items():
        for threshold in THRESHOLDS if cell.method == 2 else ():
            gain, below = run["Q"][:, 0] - run["Q"][:, 1], run["below_K"][:, 1]
            shares = {
                "rejected": (below & (gain > threshold)).mean() if cell.cv else np.nan,
                "either_side": (gain > threshold).mean() if cell.cv else np.nan,
                "below_K": below.mean(),
            }
            rows.append(_factors(cell, run) | {"threshold": threshold, "nominal": nominal_size(threshold)} | shares)
    return with_limits(pd.DataFrame(rows), "rejected")


def hunts(results: Results) -> pd.DataFrame:
    """Method 2's percentiles of F, the share of all histories that it discarded, and that of the rest that dipped."""
    rows = []
    for cell, run in results.items():
        if cell.method == 2:
            lost = run["discarded"].sum()
            shares = {"discarded": lost / (lost + len(run["F"])), "dipped": run["dipped"].mean()}
            rows.append(
                _factors(cell, run) | {f"F_{name}": value for name, value in named_points(run["F"]).items()} | shares
            )
    return pd.DataFrame(rows)


def recovery_error(results: Results) -> float:
    """The largest relative error in r0, K or x0, in cells whose data come from the assessment model with no noise."""
    return max(
        abs(run[name] / truth - 1).max()
        for cell, run in results.items()
        for name, truth in {"r0": cell.max_growth, "K": 1, "x0": cell.depletion if cell.method == 1 else 1}.items()
    )


def years_needed(table: pd.DataFrame, share: float) -> pd.DataFrame:
    """From `outcomes`, the fewest years tried from which `share` of estimates stay close; NaN if none will do."""
    rows = []
    for key, group in table.groupby(factors := ["method", "fit", "quality", "depletion"], sort=False):
        too_few = max(group.loc[group["close"] < share, "survey_years"], default=0)
        rows.append([*key, group.loc[group["survey_years"] > too_few, "survey_years"].min()])
    return pd.DataFrame(rows, columns=[*factors, "years"])
