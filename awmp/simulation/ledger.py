"""The catches and observations of a block of replicates, and the part of them that a manager may see."""

from typing import Any

import numpy as np

from awmp.conditioning.start import Start
from awmp.records.history import AgeClasses, Catches, History, Surveys, read_only
from awmp.simulation.management import Unit
from awmp.trials.schema import Settings


class Record:
    """Some `arrays` [replicate, year, …] of one kind, filled as the `years` pass. The real past comes first."""

    def __init__(self, size: int, past_years: np.ndarray, future: range, **past: np.ndarray) -> None:
        self.years, self.past = np.append(past_years, future).astype(int), len(past_years)
        self.arrays = {name: np.zeros((size, len(self.years), *values.shape[1:])) for name, values in past.items()}
        for name, values in past.items():
            self.arrays[name][:, : self.past] = values
        self._seen: dict[tuple[int, ...], tuple[int, list[Any]]] = {}

    def add(self, year: int, *values: np.ndarray) -> None:
        for array, value in zip(self.arrays.values(), values, strict=True):
            array[:, self.years.searchsorted(year)] = value

    def known(self, year: int, kind: type, areas: tuple[int, ...] = (), names: Any = None) -> list[Any]:
        """For each replicate, a `kind` of read-only copies of the entries before `year`, in any `areas` given."""
        count = int(self.years.searchsorted(year))
        if areas not in self._seen or self._seen[areas][0] != count:
            years = read_only(self.years[:count].repeat(len(areas) or 1))
            places = [read_only(np.tile(names[list(areas)], count))] if areas else []
            chosen = (array[:, :count, areas] if areas else array[:, :count].copy() for array in self.arrays.values())
            columns = [read_only(array.reshape(len(array), len(years))) for array in chosen]
            self._seen[areas] = count, [kind(years, *row, *places) for row in zip(*columns, strict=True)]
        return self._seen[areas][1]


class Ledger:
    def __init__(self, settings: Settings, start: Start, size: int) -> None:
        self.areas, years, seen, ages = np.array(start.areas), settings.managed_years, start.surveys, start.age_classes
        past_years = np.arange(years.start - len(start.past_catch), years.start)
        self.catches = Record(size, past_years, years, catch=start.past_catch)
        self.catch = self.catches.arrays["catch"][:, len(past_years) :]  # during management
        self.surveys = Record(
            size, seen.year, settings.survey_years, survey_estimate=seen.estimate[:, None], survey_cv=seen.cv[:, None]
        )
        self.samples = Record(size, ages.year, settings.sample_years, calf_share=ages.calves, mature_share=ages.mature)

    def histories(self, year: int, unit: Unit, previous: np.ndarray | None) -> list[History]:
        """What the manager of `unit` knows in each replicate at the start of `year`."""
        need = float(unit.need[year - unit.schedule.start])
        return [
            History(year=year, need=need, previous_limit=last, catches=catches, surveys=surveys, age_classes=samples)
            for last, catches, surveys, samples in zip(
                [None] * len(self.catch) if previous is None else previous.tolist(),
                self.catches.known(year, Catches, unit.areas, self.areas),
                self.surveys.known(year, Surveys, unit.areas, self.areas),
                self.samples.known(year, AgeClasses),
                strict=True,
            )
        ]
