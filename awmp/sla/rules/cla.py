"""The Catch Limit Algorithm of the Revised Management Procedure (IWC 1994), with the tuning of 2001."""

from typing import Annotated

import numpy as np
from pydantic import Field

from awmp.records.history import History
from awmp.sla.cascading import phased_out
from awmp.sla.pooling import catches_of, surveys_of
from awmp.sla.posterior import CatchesAndSurveys, quantile
from awmp.sla.sex_ratio import cut_for_females

INTERVALS = (5, 10**6)  # years: a limit of the RMP's stands for five


def cla(
    history: History,
    *,
    probability: Annotated[float, Field(ge=0.01, le=0.99, description="Quantile of the control law")] = 0.402,
    protection_level: Annotated[float, Field(ge=0, le=0.9, description="Share of K below which none is taken")] = 0.54,
    slope: Annotated[float, Field(ge=0, le=100, description="Factor in the control law")] = 3,
    max_productivity: Annotated[float, Field(ge=0.001, le=0.1, description="Upper end of the prior on μ")] = 0.05,
    max_bias: Annotated[float, Field(ge=0.1, le=10, description="Upper end of the prior on survey bias")] = 1.6667,
    weakening: Annotated[float, Field(ge=1, le=100, description="Divisor of the log-likelihood")] = 16,
    phase_out: Annotated[bool, Field(description="Cut the limit when the latest survey is over 8 years old")] = False,
    sex_ratio_cut: Annotated[bool, Field(description="Cut it for a mostly female catch; unverified")] = False,
) -> float:
    """The nominal limit: a posterior quantile of slope μ (D - protection_level) P, unrounded.

    Surveys that saw no whale are left out, and with no other the limit is zero. With no catch on record, one whale is
    taken to have been caught last year. A survey from before the first catch counts a stock at K.
    With `phase_out` it gives the limit of the decision's own year, and a run cuts each later year's in the same way.
    `sex_ratio_cut` is **unverified**: it is recalled from the RMP, and was checked against no text or program.
    A first limit is computed to within about 0.1%, or 0.05 whale. For speed, later ones are within 0.4%, or 0.2 whale.
    """
    surveys = surveys_of(history)
    seen = surveys.estimate > 0
    if not seen.any():
        return 0.0
    recorded = catches_of(history).number
    catches = recorded[(recorded > 0).argmax() :] if recorded.any() else np.ones(1)  # from the first catch on
    first_catch_year = history.year - len(catches)
    evidence = CatchesAndSurveys(
        catches=catches,
        steps=np.maximum(surveys.year[seen] - first_catch_year, 0),
        log_estimates=np.log(surveys.estimate[seen] / max_bias),
        precisions=1 / (weakening * surveys.cv[seen] ** 2),
    )
    follows_another = history.previous_limit is not None
    limit = slope * quantile(
        evidence, float(max_productivity), float(protection_level), float(probability), rough=follows_another
    )
    if phase_out:
        limit *= float(phased_out(surveys, history.year))
    if sex_ratio_cut:
        limit *= cut_for_females(history.catches, history.areas)
    return limit
