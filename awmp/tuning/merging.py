"""Optimising one SLA, or merging several, by regression on H. Item 6.4 gives the idea in words; the form is ours.

The new limit is b + Σ (c_i + d_i t / 100) L_i, held between zero and need, where L_i is the answer of rule i after
t years of management.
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
from awmp.trials.schema import Trial
from awmp.tuning.targets import mismatch


class Merged:
    """The merged rule for one replicate. Each of its rules is asked as often as it would be alone."""

    def __init__(self, slas: Sequence[SLA], coefficients: Sequence[float], rng: Any) -> None:
        self.slas, self.coefficients = slas, coefficients
        key = rng.bit_generator.seed_seq
        self.rules = [sla.maker()(key.entropy, *key.spawn_key) for sla in slas]
        self.answers, self.due = [0.0] * len(slas), [-np.inf] * len(slas)
        self.first_year: int | None = None

    def __call__(self, history: History) -> float:
        self.first_year = history.year if self.first_year is None else self.first_year
        limit, along = self.coefficients[0], (history.year - self.first_year) / 100
        for index, (sla, rule) in enumerate(zip(self.slas, self.rules, strict=True)):
            if history.year >= self.due[index]:
                self.answers[index], self.due[index] = rule(history), history.year + sla.interval(1)
            limit += self.answers[index] * (self.coefficients[1 + 2 * index] + self.coefficients[2 + 2 * index] * along)
        return max(limit, 0.0)


def regress(replays: Sequence[Replay], answers: Sequence[Sequence[np.ndarray]], fitted: slice) -> np.ndarray:
    """The coefficients that minimise the fast form of Z over the `fitted` replicates, given answers[trial][rule]."""
    terms, ideal, need, weight = [], [], [], []
    for replay, own in zip(replays, answers, strict=True):
        limits = replay.limits[fitted]
        along = np.arange(limits.shape[1]) / 100
        columns = [np.ones_like(limits), *(term for answer in own for term in (answer[fitted], answer[fitted] * along))]
        terms.append(np.stack(columns, axis=-1).reshape(limits.size, -1))
        ideal.append(limits.ravel())
        need.append(np.broadcast_to(replay.need, limits.shape).ravel())
        weight.append(np.full(limits.size, (limits**2).sum() ** -0.5))
    x, y, cap, w = (np.concatenate(parts) for parts in (terms, ideal, need, weight))
    uncapped = np.linalg.lstsq(x * w[:, None], y * w)[0]
    return least_squares(lambda b: w * (np.clip(x @ b, 0, cap) - y), uncapped, x_scale="jac").x


def optimise_and_merge(
    trials: Sequence[Trial], slas: Sequence[SLA], options: RunOptions
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Fit on the first half of the replicates, and judge in the closed loop on the second.

    Returns the coefficients, and the held-out statistics with Z of each rule as it is, optimised, and all merged.
    """
    ideal = list(run_pairs([(trial, parse_sla("h")) for trial in trials], options))
    half = min(run.sizes["replicate"] for run in ideal) // 2
    replays = list(map(Replay, trials, ideal))
    answers = [[replay.ask(sla)[0] for sla in slas] for replay in replays]
    groups = {f"{sla.label}, optimised": [index] for index, sla in enumerate(slas)}
    groups |= {"merged": list(range(len(slas)))} if len(slas) > 1 else {}
    rules, rows = list(slas), []
    for label, members in groups.items():
        found = regress(replays, [[own[index] for index in members] for own in answers], slice(half)).tolist()
        parts = tuple(slas[index] for index in members)
        rules.append(SLA(label=label, target=partial(Merged, parts, found), parts=parts))
        rows += [[label, found[0], slas[i].label, *found[1 + 2 * k : 3 + 2 * k]] for k, i in enumerate(members)]

    def held_out(run: xr.Dataset) -> xr.Dataset:
        return run.isel(replicate=slice(half, None))

    by_name, tables = {run.attrs["trial"]: held_out(run)["limit"].values for run in ideal}, []
    for run in map(held_out, [*ideal, *run_pairs([(trial, rule) for trial in trials for rule in rules], options)]):
        tables.append(final_statistics([run]).assign(Z=mismatch(by_name[run.attrs["trial"]], run["limit"].values)))
    return pd.DataFrame(rows, columns=["sla", "b", "rule", "c", "d"]), pd.concat(tables, ignore_index=True)
