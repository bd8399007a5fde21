"""The catches and observations of a block of replicates, and the part of them that a manager may see."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.records.history import Catches, History, parts_of, read_only
from awmp.simulation.management import Unit
from awmp.trials.schema import Settings


class Record:
    """Entries of one kind, each with a year, an area and some `values` [replicate, entry]. The real past comes first.

    `past` is a record of the kind that a History holds, and `names` are the results' names for its values.
    `plan` gives the years of each area's simulated entries, which become known after `lag` years.
    """

    def __init__(self, past: Any, names: Sequence[str], plan: Mapping[str, Sequence[int]], size: int, lag: int) -> None:
        self.kind, self.lag, self.past, self.plan = type(past), lag, len(past), plan
        future = sorted((year, place) for place, years in enumerate(plan.values()) for year in years)
        years, self.places = np.array(future, int).reshape(-1, 2).T
        self.years, areas = np.append(past.year, years).astype(int), np.array(list(plan))
        labels = past.area if len(plan) > 1 else areas.repeat(len(past))
        self.areas = np.append(labels, areas[self.places])
        self.values = {name: np.zeros((size, len(self.years))) for name in names}
        for array, column in zip(self.values.values(), self.kind.__slots__[1:], strict=False):
            array[:, : self.past] = getattr(past, column)
        self._entries: dict[tuple[str, ...], np.ndarray] = {}
        self._shown: dict[tuple[str, ...], tuple[int, list[Any]]] = {}

    def add(self, year: int, *values: np.ndarray) -> None:
        """Keep those of `values`[replicate, area] that the plan has for this year."""
        first, stop = self.years[self.past :].searchsorted([year, year + 1])
        for array, value in zip(self.values.values(), values, strict=True):
            array[:, self.past + first : self.past + stop] = value[:, self.places[first:stop]]

    def known(self, year: int, areas: tuple[str, ...]) -> list[Any]:
        """For each replicate, read-only copies of the entries of these `areas` that are known in `year`."""
        if areas not in self._entries:
            inside = [name for name in set(self.areas) if len(self.plan) == 1 or set(parts_of(name)) <= set(areas)]
            self._entries[areas] = np.flatnonzero(np.isin(self.areas, inside))
        entries = self._entries[areas]
        entries = entries[: entries.searchsorted(self.years.searchsorted(year - self.lag, "right"))]
        if areas not in self._shown or self._shown[areas][0] != len(entries):
            years, labels = (
                read_only(self.years[entries]),
                [read_only(self.areas[entries])] * hasattr(self.kind, "area"),
            )
            columns = [read_only(array.take(entries, axis=1)) for array in self.values.values()]
            self._shown[areas] = len(entries), [self.kind(years, *row, *labels) for row in zip(*columns, strict=True)]
        return self._shown[areas][1]

    def by_year(self) -> Arrays:
        """The values [replicate, year, area], with NaN for no entry. An entry for several areas has no place there."""
        years, rows = np.unique(self.years, return_inverse=True)
        arrays = {
            name: np.full((len(array), len(years), len(self.plan)), np.nan) for name, array in self.values.items()
        }
        for place, area in enumerate(self.plan):
            for name, array in self.values.items():
                arrays[name][:, rows[self.areas == area], place] = array[:, self.areas == area]
        return arrays if hasattr(self.kind, "area") else {name: array[..., 0] for name, array in arrays.items()}

    def restore(self, arrays: Mapping[Any, Any]) -> None:
        """Take the simulated entries from what `by_year` gave."""
        rows = np.unique(self.years, return_inverse=True)[1][self.past :]
        for name, array in self.values.items():
            if len(rows):
                array[:, self.past :] = np.atleast_3d(arrays[name])[:, rows, self.places]


class Ledger:
    def __init__(self, settings: Settings, start: Start, size: int) -> None:
        years, areas, lag = settings.managed_years, start.areas, settings.survey_lag
        before = np.arange(years.start - len(start.past_catch), years.start)
        past = Catches(before.repeat(len(areas)), start.past_catch.ravel(), np.tile(areas, len(before)))
        self.catches = Record(past, ["catch"], dict.fromkeys(areas, years), size, 1)
        self.catch = self.catches.values["catch"][:, len(past) :].reshape(size, len(years), len(areas), copy=False)
        plan = {area: settings.surveyed(area) for area in areas}
        self.surveys = Record(start.surveys, ["survey_estimate", "survey_cv"], plan, size, lag)
        self.samples = Record(start.age_classes, ["calf_share", "mature_share"], {"": settings.sample_years}, size, 1)
        self.index = Record(start.index, ["index", "index_cv"], dict.fromkeys(areas, settings.index_years), size, 1)

    def observations(self) -> Arrays:
        """All but the catches, as the results file holds them."""
        kept = [self.surveys, *(record for record in (self.samples, self.index) if len(record.years))]
        return {name: array for record in kept for name, array in record.by_year().items()}

    def restore(self, results: Mapping[Any, Any]) -> None:
        """Fill the ledger from a finished run."""
        self.catch[:] = results["catch"]
        for record in (self.surveys, self.samples, self.index):
            record.restore(results)

    def histories(self, year: int, unit: Unit, previous: np.ndarray | None) -> list[History]:
        """What the manager of `unit` knows in each replicate at the start of `year`."""
        need, ground = float(unit.need[year - unit.years.start]), unit.ground
        records = (record.known(year, ground.seen) for record in (self.catches, self.surveys, self.samples, self.index))
        lasts = [None] * len(self.catch) if previous is None else previous.tolist()
        return [
            History(
                year=year, need=need, previous_limit=last, catches=catches, surveys=surveys, age_classes=samples,
                index=index, boundary=ground.boundary, areas=ground.pooled,
            )
            for last, catches, surveys, samples, index in zip(lasts, *records, strict=True)
        ]  # fmt: skip
