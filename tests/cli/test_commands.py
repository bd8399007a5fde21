import csv
import io
import subprocess
import sys
from pathlib import Path

import pytest

import awmp

SMALL = "--replicates 4 --set pool=6 --set years=7 --jobs 1".split()  # noqa: SIM905


def test_run_then_summary(command):
    paths = command("run", "T3-1?", "--sla", "zero", "--sla", "constant:limit=2,label==1+<b>", *SMALL, "--out", "a b")
    assert sorted(map(Path, paths.stdout.splitlines())) == sorted(Path("a b").iterdir())
    text = command("summary", "a b", "--csv").stdout
    assert text.startswith("trial,sla,stock,area,statistic,component,horizon,p5,median,p95,median_se,replicates\n")
    catches = {
        (r["trial"], r["sla"]): r["median"] for r in csv.DictReader(io.StringIO(text)) if r["statistic"] == "mean_catch"
    }
    assert catches == {(t, s): value for t in ("T3-1a", "T3-1b") for s, value in (("zero", "0.0"), ("'=1+<b>", "2.0"))}
    assert "T3-1a under =1+<b>" in command("summary", "a b").stdout


def test_other_results_are_never_replaced_in_silence(command):
    run = "run", "T3-1b", "--sla", "pbr", *SMALL, "--out", "out"
    path = Path(command(*run).stdout.strip())
    command(*run)
    for other in (("--seed", 2), ("--set", "msyr=0.02"), ("--replicates", 5)):
        assert "--force" in command(*run, *other, status=2).stderr
    assert awmp.open_results(path).attrs["seed"] == 1
    command(*run, "--seed", 2, "--force")
    assert awmp.open_results(path).attrs["seed"] == 2
    command("run", "T3-1b", "--sla", "zero", *SMALL, "--out", "out")
    assert "differ in seed" in command("summary", "out").stderr


def test_listings(command):
    assert [line.split()[0] for line in command("trials", "T3-2*").stdout.splitlines()] == ["T3-2a", "T3-2b"]
    assert "msyr = 0.04" in command("trials", "--show", "T3-3a").stdout
    chapters = " ".join(command("chapters").stdout.split())
    assert "recovery_factor = 0.5 Recovery factor of the PBR rule (a number from 0 to 1)" in chapters


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run T3-1c --sla pbr", "did you mean"),
        ("run T3-1a --sla pbr --sla pbr", "two SLAs"),
        ("run T3-1a --sla pbr --replicates 0", "from 1 to 100000"),
        ("run T3-1a --sla pbr --seed -1", "seed is -1"),
        ("run T3-1a --sla pbr --set msyr", "NAME=VALUE"),
        ("run T3-1a --sla pbr --set msyr=0.1", "trial T3-1a: msyr is 0.1"),
        ("run T3-1a --sla pbr --set years=1000 --replicates 100000", "at most 20,000,000"),
        ("run B1 --sla pbr --set adult_survival=1.2", "a number from 0.1 to 0.999, or uniform("),
        ("run B1 --sla pbr --set msyr=uniform(1,4)", "a number from 0.001 to 0.15"),
        ("run B1 --sla pbr --set msyr=normal(0.02,0.01)", "normal(MEAN, SD, LOW, HIGH)"),
        ("run B1 --sla pbr --set surveys=bowhead_205", "did you mean 'bowhead_2005'"),
        ("run B1 --sla pbr --set catches=absent.csv", "absent.csv"),
        ("run B1 --sla pbr --set draws=5", "at least pool"),
        ("run B1 --sla pbr --set maturity_age=40", "plus_group must be above"),
        ("run T3-1a --sla h", "age-structured"),
        ("chapter type3 -p trials B1", "not on the individual model"),
        ("chapter type2 -p stochastic_form random", "'demographic' or"),
        ("chapter tuning -p tuned rate=0:1", "unknown parameter 'rate'"),
        ("chapter type", "did you mean 'type3'"),
        ("chapter type3 -p replicate 5", "did you mean 'replicates'"),
        ("chapter type3 -p replicates many", "a whole number from 1 to 100000"),
        ("chapter type3 -p msyr 4", "from 0.001 to 0.15"),
        ("chapter type3 -p msyr 0.1", "must be below"),
        ("chapter type3 -p seed true", "a whole number"),
        ("chapter type3 -p seed 1 -p seed 2", "twice"),
        ("chapter type3 -p curve_replicates 0", "from 1 to 5000"),
        ("chapter type3 -p trials T3-1a,T3-9b", "unknown trial 'T3-9b'"),
        ("chapter type3 -p slas zero,mine.py:rule", "mine.py"),
        ("chapter type3 -p slas zero -p recovery_factor 0.1", "would change nothing"),
        ("chapter type3 -p settings alee_size=3", "did you mean 'allee_size'"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(command, words, message):
    result = command(*words.split(), "--out", "out", status=2)
    assert message in result.stderr and not result.stdout
    assert not Path("out").exists()


def test_unusable_folders(command):
    Path("file").touch()
    assert "folder for output" in command("run", "T3-1a", "--sla", "pbr", "--out", "file", status=2).stderr
    assert "no results" in command("summary", "absent", status=2).stderr


def test_a_failing_sla_exits_1(command):
    Path("rule.py").write_text("def rule(history):\n    return 1 / 0")
    assert (
        "ZeroDivisionError" in command("run", "T3-1b", "--sla", "rule.py:rule", *SMALL, "--out", "o", status=1).stderr
    )


def test_help_imports_no_scientific_library():
    script = "import sys, awmp.cli.main; sys.exit(bool({'numba', 'numpy', 'pydantic'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_running_out_of_memory_is_explained(command, monkeypatch):
    def exhausted(path):
        raise MemoryError

    monkeypatch.setattr("awmp.simulation.results.results_in", exhausted)
    assert "out of memory; use fewer replicates" in command("summary", "out", status=1).stderr
