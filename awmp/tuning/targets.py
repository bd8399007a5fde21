"""What an SLA can be tuned to. A target measures a rule on each trial, and knows what it wants to see."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from awmp.analysis.conditions import StatisticCondition, read_condition
from awmp.analysis.estimates import estimates
from awmp.analysis.statistics import aboriginal_hunts
from awmp.core.errors import InputError
from awmp.core.workers import run_groups
from awmp.simulation.fits import prepare
from awmp.simulation.options import RunOptions
from awmp.simulation.replay import Replay
from awmp.simulation.runs import ConditionedTrial, condition_for_runs, run_pairs
from awmp.sla.spec import SLA, parse_sla
from awmp.trials.trial import Trial

TOLERANCE = 0.02  # Annex F, section E.2; relative, for a goal above 1
FORMS = "depletion, depletion:p5, h, h:fast, or a statistic such as D1:median=0.6, D1:mature:50:p5=0.4 or extinct=0.05"
DEPLETION_POINTS = {"depletion": "median", "depletion:median": "median", "depletion:p5": "p5"}


@dataclass(frozen=True, kw_only=True)
class Target:
    """A measure of an SLA on each trial, and the values that it should have."""

    name: str
    measure: Callable[[SLA], np.ndarray]  # [trial]
    goals: np.ndarray | None = None  # [trial]; with none, the sum of the measures is to be least

    def loss(self, measured: np.ndarray) -> float:
        """What the search makes least: the sum of squared misses, or of the measures if there are no goals."""
        if self.goals is None:
            return float(measured.sum())
        return float(((measured - self.goals) ** 2).sum())

    def is_met(self, measured: np.ndarray) -> bool:
        """Whether every goal is within the tolerance."""
        if self.goals is None:
            return True
        allowed_miss = TOLERANCE * np.maximum(1, abs(self.goals))
        return bool((abs(measured - self.goals) <= allowed_miss).all())


def mismatch(ideal: np.ndarray, limits: np.ndarray) -> float:
    """Z of eq. 19, for H's `ideal` limits and a candidate's [replicate, year]."""
    if not ideal.any():
        raise InputError("H allows no strike in one of these trials, so Z is undefined; choose other trials")
    return float(((ideal - limits) ** 2).sum() / (ideal**2).sum())


def strike_limits(run: xr.Dataset) -> np.ndarray:
    """The strike limits of the aboriginal hunt, summed over its areas [replicate, year]."""
    if "hunt" in run.dims:
        return run["allowed"].values[..., 0]
    return run["limit"].sel(area=aboriginal_hunts(run)).values.sum(axis=2)


def hunted_place(trial: Trial) -> tuple[str, str]:
    """The stock and the area that a target is about: those of the aboriginal hunt."""
    prepared = prepare(trial)
    return prepared.hunted_stock, prepared.management_areas[0].first_hunted


def read_target(text: str, trials: Sequence[Trial], options: RunOptions) -> Target:
    """Read a target in one of the `FORMS`. H is run now if the target needs it."""
    if text == "h":
        return _match_h(trials, options)
    if text == "h:fast":
        return _match_h_on_its_data(trials, options)
    if text in DEPLETION_POINTS:
        point = DEPLETION_POINTS[text]
        depletion = read_condition(f"D1:{point}=0", ["="], "target", FORMS)  # H's values will be the goals
        measure = _measure_of(depletion, trials, options)
        return Target(name=f"D1 {point}", measure=measure, goals=measure(parse_sla("h")))
    wanted = read_condition(text, ["="], "target", FORMS)
    return Target(
        name=wanted.quantity.replace(":", " "),
        measure=_measure_of(wanted, trials, options),
        goals=np.full(len(trials), wanted.threshold),
    )


def _runs(trials: Sequence[Trial], sla: SLA, options: RunOptions) -> list[xr.Dataset]:
    return list(run_pairs([(trial, sla) for trial in trials], options))


def hunted_runs(trials: Sequence[ConditionedTrial], sla: SLA, jobs: int | None) -> list[xr.Dataset]:
    """The run of each conditioned trial under an SLA. The stock with no catch, P*, is not run, and is NaN."""
    runs = []
    for trial, arrays in zip(trials, run_groups([each.tasks(sla) for each in trials], jobs, "Running"), strict=True):
        not_run = np.full(arrays["population"].shape, np.nan)
        runs.append(trial.labelled(sla, arrays | {"zero_catch_population": not_run}))
    return runs


def _match_h(trials: Sequence[Trial], options: RunOptions) -> Target:
    """The target of the least Z, with the candidate in the closed loop."""
    ideal_limits = [strike_limits(run) for run in _runs(trials, parse_sla("h"), options)]
    conditioned = condition_for_runs([prepare(trial) for trial in trials], options)

    def measure(sla: SLA) -> np.ndarray:
        limits = [strike_limits(run) for run in hunted_runs(conditioned, sla, options.jobs)]
        return np.array([mismatch(ideal, own) for ideal, own in zip(ideal_limits, limits, strict=True)])

    return Target(name="Z", measure=measure)


def _match_h_on_its_data(trials: Sequence[Trial], options: RunOptions) -> Target:
    """The target of the least Z, with the candidate given the catches and surveys of H's own run."""
    ideal_runs = _runs(trials, parse_sla("h"), options)
    replays = [Replay(trial, run) for trial, run in zip(trials, ideal_runs, strict=True)]

    def measure(sla: SLA) -> np.ndarray:
        return np.array([mismatch(replay.limits, replay.ask(sla)[1]) for replay in replays])

    return Target(name="Z, fast form", measure=measure)


def _measure_of(
    wanted: StatisticCondition, trials: Sequence[Trial], options: RunOptions
) -> Callable[[SLA], np.ndarray]:
    """A function that gives the `wanted` percentile of a statistic under an SLA, in each trial."""
    places = [hunted_place(trial) for trial in trials]

    def measure(sla: SLA) -> np.ndarray:
        runs = _runs(trials, sla, options)
        values = np.array([_percentile(run, wanted, *place) for run, place in zip(runs, places, strict=True)])
        if np.isnan(values).any():
            raise InputError(f"target {wanted.quantity}: these trials do not define that; see `awmp summary`")
        return values

    return measure


def _percentile(run: xr.Dataset, wanted: StatisticCondition, hunted_stock: str, hunted_area: str) -> float:
    """The `wanted` value in one run, or NaN. It is of the hunted stock or area, unless another is named."""
    if run.sizes.get("hunt", 1) > 1:  # the first of several hunts is named for all its areas
        hunted_area = aboriginal_hunts(run)[0]
    names_a_place = "stock" in wanted.where or "area" in wanted.where
    [rows] = estimates(run, [wanted])
    for row in rows:
        if names_a_place or row["stock"] == hunted_stock or row["area"] == hunted_area:
            return row[wanted.point]
    return np.nan
