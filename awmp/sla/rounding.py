"""Turning a limit into whole whales."""

import math
from typing import Annotated, Literal

from pydantic import Field

Rounding = Annotated[Literal["down", "nearest", "none"], Field(description="How the limit becomes whole whales")]


def rounded(limit: float, rounding: Rounding) -> float:
    """A half goes up when rounding to the nearest."""
    return limit if rounding == "none" else float(math.floor(limit + (0.5 if rounding == "nearest" else 0.0)))
