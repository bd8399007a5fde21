"""How long a user waits for an answer, beside the release, with a new seed each time."""

import io
import itertools
import statistics
import subprocess
import tarfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.commands import FOUR_RUNS, Bench
from benchmarks.tables import Row, duration, figure, met

RELEASE = "83ef8fb"
TWO_STOCKS = ("run", "MM3", "--sla", "constant:limit=50")
WITHIN_PYTHON = """
import statistics, sys, time, awmp
seconds = []
for seed in range(100, 108):
    start = time.perf_counter()
    awmp.run("MM3", sla="constant:limit=50", seed=seed)
    seconds.append(time.perf_counter() - start)
print(statistics.median(seconds[1:]), file=sys.stderr)
"""


class Wait(NamedTuple):
    """A command, and how many times faster than the release it should be."""

    words: tuple[str, ...]
    aim: float
    repeats: int = 1
    is_cold: bool = False


WAITS = (
    Wait(TWO_STOCKS, aim=2.5, repeats=3),
    Wait(("run", *FOUR_RUNS), aim=3, repeats=3),
    Wait(("run", *FOUR_RUNS), aim=1.5, is_cold=True),
    Wait(("chapter", "type3", "-p", "trials", "T3-1a,T3-5a", "-p", "survey_cv", "0.4"), aim=3),
    Wait(("chapter", "type2", "-p", "trials", "B1,B7", "-p", "slas", "interim,h", "-p", "final_need", "300"), aim=3),
)
_seeds = itertools.count(2)


def release_bench(checkout: Path, scratch: Path) -> Bench:
    """The release's sources, from the checkout's history, to be run with the libraries that are installed now."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=checkout, capture_output=True)
    if archive.returncode:
        raise RuntimeError(f"this checkout lacks commit {RELEASE}; fetch its whole history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(scratch / "sources", filter="data")
    return Bench(scratch / "sources", scratch, scratch / "cache")


def _seconds(bench: Bench, wait: Wait) -> float:
    seed = ("-p", "seed") if wait.words[0] == "chapter" else ("--seed",)
    cache = bench.folder() if wait.is_cold else bench.cache
    return bench.awmp(cache, *wait.words, *seed, next(_seeds), "--out", bench.folder()).seconds


def _row(work: str, then: float, now: float, aim: float) -> Row:
    gain = then / now
    times = {"Release": duration(then), "Now": duration(now), "Faster by": f"{figure(gain, 2)}×"}
    return {"Work": work, **times, "Target": met(f"{aim:g}×", gain >= aim)}


def answers(bench: Bench, release: Bench) -> list[Row]:
    """Each wait under the `release` and under the checkout, in turn."""
    both = release, bench
    then, now = (float(each.python(each.cache, "-c", WITHIN_PYTHON).said.split()[-1]) for each in both)
    rows = [_row('`awmp.run("MM3", sla="constant:limit=50")`, within Python', then, now, aim=8)]
    for wait in WAITS:
        warm_up = wait._replace(words=(*wait.words, "--quick")) if wait.words[0] == "chapter" else wait
        if not wait.is_cold:
            for each in both:
                _seconds(each, warm_up)  # compiles
        pairs = [[_seconds(each, wait) for each in both] for _ in range(wait.repeats)]
        then, now = map(statistics.median, zip(*pairs, strict=True))
        work = f"`awmp {' '.join(wait.words)}`"
        rows.append(_row(f"{work}, cold" if wait.is_cold else work, then, now, wait.aim))
    return rows
