"""A real stock's record, and how likely it is under a simulated past."""

from dataclasses import dataclass, replace

import numpy as np

from awmp.conditioning.part import OtherParts
from awmp.conditioning.stock_record.keys import OnARecord
from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.log import warn_about
from awmp.core.parts import is_built_in
from awmp.records.geography import WHOLE
from awmp.records.history import Surveys
from awmp.records.tables import CatchesBySex, joined_indices, spans, surveys_where

FEWEST_WHALES = 2  # a past in which the stock fell below this cannot be the real one
OBSERVED_ARE = "Dots are the real estimates with 95% intervals, with any bias taken out and any extra CV added"


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """All that is known of a stock before management. Sizes are of 1+ whales [replicate, year from start_year]."""

    start_year: int
    abundance_year: int
    first_year: int
    deaths: np.ndarray  # all that were caused by people [year from start_year]
    sexed_deaths: np.ndarray  # the females and the males among them whose sex is on record [year, sex]
    reported: np.ndarray  # the catch file's alone, which are what an SLA is told [year]
    surveys: Surveys  # as they are fitted: with no zero, and with the extra CV
    indices: dict[str, Surveys]  # likewise
    told_surveys: Surveys  # as an SLA is told them
    told_index: Surveys  # likewise
    extra_cv: float
    bias: float  # of the surveys, and of the prior on abundance

    @property
    def years_to_abundance(self) -> int:
        return self.abundance_year - self.start_year

    @property
    def unbiased_surveys(self) -> Surveys:
        return replace(self.surveys, estimate=self.surveys.estimate / self.bias)

    def deaths_by_sex(self, female_share: float) -> np.ndarray:
        """`deaths` [year, sex], with those of unknown sex split by `female_share`."""
        unsexed = self.deaths - self.sexed_deaths.sum(axis=1)
        return self.sexed_deaths + np.maximum(unsexed, 0)[:, None] * np.array([female_share, 1 - female_share])

    def _log_ratios(self, series: Surveys, sizes: np.ndarray) -> np.ndarray:
        """The logarithm of each value of a series over the size in its year [replicate, value]."""
        expected = sizes.take(series.year - self.start_year, axis=1)
        return np.log(series.estimate / np.maximum(expected, 1e-300))

    def _unit(self, index: Surveys, sizes: np.ndarray) -> np.ndarray:
        """The likeliest number of whales for each unit of an index [replicate, 1]."""
        return np.exp(-np.average(self._log_ratios(index, sizes), 1, index.cv**-2, keepdims=True))

    def index_unit(self, sizes: np.ndarray) -> Arrays:
        """For `Start.state`: the unit of the index that has the latest value, which future values go on in."""
        if not self.indices:
            return {}
        return {"index_unit": self._unit(self.indices[self.told_index.area[-1]], sizes)}

    def residuals(self, sizes: np.ndarray) -> dict[str, tuple[Surveys, np.ndarray]]:
        """By its name in messages, each series and its errors in the logarithm [replicate, value]."""
        found = {"surveys": (self.surveys, self._log_ratios(self.surveys, self.bias * sizes))}
        for name, index in self.indices.items():
            errors = self._log_ratios(index, sizes) + np.log(self._unit(index, sizes))
            found["index" if name == WHOLE else f"index {name}"] = index, errors
        return found

    def log_likelihood(self, sizes: np.ndarray) -> np.ndarray:
        """Up to a constant [replicate]. The surveys and the indices are independent and log-normal."""
        total = np.zeros(len(sizes))
        for series, errors in self.residuals(sizes).values():
            total -= 0.5 * ((errors / series.cv) ** 2).sum(axis=1)
        return total

    def why_no_past(self) -> InputError:
        """The error for a record whose catches no K can bear."""
        last_estimate = self.surveys.estimate[-1]
        seen = f"the estimate of {last_estimate:,.0f} in {self.surveys.year[-1]}"
        late_deaths = self.deaths[self.years_to_abundance :].sum()
        if late_deaths > last_estimate / self.bias / 2:
            return InputError(
                f"no K can bear these catches: {late_deaths:,.0f} whales were killed from {self.abundance_year} on, "
                f"against {seen}. Check the catches and the surveys, and any abundance or survey_bias that you set"
            )
        return InputError(
            f"no K can bear these catches: to lose {self.deaths.sum():,.0f} whales (at most {self.deaths.max():,.0f}, "
            f"in {self.start_year + self.deaths.argmax()}) and be as small as {seen}, the stock would have had to die "
            "out. Check the catches, lower msyr, or set a later start_year with a start_depletion"
        )


def could_be_real(years_short: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Whether each past supplied every catch, and kept `FEWEST_WHALES` in its 1+ `sizes`[replicate, year]."""
    return (years_short == 0) & (sizes.min(axis=1) >= FEWEST_WHALES)


def read_evidence(keys: OnARecord, parts: OtherParts) -> Evidence:
    """Read a trial's record, and warn of whatever in it is not used."""
    record = keys.read()
    years = np.arange(keys.start_year, keys.first_year)
    reported, sexed = _past_catches(keys, record.catches)

    stop = parts.observation.end_of_real_surveys(keys.first_year)
    surveys = _in_the_past(keys, "surveys", keys.of_one_stock(record.surveys_for("fit")), stop)
    told_surveys = _in_the_past(keys, "surveys", keys.of_one_stock(record.surveys_for("sla")), stop)
    indices = {name: _in_the_past(keys, "index", index, keys.first_year) for name, index in record.indices.items()}
    if len(indices) == 1:
        [index] = indices.values()
        indices = {WHOLE: index}
    return Evidence(
        start_year=keys.start_year,
        abundance_year=keys.abundance_year,
        first_year=keys.first_year,
        deaths=reported + parts.hunts.other_deaths_in(years, keys.first_year),
        sexed_deaths=sexed,
        reported=reported,
        surveys=_as_fitted(keys, "surveys", surveys, stop),
        indices={name: _as_fitted(keys, "index", index, keys.first_year) for name, index in indices.items()},
        told_surveys=told_surveys,
        told_index=joined_indices(indices),
        extra_cv=keys.extra_cv,
        bias=parts.observation.survey_bias,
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


def _in_the_past(keys: OnARecord, key: str, series: Surveys, stop: int) -> Surveys:
    return surveys_where(series, _is_in_the_past(keys, key, series.year, stop))


def _as_fitted(keys: OnARecord, key: str, series: Surveys, stop: int) -> Surveys:
    """A series as the likelihood takes it: with no zero, and with the extra CV."""
    is_zero = series.estimate == 0
    if is_zero.all():
        raise InputError(
            f"{keys.path(key)}: give one estimate or more above zero, from {keys.start_year} to {stop - 1}"
        )
    if is_zero.any():
        years = spans(series.year[is_zero])
        _warn(keys, key, f"the zero of {years} has no logarithm: an SLA sees it, but the fit leaves it out")
    series = surveys_where(series, ~is_zero)
    return replace(series, cv=np.hypot(series.cv, keys.extra_cv))


def _past_catches(keys: OnARecord, catches: CatchesBySex) -> tuple[np.ndarray, np.ndarray]:
    """The catches of all areas [year from start_year], and the known females and males among them [year, sex]."""
    years = np.arange(keys.start_year, keys.first_year)
    if len(catches.year) and catches.year[-1] < years[-1]:
        unlisted = spans(years[years > catches.year[-1]])
        _warn(keys, "catches", f"no catch is listed for {unlisted}, after the last row, so none was assumed")
    rows = np.flatnonzero(catches.number > 0)
    rows = rows[_is_in_the_past(keys, "catches", catches.year[rows], keys.first_year)]

    def by_year(whales: np.ndarray) -> np.ndarray:
        return np.bincount(catches.year[rows] - keys.start_year, whales[rows], len(years)).astype(float)

    return by_year(catches.number), np.column_stack([by_year(catches.female), by_year(catches.male)])
