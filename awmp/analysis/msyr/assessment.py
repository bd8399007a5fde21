"""Cooke's fit to a real record: one stock, with gaps between its surveys and a CV for each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from awmp.analysis.msyr.fit import Bounds, Problem, as_data
from awmp.analysis.msyr.model import MISFIT, capped, trajectories
from awmp.analysis.msyr.profile import profiles
from awmp.core.errors import InputError
from awmp.core.values import check
from awmp.records.cells import ONE_AREA
from awmp.records.history import Catches, Surveys
from awmp.records.tables import spans

MOST_YEARS = 600


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment:
    intervals: pd.DataFrame  # parameter, estimate, lower, upper; r0 and msyr are a year, K and x0 in whales
    curve: pd.DataFrame  # the profile: msyr, Q
    series: pd.DataFrame  # year, catch, estimate, cv, fitted
    misfit: float  # Q
    freedom: int  # surveys less parameters
    bounds: Bounds
    remarks: list[str]  # all that a reader must know before quoting the numbers


def _check(catches: Catches, surveys: Surveys, free_start: bool) -> None:
    surveyed, hunted = sorted(set(map(str, surveys.area))), sorted(set(map(str, catches.area)))
    if len(surveyed) > 1:
        raise InputError(
            f"the surveys are of several areas ({', '.join(surveyed)}), but the model has one stock; "
            "keep one area, or give one total a year with its CV"
        )
    if len(surveys) < (needed := 2 + free_start):
        raise InputError(f"fitting {needed} parameters takes at least {needed} surveys, not {len(surveys)}")
    if surveyed != [ONE_AREA] and hunted not in (surveyed, [ONE_AREA], []):
        raise InputError(
            f"the surveys are of {surveyed[0]} but the catches are of {', '.join(hunted)}; keep only that area's "
            "catches, or remove the surveys' area column if they cover the whole stock"
        )
    if len(zero := surveys.year[surveys.estimate == 0]):
        raise InputError(f"the estimate for {spans(zero)} is 0, which has no logarithm to fit; remove that survey")
    if surveys.cv.min() < 1e-6:
        raise InputError(f"a survey's cv is {surveys.cv.min():g}, too small to weight it by; give at least 0.000001")
    if not free_start and not catches.number[catches.year < surveys.year[-1]].any():
        raise InputError("with no catch before the last survey, a stock that starts at K stays there; use --free-start")
    first = catches.year.min(initial=surveys.year[0])
    if surveys.year[-1] - first > MOST_YEARS:
        raise InputError(
            f"the record runs from {first} to {surveys.year[-1]}, over {MOST_YEARS} years; check the years"
        )


def _gaps(catches: Catches, years: np.ndarray) -> list[str]:
    """What was assumed of the catches. That of the last survey's year comes after it, and plays no part."""
    absent, remarks = np.setdiff1d(years[:-1], catches.year), []
    if len(absent):
        remarks.append(f"no catch is listed for {spans(absent)}, so none was assumed")
    if len(areas := sorted(set(map(str, catches.area)))) > 1:
        remarks.append(f"the catches of {', '.join(areas)} were added together")
    return remarks


def assess(catches: Catches, surveys: Surveys, *, free_start: bool, changes: Mapping[str, Any]) -> Assessment:
    """The stock starts in the first year of either record. A survey sees it before that year's catch.

    Unless `changes` to the `Bounds` say otherwise, K lies between a tenth of the least estimate and a hundred times
    the sum of the largest estimate and all catches.
    """
    _check(catches, surveys, free_start)
    years = np.arange(catches.year.min(initial=surveys.year[0]), surveys.year[-1] + 1)
    used, taken = catches.year <= years[-1], np.zeros(len(years))
    np.add.at(taken, catches.year[used] - years[0], catches.number[used])
    sizes = {
        "lowest_capacity": float(surveys.estimate.min() / 10),
        "highest_capacity": float(100 * (surveys.estimate.max() + taken[:-1].sum())),
    }
    bounds = check(Bounds, sizes | dict(changes), "the search", "bound")
    data = as_data(taken, surveys.year - years[0], surveys.estimate, surveys.cv)
    found = profiles(Problem(data, bounds.limits(), free_start, density=2))

    fitted, misfit = trajectories(found.best[None], taken[None])[0], float(found.best[MISFIT])
    remarks, freedom = _gaps(catches, years) + found.remarks, len(surveys) - 2 - free_start
    if len(cut := years[:-1][capped(fitted, taken)[:-1]]):
        remarks.append(f"the fitted stock cannot bear the catch of {spans(cut)}, which was cut to half of it")
    if freedom and chdtrc(freedom, misfit) < 0.01:
        remarks.append("the surveys stray from the fit by more than their CVs allow, so the intervals are too narrow")
    observed = pd.DataFrame({"year": surveys.year, "estimate": surveys.estimate, "cv": surveys.cv})
    series = pd.DataFrame({"year": years, "catch": taken}).merge(observed, how="left").assign(fitted=fitted)
    return Assessment(
        intervals=found.intervals, curve=found.curve, series=series,
        misfit=misfit, freedom=freedom, bounds=bounds, remarks=remarks,
    )  # fmt: skip
