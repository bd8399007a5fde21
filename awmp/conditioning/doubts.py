"""Signs that a conditioned past is not the stock's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from awmp.conditioning.evidence import Evidence, remark
from awmp.records.history import Surveys
from awmp.trials.schema import RecordSettings

FALLS, RISES = -1.645, 2.326  # standard errors: tests at 5% and at 1%, since to miss a fall is the graver fault
FEW = 30  # whales


class Trend(NamedTuple):
    """Slopes of the logarithm, a year, fitted with the same weights."""

    observed: float
    modelled: float
    error: float  # of the observed one

    def __str__(self) -> str:
        observed, modelled = np.expm1(self[:2])
        return f"{observed:+.1%} a year (standard error {self.error:.1%}), against {modelled:+.1%} in the model"


def _misfits(evidence: Evidence, sizes: np.ndarray) -> dict[str, tuple[Surveys, np.ndarray]]:
    """Each series, and its errors from the median of sizes[replicate, year]."""
    found = evidence.residuals(np.median(sizes, axis=0, keepdims=True))
    return {name: (series, errors[0]) for name, (series, errors) in found.items()}


def trends(evidence: Evidence, sizes: np.ndarray) -> dict[str, Trend]:
    """Those of the surveys and of the index, where they cover more than one year."""
    found = {}
    for name, (series, errors) in _misfits(evidence, sizes).items():
        if np.ptp(series.year):
            years = series.year - np.average(series.year, weights=series.cv**-2)
            information = (years**2 / series.cv**2).sum()
            observed, missed = (
                (years / series.cv**2 * y).sum() / information for y in (np.log(series.estimate), errors)
            )
            found[name] = Trend(observed, observed - missed, information**-0.5)
    return found


def doubts(evidence: Evidence, sizes: np.ndarray) -> list[str]:
    """What is wrong with the 1+ sizes[replicate, year] as an account of the record, each with its remedy."""
    found, slopes = [], trends(evidence, sizes)
    for name, (series, errors) in _misfits(evidence, sizes).items():
        trend, squares = slopes.get(name), float(((errors / series.cv) ** 2).sum())
        gap = (trend.observed - trend.modelled) / trend.error if trend else 0.0
        if not FALLS < gap < RISES:
            remedy = (
                "Its stock falls only when whales are killed, so its results may be too hopeful. Look for missing "
                "catches, set other_deaths and other_deaths_since, or lower msyr"
                if gap < 0
                else "Raise msyr or, if early catches are missing, set a start_depletion below 1"
            )
            found.append(f"the model cannot follow the trend of the {name}: {trend}. {remedy}")
        if chdtrc(len(series), squares - gap**2) < 0.01:
            extra = np.sqrt(max(np.mean(errors**2 - series.cv**2), 0) + evidence.plan.extra_cv**2)
            found.append(
                f"the model misses the {name} by more than the CVs allow (squared residuals sum to {squares:.1f}, for "
                f"{len(series)}), so the replicates are too certain. Check the data, or try extra_cv = {extra:.2g}"
            )
    middle = np.median(sizes, axis=0)
    if middle.min() < min(FEW, middle[evidence.plan.abundance_year - evidence.plan.start_year] / 2):
        found.append(
            f"to bear its catches the stock falls to about {middle.min():.0f} whales in "
            f"{evidence.plan.start_year + middle.argmin()}, which it would hardly survive. Check the catches, lower "
            "msyr, or set a later start_year with a start_depletion"
        )
    return found


def warn_of(settings: RecordSettings, found: Sequence[str]) -> None:
    """A run on a user's data must not pass over a poor fit in silence."""
    if found:
        remark(settings, "surveys", "the trial fits its data poorly; awmp condition says how, and what to change")
