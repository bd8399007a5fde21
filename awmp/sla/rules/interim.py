"""The IWC's interim rule."""

from typing import Annotated

import numpy as np
from pydantic import Field

from awmp.records.history import History, Surveys
from awmp.sla.pooling import surveys_of

TAKES_BLOCKS = True
LOWER_5_PERCENT = 1.645  # standard errors below the mean of a normal distribution
YEARLY_DISCOUNT = 0.9  # of a survey's weight


def interim(
    history: History,
    *,
    rate: Annotated[float, Field(ge=0, le=1, description="Share of the lower limit")] = 0.02,
    weighted: Annotated[bool, Field(description="Use a weighted mean of all estimates, and not the latest")] = False,
) -> float | np.ndarray:
    """A share of the lower 5% limit of the latest estimate, and never more than need; zero with no estimate.

    If weighted, the estimate is the geometric mean of all, each with a weight of 0.9 to the power of its age, over
    its squared CV. One estimate of zero then makes the limit zero, and the limit does not fall as the surveys age.
    The cap is then the block's mean need, and not that of its first year.
    Both forms are in a West Greenland fin whale program of the IWC's. We do not know which, if either, it adopted.
    """
    surveys = surveys_of(history)
    if not len(surveys):
        return 0.0
    estimate, cv = _weighted_mean(surveys) if weighted else (surveys.estimate[..., -1], surveys.cv[..., -1])
    limit = rate * estimate * np.exp(-LOWER_5_PERCENT * cv)
    if weighted:
        return np.minimum(history.block_need / history.block_years, limit)
    return np.minimum(history.need, limit)


def _weighted_mean(surveys: Surveys) -> tuple[np.ndarray, np.ndarray]:
    """The weighted geometric mean of the estimates, in whales, and the standard error of its logarithm."""
    seen = surveys.estimate > 0
    ages = surveys.year.max() - surveys.year  # years since the latest would scale every weight alike
    weights = YEARLY_DISCOUNT**ages / surveys.cv**2
    shares = weights / weights.sum(axis=-1, keepdims=True)
    log_mean = (shares * np.log(np.where(seen, surveys.estimate, 1))).sum(axis=-1)
    variance = ((shares * surveys.cv) ** 2).sum(axis=-1)
    return np.where(seen.all(axis=-1), np.exp(log_mean), 0.0), np.sqrt(variance)
