"""The catches and observations of a block of replicates, and the Histories that managers are given from them."""

from typing import Any

import numpy as np

from awmp.conditioning.start import Start
from awmp.hunts.management import HuntLimits
from awmp.hunts.plans import HuntPlan
from awmp.observation.observer import Observations
from awmp.records.histories import Histories
from awmp.records.history import Catches, History, read_only, whole_whales
from awmp.records.truth import OperatingModel
from awmp.sla.pooling import pooled

NUMBER, FEMALE, MALE = range(3)


class Ledger:
    """The catches of the replicates of `start`, with room for all the `years` of management, and what was observed.

    Future catches are sexed if the `model` takes a stated share of females in each area.
    """

    def __init__(
        self, start: Start, years: range, observations: Observations, model: OperatingModel, in_whole_whales: bool
    ) -> None:
        self.observations = observations
        self.years = years
        self.areas = start.geography.areas
        self.in_whole_whales = in_whole_whales
        self.past_years = len(start.past_catch)
        self.first_catch_year = years.start - self.past_years

        self.shares = np.zeros((3, 1, 1, len(self.areas)))  # of a catch [NUMBER or sex, replicate, year, area]
        self.shares[NUMBER] = 1
        female_share = getattr(model, "female_share", None)
        if female_share is not None:
            self.shares[FEMALE] = female_share
            self.shares[MALE] = 1 - female_share

        self.whales = np.zeros((3, start.replicates, self.past_years + len(years), len(self.areas)))
        self.whales[NUMBER, :, : self.past_years] = start.past_catch
        past_by_sex = start.past_catch_by_sex
        if past_by_sex is not None:
            self.whales[FEMALE:, :, : self.past_years] = np.moveaxis(past_by_sex, -1, 0)[:, None]
        self._future = self.whales[:, :, self.past_years :]
        self._labels: dict[tuple[str, ...], tuple[list[int], np.ndarray, np.ndarray]] = {}

    @property
    def catch(self) -> np.ndarray:
        """Whales struck by all hunts [replicate, year of management, area]."""
        return self._future[NUMBER]

    def enter(self, steps: slice, struck: np.ndarray) -> None:
        """Record the whales `struck`[replicate, year, area] in some years of management."""
        self._future[:, :, steps] = self._by_sex(struck)

    def add_single_strikes(self, steps: slice, area: int, struck: np.ndarray) -> None:
        """Add the whales `struck`[replicate, year] one by one in an area, which count half to each sex."""
        self._future[NUMBER, :, steps, area] += struck
        self._future[FEMALE:, :, steps, area] += struck / 2

    def _by_sex(self, struck: np.ndarray) -> np.ndarray:
        return self.shares * struck

    def latest_survey_year(self, plan: HuntPlan, known_in: int) -> float:
        """The date of the latest complete round of surveys that a hunt has; minus infinity if it has none."""
        surveys, _, _ = self.observations.known(known_in, plan.area.seen, plan.survey_lag)
        return float(max(pooled(surveys, plan.area.pooled).year, default=-np.inf))

    def histories(self, plan: HuntPlan, year: int, known_in: int, limits: HuntLimits) -> Histories:
        """What the manager of a hunt knows in each replicate, at the start of `known_in`, for the limit of `year`."""
        area = plan.area
        step = year - self.years.start
        previous_limit: Any = np.minimum(limits.of_rule[:, step - 1], plan.need[step - 1]) if step else None
        surveys, samples, index = self.observations.known(known_in, area.seen, plan.survey_lag)
        together = History(
            year=year,
            need=float(plan.need[step]),
            previous_limit=previous_limit,
            block_years=plan.interval,
            block_need=plan.term_need(year),
            catches=self._catches(plan, year, known_in, limits.allowed),
            surveys=surveys,
            age_classes=samples,
            index=index,
            boundary=area.boundary,
            areas=area.pooled,
        )
        return Histories(together)

    def _catches(self, plan: HuntPlan, year: int, known_in: int, allowed: np.ndarray) -> Catches:
        """The catches before `year` [replicate, entry]. From `known_in` on they are foreseen, as this hunt's limits."""
        columns, years, labels = self._labels_of(plan.area.seen)
        whales = self.whales[:, :, : year - self.first_catch_year]
        if known_in < year:
            foreseen = allowed[:, known_in - self.years.start : year - self.years.start, None]
            if self.in_whole_whales:
                foreseen = whole_whales(foreseen)
            whales = whales.copy()
            whales[:, :, known_in - self.first_catch_year :] = self._by_sex(plan.by_area(foreseen))
        if len(columns) == 1:  # a view, where a choice of several is a copy
            whales = whales[..., columns[0], None]
        elif len(columns) < len(self.areas):
            whales = np.stack([whales[..., column] for column in columns], axis=-1)
        entries = whales.shape[2] * len(columns)
        number, female, male = read_only(whales.reshape(3, len(self.catch), entries))
        return Catches(years[:entries], number, labels[:entries], female, male)

    def _labels_of(self, seen: tuple[str, ...]) -> tuple[list[int], np.ndarray, np.ndarray]:
        """The places of the areas that are `seen`, and the year and area of each of their entries."""
        if seen not in self._labels:
            columns = [column for column, area in enumerate(self.areas) if area in seen]
            years = np.arange(self.first_catch_year, self.years.stop)
            labels = np.tile(np.array(self.areas)[columns], len(years))
            self._labels[seen] = columns, read_only(years.repeat(len(columns))), read_only(labels)
        return self._labels[seen]
