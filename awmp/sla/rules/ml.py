"""The maximum-likelihood-like rule of Punt and Breiwick, Appendix E."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from awmp.records.history import History
from awmp.sla.likelihood import MSYRS, catch_for, fit, room_for_projections
from awmp.sla.pooling import catches_of, surveys_of
from awmp.sla.rounding import Rounding, rounded

INTERVALS = (5, 10**6)  # years: its bounds on change are those of five-year blocks
Percentile = Annotated[float, Field(gt=0, lt=1, description="Posterior chance of missing the aim")]
ZeroSurvey = Annotated[
    Literal["left_out", "one_whale", "raises_limit"], Field(description="What is made of a survey that saw no whale")
]


def ml(
    history: History,
    *,
    prior_peak: Annotated[float, Field(gt=0, description="Prior weight of an MSYR of 1% against 3%, P_max")] = 5,
    added_cv: Annotated[float, Field(ge=0, le=2, description="CV added to a survey ten years old")] = 0.025,
    msyl: Annotated[float, Field(gt=0, lt=1, description="Aim for the share of K in 20 years")] = 0.6,
    growth: Annotated[float, Field(gt=0, le=5, description="Aim for the factor of increase in 20 years")] = 1.1,
    msyl_risk: Percentile = 0.19,
    growth_risk: Percentile = 0.19,
    lowest_change: Annotated[float, Field(ge=0, le=1, description="Lowest ratio to the last limit, beta_1")] = 0.25,
    highest_change: Annotated[float, Field(ge=1, description="Highest ratio to the last limit, beta_2")] = 1.75,
    first_block: Annotated[Literal["last_catch", "free"], Field(description="What bounds the first limit")] = (
        "last_catch"
    ),
    rounding: Rounding = "nearest",
    fixed_cv: Annotated[float | None, Field(gt=0, le=2, description="A CV to use in place of those reported")] = None,
    exponent: Annotated[float, Field(ge=1, le=5, description="Power of N / K in the rule's model, eq. E.1")] = 2,
    zero_survey: ZeroSurvey = "left_out",
) -> float:
    """The largest catch that is likely to leave the stock above MSYL, or growing, in 20 years.

    The paper does not say what is made of a survey that saw no whale. It is `left_out` of the likelihood, and with no
    other the raw limit is zero. Or it is taken for `one_whale`; with `raises_limit`, the limit then also rises as far
    as it may until a whale is seen. Those two are diagnostics, and are not safe.
    """
    catches = catches_of(history)
    surveys = surveys_of(history)
    last_limit = history.previous_limit
    if last_limit is None and first_block == "last_catch":
        last_limit = float(catches.number[catches.year == history.year - 1].sum())
    estimates = surveys.estimate
    is_blind = len(estimates) > 0 and not estimates.any()
    if zero_survey != "left_out":
        estimates = np.where(estimates > 0, estimates, 1.0)
    seen = estimates > 0

    limit = 0.0
    if zero_survey == "raises_limit" and is_blind and last_limit is not None:
        limit = highest_change * last_limit
    elif last_limit != 0 and seen.any():
        survey_years = surveys.year[seen]
        first_year = min(survey_years[0], catches.year[0]) if len(catches) else survey_years[0]
        yearly_catches = np.bincount(catches.year - first_year, catches.number, history.year - first_year).astype(float)
        cv = fixed_cv or surveys.cv[seen]
        variance = cv**2 + (added_cv * (history.year - survey_years) / 10) ** 2  # eq. E.2
        log_estimates = np.log(estimates[seen])
        survey_steps = survey_years - first_year
        room = room_for_projections()
        power = float(exponent)  # an integer would have the kernels compiled again
        pristine, depletion, misfit = fit(yearly_catches, survey_steps, log_estimates, 1 / variance, power, room)

        prior = np.interp(MSYRS, (0.01, 0.03), (prior_peak, 1))  # eq. E.3
        weights = np.exp(misfit.min() - misfit) * prior  # step 2
        catch_for_msyl = pristine * catch_for(depletion, np.full_like(depletion, msyl), power, room)  # step 3
        catch_for_growth = pristine * catch_for(depletion, growth * depletion, power, room)  # step 4
        limit = max(limit, _percentile(catch_for_msyl, weights, msyl_risk))
        limit = max(limit, _percentile(catch_for_growth, weights, growth_risk))
    if last_limit is not None:  # in place of eq. E.4, which repeats E.3 by mistake
        limit = min(max(limit, lowest_change * last_limit), highest_change * last_limit)
    return rounded(limit, rounding)


def _percentile(values: np.ndarray, weights: np.ndarray, share: float) -> float:
    """The least of `values` at which the weight of it and all below reaches `share`."""
    order = values.argsort()
    cumulative = weights[order].cumsum()
    place = cumulative.searchsorted(share * cumulative[-1])
    return float(values[order[place]])
