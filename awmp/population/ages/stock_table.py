"""The stocks and areas of a user's own trial."""

import re
from typing import Annotated, Any

import numpy as np
from pydantic import Field, WithJsonSchema, field_validator

from awmp.core.parts import Name, Share
from awmp.core.values import Values
from awmp.records.geography import WHOLE, Geography

Shares = Annotated[
    dict[Name, dict[Name, Share]],
    WithJsonSchema({"words": "a table of shares from 0 to 1, as in mixing.STOCK.AREA = 1"}),
]


class StockTable(Values):
    """Which stocks there are, and where they are found.

    A stock's shares need not add up to 1. Some of it may be in no area, and two areas may be two seasons' grounds.
    """

    mixing: Shares = Field(default={}, description="The share of each stock's whales that is in each area")

    @field_validator("mixing")
    @classmethod
    def _every_name_is_used(cls, mixing: dict[str, dict[str, float]]) -> Any:
        areas = {area for shares in mixing.values() for area in shares}
        for name in (*mixing, *areas):
            if name == WHOLE or not re.fullmatch(r"\w[\w -]*", name):
                raise ValueError(f"no stock or area can be called {name!r}; use letters, digits, _ and -")
        for stock, shares in mixing.items():
            if not any(shares.values()):
                raise ValueError(f"the stock {stock} is in no area; give it a share above 0")
        for area in areas:
            if not any(shares.get(area) for shares in mixing.values()):
                raise ValueError(f"no stock is in the area {area}; give one a share above 0")
        return mixing

    @property
    def geography(self) -> Geography:
        """The stocks and areas, in the order in which the table first names them."""
        if not self.mixing:
            return Geography()
        areas = tuple(dict.fromkeys(area for shares in self.mixing.values() for area in shares))
        presence = np.array([[shares.get(area, 0.0) for area in areas] for shares in self.mixing.values()])
        return Geography(stocks=tuple(self.mixing), areas=areas, presence=presence)
