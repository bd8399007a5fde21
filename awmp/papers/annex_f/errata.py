"""Computed evidence for book/readings/annex-f.md."""

import math

import numpy as np

from awmp.analysis.formulae import StockSeries, time_recovered
from awmp.observation.age_classes import VARIANCES
from awmp.observation.part import StatedCV
from awmp.records.geography import WHOLE
from awmp.simulation.runs import run
from awmp.trials.catalogue import find_trial


def _score_just_below_msyl() -> float:
    """The printed statistic R3 for a stock that stays at 0.95 MSYL for a century."""
    size = np.full((1, 101), 0.95)
    [score] = time_recovered(StockSeries(size=size, unhunted=size, pristine=np.array([2.0]), msyl=np.array([1.0])))
    return score


def _sampled_share_mature(**changes: float) -> float:
    """The mean share of mature whales in the samples of a short run of trial B7a with no catch."""
    short = {"draws": 500, "pool": 10, "years": 30}
    return float(run("B7a", "zero", replicates=50, settings=short | changes)["mature_share"].mean())


def evidence() -> dict[str, str]:
    """Sentences on Annex F's misprints and gaps, by key."""
    surveys = find_trial("B7").observation.only(StatedCV)
    of_lognormal_error, of_sightings, *_ = surveys.survey_errors({}, [WHOLE])
    [alpha_squared] = of_lognormal_error
    [beta_squared] = of_sightings
    bias = math.sqrt(1 + alpha_squared) - 1
    no_sightings = math.exp(-0.05 / beta_squared)
    ratio = alpha_squared / beta_squared
    least_calf_share = (1 - math.sqrt(1 - 4 * VARIANCES[0])) / 2  # below which no share has so large a variance
    with_errors = _sampled_share_mature()
    without_errors = _sampled_share_mature(length_bias=0, length_error=1)
    return {
        "survey_bias": f"At a CV of {surveys.survey_cv:g} the mean is {bias:.1%} high.",
        "blind_surveys": f"At 5% of K, {no_sightings:.1%} of such surveys see no whale.",
        "variance_ratio": f"The equation gives {ratio:.2f} in B7; the text gives 0.12 to 0.025.",
        "beta_limits": f"None fits when calves are under {least_calf_share:.2%} of the stock.",
        "length_errors": f"B7a's errors take the mean sampled share from {without_errors:.2f} to {with_errors:.2f}.",
        "never_recovered": f"A stock held at 0.95 MSYL for a century scores {_score_just_below_msyl():g}.",
    }
