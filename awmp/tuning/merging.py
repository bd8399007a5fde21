"""Optimising one SLA, or merging several, by regression on H. Item 6.4 gives the idea in words; the form is ours.

The new limit is b + Σ (c_i + d_i t / 100) L_i, held between zero and need, where L_i is the answer of rule i after
t years of management. The coefficients are kept in the order b, c_1, d_1, c_2, d_2, …
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import least_squares

from awmp.analysis.summary import final_statistics
from awmp.records.history import History
from awmp.simulation.options import RunOptions
from awmp.simulation.replay import Replay
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import SLA, parse_sla
from awmp.sla.user.python_object import PythonObject
from awmp.trials.trial import Trial
from awmp.tuning.targets import mismatch, strike_limits

CENTURY = 100  # years: the unit of time in the coefficients d


class Merged:
    """The merged rule for one replicate. Each of its rules is asked as often as it would be alone.

    Saved failed calls hold this class by its name and arguments.
    """

    def __init__(self, slas: Sequence[SLA], coefficients: Sequence[float], rng: Any) -> None:
        self.slas = slas
        self.intercept = coefficients[0]  # b, in whales a year
        self.weights = coefficients[1::2]  # c
        self.weight_trends = coefficients[2::2]  # d
        seeds = rng.bit_generator.seed_seq  # its rules draw the random numbers that they would alone
        [replicate] = seeds.spawn_key
        self.rules = [sla.maker()(seeds.entropy, replicate) for sla in slas]
        self.answers = [0.0] * len(slas)
        self.next_decisions = [-np.inf] * len(slas)  # years
        self.first_year: int | None = None

    def __call__(self, history: History) -> float:
        if self.first_year is None:
            self.first_year = history.year
        centuries = (history.year - self.first_year) / CENTURY
        limit = self.intercept
        for index, sla in enumerate(self.slas):
            if history.year >= self.next_decisions[index]:
                self.answers[index] = self.rules[index](history)
                self.next_decisions[index] = history.year + sla.interval(1)
            limit += self.answers[index] * (self.weights[index] + self.weight_trends[index] * centuries)
        return max(limit, 0.0)


def regress(replays: Sequence[Replay], answers: Sequence[Sequence[np.ndarray]], fitted: slice) -> np.ndarray:
    """The coefficients that minimise the fast form of Z over the `fitted` replicates, given answers[trial][rule]."""
    predictors, ideal_limits, needs, weights = [], [], [], []  # for each trial, with a row for each replicate and year
    for replay, trial_answers in zip(replays, answers, strict=True):
        limits = replay.limits[fitted]
        centuries = np.arange(limits.shape[1]) / CENTURY
        columns = [np.ones_like(limits)]
        for rule_answers in trial_answers:
            columns += [rule_answers[fitted], rule_answers[fitted] * centuries]
        predictors.append(np.stack(columns, axis=-1).reshape(limits.size, -1))
        ideal_limits.append(limits.ravel())
        needs.append(np.broadcast_to(replay.need, limits.shape).ravel())
        weights.append(np.full(limits.size, (limits**2).sum() ** -0.5))  # Z is relative to H's limits in each trial
    design = np.concatenate(predictors)
    ideal = np.concatenate(ideal_limits)
    need = np.concatenate(needs)
    weight = np.concatenate(weights)

    def residuals(coefficients: np.ndarray) -> np.ndarray:
        return weight * (np.clip(design @ coefficients, 0, need) - ideal)

    uncapped = np.linalg.lstsq(design * weight[:, None], ideal * weight)[0]
    return least_squares(residuals, uncapped, x_scale="jac").x


def optimise_and_merge(
    trials: Sequence[Trial], slas: Sequence[SLA], options: RunOptions
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Fit on the first half of the replicates, and judge in the closed loop on the second.

    Returns the coefficients, and the held-out statistics with Z of each rule as it is, optimised, and all merged.
    """
    h_runs = list(run_pairs([(trial, parse_sla("h")) for trial in trials], options))
    half = min(run.sizes["replicate"] for run in h_runs) // 2
    replays = [Replay(trial, run) for trial, run in zip(trials, h_runs, strict=True)]
    answers = []  # [trial][rule]
    for replay in replays:
        answers.append([replay.ask(sla)[0] for sla in slas])

    groups = {f"{sla.label}, optimised": [index] for index, sla in enumerate(slas)}
    if len(slas) > 1:
        groups["merged"] = list(range(len(slas)))
    rules = list(slas)
    rows = []
    for label, members in groups.items():
        parts = tuple(slas[index] for index in members)
        members_answers = [[trial_answers[index] for index in members] for trial_answers in answers]
        coefficients = regress(replays, members_answers, slice(half)).tolist()
        rules.append(SLA(label=label, source=PythonObject(partial(Merged, parts, coefficients), parts)))
        for part, weight, trend in zip(parts, coefficients[1::2], coefficients[2::2], strict=True):
            rows.append([label, coefficients[0], part.label, weight, trend])

    runs = list(run_pairs([(trial, rule) for trial in trials for rule in rules], options))
    return pd.DataFrame(rows, columns=["sla", "b", "rule", "c", "d"]), _judged(h_runs, runs, slice(half, None))


def _judged(h_runs: Sequence[xr.Dataset], runs: Sequence[xr.Dataset], held_out: slice) -> pd.DataFrame:
    """The statistics of H's runs and the others over the `held_out` replicates, each with its Z."""
    ideal_limits = {run.attrs["trial"]: strike_limits(run)[held_out] for run in h_runs}
    tables = []
    for whole_run in [*h_runs, *runs]:
        run = whole_run.isel(replicate=held_out)
        z = mismatch(ideal_limits[run.attrs["trial"]], strike_limits(run))
        tables.append(final_statistics([run]).assign(Z=z))
    return pd.concat(tables, ignore_index=True)
