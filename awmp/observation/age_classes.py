"""Shares of calves and of mature whales in a sample of lengths (Annex F, Appendix 3, section B.2)."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field
from scipy.special import betaincinv, expit

from awmp.core.by_name import stacked
from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.parts import Year, idle
from awmp.core.random import Process, binomials, uniforms
from awmp.observation.part import StatedCV, SurveyErrors

VARIANCES = np.array([0.035**2, 0.07**2])  # c, of the observed shares of calves and of mature whales
NONE_LONG, HALF_LONG, ALL_LONG = 10, 20, 30  # Table 1: the ages by which so many bowheads have passed 12.9 m
DISPERSION = 1.91  # Table 1: of that age, years


class SurveysAndSamples(StatedCV):
    """Surveys of a stated CV, each with a sample of whales whose lengths tell their age class."""

    survey_cv_year: Year | None = Field(
        default=None, description="The past year at whose abundance survey_cv and extra_cv hold; both then follow it"
    )
    sample_size: int = Field(
        default=0, ge=0, le=100_000, description="Whales measured for age class with each survey; 0 for none"
    )
    length_bias: float = Field(default=0, ge=-20, le=20, description="Years by which whales seem to reach 12.9 m early")
    length_error: float = Field(default=1, gt=0, le=20, description="Factor on the spread of the age at 12.9 m")

    def future_errors(
        self, state: Arrays, areas: Sequence[str], past_depletion: np.ndarray, first_year: int
    ) -> SurveyErrors:
        if self.survey_cv_year is None:
            return super().future_errors(state, areas, past_depletion, first_year)
        depletion = past_depletion[:, self.survey_cv_year - first_year - 1]
        extra_cv = stacked(state, "extra_cv", areas, 0.0) if self.future_extra_cv else 0.0
        try:
            return self.errors_at(depletion, areas, extra_cv)
        except ValueError as error:
            raise InputError(f"at the abundance of survey_cv_year, {error}") from None

    @property
    def whales_sampled(self) -> int:
        return self.sample_size

    def true_shares(self, numbers: np.ndarray) -> np.ndarray:
        """Eqs 16 and 17: the shares [replicate, 2] of calves and of long whales among `numbers`[replicate, age]."""
        age = np.arange(numbers.shape[1])
        is_long = expit((age - HALF_LONG + self.length_bias) / (self.length_error * DISPERSION))
        is_long[age <= NONE_LONG] = 0
        is_long[age >= ALL_LONG] = 1
        total = np.maximum(numbers.sum(axis=1), 1e-300)
        return np.column_stack([numbers[:, 0] / total, (numbers * is_long).sum(axis=1) / total])

    def sample(self, addresses: np.ndarray, year: int, numbers: np.ndarray) -> np.ndarray:
        """Observed shares [replicate, 2]: beta-binomial, with the variances of eq. 15c.

        Where no beta distribution gives that variance, the sample is plain binomial.
        """
        size = self.sample_size
        chance = self.true_shares(numbers)
        draws = uniforms(addresses, Process.AGE_CLASSES, [year], 4)[:, 0]
        beta_draws, binomial_draws = draws[:, :2], draws[:, 2:]

        relative_variance = VARIANCES / np.maximum(chance * (1 - chance), 1e-300)
        has_beta = (1 / size < relative_variance) & (relative_variance < 1)
        mean = chance[has_beta]
        weight = (1 - relative_variance[has_beta]) / (relative_variance[has_beta] - 1 / size)  # x + y
        chance[has_beta] = betaincinv(mean * weight, (1 - mean) * weight, beta_draws[has_beta])

        counts = np.empty(chance.size)
        trials = np.full(chance.size, float(size))
        binomials(trials, chance.ravel(), binomial_draws.ravel(), counts, np.empty((3, chance.size)))
        return counts.reshape(chance.shape) / size

    def idle_keys(self) -> dict[str, str]:
        return super().idle_keys() | idle("length_bias length_error", "sample_size is 0", not self.sample_size)
