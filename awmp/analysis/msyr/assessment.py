"""Cooke's model fitted to a real record: one stock, with gaps between its surveys, a CV for each, and any indices."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from awmp.analysis.msyr.fit import Bounds, as_data, log_error, parameters
from awmp.analysis.msyr.model import CAP, MISFIT, trajectories
from awmp.analysis.msyr.profile import profiles
from awmp.analysis.msyr.whole_catches import Observed, RecordSearch
from awmp.core.errors import InputError
from awmp.core.log import note_about, warn, warn_about
from awmp.core.values import check
from awmp.records.cells import ONE_AREA
from awmp.records.history import Catches, Surveys, parts_of
from awmp.records.rows import is_total
from awmp.records.tables import TableOptions, read_record, spans

MOST_YEARS = 600
WORTH_A_REMARK = 1e-3  # the fall in Q from which a capped fit counts as better


@dataclass(frozen=True, eq=False, kw_only=True)
class MsyrFit:
    """The fit of Cooke's model to a record, with 95% profile-likelihood intervals."""

    intervals: pd.DataFrame  # parameter, estimate, lower, upper; r0 and msyr are a year, K and x0 in whales
    curve: pd.DataFrame  # the profile: msyr, Q
    series: pd.DataFrame  # year, catch, estimate, cv, fitted
    index_scales: dict[str, float]  # each index's units a whale
    misfit: float  # Q
    freedom: int  # estimates less parameters
    bounds: Bounds
    remarks: list[str]  # all that a reader must know before quoting the numbers


def fit_from_files(
    catches: Path,
    surveys: Path,
    index: Path | None = None,
    *,
    options: TableOptions | None = None,
    free_start: bool = False,
    bounds: Mapping[str, Any] | None = None,
) -> MsyrFit:
    """The best fit to a stock's tables that takes every catch, with its remarks as warnings. See `assess`."""
    record = read_record(options or TableOptions(), catches, surveys, index, report_gaps=False)  # the fit does that
    for_sla_alone = record.survey_use == "sla"
    if for_sla_alone.any():
        years = spans(np.unique(record.surveys.year[for_sla_alone]))
        note_about(surveys, f"the rows for {years} whose use is sla were left out")
    minima = np.unique(record.surveys.year[record.survey_is_minimum & ~for_sla_alone])
    if len(minima):
        warn_about(surveys, f"the estimate for {spans(minima)} is a minimum, but is fitted as an unbiased estimate")
    fit = assess(
        record.catches.without_sexes(),
        record.surveys_for("fit"),
        indices=record.indices,
        free_start=free_start,
        changes=bounds or {},
    )
    for remark in fit.remarks:
        warn(remark)
    return fit


def assess(
    catches: Catches,
    surveys: Surveys,
    *,
    free_start: bool,
    changes: Mapping[str, Any],
    indices: Mapping[str, Surveys] | None = None,
) -> MsyrFit:
    """Fit a record. The stock starts in the record's first year, and a survey sees it before that year's catch.

    The stock must bear every catch, though Cooke's own fit would cut one to half of it.
    Unless `changes` to the `Bounds` say otherwise, K lies between a tenth of the least estimate and a hundred times
    the sum of the largest estimate and all catches.
    """
    indices = indices or {}
    all_series = [surveys, *indices.values()]
    parameter_count = 3 if free_start else 2
    freedom = sum(map(len, all_series)) - len(indices) - parameter_count
    _check_areas(catches, surveys)
    _check_estimates(all_series, freedom, parameter_count)
    years = _years(catches, all_series, free_start)
    observed = _observed(catches, all_series, years)
    taken = observed.catches[: len(years)]
    sizes = {
        "lowest_capacity": float(surveys.estimate.min() / 10),
        "highest_capacity": float(100 * (surveys.estimate.max() + taken[:-1].sum())),
    }
    bounds = check(Bounds, sizes | dict(changes), "the search", "bound")
    data = as_data(taken, surveys.year - years[0], surveys.estimate, surveys.cv)
    search = RecordSearch(data, bounds.limits(), free_start, density=2, observed=observed)
    if search.pristine[MISFIT] == math.inf and search.best()[MISFIT] == math.inf:
        raise InputError(
            f"no stock within the bounds can bear every catch, of which the largest is {observed.catches.max():g}; "
            f"check the catches, or raise highest_capacity from {bounds.highest_capacity:g}"
        )
    found = profiles(search)

    misfit = float(found.best[MISFIT])
    fitted = trajectories(found.best[None], taken[None])[0]
    remarks = _assumed_catches(catches, years) + found.remarks + _remarks_on_cap(search, found.best, years[0])
    if freedom and chdtrc(freedom, misfit) < 0.01:
        remarks.append("the surveys stray from the fit by more than their CVs allow, so the intervals are too narrow")
    estimates = pd.DataFrame({"year": surveys.year, "estimate": surveys.estimate, "cv": surveys.cv})
    return MsyrFit(
        intervals=found.intervals,
        curve=found.curve,
        series=pd.DataFrame({"year": years, "catch": taken}).merge(estimates, how="left").assign(fitted=fitted),
        index_scales={name: _scale(index, fitted[index.year - years[0]]) for name, index in indices.items()},
        misfit=misfit,
        freedom=freedom,
        bounds=bounds,
        remarks=remarks,
    )


def _check_areas(catches: Catches, surveys: Surveys) -> None:
    surveyed = sorted(set(surveys.area.tolist()))
    hunted = sorted(set(catches.area.tolist()))
    if len(surveyed) > 1:
        raise InputError(
            f"the surveys are of several areas ({', '.join(surveyed)}), but the model has one stock; "
            "keep one, as with --where area=NAME, or give one total a year with its CV"
        )
    if surveyed and not is_total(surveyed[0]) and set(hunted) - {ONE_AREA, *surveyed, *parts_of(surveyed[0])}:
        raise InputError(
            f"the surveys are of {surveyed[0]} but the catches are of {', '.join(hunted)}; keep that area's catches "
            "with --where area=NAME, or remove the surveys' area column if they cover the whole stock"
        )


def _check_estimates(all_series: list[Surveys], freedom: int, parameter_count: int) -> None:
    """Refuse what cannot be fitted. The first of `all_series` is the surveys, and the others are indices."""
    surveys = all_series[0]
    if freedom < 0:
        message = f"fitting {parameter_count} parameters takes at least {parameter_count} surveys, not {len(surveys)}"
        raise InputError(f"{message}; an index counts for one fewer than its values")
    if not len(surveys):
        raise InputError("an index gives no scale; give at least one survey for the fit")
    for series in all_series:
        zeros = series.year[series.estimate == 0]
        if len(zeros):
            raise InputError(f"the estimate for {spans(zeros)} is 0, which has no logarithm to fit; remove that row")
        if series.cv.min() < 1e-6:
            raise InputError(f"a survey's cv is {series.cv.min():g}, too small to weight it by; give at least 0.000001")


def _years(catches: Catches, all_series: list[Surveys], free_start: bool) -> np.ndarray:
    """The years from the first of the record to that of its last estimate."""
    last = max(series.year[-1] for series in all_series)
    first = catches.year.min(initial=min(series.year[0] for series in all_series))
    if not free_start and not catches.number[catches.year < last].any():
        raise InputError("with no catch before the last survey, a stock that starts at K stays there; use --free-start")
    if last - first > MOST_YEARS:
        raise InputError(f"the record runs from {first} to {last}, over {MOST_YEARS} years; check the years")
    return np.arange(first, last + 1)


def _observed(catches: Catches, all_series: list[Surveys], years: np.ndarray) -> Observed:
    """The record as arrays. Catches after the last estimate are in it, since the stock must bear them too."""
    taken = np.zeros(catches.year.max(initial=years[-1]) - years[0] + 1)
    np.add.at(taken, catches.year - years[0], catches.number)
    return Observed(
        catches=taken,
        year=np.concatenate([series.year for series in all_series]).astype(np.int64) - years[0],
        log_estimate=np.log(np.concatenate([series.estimate for series in all_series])),
        weight=log_error(np.concatenate([series.cv for series in all_series])) ** -2,
        series=np.repeat(np.arange(len(all_series)), [len(series) for series in all_series]),
    )


def _scale(index: Surveys, fitted: np.ndarray) -> float:
    """The index's units a whale that make Q least."""
    return math.exp(np.average(np.log(index.estimate / fitted), weights=log_error(index.cv) ** -2))


def _assumed_catches(catches: Catches, years: np.ndarray) -> list[str]:
    """What was assumed of the catches. That of the last survey's year comes after it, and so is not missed."""
    remarks = []
    absent = np.setdiff1d(years[:-1], catches.year)
    if len(absent):
        remarks.append(f"no catch is listed for {spans(absent)}, so none was assumed")
    areas = sorted(set(catches.area.tolist()))
    if len(areas) > 1:
        remarks.append(f"the catches of {', '.join(areas)} were added together")
    return remarks


def _remarks_on_cap(search: RecordSearch, best: np.ndarray, first_year: int) -> list[str]:
    """Whether the largest share that a catch may take holds the fit, and whether cutting catches would fit better."""
    catches = search.observed.catches
    remarks = []
    at_cap = np.flatnonzero(catches > 0.999 * CAP * search.sizes(best))
    if len(at_cap):
        remarks.append(
            f"the catch of {spans(first_year + at_cap)} takes half of the fitted stock, the most that it may"
        )
    with_cap = replace(search, may_cut=True).best()
    spared = np.maximum(catches - CAP * search.sizes(with_cap), 0.0)
    if spared.any() and with_cap[MISFIT] < best[MISFIT] - WORTH_A_REMARK:
        values = parameters(with_cap)
        remarks.append(
            f"a capped fit is better (Q = {values['Q']:.3g}, r0 = {values['r0']:.3g}, K = {values['K']:.0f}), but its "
            f"stock cannot bear the catch of {spans(first_year + np.flatnonzero(spared))}: about "
            f"{spared.sum():.0f} recorded whales would not have been killed"
        )
    return remarks
