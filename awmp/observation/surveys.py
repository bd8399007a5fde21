"""Estimates of absolute abundance (Annex F, Appendix 3, section B.1)."""

import numpy as np
from scipy.special import gammaincinv
from scipy.stats import poisson

from awmp.core.random import Process, normals, uniforms
from awmp.observation.design import A2, B2, SurveyDesign

DEGREES_OF_FREEDOM = 19


def survey(
    design: SurveyDesign, rows: np.ndarray, year: int, population: np.ndarray, pristine: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """An estimate (eq. 11) and its reported CV (eq. 12) for each 1+ `population`[replicate, area].

    The estimate is zero when no whale is seen; its CV is then that of one sighting. As printed, the log-normal
    factor has a median of 1 and not a mean of 1, so the mean estimate is high by a factor of sqrt(1 + α²).
    """
    scale, lognormal, per_sighting = design.survey_variances
    areas = population.shape[1]
    error = np.exp(np.sqrt(np.log1p(lognormal)) * normals(rows, Process.SURVEY_ERROR, [year], areas)[:, 0])
    expected = population / pristine / per_sighting
    sightings = poisson.ppf(uniforms(rows, Process.SURVEY_SIGHTINGS, [year], areas)[:, 0], expected)
    estimate = design.survey_bias * pristine * per_sighting * error * sightings

    variance = np.log1p(scale * (A2 + B2 / (np.maximum(sightings, 1) * per_sighting)))
    chi_square = 2 * gammaincinv(DEGREES_OF_FREEDOM / 2, uniforms(rows, Process.SURVEY_CV, [year], areas)[:, 0])
    return estimate, np.sqrt(variance * chi_square / DEGREES_OF_FREEDOM)
