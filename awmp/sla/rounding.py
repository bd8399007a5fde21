"""Turning a limit into whole whales."""

import math
from typing import Annotated, Literal

from pydantic import Field

Rounding = Annotated[Literal["down", "nearest", "none"], Field(description="How the limit becomes whole whales")]


def rounded(limit: float, rounding: Rounding) -> float:
    """A limit in whales, rounded as asked. A half goes up when rounding to the nearest."""
    if rounding == "none":
        return limit
    if rounding == "nearest":
        return float(math.floor(limit + 0.5))
    return float(math.floor(limit))
