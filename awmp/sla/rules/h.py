"""H: the rule that knows the truth, to which real rules are tuned."""

from typing import Annotated

from pydantic import Field

from awmp.records.history import History
from awmp.records.truth import Insight

OMNISCIENT = True
INTERVALS = (1, 1)  # eq. 18 defines it year by year


def h(
    history: History,
    stock: Insight,
    *,
    protected_below: Annotated[float, Field(ge=0, description="1+ whales below which none is taken")] = 2000,
    yield_share: Annotated[float, Field(ge=0, le=2, description="Share of replacement yield, below MSYL")] = 0.8,
    msy_share: Annotated[float, Field(ge=0, le=2, description="Share of MSY, at or above MSYL")] = 0.9,
) -> float:
    """Annex F, eq. 18. It is never below zero, and a stock that is just at MSYL counts as above it."""
    if stock.size < protected_below:
        return 0.0
    allowed = yield_share * stock.replacement_yield if stock.size < stock.msyl else msy_share * stock.msy
    return min(history.need, max(allowed, 0.0))
