"""A real stock's record, and how likely it is under a simulated past."""

from dataclasses import dataclass

import numpy as np

from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.log import warn_about
from awmp.core.paths import bundled
from awmp.records.history import Surveys
from awmp.records.tables import spans
from awmp.trials.assessed import Assessment, Timeline
from awmp.trials.data import data_path
from awmp.trials.record import stock_catches, stock_surveys
from awmp.trials.schema import RecordSettings

PAIR = 2  # whales: a past in which the stock fell below this cannot be the real one


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """All that is known before management. Sizes are of 1+ whales [replicate, year from the model's start]."""

    plan: Assessment
    catch: np.ndarray  # all human-caused deaths in each year from the model's start [year]
    reported: np.ndarray  # those of the catch file alone, which are what an SLA is told [year]
    surveys: Surveys
    index: Surveys
    bias: float  # of those surveys, and of the prior on abundance

    def fitted(self, series: Surveys) -> Surveys:
        """The surveys or the index as the likelihood takes them: with no zero, and with the extra CV."""
        seen = series.estimate > 0
        return Surveys(series.year[seen], series.estimate[seen], np.hypot(series.cv[seen], self.plan.extra_cv))

    def log_ratios(self, series: Surveys, size: np.ndarray) -> np.ndarray:
        """The logarithm of each of a `fitted` series' values over the size in its year [replicate, value]."""
        return np.log(series.estimate / np.maximum(size.take(series.year - self.plan.start_year, axis=1), 1e-300))

    def index_unit(self, size: np.ndarray) -> Arrays:
        """The likeliest number of whales for each unit of the index [replicate, area], if there is an index."""
        if not len(index := self.fitted(self.index)):
            return {}
        return {"index_unit": np.exp(-np.average(self.log_ratios(index, size), 1, index.cv**-2, keepdims=True))}

    def residuals(self, size: np.ndarray) -> dict[str, tuple[Surveys, np.ndarray]]:
        """Each `fitted` series, and its errors in the logarithm [replicate, value]."""
        surveys, index = self.fitted(self.surveys), self.fitted(self.index)
        found = {"surveys": (surveys, self.log_ratios(surveys, self.bias * size))}
        if len(index):
            found["index"] = index, self.log_ratios(index, size) + np.log(self.index_unit(size)["index_unit"])
        return found

    def log_likelihood(self, size: np.ndarray, shares: np.ndarray | None = None) -> np.ndarray:
        """Up to a constant, given the mean shares of calves and mature whales [replicate, 2] if they were observed.

        The surveys and the index are independent and log-normal, and the shares have Student t errors.
        """
        total, freedom = np.zeros(len(size)), self.plan.share_freedom
        for series, errors in self.residuals(size).values():
            total -= 0.5 * ((errors / series.cv) ** 2).sum(axis=1)
        for place, observed in enumerate((self.plan.calf_share, self.plan.mature_share)):
            if observed and shares is not None:
                total -= (freedom + 1) / 2 * np.log1p(((shares[:, place] - observed[0]) / observed[1]) ** 2 / freedom)
        return total

    def unbearable(self) -> InputError:
        """Why no past could be found."""
        plan, surveys = self.plan, self.fitted(self.surveys)
        seen = f"the estimate of {surveys.estimate[-1]:,.0f} in {surveys.year[-1]}"
        if (late := self.catch[plan.abundance_year - plan.start_year :].sum()) > surveys.estimate[-1] / self.bias / 2:
            return InputError(
                f"no K can bear these catches: {late:,.0f} whales were killed from {plan.abundance_year} on, against "
                f"{seen}. Check the catches and the surveys, and any abundance or survey_bias that you set"
            )
        return InputError(
            f"no K can bear these catches: to lose {self.catch.sum():,.0f} whales (at most {self.catch.max():,.0f}, in "
            f"{plan.start_year + self.catch.argmax()}) and be as small as {seen}, the stock would have had to die out. "
            "Check the catches, lower msyr, or set a later start_year with a start_depletion"
        )


def borne(past: Arrays) -> np.ndarray:
    """Whether each past supplied every catch and kept a `PAIR` of whales."""
    return (past["years_short"] == 0) & (np.atleast_3d(past["sizes"])[..., 0].min(axis=1) >= PAIR)


def remark(settings: RecordSettings, key: str, text: str) -> None:
    """Warn about the file that `key` names, unless it is one of ours."""
    if not (path := data_path(key, getattr(settings, key))).is_relative_to(bundled("data")):
        warn_about(path, text)


def _within(settings: RecordSettings, key: str, years: np.ndarray, stop: int) -> np.ndarray:
    inside = (settings.start_year <= years) & (years < stop)
    if not inside.all():
        past = f"the trial's past is {settings.start_year}-{stop - 1}"
        remark(settings, key, f"{past}, so the rows of {spans(years[~inside])} are not used")
    return inside


def _observed(settings: RecordSettings, key: str, stop: int) -> Surveys:
    series = stock_surveys(settings, key)
    inside = _within(settings, key, series.year, stop)
    if len(zeros := series.year[inside & (series.estimate == 0)]):
        remark(settings, key, f"the zero of {spans(zeros)} has no logarithm: an SLA sees it, but the fit leaves it out")
    if getattr(settings, key) and not series.estimate[inside].any():
        path = data_path(key, getattr(settings, key))
        raise InputError(f"{path}: give one estimate or more above zero, from {settings.start_year} to {stop - 1}")
    return Surveys(series.year[inside], series.estimate[inside], series.cv[inside])


def evidence_of(settings: RecordSettings) -> Evidence:
    catches, years = stock_catches(settings), np.arange(settings.start_year, settings.first_year)
    if len(catches) and len(unlisted := years[years > catches.year[-1]]):
        remark(
            settings, "catches", f"no catch is listed for {spans(unlisted)}, after the last row, so none was assumed"
        )
    year, number = (values[catches.number > 0] for values in (catches.year, catches.number))
    taken = _within(settings, "catches", year, settings.first_year)
    reported = np.bincount(year[taken] - years[0], number[taken], len(years)).astype(float)
    plan = Assessment if isinstance(settings, Assessment) else Timeline
    return Evidence(
        plan=Assessment(**dict(settings.part(plan))),
        catch=reported + settings.other_deaths * (years >= (settings.other_deaths_since or settings.first_year)),
        reported=reported,
        surveys=_observed(settings, "surveys", min(settings.first_year, settings.survey_years.start)),
        index=_observed(settings, "index", settings.first_year),
        bias=settings.survey_bias,
    )
