"""H: the rule that knows the truth, to which real rules are tuned."""

from typing import Annotated

import numpy as np
from pydantic import Field

from awmp.records.history import History
from awmp.records.truth import Insight

OMNISCIENT = True
TAKES_BLOCKS = True
INTERVALS = (1, 1)  # eq. 18 defines it year by year


def h(
    history: History,
    stock: Insight,
    *,
    protected_below: Annotated[float, Field(ge=0, description="1+ whales below which none is taken")] = 2000,
    yield_share: Annotated[float, Field(ge=0, le=2, description="Share of replacement yield, below MSYL")] = 0.8,
    msy_share: Annotated[float, Field(ge=0, le=2, description="Share of MSY, at or above MSYL")] = 0.9,
) -> np.ndarray:
    """Annex F, eq. 18. It is never below zero, and a stock that is just at MSYL counts as above it."""
    allowed = np.where(stock.size < stock.msyl, yield_share * stock.replacement_yield, msy_share * stock.msy)
    within_need = np.minimum(history.need, np.maximum(allowed, 0.0))
    return np.where(stock.size < protected_below, 0.0, within_need)
