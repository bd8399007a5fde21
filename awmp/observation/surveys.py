"""Estimates of abundance (Annex F, Appendix 3, section B.1; the minke draft, section F)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import gammaincinv, ndtri, pdtr

from awmp.core.by_name import entry
from awmp.core.random import Process, normals, uniforms
from awmp.observation.part import Observation, SurveyErrors
from awmp.population.environment import autoregress
from awmp.records.truth import progress

MOST_STEPS = 30  # from a guess to a Poisson quantile; the rarest draw needs under 15


def _poisson(probability: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """The least counts whose Poisson distribution function reaches `probability`, by steps from a close guess."""
    normal = ndtri(probability)
    guess = mean + np.sqrt(mean) * normal + (normal**2 - 1) / 6  # the Cornish-Fisher expansion
    count = np.maximum(np.round(guess), 0)
    for _ in range(MOST_STEPS):
        is_low = pdtr(count, mean) < probability
        is_high = pdtr(count - 1, mean) >= probability  # that function is NaN below zero
        if not (is_low | is_high).any():
            break
        count = count + is_low - is_high
    return count


class Surveyor:
    """The surveys of a block of replicates, in `areas` whose unexploited 1+ sizes are `pristine`[replicate, area].

    Areas take their random numbers from the last backwards, so that the last has those of a single stock.
    `years_of_area` says in which of the `years` an area is surveyed, if not in all.
    """

    def __init__(
        self,
        plan: Observation,
        errors: SurveyErrors,
        addresses: np.ndarray,
        years: Sequence[int],
        managed_from: int,
        areas: Sequence[str],
        pristine: np.ndarray,
        years_of_area: Mapping[str, Sequence[int]] | None = None,
    ) -> None:
        self.errors = errors
        self.years = years
        self.managed_from = managed_from
        self.pristine = pristine
        self.first_bias = plan.bias_in(areas)
        self.final_bias = np.array([entry(plan.final_survey_bias, area) or plan.bias_in([area])[0] for area in areas])
        spread = np.array([entry(plan.survey_bias_sd, area, 0.0) for area in areas])
        cells = len(areas)
        self.bias_noise = np.exp(spread * normals(addresses, Process.BIAS_NOISE, years, cells) - spread**2 / 2)
        self.error_draws = normals(addresses, Process.SURVEY_ERROR, years, cells)[..., ::-1]
        if plan.survey_correlation:  # of an area's own successive surveys, however often others are surveyed
            for place, area in enumerate(areas):
                is_own = np.isin(years, years_of_area[area] if years_of_area else years)
                shocks = np.ascontiguousarray(self.error_draws[:, is_own, place : place + 1])
                self.error_draws[:, is_own, place] = autoregress(shocks, plan.survey_correlation)[..., 0]
        self.sighting_draws = uniforms(addresses, Process.SURVEY_SIGHTINGS, years, cells)[..., ::-1]
        self.cv_draws = uniforms(addresses, Process.SURVEY_CV, years, cells)[..., ::-1]

    def bias(self, year: int) -> np.ndarray:
        """The mean factor [area] by which a survey of this year overstates abundance."""
        return self.first_bias + (self.final_bias - self.first_bias) * progress(year - self.managed_from)

    def survey(self, year: int, population: np.ndarray, due: Any = slice(None)) -> tuple[np.ndarray, np.ndarray]:
        """An estimate (eq. 11, F.1) and its reported CV (eq. 12, F.7) for each 1+ `population`[replicate, area].

        The estimate is zero when no whale is seen; its CV is then that of one sighting. As printed, the log-normal
        factor has a median of 1 and not a mean of 1, so the mean estimate is high by a factor of sqrt(1 + α²).
        Only the areas that are `due`, by their places, are surveyed. The others have NaN.
        """
        errors = self.errors
        survey = self.years.index(year)
        bias = self.bias(year) * self.bias_noise[:, survey]
        lognormal = np.exp(np.sqrt(np.log1p(errors.lognormal)) * self.error_draws[:, survey])  # Y
        expected_sightings = population / self.pristine / errors.sightings
        sightings = np.full(population.shape, np.nan)  # w
        sightings[:, due] = _poisson(self.sighting_draws[:, survey, due], expected_sightings[:, due])
        estimate = bias * self.pristine * errors.sightings * lognormal * sightings

        apparent_sightings = np.maximum(sightings, 1)
        if errors.by_estimate:
            apparent_sightings = apparent_sightings * (bias * lognormal)
        variance = np.log1p(errors.reported_base + errors.reported_sightings / apparent_sightings)
        chi_square = np.full(population.shape, np.nan)
        chi_square[:, due] = 2 * gammaincinv(errors.freedom / 2, self.cv_draws[:, survey, due])
        return estimate, np.sqrt(variance * chi_square / errors.freedom)


def relative_index(
    plan: Observation, addresses: np.ndarray, year: int, population: np.ndarray, unit: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """An index [replicate, area] whose median is the 1+ `population` over `unit`, with a log-normal error; its CV."""
    errors = plan.index_cv * normals(addresses, Process.INDEX_ERROR, [year], population.shape[1])[:, 0]
    index = population / np.maximum(unit, 1e-300) * np.exp(errors)
    return index, np.full(population.shape, plan.index_cv)
