"""Signs that a conditioned past is not the real stock's."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from awmp.conditioning.stock_record.evidence import Evidence
from awmp.conditioning.stock_record.series import Series
from awmp.core.cache import Arrays

FALLS, RISES = -1.645, 2.326  # standard errors: tests at 5% and at 1%, since to miss a fall is the graver fault
FEW = 30  # whales


class Trend(NamedTuple):
    """Slopes of the logarithm of a series and of the model's size, a year, fitted with the same weights."""

    observed: float
    modelled: float
    error: float  # of the observed one

    @property
    def gap(self) -> float:
        """How far the observed slope is above the model's, in standard errors."""
        return (self.observed - self.modelled) / self.error

    def __str__(self) -> str:
        observed = np.expm1(self.observed)
        modelled = np.expm1(self.modelled)
        return f"{observed:+.1%} a year (standard error {self.error:.1%}), against {modelled:+.1%} in the model"


class Misfit(NamedTuple):
    """How a series differs from the median of the replicates."""

    series: Series
    errors: np.ndarray  # in the logarithm [value]
    values: dict[str, float]  # the median of each extra CV that is estimated

    def standardised(self, array: np.ndarray) -> np.ndarray:
        return self.series.standardised(array[None], self.values)[0]

    def trend(self) -> Trend | None:
        """By generalised least squares; None if the series has one year only."""
        observed = self.series.observed
        if not np.ptp(observed.year):
            return None
        level = self.standardised(np.ones(len(observed)))
        years = self.standardised(observed.year - observed.year.mean())
        years = years - level * (years @ level) / (level @ level)
        information = years @ years
        slope = years @ self.standardised(np.log(observed.estimate / self.series.bias)) / information
        missed = years @ self.standardised(self.errors) / information
        return Trend(slope, slope - missed, information**-0.5)


def _misfits(evidence: Evidence, sizes: np.ndarray, values: Arrays) -> list[Misfit]:
    """Those of every series but the minimums, for sizes[replicate, year, stock] and the replicates' `values`."""
    median = np.median(sizes, axis=0, keepdims=True)
    extra_cvs = {name: float(np.median(values[name])) for name in evidence.priors}
    estimates = [series for series in evidence.series if not series.is_minimum]
    return [Misfit(series, series.errors(median, extra_cvs)[0], extra_cvs) for series in estimates]


def trends(evidence: Evidence, sizes: np.ndarray, values: Arrays) -> dict[str, Trend]:
    """The trend of each series of surveys and of each index, where they cover more than one year."""
    found = {misfit.series.name: misfit.trend() for misfit in _misfits(evidence, sizes, values)}
    return {name: trend for name, trend in found.items() if trend}


def _remedy_for_trend(trend: Trend, msyr_advice: bool) -> str:
    if trend.gap < 0:
        last = ", or lower msyr" if msyr_advice else ""
        return (
            "Its stock falls only when whales are killed, so its results may be too hopeful. Look for missing "
            f"catches or a die-off to add to events, or set other_deaths and other_deaths_since{last}"
        )
    first = "Raise msyr or, if" if msyr_advice else "If"
    return f"{first} early catches are missing, set a start_depletion below 1"


def misfit_warnings(evidence: Evidence, sizes: np.ndarray, values: Arrays, peak_births: float = 0) -> list[str]:
    """What is wrong with the 1+ sizes[replicate, year, stock] as an account of the record, each with its remedy.

    `values` are the replicates' parameters. `peak_births` is the calves that a mature female bears in a year, at most.
    """
    slopes = trends(evidence, sizes, values)
    median = np.median(sizes, axis=0)
    falls_low = median.min(axis=0) < np.minimum(FEW, median[evidence.years_to_abundance] / 2)
    too_low = np.flatnonzero(falls_low & ~np.isin(evidence.geography.stocks, evidence.joined))
    too_fertile = peak_births > 1
    asks_higher_msyr = any(trend.gap >= RISES for trend in slopes.values())
    asks_lower_msyr = len(too_low) or too_fertile or any(trend.gap <= FALLS for trend in slopes.values())
    msyr_advice = not (asks_higher_msyr and asks_lower_msyr)

    found = []
    for misfit in _misfits(evidence, sizes, values):
        name, observed = misfit.series.name, misfit.series.observed
        gap = slopes[name].gap if name in slopes else 0.0
        if not FALLS < gap < RISES:
            remedy = _remedy_for_trend(slopes[name], msyr_advice)
            found.append(f"the model cannot follow the trend of the {name}: {slopes[name]}. {remedy}")
        squares = float((misfit.standardised(misfit.errors) ** 2).sum())
        if chdtrc(len(observed), squares - gap**2) < 0.01:
            unexplained = np.mean(misfit.errors**2 - misfit.series.fitted_cv**2)
            extra = np.sqrt(max(unexplained, np.max(misfit.series.extra(misfit.values)) ** 2))
            found.append(
                f"the model misses the {name} by more than the CVs allow (squared residuals sum to {squares:.1f}, for "
                f"{len(observed)}), so the replicates are too certain. Check the data, or try extra_cv = {extra:.2g}"
            )
    for stock in too_low:
        name = f"stock {evidence.geography.stocks[stock]}" if sizes.shape[2] > 1 else "stock"
        remedy = "Check the catches, lower msyr," if msyr_advice else "Check the catches,"
        found.append(
            f"to bear its catches the {name} falls to about {median[:, stock].min():.0f} whales in "
            f"{evidence.start_year + median[:, stock].argmin()}, which it would hardly survive. {remedy} or set "
            "a later start_year with a start_depletion"
        )
    if too_fertile:
        remedy = "Lower msyr or maturity_age" if msyr_advice else "Lower maturity_age"
        found.append(
            f"at its lowest the stock has {peak_births:.2g} calves a year for each mature female, more than a whale "
            f"can bear, which flatters recovery. {remedy}, or raise survival"
        )
    if not msyr_advice:
        found.append(
            "these faults conflict: a higher msyr would ease one and worsen another, so no msyr mends them all. "
            "Look first at the record, and at start_year and start_depletion"
        )
    return found
