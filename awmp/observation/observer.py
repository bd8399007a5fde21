"""All that is observed in a block of replicates: surveys, age-class samples and indices, real and simulated."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from awmp.core.cache import Arrays
from awmp.observation.logbook import Logbook
from awmp.observation.part import Observation
from awmp.observation.surveys import Surveyor, relative_index
from awmp.records.geography import Geography
from awmp.records.history import AgeClasses, Surveys
from awmp.records.truth import OperatingModel


class KnownPast(Protocol):
    """What an observer needs of a conditioned start."""

    @property
    def geography(self) -> Geography: ...
    @property
    def surveys(self) -> Surveys: ...
    @property
    def age_classes(self) -> AgeClasses: ...
    @property
    def index(self) -> Surveys: ...
    @property
    def past_population(self) -> np.ndarray: ...
    @property
    def state(self) -> Arrays: ...


def survey_plan(observation: Observation, past: KnownPast, years: range) -> dict[str, list[int]]:
    """The years of each area's simulated surveys, when management covers these `years`."""
    return {area: observation.survey_years(area, years, len(past.surveys) > 0) for area in past.geography.areas}


class Observations:
    """The logbooks of so many `replicates`, with room for all the `years` of management."""

    def __init__(self, observation: Observation, past: KnownPast, years: range, replicates: int) -> None:
        self.survey_lag = observation.survey_lag
        plan = survey_plan(observation, past, years)
        self.survey_years = sorted({year for of_area in plan.values() for year in of_area})
        self.surveys = Logbook(past.surveys, {"estimate": "survey_estimate", "cv": "survey_cv"}, plan, replicates)

        self.sample_years = [year for year in self.survey_years if year in years and observation.whales_sampled]
        names = {"calves": "calf_share", "mature": "mature_share"}
        self.samples = Logbook(past.age_classes, names, {"": self.sample_years}, replicates)

        self.index_years = observation.index_years(years)
        self._index_is_by_area = not len(past.index)
        series = past.index.area[-1:].tolist() or past.geography.areas  # future values go on with the latest series
        names = {"estimate": "index", "cv": "index_cv"}
        self.index = Logbook(past.index, names, dict.fromkeys(series, self.index_years), replicates)

    def known(self, year: int, areas: tuple[str, ...], survey_lag: int | None = None) -> tuple[list[Any], ...]:
        """Each replicate's surveys, samples and index of these `areas`, as they are known at the start of `year`."""
        return (
            self.surveys.until(year - (survey_lag or self.survey_lag), areas),
            self.samples.until(year - 1),
            self.index.until(year - 1, areas if self._index_is_by_area else None),
        )

    def _kept(self) -> dict[str, Logbook]:
        """The logbooks that a results file holds, by the name of their dimension of years."""
        optional = {"sample_year": self.samples, "index_year": self.index}
        return {"survey_year": self.surveys} | {name: book for name, book in optional.items() if len(book.years)}

    def results(self) -> Arrays:
        """The observations as a results file holds them."""
        return {name: array for book in self._kept().values() for name, array in book.by_year().items()}

    def coordinates(self) -> dict[str, np.ndarray]:
        """The labels of those `results`."""
        return {name: book.all_years for name, book in self._kept().items()}

    def restore(self, results: Mapping[Any, Any]) -> None:
        """Fill the logbooks from a finished run."""
        for book in self._kept().values():
            book.restore(results)


class Observer:
    """Makes the simulated observations of a `model`. A survey counts the whales at the start of its year."""

    def __init__(
        self, observation: Observation, past: KnownPast, years: range, addresses: np.ndarray, model: OperatingModel
    ) -> None:
        self.observation = observation
        self.addresses = addresses
        self.model = model
        self.seen = Observations(observation, past, years, len(addresses))
        first = model.truth()
        self.index_unit = past.state.get("index_unit", first.area_population)
        errors = observation.survey_errors(past.state)
        self.surveyor = Surveyor(
            observation, errors, addresses, self.seen.survey_years, years.start, first.area_pristine
        )
        year_before = years.start - 1
        if year_before in self.seen.survey_years:
            self.seen.surveys.add(year_before, *self.surveyor.survey(year_before, past.past_population[:, -2]))

    @property
    def years(self) -> set[int]:
        """The years in which anything is observed."""
        return {*self.seen.survey_years, *self.seen.index_years}

    def observe(self, year: int) -> None:
        """Make the surveys, samples and indices that are due."""
        seen = self.seen
        if year in seen.survey_years:
            seen.surveys.add(year, *self.surveyor.survey(year, self.model.truth().area_population))
        if year in seen.sample_years:
            shares = self.observation.sample(self.addresses, year, self.model.numbers_at_age()[:, 0])
            seen.samples.add(year, shares[:, :1], shares[:, 1:])
        if year in seen.index_years:
            sizes = self.model.truth().area_population
            seen.index.add(year, *relative_index(self.observation, self.addresses, year, sizes, self.index_unit))
