"""From a trial's files to its `Evidence`, with a warning for whatever in them is not used."""

from dataclasses import replace
from typing import Any

import numpy as np

from awmp.conditioning.part import OtherParts
from awmp.conditioning.stock_record.evidence import Evidence
from awmp.conditioning.stock_record.files import MarkedSeries, telling_most
from awmp.conditioning.stock_record.keys import OnARecord
from awmp.conditioning.stock_record.series import Series
from awmp.core.by_name import check_names, entry, flattened, parameter
from awmp.core.errors import InputError, unknown
from awmp.core.log import warn_about
from awmp.core.parts import is_built_in
from awmp.records.geography import Geography
from awmp.records.history import Surveys
from awmp.records.tables import CatchesBySex, StockRecord, joined_indices, read_covariance, spans, surveys_where

LIKE_CVS = 1.5  # the factor by which a table of covariances may differ from the surveys' CVs, without a warning


def read_evidence(keys: OnARecord, parts: OtherParts, geography: Geography) -> Evidence:
    """Read the record of a trial whose population has these stocks and areas."""
    record = keys.read()
    reported, sexed = _past_catches(keys, record.catches, geography)
    stop = parts.observation.end_of_real_surveys(keys.first_year)
    fitted = _in_the_past(keys, keys.surveys_in(record, "fit", geography), stop)
    told = _in_the_past(keys, keys.surveys_in(record, "sla", geography), stop).surveys
    areas = tuple(dict.fromkeys([*fitted.surveys.area.tolist(), *told.area.tolist()]))
    indices = _indices(keys, record, geography)
    check_names("extra_cv", keys.extra_cv, "series", {*areas, *indices})
    check_names("past_survey_bias", keys.past_survey_bias, "surveyed area", areas)
    if len(geography.areas) > 1:
        geography = replace(geography, surveyed=areas, resurveyed=areas)

    def bias(area: str, years: Any) -> np.ndarray:
        stated = entry(keys.past_survey_bias, area) or parts.observation.bias_in([area])[0]
        if not isinstance(stated, tuple):
            return np.full(len(years), stated)
        stated_years, stated_biases = np.transpose(stated)
        return np.interp(years, stated_years, stated_biases)

    usable = fitted.where(_is_above_zero(keys, "surveys", fitted.surveys, stop))
    surveys = []
    for series in _survey_series(keys, usable, geography):
        surveys.append(replace(series, bias=bias(series.area, series.observed.year)))
    surveys = _with_covariances(keys, surveys, record.surveys)
    estimates = usable.where(~usable.is_minimum).surveys
    closest = [telling_most(estimates, geography, stock) for stock in range(len(geography.stocks))]

    years = np.arange(keys.start_year, keys.first_year)
    return Evidence(
        geography=geography,
        start_year=keys.start_year,
        abundance_year=keys.abundance_year,
        first_year=keys.first_year,
        deaths=reported + parts.hunts.other_deaths_in(years, keys.first_year, geography),
        sexed_deaths=sexed,
        reported=reported,
        series=(*surveys, *(_index_series(keys, name, index, geography) for name, index in indices.items())),
        extra_cvs=flattened("extra_cv", keys.extra_cv),
        abundance_bias=np.array([bias(area, [keys.abundance_year])[0] if area else 1.0 for area in closest]),
        told_surveys=told,
        told_index=joined_indices(indices),
    )


def _warn(keys: OnARecord, key: str, text: str) -> None:
    """Warn about the file that `key` names, unless it is one of ours."""
    if not is_built_in(keys.path(key)):
        warn_about(keys.path(key), text)


def _is_in_the_past(keys: OnARecord, key: str, years: np.ndarray, stop: int) -> np.ndarray:
    inside = (keys.start_year <= years) & (years < stop)
    if not inside.all():
        unused = spans(np.unique(years[~inside]))
        _warn(keys, key, f"the trial's past is {keys.start_year}-{stop - 1}, so the rows of {unused} are not used")
    return inside


def _in_the_past(keys: OnARecord, marked: MarkedSeries, stop: int) -> MarkedSeries:
    return marked.where(_is_in_the_past(keys, "surveys", marked.surveys.year, stop))


def _is_above_zero(keys: OnARecord, key: str, values: Surveys, stop: int) -> np.ndarray:
    is_zero = values.estimate == 0
    if is_zero.all():
        years = f"from {keys.start_year} to {stop - 1}"
        raise InputError(f"{keys.path(key)}: give one estimate or more above zero, {years}")
    if is_zero.any():
        years = spans(np.unique(values.year[is_zero]))
        _warn(keys, key, f"the zero of {years} has no logarithm: an SLA sees it, but the fit leaves it out")
    return ~is_zero


def _series(keys: OnARecord, name: str, area: str, observed: Surveys, presence: np.ndarray) -> Series:
    """A series of independent and unbiased estimates."""
    extra_cvs = flattened("extra_cv", keys.extra_cv)
    numbers_or_names = {key: key if isinstance(cv, str) else cv for key, cv in extra_cvs.items()}
    return Series(
        name=name,
        area=area,
        observed=observed,
        steps=observed.year - keys.start_year,
        presence=presence,
        bias=np.ones(len(observed)),
        extra_cv=parameter(numbers_or_names, "extra_cv", area, 0.0),
    )


def _survey_series(keys: OnARecord, marked: MarkedSeries, geography: Geography) -> list[Series]:
    """A series for the estimates of each area, and another for its minimums."""
    found = []
    for is_minimum, noun in ((False, "surveys"), (True, "minimums")):
        surveys = marked.where(marked.is_minimum == is_minimum).surveys
        for area in dict.fromkeys(surveys.area.tolist()):
            name = f"{noun} of {area}" if len(geography.areas) > 1 else noun
            series = _series(
                keys, name, area, surveys_where(surveys, surveys.area == area), geography.presence_in(area)
            )
            found.append(replace(series, is_minimum=is_minimum))
    return found


def _with_covariances(keys: OnARecord, surveys: list[Series], in_the_file: Surveys) -> list[Series]:
    """The series with any tables of covariances. A survey that its table lacks is independent of the others."""
    areas = [series.area for series in surveys if not series.is_minimum]
    check_names("survey_covariance", keys.survey_covariance, "surveyed area", areas)
    if isinstance(keys.survey_covariance, str) and len(areas) > 1:
        raise InputError(f'survey_covariance must name its area, as in survey_covariance."{areas[0]}" = "FILE"')
    found = []
    for series in surveys:
        path = parameter(keys.paths(), "survey_covariance", series.area)
        if path and not series.is_minimum:
            years, table = read_covariance(path)
            observed = series.observed
            is_listed = np.isin(observed.year, years)
            is_of_area = in_the_file.area == series.area  # never, if the file's areas are added into one
            surveyed_years = in_the_file.year[is_of_area] if is_of_area.any() else in_the_file.year
            strays = np.setdiff1d(years, surveyed_years) if is_listed.any() else years
            if len(strays):
                raise InputError(f"{path}: the {series.name} have no estimate for {spans(strays)}; check the years")
            places = years.searchsorted(observed.year[is_listed])
            covariance = np.diag(observed.cv**2)
            covariance[np.ix_(is_listed, is_listed)] = table[np.ix_(places, places)]
            is_unlike = abs(np.log(np.sqrt(covariance.diagonal()) / observed.cv)) > np.log(LIKE_CVS)
            if is_unlike.any():
                unlike = spans(observed.year[is_unlike])
                warn_about(path, f"the variances of {unlike} are far from the surveys' CVs squared; the fit uses these")
            series = replace(series, covariance=covariance)
        found.append(series)
    return found


def _indices(keys: OnARecord, record: StockRecord, geography: Geography) -> dict[str, Surveys]:
    """The indices by name. In a trial of several areas, each is named for its area."""
    indices = {}
    for name, index in record.indices.items():
        if len(geography.areas) > 1 and name not in geography.areas:
            raise InputError(
                f"{keys.path('index')}: name each index for its area: {unknown('area', name, geography.areas)}"
            )
        indices[name] = surveys_where(index, _is_in_the_past(keys, "index", index.year, keys.first_year))
    if len(indices) == len(geography.areas) == 1:
        return dict(zip(geography.areas, indices.values(), strict=True))
    return indices


def _index_series(keys: OnARecord, name: str, index: Surveys, geography: Geography) -> Series:
    observed = surveys_where(index, _is_above_zero(keys, "index", index, keys.first_year))
    presence = geography.presence_in(name if len(geography.areas) > 1 else geography.areas[0])
    title = "index" if (name,) == geography.areas else f"index {name}"
    return replace(_series(keys, title, name, observed, presence), is_relative=True)


def _past_catches(keys: OnARecord, catches: CatchesBySex, geography: Geography) -> tuple[np.ndarray, np.ndarray]:
    """The catches [year from start_year, area], and the known females and males among them [year, area, sex].

    In a trial of one area, the catches of all the file's areas are added.
    """
    years = np.arange(keys.start_year, keys.first_year)
    if len(catches.year) and catches.year[-1] < years[-1]:
        unlisted = spans(years[years > catches.year[-1]])
        _warn(keys, "catches", f"no catch is listed for {unlisted}, after the last row, so none was assumed")
    rows = np.flatnonzero(catches.number > 0)
    rows = rows[_is_in_the_past(keys, "catches", catches.year[rows], keys.first_year)]
    areas = geography.areas
    places = np.zeros(len(rows), int)
    if len(areas) > 1:
        for label in sorted(set(catches.area[rows].tolist()) - set(areas)):
            problem = unknown("area", label, areas)
            raise InputError(f"{keys.path('catches')}: each catch needs one of the areas in mixing: {problem}")
        places = np.array([areas.index(label) for label in catches.area[rows]], int)

    def by_year(whales: np.ndarray) -> np.ndarray:
        table = np.zeros((len(years), len(areas)))
        np.add.at(table, (catches.year[rows] - keys.start_year, places), whales[rows])
        return table

    return by_year(catches.number), np.stack([by_year(catches.female), by_year(catches.male)], axis=-1)
