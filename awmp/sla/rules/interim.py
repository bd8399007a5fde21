"""The IWC's interim rule."""

import math
from typing import Annotated

from pydantic import Field

from awmp.records.history import History
from awmp.sla.pooling import surveys_of

LOWER_5_PERCENT = 1.645  # standard errors below the mean of a normal distribution


def interim(
    history: History, *, rate: Annotated[float, Field(ge=0, le=1, description="Share of the lower limit")] = 0.02
) -> float:
    """A share of the lower 5% limit of the latest estimate, and never more than need; zero with no estimate."""
    surveys = surveys_of(history)
    if not len(surveys):
        return 0.0
    limit = rate * surveys.estimate[-1] * math.exp(-LOWER_5_PERCENT * surveys.cv[-1])
    return min(history.need, limit)
