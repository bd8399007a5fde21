"""The roots of many small systems of equations, when each value costs a projection and there is a good guess."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

MOST_STEPS = 12
NUDGE = 1e-5  # the relative change from which a slope is taken
LONG_STEP = 0.04  # a relative step after which the slopes are taken again
NEAR = 1e-3  # a value that one more step, with slopes as fresh as that, brings under 1e-4


class Solutions(NamedTuple):
    """Where each system's search ended."""

    points: np.ndarray  # [system, unknown]
    is_found: np.ndarray  # whether that point is a root [system]
    is_outside: np.ndarray  # whether the root lies beyond the bounds [system]


def newton(
    function: Callable[[np.ndarray, np.ndarray], np.ndarray], bounds: tuple[np.ndarray, np.ndarray], guess: np.ndarray
) -> Solutions:
    """Newton's method for each smooth `function(points, which)`, from a `guess` [system, unknown] within `bounds`.

    The bounds are positive. A search that meets a kink may end with neither a root nor the verdict that there is none.
    """
    systems, unknowns = guess.shape
    lowest, highest = bounds
    points = guess.copy()
    slopes = np.empty((systems, unknowns, unknowns))  # [system, equation, unknown]
    is_stale = np.ones(systems, bool)
    is_found = np.zeros(systems, bool)
    is_outside = np.zeros(systems, bool)
    which = np.arange(systems)  # the systems whose search goes on
    for _ in range(MOST_STEPS):
        if not len(which):
            break
        stale = which[is_stale[which]]
        nudged = [points[stale] * (1 - NUDGE * is_nudged) for is_nudged in np.eye(unknowns)]
        found = function(np.concatenate([points[which], *nudged]), np.concatenate([which, np.tile(stale, unknowns)]))
        values = found[: len(which)]
        changes = values[is_stale[which]] - found[len(which) :].reshape(unknowns, -1, unknowns)
        slopes[stale] = changes.transpose(1, 2, 0) / (NUDGE * points[stale, None])

        with np.errstate(invalid="ignore"):
            is_rising = np.linalg.det(slopes[which]) > 0  # which is false where a value is NaN
        which, values = which[is_rising], values[is_rising]
        here = points[which]
        step = -np.linalg.solve(slopes[which], values[..., None])[..., 0]
        there = np.clip(here + step, lowest[which], highest[which])
        is_short = (abs(step) <= LONG_STEP * here).all(axis=1)
        is_blocked = ((there == here) & (abs(step) > NUDGE * here)).any(axis=1)

        is_found[which] = (abs(values) <= NEAR).all(axis=1)
        stays = is_found[which] & (there != here + step).any(axis=1)  # part of a last step could lead away
        points[which] = np.where(stays[:, None], here, there)
        is_stale[which] = ~is_short
        is_outside[which] = is_blocked & ~is_found[which]
        which = which[~(is_found[which] | is_blocked)]
    return Solutions(points, is_found, is_outside)
