"""Tuned and optimised rules beside H (Annex F, section E and Item 6.4)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from awmp.core.percentiles import error_of_mean
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.interface import Rule
from awmp.sla.spec import SLA, parse_sla
from awmp.sla.syntax import respecified
from awmp.trials.derive import changed
from awmp.trials.dotted_keys import of_trial_and_sla
from awmp.trials.trial import Trial
from awmp.tuning.merging import optimise_and_merge
from awmp.tuning.search import with_values
from awmp.tuning.targets import read_target, strike_limits

WITHOUT_SURVEYS = "no surveys"  # the label of a rule that is fitted to H with time alone
PRECISION = 0.01  # of a tuning that is made again for its range, as a share of the parameter's range


def mismatches(trials: Sequence[Trial], sla: str | Rule, options: RunOptions) -> np.ndarray:
    """Z of eq. 19 in each trial, for a rule in the closed loop."""
    return read_target("h", trials, options).measure(parse_sla(sla))


def tunings_about(spec: str, parameter: str, centre: float, ends: tuple[float, float]) -> dict[float, str]:
    """Up to seven specs, by their value of one `parameter`, an eighth of its range apart about a `centre`."""
    low, high = ends
    values = np.clip(centre + np.arange(-3, 4) * (high - low) / 8, low, high).round(6)
    return {value: respecified(spec, {parameter: value, "label": f"at {value}"}) for value in values.tolist()}


class HTuning:
    """The H-tuning of one `parameter` of a rule, between two `ends`. The rule's other parameters are held."""

    def __init__(
        self, trials: Sequence[Trial], sla: str | Rule, parameter: str, ends: tuple[float, float], options: RunOptions
    ) -> None:
        self.trials = trials
        self.sla = sla
        self.parameter = parameter
        self.low, self.high = ends
        self.options = options

    def _rule_at(self, value: float, **others: Any) -> SLA:
        return parse_sla(with_values(self.sla, {self.parameter: float(f"{value:.6g}"), **others}))

    def value_after(self, changes: Mapping[str, Any]) -> float:
        """The value with the least Z, after `changes` to the trials' keys and to parameters such as "sla.rounding"."""
        of_trials, of_rule = of_trial_and_sla(changes)
        target = read_target("h", [changed(trial, of_trials) for trial in self.trials], self.options)

        def summed_z(value: float) -> float:
            return target.loss(target.measure(self._rule_at(value, **of_rule)))

        precision = {"xatol": PRECISION * (self.high - self.low)}
        return float(minimize_scalar(summed_z, bounds=(self.low, self.high), options=precision).x)

    def error_at(self, best: float) -> float:
        """The Monte Carlo standard error of the `best` value: that of the slope of Z there, over its curvature."""
        step = (self.high - self.low) / 16
        if not self.low + step <= best <= self.high - step:
            return np.nan
        below, at_best, above = (self._z_by_replicate(value) for value in (best - step, best, best + step))
        slopes = (above - below) / (2 * step)
        curvature = (above - 2 * at_best + below).mean() / step**2
        return error_of_mean(slopes) / curvature if curvature > 0 else np.nan

    def _z_by_replicate(self, value: float) -> np.ndarray:
        """Each replicate's term of eq. 19, summed over the trials, and scaled so that their mean is Z."""
        terms = []
        for trial in self.trials:
            pairs = [(trial, parse_sla("h")), (trial, self._rule_at(value))]
            ideal, limits = map(strike_limits, run_pairs(pairs, self.options))
            terms.append(((ideal - limits) ** 2).sum(axis=1) / (ideal**2).sum(axis=1).mean())
        return np.sum(terms, axis=0)


def optimised(trials: Sequence[Trial], slas: Sequence[SLA], options: RunOptions) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The coefficients that optimise and merge some rules, and each rule's statistics and `Z` on held-out replicates.

    Among the statistics are those of a control, `WITHOUT_SURVEYS`, whose limit is the best straight line in time.
    """
    coefficients, held_out = optimise_and_merge(trials, slas, options)
    _, of_constant = optimise_and_merge(trials, [parse_sla("constant:limit=1")], options)
    control = of_constant[of_constant["sla"].str.endswith("optimised")].assign(sla=WITHOUT_SURVEYS)
    both = pd.concat([held_out, control])
    by_trial = [both[both["trial"] == trial.name] for trial in trials]
    return coefficients, pd.concat(by_trial, ignore_index=True)
