"""What one more run costs, within Python and on one core, once its code is compiled."""

import statistics
import time

import awmp
from benchmarks.tables import Row, duration, met

REPLICATES = 100
SEEDS = (2, 3, 4)
RUNS = (
    ("B1", "interim"),
    ("B1", "cla"),
    ("B1-s", "interim"),
    ("T3-1b", "pbr"),
    ("T3-1b", "ml"),
    ("MM3", "interim"),
    ("NM01-1", "interim"),
    ("GB01B", "gray"),
)
MOST_SECONDS = {"GB01B": (10, 0.7)}  # for conditioning, and for a run


def a_users_rule(history: awmp.History) -> float:
    return 0.005 * history.surveys.estimate[-1]


def _seconds(name: str, sla: object, seed: int) -> tuple[float, float]:
    """The time to condition a trial with a new seed, and then to run it with its unhunted twin."""
    trial = awmp.trial(name.removesuffix("-s"), dynamics="demographic") if name.endswith("-s") else awmp.trial(name)
    start = time.perf_counter()
    awmp.condition(trial, replicates=REPLICATES, seed=seed, jobs=1)
    conditioned = time.perf_counter()
    awmp.run(trial, sla, replicates=REPLICATES, seed=seed)  # type: ignore[arg-type]
    return conditioned - start, time.perf_counter() - conditioned


def runs() -> list[Row]:
    """A row for each trial and rule, with the median over the `SEEDS`."""
    rows = []
    for place, (name, sla) in enumerate([("B1", a_users_rule), *RUNS]):
        _seconds(name, sla, seed=1)  # compiles
        timings = [_seconds(name, sla, 100 * place + seed) for seed in SEEDS]
        conditioning, run = map(statistics.median, zip(*timings, strict=True))
        targets = []
        for seconds, most in zip((conditioning, run), MOST_SECONDS.get(name, ()), strict=False):
            targets.append(met(f"under {duration(most)}", seconds < most))
        rule = f"`{sla}`" if isinstance(sla, str) else "One line of a user's Python"
        times = {"Conditioning": duration(conditioning), "Run": duration(run)}
        rows.append({"Trial": name, "Rule": rule, **times, "Target": "; ".join(targets)})
    return rows
