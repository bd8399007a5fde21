"""Quirks of the IWC's 2012 gray whale program, which a trial keeps only so as to repeat that program's numbers."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field

from awmp.core.errors import InputError
from awmp.core.values import Values, check


class Oddities(Values):
    """None of these is biology, and any release may rename or drop one. book/readings/gray.md gives their effects."""

    offset_counts_plus_group: bool = Field(
        default=False, description="A flow's offset is 1 - I / (K c), where c counts the plus group's first age again"
    )
    offset_ends_with_management: bool = Field(
        default=False, description="Under management, a flow's offset lowers the survival of calves alone"
    )
    other_deaths_by_stock: bool = Field(
        default=False,
        description="Other deaths that follow abundance fall on the stocks as the year starts, half on each sex",
    )
    whales_added_in_fit: float = Field(
        default=0, ge=0, le=1, description="Whales added to what the model expects of each real survey"
    )

    def in_the_past(self) -> Self:
        """These oddities without those that act only under management."""
        return self.model_copy(update={"offset_ends_with_management": False, "other_deaths_by_stock": False})


def _checked(table: Any) -> Any:
    """The `Oddities` of a table, with an error that names the entry at fault."""
    if not isinstance(table, Mapping):
        return table
    try:
        return check(Oddities, table, "in oddities", "key")
    except InputError as error:
        raise ValueError(str(error)) from None


NO_ODDITIES = Oddities()
OdditiesTable = Annotated[Oddities | None, BeforeValidator(_checked)]
