"""With NUMBA_DISABLE_JIT=1 every kernel runs as plain Python, so that a user can step through the equations."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import awmp

INDIVIDUALS = {"pool": 1, "years": 5, "burn_in_years": 5, "history_years": 10, "depletion": 0.5}
BOWHEAD = {"draws": 20, "pool": 1, "years": 6, "start_year": 1977}
GRADUAL = {"recruitment_spread": 1, "recruitment_age": 4}
RUNS = [
    ("T3-5a", "ml:first_block=free,rounding=none", INDIVIDUALS),
    ("B7", "h", BOWHEAD | GRADUAL | {"dynamics": "correlated"}),
    ("NM03-1", "constant:limit=100", {"pool": 1, "years": 2, "start_year": 1985, "surveys": "minke"}),
    ("MM7", "cla", {"years": 3}),
]
COMPARED = ["population", "limit", "catch"]

# It prints the runs' results, and the local variables that a tracer sees in the function for eq. 1's survival.
SCRIPT = """
import json, sys
import awmp

runs, compared = json.loads(sys.argv[1])
seen = set()

def on_line(frame, event, argument):
    seen.update(frame.f_locals)
    return on_line

def on_call(frame, event, argument):
    if frame.f_code.co_name == "survive" and not seen:
        return on_line

found = []
for trial, sla, settings in runs:
    sys.settrace(on_call if trial == "MM7" else None)
    results = awmp.run(trial, sla, replicates=1, settings=settings)
    found.append({name: results[name].values.tolist() for name in compared})
print(json.dumps([found, sorted(seen)]))
"""


@pytest.fixture
def interpreted(tmp_path):
    """Runs Python with the compiler off and an empty cache, and returns what it prints. A warning fails."""

    def run(*words):
        variables = os.environ | {"NUMBA_DISABLE_JIT": "1", "AWMP_CACHE": str(tmp_path / "cache")}
        command = [sys.executable, "-W", "error::RuntimeWarning", *map(str, words)]
        done = subprocess.run(command, env=variables, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run


def test_plain_python_gives_the_compiled_results_and_a_tracer_reaches_equation_1(interpreted):
    found, seen = json.loads(interpreted("-c", SCRIPT, json.dumps([RUNS, COMPARED])))
    assert {"whales", "survival", "age"} <= set(seen)
    for (trial, sla, settings), plain in zip(RUNS, found, strict=True):
        compiled = awmp.run(trial, sla, replicates=1, settings=settings)
        assert compiled["limit"].max() > 0
        for name in COMPARED:
            np.testing.assert_allclose(plain[name], compiled[name], rtol=1e-9, err_msg=f"{trial}: {name}")
