"""All that is observed in a block of replicates: surveys, age-class samples and indices, real and simulated."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from awmp.core.by_name import entry, flattened
from awmp.core.cache import Arrays
from awmp.core.log import warn
from awmp.observation.logbook import Logbook
from awmp.observation.part import Observation
from awmp.observation.surveys import Surveyor, relative_index
from awmp.records.geography import Geography
from awmp.records.history import AgeClasses, Surveys, parts_of
from awmp.records.truth import OperatingModel, Truth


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


def _planned(observation: Observation, past: KnownPast, years: range) -> dict[str, list[int]]:
    """The years of the surveys of each area, and then of each "A+B", before any is missed."""
    plan: dict[str, list[int]] = {area: [] for area in past.geography.areas}
    for area in observation.areas_surveyed(past.geography):
        plan[area] = observation.planned_years(area, years, len(past.surveys) > 0)
    return plan


def survey_plan(observation: Observation, past: KnownPast, years: range) -> dict[str, list[int]]:
    """The years of the simulated surveys of each area, and then of each "A+B", when management covers `years`."""
    plan = {}
    for area, planned in _planned(observation, past, years).items():
        plan[area] = [year for year in planned if year not in entry(observation.missed_surveys, area, ())]
    return plan


def warn_if_none_is_missed(trial: str, observation: Observation, past: KnownPast, years: range) -> None:
    """Warn if `missed_surveys`, or an area's entry in it, lists no year in which a survey is due."""
    planned = _planned(observation, past, years)
    for key, missed in flattened("missed_surveys", observation.missed_surveys).items():
        area = key.partition(".")[2]
        due = planned[area] if area else _all_years(planned)
        if missed and not set(missed) & set(due):
            examples = f"; they fall in {', '.join(map(str, due[:3]))}, …" if due else ""
            warn(f"trial {trial}: {key} has no effect, since no survey is due then{examples}")


def _all_years(plan: Mapping[str, list[int]]) -> list[int]:
    return sorted({year for of_area in plan.values() for year in of_area})


class Observations:
    """The logbooks of so many `replicates`, with room for all the `years` of management."""

    def __init__(self, observation: Observation, past: KnownPast, years: range, replicates: int) -> None:
        self.survey_lag = observation.survey_lag
        plan = survey_plan(observation, past, years)
        self.joint_areas = [label for label in plan if label not in past.geography.areas]
        self.survey_years = _all_years(plan)
        self.surveys = Logbook(past.surveys, {"estimate": "survey_estimate", "cv": "survey_cv"}, plan, replicates)

        self.sample_years = [year for year in self.survey_years if year in years and observation.whales_sampled]
        names = {"calves": "calf_share", "mature": "mature_share"}
        self.samples = Logbook(past.age_classes, names, {"": self.sample_years}, replicates)

        self.index_years = observation.index_years(years)
        self._index_is_by_area = len(past.geography.areas) > 1 or not len(past.index)
        series = past.geography.areas if self._index_is_by_area else past.index.area[-1:].tolist()  # the latest goes on
        names = {"estimate": "index", "cv": "index_cv"}
        self.index = Logbook(past.index, names, dict.fromkeys(series, self.index_years), replicates)

    def known(
        self, year: int, areas: tuple[str, ...], survey_lag: int | None = None
    ) -> tuple[Surveys, AgeClasses, Surveys]:
        """The surveys, samples and index of these `areas` that are known at the start of `year` [replicate, entry]."""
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
        arrays = {name: array for book in self._kept().values() for name, array in book.by_year().items()}
        if joint := len(self.joint_areas):
            for name in self.surveys.names.values():
                arrays[name], arrays[f"joint_{name}"] = np.split(arrays[name], [-joint], axis=2)
        return arrays

    def coordinates(self) -> dict[str, np.ndarray]:
        """The labels of those `results`."""
        years = {name: book.all_years for name, book in self._kept().items()}
        return years | ({"joint_area": np.array(self.joint_areas)} if self.joint_areas else {})

    def restore(self, results: Mapping[Any, Any]) -> None:
        """Fill the logbooks from a finished run."""
        arrays = dict(results)
        if self.joint_areas:
            for name in self.surveys.names.values():
                arrays[name] = np.concatenate([results[name], results[f"joint_{name}"]], axis=2)
        for book in self._kept().values():
            book.restore(arrays)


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
        self._latest = years.start, first
        real_unit = past.state.get("index_unit", np.nan)  # NaN in an area with no real index
        self.index_unit = np.where(np.isnan(real_unit), first.area_population, real_unit)
        planned = _planned(observation, past, years)
        areas = list(planned)
        self.members = [[past.geography.areas.index(area) for area in parts_of(label)] for label in areas]
        pristine = self._covered(first.area_pristine)
        past_depletion = self._covered(past.past_population) / pristine[:, None]
        errors = observation.future_errors(past.state, areas, past_depletion, years.start)
        self.surveyor = Surveyor(
            observation, errors, addresses, _all_years(planned), years.start, areas, pristine, planned
        )
        year_before = years.start - 1
        if year_before in self.seen.survey_years:
            self._survey(year_before, past.past_population[:, -2])

    def _covered(self, sizes: np.ndarray) -> np.ndarray:
        """The whales that each series of surveys covers […, series], from `sizes`[…, area]."""
        return np.stack([sizes[..., members].sum(axis=-1) for members in self.members], axis=-1)

    def _survey(self, year: int, sizes: np.ndarray) -> None:
        logbook = self.seen.surveys
        logbook.add(year, *self.surveyor.survey(year, self._covered(sizes), logbook.due(year)))

    def truth(self, year: int) -> Truth:
        """The model's truth at the start of `year`, which is its present one. It is worked out once a year."""
        if self._latest[0] != year:
            self._latest = year, self.model.truth()
        return self._latest[1]

    @property
    def years(self) -> set[int]:
        """The years in which anything is observed."""
        return {*self.seen.survey_years, *self.seen.index_years}

    def observe(self, year: int) -> None:
        """Make the surveys, samples and indices that are due."""
        seen = self.seen
        if year in seen.survey_years:
            self._survey(year, self.truth(year).area_population)
        if year in seen.sample_years:
            shares = self.observation.sample(self.addresses, year, self.model.numbers_at_age()[:, 0])
            seen.samples.add(year, shares[:, :1], shares[:, 1:])
        if year in seen.index_years:
            sizes = self.truth(year).area_population
            seen.index.add(year, *relative_index(self.observation, self.addresses, year, sizes, self.index_unit))
