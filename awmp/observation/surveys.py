"""Estimates of absolute abundance (Annex F, Appendix 3, section B.1)."""

import numpy as np
from scipy.special import gammaincinv, pdtr, pdtrik

from awmp.core.random import Process, normals, uniforms
from awmp.observation.design import A2, B2, SurveyDesign
from awmp.population.environment import autoregress
from awmp.records.truth import progress

DEGREES_OF_FREEDOM = 19


def _poisson(u: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Poisson quantiles, without the cost of importing and calling scipy.stats."""
    above = np.where(u <= np.exp(-mean), 0, np.ceil(pdtrik(u, mean)))
    return above - ((above > 0) & (pdtr(np.maximum(above - 1, 0), mean) >= u))


class Surveyor:
    """The surveys of a block of replicates, in areas whose unexploited 1+ sizes are `pristine`[replicate, area]."""

    def __init__(self, design: SurveyDesign, rows: np.ndarray, years: range, managed_from: int, pristine: np.ndarray):
        self.design, self.years, self.managed_from, self.pristine = design, years, managed_from, pristine
        where = years, pristine.shape[1]
        errors = autoregress(normals(rows, Process.SURVEY_ERROR, *where), design.survey_correlation)
        self.factors = np.exp(np.sqrt(np.log1p(design.survey_variances.lognormal)) * errors)
        self.luck = uniforms(rows, Process.SURVEY_SIGHTINGS, *where)
        self.chi_squares = 2 * gammaincinv(DEGREES_OF_FREEDOM / 2, uniforms(rows, Process.SURVEY_CV, *where))

    def survey(self, year: int, population: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """An estimate (eq. 11) and its reported CV (eq. 12) for each 1+ `population`[replicate, area].

        The estimate is zero when no whale is seen; its CV is then that of one sighting. As printed, the log-normal
        factor has a median of 1 and not a mean of 1, so the mean estimate is high by a factor of sqrt(1 + α²).
        """
        design, place = self.design, self.years.index(year)
        scale, _, per_sighting = design.survey_variances
        drift = (design.final_survey_bias or design.survey_bias) - design.survey_bias
        bias = design.survey_bias + drift * progress(year - self.managed_from)
        sightings = _poisson(self.luck[:, place], population / self.pristine / per_sighting)
        estimate = bias * self.pristine * per_sighting * self.factors[:, place] * sightings
        variance = np.log1p(scale * (A2 + B2 / (np.maximum(sightings, 1) * per_sighting)))
        return estimate, np.sqrt(variance * self.chi_squares[:, place] / DEGREES_OF_FREEDOM)
