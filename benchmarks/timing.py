"""Timing a computation beside its baseline, in this process."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.agreement import Agreement, Check
from benchmarks.draws import Draws
from benchmarks.tables import Row, duration, figure, met

SAMPLES, SHORTEST, ENOUGH = 5, 0.05, 1.0  # seconds: of one sample, and of all


@dataclass(frozen=True, kw_only=True)
class Case:
    name: str
    unit: str
    count: int  # of units in one call of `ours`
    ours: Callable[[], np.ndarray]
    baseline: Callable[[], np.ndarray]
    check: Check
    baseline_count: int = 0  # if it does only part of the work
    draws: Callable[[Any], object] | None = None  # asks a generator for the variates of `count` units
    most_seconds: float = 0.0  # targets, or zero for none
    least_gain: float = 0.0
    most_over_draws: float = 0.0

    def agreement(self) -> Agreement:
        return self.check(self.ours(), self.baseline())


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """The answer, and the least CPU seconds for a call among several samples."""
    samples, first = list[float](), time.process_time()
    while len(samples) < SAMPLES and time.process_time() - first < ENOUGH:
        calls, start = 0, time.process_time()
        while (spent := time.process_time() - start) < SHORTEST or not calls:
            answer, calls = work(), calls + 1
        samples.append(spent / calls)
    return answer, min(samples)


def measure(case: Case, *, rate: bool) -> Row:
    case.ours()  # compiles
    (ours, seconds), (baseline, slow) = timed(case.ours), timed(case.baseline)
    seconds, slow = seconds / case.count, slow / (case.baseline_count or case.count)
    agreement, targets = case.check(ours, baseline), []
    row = {"Work": case.name}
    row |= {"Replicate-years a second": figure(1 / seconds)} if rate else {"For each": case.unit}
    row |= {"awmp": duration(seconds), "Baseline": duration(slow), "Gain": f"{figure(slow / seconds, 2)}×"}
    row["Answers agree"] = agreement.words if agreement.holds else f"**no**: {agreement.words}"
    if case.most_seconds:
        targets.append(met(f"under {duration(case.most_seconds)}", seconds < case.most_seconds))
    if case.least_gain:
        targets.append(met(f"gain of {case.least_gain:g}×", slow / seconds >= case.least_gain))
    if case.draws:
        case.draws(draws := Draws())
        by_address, by_numpy = draws.alone()
        by_address()  # compiles
        alone = [timed(work)[1] / case.count for work in (by_address, by_numpy)]
        for name, each in zip(("Our draws", "NumPy's draws"), alone, strict=True):
            row[name] = f"{duration(each)} ({figure(seconds / each, 2)}×)"
        if case.most_over_draws:
            targets.append(met(f"{case.most_over_draws:g}× our draws", seconds <= case.most_over_draws * alone[0]))
    return row | {"Target": "; ".join(targets)}


def table(cases: Iterable[Case], *, rate: bool = False) -> list[Row]:
    return [measure(case, rate=rate) for case in cases]
