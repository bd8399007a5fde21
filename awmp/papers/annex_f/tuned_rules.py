"""How near each tuning of a rule came to its target (Annex F, section E)."""

import numpy as np

from awmp.tuning.search import Tuning
from awmp.tuning.targets import Target


def goal_and_achieved(tuning: Tuning, target: Target) -> dict[str, float]:
    """What a tuning aimed at and what it reached, summed over its trials. A mismatch that is made least has no goal."""
    goal = np.nan if target.goals is None else target.goals.sum()
    return {"goal": goal, "achieved": tuning.measured.sum()}


def shortfall(tuning: Tuning) -> str:
    """Why a tuning is not all that was asked for, or no text if it is."""
    if not tuning.met:
        return "unreachable"
    return "at an end of its range" if tuning.on_bound else ""
