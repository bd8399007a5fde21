"""Times the models and rules on one core, then builds any chapters named, or `book`, from an empty cache."""

import os
import platform
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from typing import cast

import numpy as np

import awmp
from awmp.conditioning.backwards import DRAWS_IN_A_TASK, tasks
from awmp.population.individual.biology import Biology
from awmp.sla.rules.ml import ml
from awmp.studies.type3.forms import by_class, by_whale
from awmp.trials.catalogue import find_trial
from awmp.trials.schema import AgeSettings


def report(name: str, work: Callable[[], object], units: int, unit: str) -> None:
    """The best of five, of which the first may compile."""
    print(f"{name}: {1e6 * min(timeit.repeat(work, number=1, repeat=5)) / units:.3g} µs {unit}")


def main() -> None:
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for trial in ("T3-1b", "T3-4b"):
        biology = find_trial(trial).settings.part(Biology)
        for form in (by_class, by_whale):
            work = partial(form, biology, 0.025, 5, 50, 1, range(10))
            report(
                f"Individual-based model {form.__name__}, K = {biology.pristine:,.0f}", work, 1000, "a replicate-year"
            )

    histories: list[awmp.History] = []

    def recorded(history: awmp.History) -> float:
        histories.append(history)
        return ml(history)

    awmp.run("T3-4b", sla=recorded, replicates=10)
    report("The ml rule", lambda: [ml(history) for history in histories], len(histories), "a call")

    for dynamics in ("deterministic", "correlated"):
        run = partial(awmp.run, "B7", settings={"dynamics": dynamics})
        run("interim")
        specs = (f"interim:rate={rate}" for rate in np.random.default_rng().uniform(0.01, 0.03, 5))  # none is cached
        seconds = min(timeit.timeit(partial(run, spec), number=1) for spec in specs)
        print(f"A conditioned {dynamics} bowhead trial under the interim rule: {seconds:.2f} s")
    [task, *_] = tasks(cast(AgeSettings, find_trial("B1").settings), 1, 100)
    report("Backwards conditioning", task, DRAWS_IN_A_TASK, "a draw")

    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            command = [
                sys.executable,
                "-m",
                "awmp",
                *(["book"] if name == "book" else ["chapter", name]),
                "--out",
                folder,
            ]
            subprocess.run(command, env=os.environ | {"AWMP_CACHE": folder}, check=True, capture_output=True)
            print(f"Building {name} from an empty cache: {time.perf_counter() - start:.0f} s")


if __name__ == "__main__":
    main()
