"""The failed calls in format1/ were saved by release 83ef8fb on Python 3.11, in year 10 of a run with seed 4.

Each rule fails at its third call. The folder of the rules' files has been replaced by {folder}, or in pickles by one
that does not exist.
"""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from awmp.sla.spec import parse_sla

SAVED = Path(__file__).with_name("format1")
needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
needs_shell = pytest.mark.skipif(not shutil.which("sh"), reason="there is no sh")
same_python = pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="pickled code opens only in its own Python")


@pytest.fixture
def saved(command, tmp_path):
    """Gives the path of a saved call, beside copies of the rules' files."""
    shutil.copytree(SAVED, tmp_path, dirs_exist_ok=True)

    def located(name):
        path = tmp_path / f"{name}.json"
        path.write_text(path.read_text().replace("{folder}", tmp_path.as_posix()))
        return path

    return located


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("python-file", "SLA Mine raised ZeroDivisionError"),
        pytest.param("r-file", "raised no whales (rule.R, line 4)", marks=needs_r),
        pytest.param("program", "raised no whales", marks=needs_shell),
        pytest.param("function", "raised ZeroDivisionError", marks=same_python),
        pytest.param("class", "SLA Counting:last=3 returned '-0.", marks=same_python),
        ("merged-python", "SLA merged raised ZeroDivisionError: division by zero (rule.py, line 3)"),
        pytest.param("merged-programs", "SLA merged raised no whales", marks=[needs_r, needs_shell]),
    ],
)
def test_a_saved_call_fails_again_in_the_same_words(saved, command, name, problem):
    path = saved(name)
    message = json.loads(path.read_text())["message"].partition(" (<string>")[0]  # a pickle renames that source
    assert problem in message and "year 10" in message
    assert message in command("replay", path, status=1).stderr


@same_python
def test_a_pickled_rule_draws_the_same_random_numbers(saved, command):
    drawn = np.random.default_rng(np.random.SeedSequence(4, spawn_key=(0,))).random()
    assert f"returned '-{drawn}'" in command("replay", saved("class"), status=1).stderr


def test_a_mended_or_built_in_rule_answers(saved, command):
    Path("rule.py").write_text(Path("rule.py").read_text().replace("(last -", "(last + 4 -"))
    assert command("replay", saved("python-file")).stdout == "0.25\n"
    assert command("replay", saved("built-in")).stdout == "2.5\n"


@needs_r
@needs_shell
def test_records_are_those_of_the_release(saved):
    Path("program.sh").chmod(0o755)
    records = json.loads(Path("records.json").read_text())
    for spec, record in records.items():
        assert json.dumps(parse_sla(spec).record()) == json.dumps(record)
