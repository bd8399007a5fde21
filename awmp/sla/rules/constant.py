"""A limit that never changes."""

from typing import Annotated

from pydantic import Field

from awmp.records.history import History

CONSTANT = True
TAKES_BLOCKS = True


def constant(history: History, *, limit: Annotated[float, Field(ge=0, description="Strikes a year")] = 5) -> float:
    """The default is Punt and Breiwick's."""
    return limit
