"""Potential Biological Removals."""

from typing import Annotated

import numpy as np
from pydantic import Field

from awmp.records.history import History
from awmp.sla.pooling import surveys_of
from awmp.sla.rounding import Rounding, rounded

TAKES_BLOCKS = True
LOWER_20_PERCENT = 0.842  # standard errors below the mean of a normal distribution


def pbr(
    history: History,
    *,
    recovery_factor: Annotated[float, Field(ge=0, le=1, description="Recovery factor of the PBR rule")] = 0.5,
    max_growth: Annotated[float, Field(gt=0, le=0.2, description="Highest growth rate, a year")] = 0.04,
    rounding: Rounding = "down",
) -> float | np.ndarray:
    """A share of the lower 20% limit of the latest estimate (Punt and Breiwick, eq. D.1); zero with no estimate."""
    surveys = surveys_of(history)
    if not len(surveys):
        return 0.0
    minimum = surveys.estimate[..., -1] * np.exp(-LOWER_20_PERCENT * surveys.cv[..., -1])
    return rounded(recovery_factor * 0.5 * max_growth * minimum, rounding)
