"""Timing whole commands by the clock, with the memory of all their processes."""

import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import psutil

from benchmarks.tables import Row, duration, figure, met

SOURCES = ("awmp", "book", "data", "notebooks", "_config.yml", "_toc.yml")  # all that a build reads
GROWING = (("B1", "interim"), ("T3-1b", "pbr"))
FOUR_RUNS = ("B1", "B7", "--sla", "pbr", "--sla", "interim")
STUDY_RULES = ("pbr", "interim", "constant:limit=50", "need")
STUDY_FACTORS = {  # of B1; none bears on its past, so all the trials share one conditioning
    "final_need": (68, 102, 136, 170, 204, 238),
    "survey_cv": (0.1, 0.2, 0.3, 0.4),
    "survey_interval": (5, 10, 15),
}
TEN_NEEDS = ",".join(map(str, range(70, 270, 20)))
PAUSE = 0.2  # seconds between looks at memory


class Run(NamedTuple):
    seconds: float
    memory: float  # GB
    said: str

    def row(self, work: str, *targets: str) -> Row:
        memory = f"{self.memory:.2f} GB" if self.seconds > 5 * PAUSE else ""
        return {"Work": work, "Time": duration(self.seconds), "Peak memory": memory, "Target": "; ".join(targets)}

    def under(self, seconds: float) -> str:
        return met(f"under {duration(seconds)}", self.seconds < seconds)


class Bench:
    """Runs the `awmp` of a copy of the `checkout`, and writes only within `scratch`.

    `cache` is the one that this process uses. Its machine code serves every command that is not meant to be cold.
    """

    def __init__(self, checkout: Path, scratch: Path, cache: Path) -> None:
        self.scratch = scratch
        self.cache = cache
        self.copy = scratch / "copy"
        self.copy.mkdir()
        for name in SOURCES:
            if (checkout / name).is_dir():
                shutil.copytree(checkout / name, self.copy / name)
            elif (checkout / name).exists():  # the release has fewer
                shutil.copy(checkout / name, self.copy / name)

    def folder(self) -> Path:
        """A new, empty folder."""
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def awmp(self, cache: Path, *words: object) -> Run:
        return self.python(cache, "-m", "awmp", *words)

    def python(self, cache: Path, *words: object) -> Run:
        variables = os.environ | {"AWMP_CACHE": str(cache), "PYTHONPATH": str(self.copy)}
        variables.pop("PYTHONDONTWRITEBYTECODE", None)  # a user's Python compiles each module once
        command = [sys.executable, "-P", *map(str, words)]
        peaks = [0]
        ended = threading.Event()

        def watch() -> None:
            while not ended.wait(PAUSE):
                with suppress(psutil.Error):  # a process may end while it is being read
                    peaks.append(sum(each.memory_info().rss for each in psutil.Process().children(recursive=True)))

        threading.Thread(target=watch, daemon=True).start()
        start = time.perf_counter()
        try:
            done = subprocess.run(command, cwd=self.copy, env=variables, capture_output=True, errors="replace")
        finally:
            ended.set()
        if done.returncode:
            raise RuntimeError(f"python {' '.join(command[2:])} failed:\n{done.stderr}")
        return Run(time.perf_counter() - start, max(peaks) / 1e9, done.stderr)

    def _run(self, *words: object) -> Run:
        return self.awmp(self.cache, "run", *words, "--out", self.folder())

    def _forget_results(self) -> None:
        shutil.rmtree(self.cache / "arrays", ignore_errors=True)

    def _afresh(self, *words: object) -> Run:
        """A run with no result in the cache."""
        self._forget_results()
        return self._run(*words)

    def _results(self, *words: object) -> Path:
        """The folder of some runs that are not timed."""
        folder = self.folder()
        self.awmp(self.cache, "run", *words, "--out", folder)
        return folder

    def _keep_machine_code(self, cache: Path) -> None:
        shutil.copytree(cache / "compiled", self.cache / "compiled", dirs_exist_ok=True)

    def new(self) -> list[Row]:
        folder = self.folder() / "my-stock"
        self.awmp(self.cache, "new", folder)
        words = "condition", folder / "trial.toml"
        self.awmp(self.cache, *words)  # compiles
        runs = []
        for _ in range(3):
            self._forget_results()
            runs.append(self.awmp(self.cache, *words))
        conditioned = _median(runs)
        return [conditioned.row("`awmp condition` of the trial from `awmp new`", conditioned.under(10))]

    def compare(self, replicates: int = 100, factors: Mapping[str, Sequence[float]] = STUDY_FACTORS) -> list[Row]:
        size = "--replicates", replicates, "--set", "years=100"
        four_runs = self._results(*FOUR_RUNS, *size)
        self.awmp(self.cache, "compare", four_runs, "--out", self.folder())  # compiles
        small = _median([self.awmp(self.cache, "compare", four_runs, "--out", self.folder()) for _ in range(3)])

        rules = [f"--sla={rule}" for rule in STUDY_RULES]
        varied = [f"--vary={key}={','.join(map(str, levels))}" for key, levels in factors.items()]
        trials = math.prod(len(levels) for levels in factors.values())
        study = self._results("B1", *rules, *varied, *size)
        out = self.folder()
        large = self.awmp(self.cache, "compare", study, "--out", out)
        megabytes = page_bytes(out / "html" / "index.html") / 1e6
        targets = large.under(60), met("under 2 GB", large.memory < 2), met("page under 10 MB", megabytes < 10)
        return [
            small.row("`awmp compare`, 2 trials × 2 rules", small.under(6)),
            large.row(f"`awmp compare`, {trials} trials × {len(rules)} rules", *targets)
            | {"Page": f"{megabytes:.1f} MB"},
        ]

    def growth(self) -> list[Row]:
        rows = []
        for trial, sla in GROWING:
            words = trial, "--sla", sla, "--jobs", 1, "--replicates"
            self._run(*words, 1)  # compiles
            few, many = (self._afresh(*words, count) for count in (100, 1000))
            rows += _tenfold(f"`awmp run {trial} --sla {sla}`, 100 replicates", few, many)
        studies = [self._results(*FOUR_RUNS), self._results(*FOUR_RUNS, f"--vary=final_need={TEN_NEEDS}")]
        few, many = (self.awmp(self.cache, "compare", study, "--out", self.folder()) for study in studies)
        return rows + _tenfold("`awmp compare`, 4 runs", few, many)

    def book(self, release: "Bench") -> list[Row]:
        """The release has no chapter `gray`, so our build is given that chapter's simulations, and nothing else."""
        cache = self.folder()
        gray = self.awmp(cache, "chapter", "gray", "--out", self.folder())
        shutil.rmtree(cache / "compiled")
        words = "book", "--out", self.folder()
        cold = self.awmp(cache, *words)
        released = release.awmp(release.cache, "book", "--out", release.folder())
        with min((self.copy / "notebooks").glob("*.md")).open("a", encoding="utf-8") as chapter:
            chapter.write("\nThis sentence is the edit.\n")
        edited = self.awmp(cache, *words)
        self._keep_machine_code(cache)
        pages = re.findall(r"^awmp: note: finished (\S+) in (\d+) s", cold.said, re.MULTILINE)
        if not pages:
            raise RuntimeError(f"the build did not say how long its chapters took:\n{cold.said}")
        targets = met("no slower", cold.seconds <= released.seconds), met("under 4 GB", cold.memory < 4)
        return [
            released.row("The release's `awmp book`, cold"),
            cold.row("`awmp book`, cold but for the simulations of `gray`", *targets),
            *({"Work": f"Within that, `{name}`", "Time": f"{seconds} s"} for name, seconds in sorted(pages)),
            gray.row("`awmp chapter gray`, cold", gray.under(300), met("under 2 GB", gray.memory < 2)),
            edited.row("`awmp book`, after an edit to a chapter's prose", edited.under(30)),
        ]

    def quick(self) -> list[Row]:
        cold = self.awmp(cache := self.folder(), "book", "--quick", "--out", self.folder())
        self._keep_machine_code(cache)
        return [cold.row("`awmp book --quick`, cold", cold.under(180))]


def page_bytes(page: Path) -> int:
    """The size of an HTML `page` with the scripts and style sheets that it loads. An explorer's data are a script."""
    html = page.read_text(encoding="utf-8")
    loaded = set(re.findall(r'<(?:script|link)\b[^>]*\b(?:src|href)="(?!data:)([^"]+)"', html))
    files = [page, *(page.parent / unquote(address) for address in loaded)]
    return sum(file.stat().st_size for file in files)


def _tenfold(work: str, few: Run, many: Run) -> list[Row]:
    growth = many.seconds / few.seconds
    larger = many.row("Ten times as many", met("at most 11×", growth <= 11))
    return [few.row(work), larger | {"Growth in time": f"{figure(growth, 2)}×"}]


def _median(runs: Sequence[Run]) -> Run:
    return sorted(runs)[len(runs) // 2]
