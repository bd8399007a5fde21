"""A trial's catch and survey files as those of one stock, and the keys that follow from them unless they are set."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from awmp.core.errors import InputError
from awmp.core.log import warn_about
from awmp.core.values import Values, check
from awmp.records.history import Catches, Surveys
from awmp.records.tables import TableOptions, read_catches, read_record, read_surveys
from awmp.sla.pooling import pooled
from awmp.trials.assessed import Files
from awmp.trials.data import data_path

FROM_DATA = "inferred: from the catches and surveys"
FOLLOWING = ("first_year", "start_year", "abundance_year", "abundance", "female_share", "need")
NOMINAL = ("population_size", "depletion")  # with a record, they only give the individual-based model a K to scale
UNUSED = (*NOMINAL, "history_years", "depletion_tolerance", "rate_solved_in", "catch_by_sex")  # with a record
WIDEST_CV, NARROWEST_CV, SPREAD = 0.75, 0.1, 4  # the prior on abundance reaches this many CVs each way


def stock_catches(files: Files) -> Catches:
    """One entry for each year that is listed, with areas summed."""
    catches = read_catches(data_path("catches", files.catches))
    years, places = np.unique(catches.year, return_inverse=True)
    return Catches(years, np.bincount(places, catches.number, len(years)))


def stock_surveys(files: Files, key: str = "surveys") -> Surveys:
    """The surveys, or the `index`. Estimates of several areas are added, in rounds that cover them all."""
    if (name := getattr(files, key)) is None:
        return Surveys()
    path = data_path(key, name)
    surveys = read_surveys(path, files.repeated_surveys)
    if len(areas := sorted(set(surveys.area.tolist()))) == 1:
        return Surveys(surveys.year, surveys.estimate, surveys.cv)
    if key == "index":
        raise InputError(f"{path}: indices of {len(areas)} areas cannot be added; keep one series")
    whole = pooled(surveys, ())
    warn_about(
        path,
        f"the areas {', '.join(areas)} were taken as separate parts of one stock, and added. That makes estimates for "
        f"{', '.join(map(str, whole.year))} from the {len(surveys)} rows; a row is used only in a round that covers "
        "every area. If the areas overlap, combine them yourself",
    )
    return whole


def _female_share(files: Files) -> float:
    """Whales of unknown sex count as half female."""
    catches = read_record(TableOptions(), data_path("catches", files.catches), None).catches
    females = catches.female.sum() + catches.unknown.sum() / 2
    return round(float(females / catches.number.sum()), 3) if catches.number.any() else 0.5


def _abundance_prior(surveys: Surveys) -> str:
    """Flat in the logarithm, so that the surveys count only once, and wide enough for the last and for their mean."""
    logs, weights = np.log(surveys.estimate), surveys.cv**-2
    centres = np.array([logs[-1], np.average(logs, weights=weights)])
    reach = SPREAD * np.clip([surveys.cv[-1], weights.sum() ** -0.5], NARROWEST_CV, WIDEST_CV)
    low, high = np.exp([min(centres - reach), max(centres + reach)]).clip([1, 2], [9e6, 1e7])
    return f"loguniform({float(f'{low:.3g}'):.0f}, {float(f'{high:.3g}'):.0f})"


def _implied_by(files: Files, first_year: Any, abundance_year: Any) -> dict[str, Any]:
    """Values for the keys that a record can settle. The years are those that the trial sets, or else None."""
    catches, surveys, index = stock_catches(files), stock_surveys(files), stock_surveys(files, "index")
    observed = np.append(surveys.year, index.year)
    if not isinstance(first_year, int):
        first_year = int(np.append(observed, catches.year).max()) + 1
    until = min(first_year, abundance_year + 1) if isinstance(abundance_year, int) else first_year
    if not (seen := (surveys.year < until) & (surveys.estimate > 0)).any():
        raise InputError(f"{data_path('surveys', files.surveys)}: give an estimate above zero from before {until}")
    surveys, past = Surveys(surveys.year[seen], surveys.estimate[seen], surveys.cv[seen]), catches.year < first_year
    size, recent = float(surveys.estimate[-1]), catches.number[past & (catches.year >= first_year - 10)]
    nominal = min(max(size, 2), 1e6)
    return {
        "first_year": first_year,
        "start_year": int(np.append(observed - 1, catches.year[catches.number > 0]).min()),
        "abundance_year": int(surveys.year[-1]),
        "abundance": _abundance_prior(surveys),
        "female_share": _female_share(files),
        "need": math.ceil(recent.max(initial=0) or size / 200),
        "population_size": nominal,
        "depletion": round(max(nominal / (nominal + float(catches.number[past].sum())), 0.01), 3),
    }


def from_data(kind: type[Values], inherited: Mapping[str, Any], own: Mapping[str, Any], where: str) -> dict[str, Any]:
    """What a trial of this `kind` takes from its record, being neither `inherited` nor among its `own` values."""
    values, keys = {**inherited, **own}, kind.model_fields.keys()
    if not issubclass(kind, Files) or values.keys() - keys:  # a misspelt key is the first thing to mend
        return {}
    for key in UNUSED:
        if key in own:
            raise InputError(f"{where}: {key} plays no part when a trial names real catches and surveys; remove it")
    wanted = [key for key in FOLLOWING if values.get(key) is None] + [key for key in NOMINAL if key in keys]
    if not wanted:
        return {}
    files = check(Files, {key: values[key] for key in Files.model_fields if key in values}, where, "key")
    implied = _implied_by(files, values.get("first_year"), values.get("abundance_year"))
    return {key: implied[key] for key in wanted}
