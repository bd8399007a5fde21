"""Turning a limit into whole whales."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

Rounding = Annotated[Literal["down", "nearest", "none"], Field(description="How the limit becomes whole whales")]


def rounded(limit: Any, rounding: Rounding) -> Any:
    """A limit in whales, or an array of them, rounded as asked. A half goes up when rounding to the nearest."""
    if rounding == "none":
        return limit
    if rounding == "nearest":
        return np.floor(limit + 0.5)
    return np.floor(limit)
