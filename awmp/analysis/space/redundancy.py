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
    """Standard scores (eq. 6), by the mean and spread of the first `members`; zero where those do not vary."""
    spread = spread_of(values[:members])
    return np.divide(values - values[:members].mean(axis=0), spread, out=np.zeros_like(values), where=spread > 0)


def distances(values: np.ndarray, members: int) -> np.ndarray:
    """Distances (eq. 7) [scenario, member], from T2 to T5 [scenario, statistic]."""
    scores = standardised(values, members)
    return cdist(scores, scores[:members])


class Cover(NamedTuple):
    """A choice of scenarios that can stand for all."""

    representative: np.ndarray  # the place of the scenario that stands for each
    proven: bool  # that no smaller set would do


def smallest_cover(between: np.ndarray, within: float) -> Cover:
    """The fewest scenarios such that every one is `within` a distance of one of them, by integer programming.

    Those that share a representative form a redundant group. It is then given its most central member that will do.
    """
    near = between <= within
    count = len(between)
    solution = milp(
        np.ones(count),
        constraints=LinearConstraint(csr_array(near.astype(float)), lb=1),
        integrality=np.ones(count),
        bounds=Bounds(0, 1),
        options={"time_limit": SECONDS, "mip_rel_gap": 0},
    )
    chosen = np.flatnonzero(solution.x > 0.5) if solution.success else _greedy_cover(near)
    representative = chosen[between[:, chosen].argmin(axis=1)]
    groups = [np.flatnonzero(representative == scenario) for scenario in np.unique(representative)]
    for group in groups:
        furthest_in_group = between[np.ix_(group, group)].max(axis=1)
        representative[group] = group[furthest_in_group.argmin()]
    return Cover(representative, proven=bool(solution.success))


def _greedy_cover(near: np.ndarray) -> np.ndarray:
    """A cover for when time runs out: each scenario taken is the one that covers most of what is left."""
    chosen = []
    uncovered = np.ones(len(near), bool)
    while uncovered.any():
        chosen.append(near[uncovered].sum(axis=0).argmax())
        uncovered &= ~near[:, chosen[-1]]
    return np.array(chosen)
