"""A growing record of catches, surveys or samples in a block of replicates, and the part that a manager may see."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from awmp.core.cache import Arrays
from awmp.records.history import parts_of, read_only


class Logbook:
    """Entries of one kind, each with a year, a label and some values [replicate, entry]. The real past comes first.

    `past` is a record of the kind that a History holds. `names` gives the results' name for each of its fields of
    values. `plan` gives, by label, the years of the simulated entries.
    A label is an area's name, or "A+B" for an entry of two areas together.
    """

    def __init__(self, past: Any, names: Mapping[str, str], plan: Mapping[str, Sequence[int]], replicates: int) -> None:
        self.kind = type(past)
        self.names = names
        self.plan = plan
        self.real_entries = len(past)
        self.has_areas = "area" in [field.name for field in dataclasses.fields(past)]

        future = sorted((year, column) for column, years in enumerate(plan.values()) for year in years)
        future_years, self.columns = np.array(future, int).reshape(-1, 2).T  # columns are places in the plan
        self.years = np.append(past.year, future_years).astype(int)
        past_labels = past.area if self.has_areas else np.full(len(past), next(iter(plan)))
        self.labels = np.append(past_labels, np.array(list(plan))[self.columns])
        self.values = {field: np.zeros((replicates, len(self.years))) for field in names}
        for field, array in self.values.items():
            array[:, : len(past)] = getattr(past, field)
        self._entries: dict[tuple[str, ...] | None, np.ndarray] = {}
        self._shown: dict[tuple[str, ...] | None, Any] = {}

    def due(self, year: int) -> np.ndarray:
        """The places in the plan of the labels that have an entry in this year."""
        return self.columns[self.years[self.real_entries :] == year]

    def add(self, year: int, *values: np.ndarray) -> None:
        """Keep those of the `values`[replicate, label] that the plan has for this year."""
        first, stop = self.years[self.real_entries :].searchsorted([year, year + 1])
        entries = slice(self.real_entries + first, self.real_entries + stop)
        for array, value in zip(self.values.values(), values, strict=True):
            array[:, entries] = value[:, self.columns[first:stop]]

    def until(self, last_year: int, areas: tuple[str, ...] | None = None) -> Any:
        """A read-only copy of the entries up to `last_year`, of these `areas` or of all [replicate, entry]."""
        entries = self._entries_of(areas)
        entries = entries[: entries.searchsorted(self.years.searchsorted(last_year, "right"))]
        if areas not in self._shown or len(self._shown[areas]) != len(entries):
            years = read_only(self.years[entries])
            labels = [read_only(self.labels[entries])] if self.has_areas else []
            values = [read_only(array.take(entries, axis=1)) for array in self.values.values()]
            self._shown[areas] = self.kind(years, *values, *labels)
        return self._shown[areas]

    def _entries_of(self, areas: tuple[str, ...] | None) -> np.ndarray:
        if areas not in self._entries:
            inside = [label for label in set(self.labels) if areas is None or set(parts_of(label)) <= set(areas)]
            self._entries[areas] = np.flatnonzero(np.isin(self.labels, inside))
        return self._entries[areas]

    @property
    def all_years(self) -> np.ndarray:
        """The years that have an entry."""
        return np.unique(self.years)

    def by_year(self) -> Arrays:
        """The values [replicate, year, label of the plan], with NaN for no entry, under the results' names."""
        rows = self.all_years.searchsorted(self.years)
        arrays = {}
        for field, values in self.values.items():
            table = np.full((len(values), len(self.all_years), len(self.plan)), np.nan)
            for column, label in enumerate(self.plan):
                table[:, rows[self.labels == label], column] = values[:, self.labels == label]
            arrays[self.names[field]] = table if self.has_areas else table[..., 0]
        return arrays

    def restore(self, results: Mapping[Any, Any]) -> None:
        """Take the simulated entries from what `by_year` gave."""
        rows = self.all_years.searchsorted(self.years[self.real_entries :])
        if not len(rows):
            return
        for field, values in self.values.items():
            values[:, self.real_entries :] = np.atleast_3d(results[self.names[field]])[:, rows, self.columns]
