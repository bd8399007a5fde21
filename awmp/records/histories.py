"""The Histories of a block of replicates at one decision: as one, and one by one."""

import dataclasses
from functools import cached_property, lru_cache
from itertools import repeat
from typing import Any

from awmp.records.history import History


class Histories:
    """What the managers of a block of replicates know at one decision.

    They share their years, areas and need. So they are held `together`, as one History in which whatever
    differs, such as the estimates and the previous limit, has a first axis of replicates.
    """

    def __init__(self, together: History) -> None:
        self.together = together

    @cached_property
    def apart(self) -> list[History]:
        """Each replicate's own History."""
        block = self.together
        replicates = len(block.catches.number)
        previous_limits: Any = block.previous_limit
        records = block.catches, block.surveys, block.age_classes, block.index
        known = zip(
            [None] * replicates if previous_limits is None else previous_limits.tolist(),
            *map(_by_replicate, records),
            strict=True,
        )
        return [
            History(
                year=block.year,
                need=block.need,
                previous_limit=previous_limit,
                block_years=block.block_years,
                block_need=block.block_need,
                catches=catches,
                surveys=surveys,
                age_classes=samples,
                index=index,
                boundary=block.boundary,
                areas=block.areas,
            )
            for previous_limit, catches, surveys, samples, index in known
        ]


@lru_cache(maxsize=8)  # a block's surveys are the same from one survey to the next
def _by_replicate(record: Any) -> list[Any]:
    """A block's catches, surveys or samples, whose values are [replicate, entry], as a record for each replicate."""
    arrays = [getattr(record, field.name) for field in dataclasses.fields(record)]
    columns = [array if array.ndim == 2 else repeat(array) for array in arrays]
    return list(map(type(record), *columns))
