"""What an SLA can be tuned to. A target measures a rule on each trial, and knows what it wants to see."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from awmp.analysis.percentiles import POINTS
from awmp.analysis.statistics import OF_SIZES, OF_STOCK, STATISTICS, measures
from awmp.analysis.summary import described, hunted_areas
from awmp.conditioning.methods import condition
from awmp.conditioning.start import Start
from awmp.core.errors import InputError, unknown
from awmp.simulation.options import RunOptions
from awmp.simulation.replay import Replay
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import SLA, parse_sla
from awmp.trials.schema import Trial

TOLERANCE = 0.02  # Annex F, section E.2; relative, for a goal above 1
FORMS = "depletion, depletion:p5, h, h:fast, or a statistic such as D1:median=0.6 or D1:mature:50:p5=0.4"


@dataclass(frozen=True, kw_only=True)
class Target:
    name: str
    measure: Callable[[SLA], np.ndarray]  # [trial]
    goals: np.ndarray | None = None  # [trial]; with none, the sum of the measures is to be least

    def loss(self, measured: np.ndarray) -> float:
        return float(measured.sum() if self.goals is None else ((measured - self.goals) ** 2).sum())

    def is_met(self, measured: np.ndarray) -> bool:
        goals = self.goals
        return goals is None or bool((abs(measured - goals) <= TOLERANCE * np.maximum(1, abs(goals))).all())


def mismatch(ideal: np.ndarray, limits: np.ndarray) -> float:
    """Z of eq. 19, for H's `ideal` limits and a candidate's [replicate, year]."""
    if not ideal.any():
        raise InputError("H allows no strike in one of these trials, so Z is undefined; choose other trials")
    return float(((ideal - limits) ** 2).sum() / (ideal**2).sum())


def strike_limits(run: xr.Dataset) -> np.ndarray:
    """Those of the aboriginal hunt [replicate, year]."""
    return run["limit"].sel(area=hunted_areas(run)).values.sum(axis=2)


def hunted_place(start: Start) -> tuple[str, str]:
    """The stock and the area that a target is about: those of the aboriginal hunt."""
    ground = start.grounds[0]
    return start.stocks[ground.stock], next(iter(ground.small_areas[0]))


def read_target(text: str, trials: Sequence[Trial], options: RunOptions) -> Target:
    """One of the `FORMS`. H is run now if the target needs it."""

    def runs(sla: SLA) -> list[xr.Dataset]:
        return list(run_pairs([(trial, sla) for trial in trials], options))

    def measured(run: xr.Dataset, place: tuple[str, str], wanted: tuple[str, str, int]) -> np.ndarray:
        found = (
            v for m, v in measures(run, wanted[:1]) if m[2:] == wanted and (m.area == place[1] or m.stock == place[0])
        )
        return next(found, np.empty(0))

    def statistic(code: str, component: str, horizon: str | None, point: str) -> Callable[[SLA], np.ndarray]:
        places = [hunted_place(start) for start in condition(trials, [1] * len(trials), options.seed, options.jobs)]

        def measure(sla: SLA) -> np.ndarray:
            each = (
                measured(run, place, (code, component, int(horizon or run.sizes["catch_year"])))
                for run, place in zip(runs(sla), places, strict=True)
            )
            values = np.array([described(one)[POINTS.index(point)] for one in each])
            if np.isnan(values).any():
                raise InputError(f"target {text}: these trials do not define that; see what `awmp summary` gives")
            return values

        return measure

    if text in ("h", "h:fast"):
        ideal = runs(parse_sla("h"))
        if text == "h":
            limits = list(map(strike_limits, ideal))
            return Target(
                name="Z",
                measure=lambda sla: np.array(list(map(mismatch, limits, map(strike_limits, runs(sla))))),
            )
        replays = list(map(Replay, trials, ideal))
        return Target(
            name="Z, fast form", measure=lambda sla: np.array([mismatch(r.limits, r.ask(sla)[1]) for r in replays])
        )
    if found := re.fullmatch(r"depletion(?::(median|p5))?", text):
        measure = statistic("D1", "1+", None, point := found[1] or "median")
        return Target(name=f"D1 {point}", measure=measure, goals=measure(parse_sla("h")))
    found = re.fullmatch(
        rf"(\w+)(?::(1\+|mature))?(?::(\d+))?:({'|'.join(POINTS)})=(-?\d*\.?\d+)", text.replace(" ", "")
    )
    if not found:
        raise InputError(f"target {text!r} must be {FORMS}")
    code, component, horizon, point, goal = found.groups()
    if code not in STATISTICS:
        raise InputError(f"target {text}: {unknown('statistic', code, STATISTICS)}")
    measure = statistic(code, component or ("1+" if code in OF_STOCK | OF_SIZES else ""), horizon, point)
    return Target(
        name=text.partition("=")[0].replace(":", " "), measure=measure, goals=np.full(len(trials), float(goal))
    )
