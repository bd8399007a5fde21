"""The RMP's rules around a nominal limit: sharing it among Small Areas, and phasing it out when surveys lapse."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from awmp.records.history import Surveys

DISCOUNT = 0.9  # of an estimate's weight, for each year of its age
GRACE, PHASE_OUT = 8, 5  # years for which a survey is fully good, and over which the limit then falls to nothing


def cascade(small_areas: Sequence[Surveys], year: int) -> np.ndarray:
    """Each Small Area's share of a limit [replicate, Small Area], from its own estimates [replicate, survey].

    Shares follow a weighted geometric mean of the positive estimates. An area that has none gets nothing.
    """
    means = []
    for surveys in small_areas:
        seen = np.ascontiguousarray(surveys.estimate > 0)
        weights = np.ascontiguousarray(seen * DISCOUNT ** (year - surveys.year) / surveys.cv**2)
        logs = np.ascontiguousarray(weights * np.log(np.where(seen, surveys.estimate, 1)))
        means.append(seen.any(axis=1) * np.exp(logs.sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300)))
    return np.column_stack(means) / np.maximum(sum(means), 1e-300)[:, None]


def phased_out(surveys: Surveys, year: int) -> Any:
    """The share of a limit that still stands in `year`, given the latest survey that saw a whale."""
    latest = np.where(surveys.estimate > 0, surveys.year, -np.inf).max(axis=-1, initial=-np.inf)
    return np.clip(1 - (year - latest - GRACE) / PHASE_OUT, 0, 1)
