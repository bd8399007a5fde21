"""The catches and observations of a block of replicates, and the Histories that managers are given from them."""

import numpy as np

from awmp.conditioning.start import Start
from awmp.hunts.management import HuntPlan
from awmp.observation.logbook import Logbook
from awmp.observation.observer import Observations
from awmp.records.history import Catches, History


class Ledger:
    """The catches of the replicates of `start`, with room for all the `years` of management, and what was observed."""

    def __init__(self, start: Start, years: range, observations: Observations) -> None:
        self.observations = observations
        areas = start.geography.areas
        past_years = np.arange(years.start - len(start.past_catch), years.start)
        past = Catches(past_years.repeat(len(areas)), start.past_catch.ravel(), np.tile(areas, len(past_years)))
        self.catches = Logbook(past, {"number": "catch"}, dict.fromkeys(areas, years), start.replicates)
        future_catches = self.catches.values["number"][:, len(past) :]
        self.catch = future_catches.reshape(start.replicates, len(years), len(areas), copy=False)

    def histories(self, year: int, plan: HuntPlan, previous_limits: np.ndarray | None) -> list[History]:
        """What the manager of a hunt knows in each replicate at the start of `year`."""
        area = plan.area
        need = float(plan.need[year - plan.years.start])
        known = zip(
            [None] * len(self.catch) if previous_limits is None else previous_limits.tolist(),
            self.catches.until(year - 1, area.seen),
            *self.observations.known(year, area.seen),
            strict=True,
        )
        return [
            History(
                year=year,
                need=need,
                previous_limit=previous_limit,
                catches=catches,
                surveys=surveys,
                age_classes=samples,
                index=index,
                boundary=area.boundary,
                areas=area.pooled,
            )
            for previous_limit, catches, surveys, samples, index in known
        ]
