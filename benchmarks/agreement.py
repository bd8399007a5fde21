"""Ways to check that the package and a baseline give the same answers. Random ones are [replicate, quantity]."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.stats import ks_2samp, ttest_ind

CHANCE = 1e-4  # the p-value below which samples count as different


class Agreement(NamedTuple):
    holds: bool
    words: str


Check = Callable[[np.ndarray, np.ndarray], Agreement]


def within(tolerance: float, floor: float = 0.0, exceptions: float = 0.0) -> Check:
    """A relative `tolerance`, of the answer or of `floor` if that is larger, in all but a share of `exceptions`.

    The baseline may give only the first answers.
    """

    def check(ours: np.ndarray, baseline: np.ndarray) -> Agreement:
        ours = ours[: len(baseline)]
        errors = (abs(baseline - ours) / np.maximum(abs(ours), max(floor, 1e-300))).reshape(len(ours), -1).max(axis=1)
        if apart := int((~(errors <= tolerance)).sum()):
            words = f"to {tolerance:.0e} in {len(ours) - apart} of {len(ours)}"
            return Agreement(apart <= exceptions * len(ours), words)
        return Agreement(True, f"to {errors.max():.0e}" if errors.any() else "exactly")

    return check


def no_higher(ours: np.ndarray, baseline: np.ndarray) -> Agreement:
    """For minima, which a baseline's search may miss: ours is never the higher, and most are the same."""
    same, higher = int((abs(baseline / ours - 1) < 1e-3).sum()), int((ours > baseline * (1 + 1e-6)).sum())
    return Agreement(not higher and 2 * same > len(ours), f"to 1e-03 in {same} of {len(ours)}; ours higher in {higher}")


def in_distribution(ours: np.ndarray, baseline: np.ndarray) -> Agreement:
    least = float(ks_2samp(ours, baseline, method="asymp").pvalue.min())
    return Agreement(least > CHANCE, f"in distribution, p = {least:.2g}")


def in_mean(ours: np.ndarray, baseline: np.ndarray) -> Agreement:
    least = float(ttest_ind(ours, baseline, equal_var=False).pvalue.min())
    return Agreement(least > CHANCE, f"in mean, p = {least:.2g}")
