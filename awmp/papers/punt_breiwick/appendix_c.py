"""Punt and Breiwick's Appendix C as printed: the resilience A, found by simulating the yield either side of MSYR."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from awmp.core.percentiles import error_of_mean
from awmp.papers.punt_breiwick.dynamics import SizedStock, project_each, stock_of
from awmp.population.individual.productivity import productivity
from awmp.simulation.options import RunOptions
from awmp.trials.trial import Trial

RATE_STEP = 0.05  # ΔF over MSYR; the paper gives no value
RESILIENCE_STEP = 1.1  # the ratio of one A that is tried to the next
MOST_STEPS = 8


def _gain_in_yield(stock: SizedStock, msyr: float, resilience: float, count: int, options: RunOptions) -> np.ndarray:
    """C(MSYR + ΔF) - C(MSYR - ΔF) in each of `count` replicates, in whales a year."""
    tried = stock._replace(biology=stock.biology.model_copy(update={"resilience": resilience}))
    cases = [(tried, msyr * (1 + RATE_STEP)), (tried, msyr * (1 - RATE_STEP))]
    above, below = project_each(cases, count, options)
    return above["yield"] - below["yield"]


def simulated_resilience(stock: SizedStock, replicates: int, options: RunOptions) -> tuple[float, float]:
    """The A at which the mean yield is the same either side of MSYR, and its Monte Carlo standard error.

    The search steps away from the A of expected values until the gain changes sign, and then interpolates. Both
    results are NaN if it never does, as when the stock dies out.
    """
    solved = productivity(stock.biology)
    resilience = solved.resilience
    gain = _gain_in_yield(stock, solved.msyr, resilience, replicates, options)
    step = 1 / RESILIENCE_STEP if gain.mean() > 0 else RESILIENCE_STEP  # a gain puts the peak above MSYR
    for _ in range(MOST_STEPS):
        next_resilience = resilience * step
        next_gain = _gain_in_yield(stock, solved.msyr, next_resilience, replicates, options)
        if gain.mean() * next_gain.mean() < 0:
            slope = (next_gain.mean() - gain.mean()) / (next_resilience - resilience)
            share_of_step = gain.mean() / (gain.mean() - next_gain.mean())
            gain_at_root = gain + share_of_step * (next_gain - gain)
            return resilience - gain.mean() / slope, error_of_mean(gain_at_root) / abs(slope)
        resilience = next_resilience
        gain = next_gain
    return math.nan, math.nan


def resiliences(trials: Sequence[Trial], replicates: int, options: RunOptions) -> pd.DataFrame:
    """For each `trial`: A `solved` from expected values, and `simulated` in its own environment, with an `error`."""
    rows = []
    for trial in trials:
        stock = stock_of(trial)
        solved = productivity(stock.biology)
        rows.append([trial.name, solved.msyr, solved.resilience, *simulated_resilience(stock, replicates, options)])
    return pd.DataFrame(rows, columns=["trial", "msyr", "solved", "simulated", "error"])
