"""The RMP's rules around a nominal limit: sharing it among Small Areas, and phasing it out when surveys lapse."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from awmp.records.history import Surveys

DISCOUNT = 0.9  # of an estimate's weight, for each year of its age
GRACE = 8  # years for which a survey is fully good
PHASE_OUT = 5  # years over which the limit then falls to nothing
_TINY = 1e-300  # a divisor in place of zero, where what is divided is zero too


def cascade(small_areas: Sequence[Surveys], year: int) -> np.ndarray:
    """Each Small Area's share of a limit [replicate, Small Area], from its own estimates [replicate, survey].

    Shares follow a weighted geometric mean of the positive estimates. An area that has none gets nothing.
    """
    means = [_mean_estimate(surveys, year) for surveys in small_areas]
    total = np.maximum(sum(means), _TINY)
    return np.column_stack(means) / total[:, None]


def _mean_estimate(surveys: Surveys, year: int) -> np.ndarray:
    """The geometric mean [replicate] of one area's positive estimates, weighted by precision and discounted by age."""
    # Contiguous rows are summed in the same order in a block of any size.
    positive = np.ascontiguousarray(surveys.estimate > 0)
    weights = np.ascontiguousarray(positive * DISCOUNT ** (year - surveys.year) / surveys.cv**2)
    weighted_logs = np.ascontiguousarray(weights * np.log(np.where(positive, surveys.estimate, 1)))
    mean_log = weighted_logs.sum(axis=1) / np.maximum(weights.sum(axis=1), _TINY)
    return np.where(positive.any(axis=1), np.exp(mean_log), 0)


def phased_out(surveys: Surveys, year: int) -> Any:
    """The share of a limit that still stands in `year`, given the latest survey that saw a whale."""
    latest = np.where(surveys.estimate > 0, surveys.year, -np.inf).max(axis=-1, initial=-np.inf)
    years_overdue = year - latest - GRACE
    return np.clip(1 - years_overdue / PHASE_OUT, 0, 1)
