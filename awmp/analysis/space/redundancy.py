"""Distances between scenarios, and the fewest scenarios that can stand for all."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

SECONDS = 5  # allowed for proving that a set is the smallest


def spread_of(values: np.ndarray) -> np.ndarray:
    """Each column's standard deviation, with n - 1. It is zero for one row, or if only rounding error varies."""
    if len(values) < 2:
        return np.zeros(values.shape[1])
    spread = values.std(axis=0, ddof=1)
    return np.where(spread > 1e-9 * np.maximum(abs(values).max(axis=0), 1), spread, 0.0)


def standardised(values: np.ndarray, members: int) -> np.ndarray:
    """Eq. 6, by the mean and spread of the first `members`. A statistic with no spread among them is ignored."""
    spread = spread_of(values[:members])
    return np.divide(values - values[:members].mean(axis=0), spread, out=np.zeros_like(values), where=spread > 0)


def distances(values: np.ndarray, members: int) -> np.ndarray:
    """Eq. 7 [scenario, member], for T2 to T5 [scenario, statistic]."""
    scores = standardised(values, members)
    return cdist(scores, scores[:members])


class Cover(NamedTuple):
    representative: np.ndarray  # the place of the scenario that stands for each
    proven: bool  # that no smaller set would do


def smallest_cover(between: np.ndarray, within: float) -> Cover:
    """The fewest scenarios such that every one is `within` a distance of one of them, by integer programming.

    Those that share a representative form a redundant group. It is then given its most central member that will do.
    """
    near, size = between <= within, len(between)
    covered = LinearConstraint(csr_array(near.astype(float)), lb=1)
    options = {"time_limit": SECONDS, "mip_rel_gap": 0}
    found = milp(np.ones(size), constraints=covered, integrality=np.ones(size), bounds=Bounds(0, 1), options=options)
    chosen: list[int] = []
    if found.success:
        chosen = np.flatnonzero(found.x > 0.5).tolist()
    while (left := ~near[:, chosen].any(axis=1)).any():  # out of time: take whichever covers most of what is left
        chosen.append(int(near[left].sum(axis=0).argmax()))
    representative = np.array(chosen)[between[:, chosen].argmin(axis=1)]
    for group in [np.flatnonzero(representative == each) for each in chosen]:
        if len(group):
            representative[group] = group[between[np.ix_(group, group)].max(axis=1).argmin()]
    return Cover(representative, bool(found.success))
