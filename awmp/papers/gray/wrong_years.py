"""What the wrong years' catches, which the public copy of the 2012 program gives its SLA, do to the northern stock.

That program and its SLA declare their shared arrays with different bounds. So the penalised fit starts in 1938. The
Kalman filters start in 1931, act as if each block began a year earlier, and for 1931-2003 read catches of 1848-1902.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.statistics import Measure, aboriginal_hunts, measures
from awmp.api.studies import Trials, study
from awmp.core.paths import bundled
from awmp.core.percentiles import error_of_mean, percentiles
from awmp.records.history import Catches, History
from awmp.sla.kalman import FilterConstants, limit_by_filters
from awmp.sla.penalised_fit import FitConstants, limit_by_fit
from awmp.sla.pooling import catches_of, surveys_of
from awmp.sla.rules.gray import block_need, yearly_limit
from awmp.sla.yearly_record import yearly_record

FIT_START = 1938
FILTERS_START = 1931
MISREAD_YEARS = range(1931, 2004)
TRIALS = ("GB01B", "GB01D", "GB06B")  # the base case, low productivity, and high need
STATISTICS = ("D1", "N9", "N12")


@cache
def misread_catches() -> np.ndarray:
    """What the filters take for the catch of each of the `MISREAD_YEARS`, in whales.

    The program stores four strata a year from 1600, and the filters read them as three.
    """
    strata = pd.read_csv(bundled("data", "gray", "catches_1848_1902.csv"), comment="#", index_col="year")
    stored = strata.to_numpy(float).ravel()
    first = 3 * (MISREAD_YEARS.start - 1600) - 4 * (strata.index[0] - 1600)
    return stored[first : first + 3 * len(MISREAD_YEARS)].reshape(-1, 3).sum(axis=1)


def _limit(history: History, for_filters: Catches) -> float:
    """The limit in whales a year, with the 2012 program's start years and lag, and these catches for the filters."""
    surveys = surveys_of(history)
    need = block_need(history)
    fit_record = yearly_record(catches_of(history), surveys, FIT_START, history.year)
    filter_record = yearly_record(for_filters, surveys, FILTERS_START, history.year - 1)
    by_fit = limit_by_fit(fit_record, need, FitConstants())
    by_filters = limit_by_filters(filter_record, need, FilterConstants())
    return yearly_limit(by_fit, by_filters, need)


def with_right_catches(history: History) -> float:
    """The rule `gray` with the 2012 program's start years and lag, but each year's own catch."""
    return _limit(history, catches_of(history))


def as_in_public_program(history: History) -> float:
    """The rule `gray` on the data that the public copy of the 2012 program gives it."""
    catches = catches_of(history)
    years = np.arange(MISREAD_YEARS.start, history.year)
    later = catches.number[catches.year >= MISREAD_YEARS.stop]
    return _limit(history, Catches(years, np.append(misread_catches(), later)))


def effect_of_wrong_years(
    trials: Trials = TRIALS,
    *,
    replicates: int | None = None,
    seed: int = 1,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = None,
) -> pd.DataFrame:
    """The northern stock's and hunt's statistics with the wrong years' catches, against those with the right ones.

    Both runs have the 2012 program's start years and lag, and the same random numbers. There is a row for each gray
    whale trial and statistic (D1 is of the 1+ stock), with the lower 5th percentile and median of each run. The
    differences are wrong less right, replicate by replicate: their mean, its Monte Carlo standard error, the one that
    is farthest from zero, and the number of replicates in which the hunt's strikes differ.
    """
    slas = {"right": with_right_catches, "wrong": as_in_public_program}
    runs = study(trials, slas, replicates=replicates, seed=seed, settings=settings, jobs=jobs)
    by_names = {(run.attrs["trial"], run.attrs["sla"]): run for run in runs}
    rows = []
    for trial in dict.fromkeys(trial for trial, _ in by_names):
        for row in _compared(by_names[trial, "right"], by_names[trial, "wrong"]):
            rows.append({"trial": trial} | row)
    return pd.DataFrame(rows)


def _northern(run: xr.Dataset, codes: Iterable[str]) -> dict[str, np.ndarray]:
    """Each replicate's final values of these statistics, for the northern stock or the hunt that the SLA manages."""
    hunt = aboriginal_hunts(run)[0]

    def is_northern(measure: Measure) -> bool:
        return measure.area == hunt or (measure.stock, measure.component) == ("north", "1+")

    found = measures(run, tuple(codes), final=True)
    return {measure.statistic: values for measure, values in found if is_northern(measure)}


def _compared(right_run: xr.Dataset, wrong_run: xr.Dataset) -> Iterator[dict[str, Any]]:
    """A row for each of the `STATISTICS`."""
    right = _northern(right_run, STATISTICS)
    wrong = _northern(wrong_run, STATISTICS)
    strikes_differ = (right_run["struck"] != wrong_run["struck"]).isel(hunt=0).any("catch_year")
    for code in STATISTICS:
        right_p5, right_median, _ = percentiles(right[code])
        wrong_p5, wrong_median, _ = percentiles(wrong[code])
        differences = wrong[code] - right[code]
        yield {
            "statistic": code,
            "right_p5": right_p5,
            "wrong_p5": wrong_p5,
            "right_median": right_median,
            "wrong_median": wrong_median,
            "mean_difference": differences.mean(),
            "standard_error": error_of_mean(differences),
            "largest_difference": differences[np.abs(differences).argmax()],
            "replicates_changed": int(strikes_differ.sum()),
        }
