"""The catches and surveys of a block of replicates, and the part of them that a manager may see."""

from collections.abc import Iterator

import numpy as np

from awmp.conditioning.start import Start
from awmp.records.history import Catches, History, Surveys, read_only
from awmp.simulation.management import Unit
from awmp.trials.schema import Settings


def survey_years(settings: Settings) -> range:
    """The first survey is of the year before management."""
    return range(-1, settings.years, settings.survey_interval)


class Ledger:
    """Arrays are [replicate, year, area]. Years are counted from the start of management."""

    def __init__(self, settings: Settings, start: Start, size: int) -> None:
        self.areas, past = np.array(start.areas), len(start.past_catch)
        self.catch_years, self.survey_years = np.arange(-past, settings.years), np.array(survey_years(settings))
        self._all_catch = np.zeros((size, len(self.catch_years), len(self.areas)))
        self._all_catch[:, :past] = start.past_catch
        self.catch = self._all_catch[:, past:]
        self.estimate, self.cv = np.zeros((2, size, len(self.survey_years), len(self.areas)))

    def add_survey(self, year: int, estimate: np.ndarray, cv: np.ndarray) -> None:
        place = self.survey_years.searchsorted(year)
        self.estimate[:, place], self.cv[:, place] = estimate, cv

    def histories(self, year: int, unit: Unit, previous: np.ndarray | None) -> Iterator[History]:
        """What the manager of `unit` knows in each replicate at the start of `year`."""
        catch_year, catch_area, (number,) = self._known(year, unit, self.catch_years, self._all_catch)
        survey_year, survey_area, (estimate, cv) = self._known(year, unit, self.survey_years, self.estimate, self.cv)
        need = float(unit.need[year])
        for row in range(len(number)):
            yield History(
                year=year,
                need=need,
                previous_limit=None if previous is None else float(previous[row]),
                catches=Catches(catch_year, number[row], catch_area),
                surveys=Surveys(survey_year, estimate[row], cv[row], survey_area),
            )

    def _known(
        self, year: int, unit: Unit, years: np.ndarray, *arrays: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        """Read-only copies of the entries before `year` in the unit's areas: years, areas, and [replicate, entry]."""
        count, areas = years.searchsorted(year), list(unit.areas)
        values = [read_only(array[:, :count, areas].reshape(len(array), -1)) for array in arrays]
        return read_only(years[:count].repeat(len(areas))), read_only(np.tile(self.areas[areas], count)), values
