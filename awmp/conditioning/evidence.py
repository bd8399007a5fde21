"""A real stock's record, and how likely it is under a simulated past."""

from dataclasses import dataclass

import numpy as np

from awmp.core.errors import InputError
from awmp.records.history import Surveys
from awmp.records.tables import read_catches, read_surveys
from awmp.trials.assessed import Assessment
from awmp.trials.data import data_path
from awmp.trials.schema import AgeSettings


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """All that is known before management. Later rows of the files are left out."""

    plan: Assessment
    catch: np.ndarray  # each year from the model's start [year]
    surveys: Surveys
    bias: float  # of those surveys, and of the prior on abundance

    def log_likelihood(self, size: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Up to a constant, for 1+ sizes [replicate, year] and mean shares of calves and mature whales [replicate, 2].

        The surveys are independent and log-normal, and the shares have Student t errors.
        """
        surveys, freedom = self.surveys, self.plan.share_freedom
        expected = np.maximum(self.bias * np.ascontiguousarray(size[:, surveys.year - self.plan.start_year]), 1e-300)
        total = -0.5 * ((np.log(surveys.estimate / expected) / surveys.cv) ** 2).sum(axis=1)
        for share, observed in zip(shares.T, (self.plan.calf_share, self.plan.mature_share), strict=True):
            if observed:
                total -= (freedom + 1) / 2 * np.log1p(((share - observed[0]) / observed[1]) ** 2 / freedom)
        return total


def evidence_of(settings: AgeSettings) -> Evidence:
    catch_file, survey_file = data_path("catches", settings.catches), data_path("surveys", settings.surveys)
    catches, surveys = read_catches(catch_file), read_surveys(survey_file)
    first, stop = settings.start_year, settings.first_year
    for file, areas in ((catch_file, catches.area), (survey_file, surveys.area)):
        if len(set(areas)) > 1:
            raise InputError(f"{file}: this trial has one area, but the file names {len(set(areas))}; combine them")
    taken, seen = ((first <= record.year) & (record.year < stop) for record in (catches, surveys))
    seen &= surveys.year < settings.survey_years.start
    if not seen.any() or not (surveys.estimate[seen] > 0).all():
        raise InputError(f"{survey_file}: give one estimate or more from {first} to {stop - 1}, and none of zero")
    return Evidence(
        plan=settings.part(Assessment),
        catch=np.bincount(catches.year[taken] - first, catches.number[taken], stop - first).astype(float),
        surveys=Surveys(surveys.year[seen], surveys.estimate[seen], surveys.cv[seen]),
        bias=settings.survey_bias,
    )
