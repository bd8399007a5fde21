"""One series of real estimates, and its likelihood."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import log_ndtr

from awmp.conditioning.stock_record.correlated import in_turn
from awmp.observation.part import unreported_variance
from awmp.records.history import Surveys


@dataclass(frozen=True, kw_only=True)
class Series:
    """The surveys of one area, or of "A+B", or else an index. Errors are normal in the logarithm.

    `sizes` are of 1+ whales [replicate, year from the model's start, stock]. `values` are the replicates' parameters.
    """

    name: str  # in messages
    area: str
    observed: Surveys  # with no zero
    steps: np.ndarray  # the years from the model's start to each value
    presence: np.ndarray  # the share of each stock that the series covers [stock]
    bias: np.ndarray  # the factor by which each value overstates that
    covariance: np.ndarray | None = None  # of the logarithms, if they are not independent [value, value]
    extra_cv: float | str = 0.0  # a number, or else the name of the parameter that it is
    cv_step: int | None = None  # if the extra CV follows abundance, the years from the start to when it is as stated
    whales_added: float = 0.0  # to what the model expects; an oddity
    is_relative: bool = False  # whether its unit is unknown
    is_minimum: bool = False  # whether each value says only that there were at least so many

    def extra(self, values: Mapping[str, Any]) -> Any:
        """The CV that is added to each value's own: a number, or an array [replicate, 1]."""
        return np.reshape(values[self.extra_cv], (-1, 1)) if isinstance(self.extra_cv, str) else self.extra_cv

    def covered(self, sizes: np.ndarray) -> np.ndarray:
        """The whales that the series covers [replicate, year]."""
        return (sizes * self.presence).sum(axis=2)

    @property
    def fitted_cv(self) -> np.ndarray:
        """Each value's own CV, as the fit takes it: from the covariances, if there are any."""
        return self.observed.cv if self.covariance is None else np.sqrt(self.covariance.diagonal())

    @cached_property
    def _axes(self) -> tuple[np.ndarray, np.ndarray | None]:
        """The variances along the principal axes of the errors, and those axes if they are not the values' own."""
        return (self.observed.cv**2, None) if self.covariance is None else np.linalg.eigh(self.covariance)

    def variances(self, values: Mapping[str, Any]) -> np.ndarray:
        """The variances of the errors along their principal axes [replicate or 1, value]."""
        return self._axes[0][None] + self.extra(values) ** 2

    def standardised(self, errors: np.ndarray, values: Mapping[str, Any]) -> np.ndarray:
        """`errors`[replicate, value] as independent standard normal variates."""
        axes = self._axes[1]
        along_axes = errors if axes is None else np.einsum("rv,va->ra", errors, axes)
        return along_axes / np.sqrt(self.variances(values))

    def _log_ratios(self, sizes: np.ndarray) -> np.ndarray:
        expected = self.bias * self.covered(sizes.take(self.steps, axis=1)) + self.whales_added
        return np.log(self.observed.estimate / np.maximum(expected, 1e-300))

    def unit(self, sizes: np.ndarray, values: Mapping[str, Any]) -> np.ndarray:
        """The likeliest number of whales for each unit of an index [replicate, 1]."""
        weights = 1 / self.variances(values)
        return np.exp(-(weights * self._log_ratios(sizes)).sum(axis=1) / weights.sum(axis=1))[:, None]

    def errors(self, sizes: np.ndarray, values: Mapping[str, Any]) -> np.ndarray:
        """The logarithm of each value over what the model expects [replicate, value]."""
        return self._log_ratios(sizes) + (np.log(self.unit(sizes, values)) if self.is_relative else 0)

    def log_likelihood(
        self, sizes: np.ndarray, values: Mapping[str, Any], pristine: np.ndarray | None = None
    ) -> np.ndarray:
        """Up to a constant [replicate]. That of a minimum is the chance that a full count would have been higher.

        K, `pristine`[replicate, stock], is needed if the extra CV follows abundance.
        """
        if self.cv_step is not None:
            assert pristine is not None
            return self._following_abundance(sizes, values, pristine)
        errors = self.standardised(self.errors(sizes, values), values)
        if self.is_minimum:
            return log_ndtr(-errors).sum(axis=1)
        total = -0.5 * (errors**2).sum(axis=1)
        if isinstance(self.extra_cv, str):  # these terms are constant unless the extra CV is estimated
            variances = self.variances(values)
            total -= 0.5 * np.log(variances).sum(axis=1)
            if self.is_relative:  # the unit is integrated out, under a prior that is flat in its logarithm
                total -= 0.5 * np.log((1 / variances).sum(axis=1))
        return total

    def _following_abundance(self, sizes: np.ndarray, values: Mapping[str, Any], pristine: np.ndarray) -> np.ndarray:
        """The log-likelihood of surveys whose extra variance rises as whales grow scarce, as in Annex F's eq. 14."""
        covered = self.covered(sizes.take(np.array([*self.steps, self.cv_step]), axis=1))
        unreported = unreported_variance(np.maximum(covered, 1e-100) / self.covered(pristine[:, None]))
        extra_variances = self.extra(values) ** 2 * unreported[:, :-1] / unreported[:, -1:]
        covariance = np.diag(self.observed.cv**2) if self.covariance is None else self.covariance

        errors = np.array(self.errors(sizes, values).T, order="C")
        variances = np.array(extra_variances.T, order="C")
        in_turn(np.array(covariance, order="C"), errors, variances)
        if self.is_minimum:
            terms = log_ndtr(-errors / np.sqrt(variances))
        else:
            terms = -0.5 * (errors**2 / variances + np.log(variances))
        return terms.cumsum(axis=0)[-1]  # a sum whose order is the same in any block
