"""Tables of the results of Cooke's experiment. Each row starts with its cell's factors and its fit."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from awmp.analysis.msyr.fit import CRITICAL, LEVELS
from awmp.core.cache import Arrays
from awmp.core.percentiles import POINTS, named_points, percentiles, standard_errors
from awmp.papers.cooke.experiment import FITS, Cell

THRESHOLDS = (1.92, CRITICAL)  # of Δ: as printed, and as a one-sided 2.5% test needs
Results = Mapping[Cell, Arrays]


def rejects_pristine_start(gain: Any, starts_below_k: Any, threshold: float) -> Any:
    """Cooke's test: x0 = K is rejected if the free fit starts below K and lowers Q by a `gain` Δ over `threshold`."""
    return starts_below_k & (gain > threshold)


def nominal_size(threshold: float) -> float:
    """The chance that the test errs in large samples, where √Δ, signed by x0 - K, is standard normal."""
    return float(ndtr(-math.sqrt(threshold)))


def _factors(cell: Cell, run: Arrays) -> dict[str, Any]:
    return dict(cell) | {"true_msyr": cell.true_msyr, "replicates": len(run["Q"])}


def _each_fit(results: Results) -> Iterator[tuple[dict[str, Any], Arrays, int]]:
    """For each fit of each cell: the labels of its rows, the cell's results, and the fit's place in them."""
    for cell, run in results.items():
        for place, fit in enumerate(FITS[cell.method]):
            yield _factors(cell, run) | {"fit": fit}, run, place


def _with_catches(results: Results) -> Results:
    """The results of method 2, which alone has a hunt and a fit with x0 = K."""
    return {cell: run for cell, run in results.items() if cell.method == 2}


def estimates(results: Results) -> pd.DataFrame:
    """Percentiles of r0, K, x0, MSYR and Q, each taken on its own, and the Monte Carlo error of the median."""
    rows = []
    for labels, run, fit in _each_fit(results):
        for name in (*LEVELS, "msyr", "Q"):
            values = run[name][:, fit]
            rows.append({**labels, "statistic": name, **named_points(values), "median_se": standard_errors(values)[1]})
    return pd.DataFrame(rows)


def series(results: Results) -> pd.DataFrame:
    """Percentiles of the true, observed and fitted stock in each year of surveys, counted from 1."""
    rows = []
    for labels, run, fit in _each_fit(results):
        quantities = {"true": run["true"], "observed": run["observed"], "fitted": run["fitted"][:, fit]}
        for name, sizes in quantities.items():
            for year, points in enumerate(percentiles(sizes).T, 1):
                rows.append({**labels, "quantity": name, "year": year, **dict(zip(POINTS, points, strict=True))})
    return pd.DataFrame(rows)


def outcomes(results: Results, productive: float, tolerance: float) -> pd.DataFrame:
    """Percentiles of the estimate of MSYR, and the shares of all fits in which something happens.

    `productive`: the estimate is at least that. `close`: it is within `tolerance` of the truth. `covered`: a
    likelihood-ratio test at 5% does not reject the true MSYR, which takes a CV above zero.
    """
    rows = []
    for labels, run, fit in _each_fit(results):
        msyr = run["msyr"][:, fit]
        shares = {
            "productive": (msyr >= productive).mean(),
            "close": (abs(msyr - labels["true_msyr"]) <= tolerance).mean(),
            "covered": run["covered"][:, fit].mean() if labels["cv"] else np.nan,
            "capped": run["capped"][:, fit].mean(),
        }
        for flag in ("on_bound", "unidentified"):
            for place, parameter in enumerate(LEVELS):
                shares[f"{flag}_{parameter}"] = run[flag][:, fit, place].mean()
        rows.append(labels | named_points(msyr) | shares)
    return pd.DataFrame(rows)


def with_limits(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """Add Wilson's 95% limits, `lower` and `upper`, for the Monte Carlo error of a share of the replicates."""
    share = table[column]
    z_squared_over_n = ndtri(0.975) ** 2 / table["replicates"]
    centre = share + z_squared_over_n / 2
    half_width = np.sqrt(z_squared_over_n * share * (1 - share) + z_squared_over_n**2 / 4)
    scale = 1 + z_squared_over_n
    return table.assign(lower=(centre - half_width) / scale, upper=(centre + half_width) / scale)


def rejections(results: Results) -> pd.DataFrame:
    """The share of replicates in which x0 = K is `rejected` for a lower x0. With a CV of zero there is no test.

    `either_side` counts Δ above the threshold whatever the estimate of x0, and `below_K` counts x0 < K whatever Δ.
    """
    rows = []
    for cell, run in _with_catches(results).items():
        gain = run["Q"][:, 0] - run["Q"][:, 1]
        starts_below_k = run["below_K"][:, 1]
        for threshold in THRESHOLDS:
            rejected = rejects_pristine_start(gain, starts_below_k, threshold)
            rows.append(
                {
                    **_factors(cell, run),
                    "threshold": threshold,
                    "nominal": nominal_size(threshold),
                    "rejected": rejected.mean() if cell.cv else np.nan,
                    "either_side": (gain > threshold).mean() if cell.cv else np.nan,
                    "below_K": starts_below_k.mean(),
                }
            )
    return with_limits(pd.DataFrame(rows), "rejected")


def hunts(results: Results) -> pd.DataFrame:
    """Method 2's percentiles of F, the share of all histories that it discarded, and that of the rest that dipped."""
    rows = []
    for cell, run in _with_catches(results).items():
        mortality = {f"F_{point}": value for point, value in named_points(run["F"]).items()}
        discarded = run["discarded"].sum()
        kept = len(run["F"])
        shares = {"discarded": discarded / (discarded + kept), "dipped": run["dipped"].mean()}
        rows.append(_factors(cell, run) | mortality | shares)
    return pd.DataFrame(rows)


def recovery_error(results: Results) -> float:
    """The largest relative error in r0, K or x0, in cells whose data come from the assessment model with no noise."""
    errors = []
    for cell, run in results.items():
        truth = {"r0": cell.max_growth, "K": 1, "x0": cell.depletion if cell.method == 1 else 1}
        errors += [abs(run[name] / value - 1).max() for name, value in truth.items()]
    return max(errors)


def years_needed(table: pd.DataFrame, share: float) -> pd.DataFrame:
    """From `outcomes`, the fewest years tried from which `share` of estimates stay close; NaN if none will do."""
    factors = ["method", "fit", "quality", "depletion"]
    rows = []
    for levels, group in table.groupby(factors, sort=False):
        years = group["survey_years"]
        too_few = max(years[group["close"] < share], default=0)
        rows.append([*levels, years[years > too_few].min()])
    return pd.DataFrame(rows, columns=[*factors, "years"])
