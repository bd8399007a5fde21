"""Estimates of abundance (Annex F, Appendix 3, section B.1; the minke draft, section F)."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaincinv, pdtr, pdtrik

from awmp.core.random import Process, normals, uniforms
from awmp.observation.design import SurveyErrors, SurveyPlan
from awmp.population.environment import autoregress
from awmp.records.truth import progress


def _poisson(u: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Poisson quantiles, without the cost of importing and calling scipy.stats."""
    above = np.where(u <= np.exp(-mean), 0, np.ceil(pdtrik(u, mean)))
    return above - ((above > 0) & (pdtr(np.maximum(above - 1, 0), mean) >= u))


class Surveyor:
    """The surveys of a block of replicates, in areas whose unexploited 1+ sizes are `pristine`[replicate, area].

    Areas take their random numbers from the last backwards, so that Annex F's cell 2 has the luck of a single stock.
    """

    def __init__(
        self,
        plan: SurveyPlan,
        errors: SurveyErrors,
        rows: np.ndarray,
        years: Sequence[int],
        managed_from: int,
        pristine: np.ndarray,
    ) -> None:
        self.plan, self.errors, self.years, self.managed_from, self.pristine = (
            plan,
            errors,
            years,
            managed_from,
            pristine,
        )
        where = years, pristine.shape[1]
        self.shocks = autoregress(normals(rows, Process.SURVEY_ERROR, *where), plan.survey_correlation)[..., ::-1]
        self.luck = uniforms(rows, Process.SURVEY_SIGHTINGS, *where)[..., ::-1]
        self.cv_luck = uniforms(rows, Process.SURVEY_CV, *where)[..., ::-1]

    def survey(self, year: int, population: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """An estimate (eq. 11, F.1) and its reported CV (eq. 12, F.7) for each 1+ `population`[replicate, area].

        The estimate is zero when no whale is seen; its CV is then that of one sighting. As printed, the log-normal
        factor has a median of 1 and not a mean of 1, so the mean estimate is high by a factor of sqrt(1 + α²).
        """
        plan, errors, place = self.plan, self.errors, self.years.index(year)
        drift = (plan.final_survey_bias or plan.survey_bias) - plan.survey_bias
        bias = plan.survey_bias + drift * progress(year - self.managed_from)
        factor = np.exp(np.sqrt(np.log1p(errors.lognormal)) * self.shocks[:, place])
        sightings = _poisson(self.luck[:, place], population / self.pristine / errors.sightings)
        estimate = bias * self.pristine * errors.sightings * factor * sightings
        reckoned = np.maximum(sightings, 1) * (bias * factor if errors.by_estimate else 1)
        variance = np.log1p(errors.reported_base + errors.reported_sightings / reckoned)
        chi_square = 2 * gammaincinv(errors.freedom / 2, self.cv_luck[:, place])
        return estimate, np.sqrt(variance * chi_square / errors.freedom)


def relative_index(
    plan: SurveyPlan, rows: np.ndarray, year: int, population: np.ndarray, unit: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """An index [replicate, area] whose median is the 1+ `population` over `unit`, with a log-normal error; its CV."""
    errors = plan.index_cv * normals(rows, Process.INDEX_ERROR, [year], population.shape[1])[:, 0]
    return population / np.maximum(unit, 1e-300) * np.exp(errors), np.full(population.shape, plan.index_cv)
