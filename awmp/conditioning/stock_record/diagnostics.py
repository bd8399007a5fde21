"""Signs that a conditioned past is not the real stock's."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from awmp.conditioning.stock_record.evidence import Evidence
from awmp.records.history import Surveys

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


def _misfits(evidence: Evidence, sizes: np.ndarray) -> dict[str, tuple[Surveys, np.ndarray]]:
    """Each series, and its errors from the median of sizes[replicate, year]."""
    found = evidence.residuals(np.median(sizes, axis=0, keepdims=True))
    return {name: (series, errors[0]) for name, (series, errors) in found.items()}


def _trend(series: Surveys, errors: np.ndarray) -> Trend:
    years = series.year - np.average(series.year, weights=series.cv**-2)
    information = (years**2 / series.cv**2).sum()
    observed = (years / series.cv**2 * np.log(series.estimate)).sum() / information
    missed = (years / series.cv**2 * errors).sum() / information
    return Trend(observed, observed - missed, information**-0.5)


def trends(evidence: Evidence, sizes: np.ndarray) -> dict[str, Trend]:
    """The trend of the surveys and of each index, where they cover more than one year."""
    misfits = _misfits(evidence, sizes)
    return {name: _trend(series, errors) for name, (series, errors) in misfits.items() if np.ptp(series.year)}


def _remedy_for_trend(trend: Trend, msyr_advice: bool) -> str:
    if trend.gap < 0:
        last = ", or lower msyr" if msyr_advice else ""
        return (
            "Its stock falls only when whales are killed, so its results may be too hopeful. Look for missing "
            f"catches, or set other_deaths and other_deaths_since{last}"
        )
    first = "Raise msyr or, if" if msyr_advice else "If"
    return f"{first} early catches are missing, set a start_depletion below 1"


def misfit_warnings(evidence: Evidence, sizes: np.ndarray, peak_births: float = 0) -> list[str]:
    """What is wrong with the 1+ sizes[replicate, year] as an account of the record, each with its remedy.

    `peak_births` is the calves that a mature female bears in a year, at most.
    """
    slopes = trends(evidence, sizes)
    median = np.median(sizes, axis=0)
    falls_too_low = median.min() < min(FEW, median[evidence.years_to_abundance] / 2)
    too_fertile = peak_births > 1
    asks_higher_msyr = any(trend.gap >= RISES for trend in slopes.values())
    asks_lower_msyr = falls_too_low or too_fertile or any(trend.gap <= FALLS for trend in slopes.values())
    msyr_advice = not (asks_higher_msyr and asks_lower_msyr)

    found = []
    for name, (series, errors) in _misfits(evidence, sizes).items():
        gap = slopes[name].gap if name in slopes else 0.0
        if not FALLS < gap < RISES:
            remedy = _remedy_for_trend(slopes[name], msyr_advice)
            found.append(f"the model cannot follow the trend of the {name}: {slopes[name]}. {remedy}")
        squares = float(((errors / series.cv) ** 2).sum())
        if chdtrc(len(series), squares - gap**2) < 0.01:
            extra = np.sqrt(max(np.mean(errors**2 - series.cv**2), 0) + evidence.extra_cv**2)
            found.append(
                f"the model misses the {name} by more than the CVs allow (squared residuals sum to {squares:.1f}, for "
                f"{len(series)}), so the replicates are too certain. Check the data, or try extra_cv = {extra:.2g}"
            )
    if falls_too_low:
        remedy = "Check the catches, lower msyr," if msyr_advice else "Check the catches,"
        found.append(
            f"to bear its catches the stock falls to about {median.min():.0f} whales in "
            f"{evidence.start_year + median.argmin()}, which it would hardly survive. {remedy} or set a later "
            "start_year with a start_depletion"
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
