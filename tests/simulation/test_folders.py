"""Runs that are killed, damaged, repeated or starved of disk."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import awmp

SMALL = "--set pool=6 --set years=3 --jobs 1 --replicates".split()  # noqa: SIM905
RULE = """import os, time

def rule(history):
    with open(os.environ["CALLS"], "a") as calls:
        calls.write(".")
    while os.path.getsize(os.environ["CALLS"]) > int(os.environ.get("STALL_AFTER", 10**6)):
        time.sleep(0.05)
    return 0.01 * history.surveys.estimate[-1]
"""
PROGRAM = """import os, sys

for line in sys.stdin:
    message, count = line.split()
    for _ in range(2 * int(count)):
        input()
    print("@ready" if message == "reset" else "@limit 0 " + os.environ["STRIKES"], flush=True)
"""


@pytest.fixture
def calls(command, monkeypatch):
    """Writes rule.py, which is called once a replicate. Gives a function that counts its calls since the last count."""
    Path("rule.py").write_text(RULE)
    monkeypatch.setenv("CALLS", str(path := Path("calls").absolute()))
    path.touch()
    return lambda: (path.stat().st_size, path.write_text(""))[0]


def start(*words, **variables):
    """A suite that is run in the background ignores Ctrl-C, and so would its children."""
    script = "import runpy, signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    script += "runpy.run_module('awmp', run_name='__main__')"
    command = [sys.executable, "-c", script, *map(str, words)]
    return subprocess.Popen(command, env=os.environ | variables, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("how", ["killed", "interrupted"])
def test_a_stopped_run_resumes_at_its_last_block(command, calls, how):
    if how == "interrupted" and os.name == "nt":
        pytest.skip("Windows cannot send Ctrl-C to one process")
    run = "run", "T3-1b", "--sla", "rule.py:rule", "--vary", "need=5,9", *SMALL, 70, *["--force"] * (how == "killed")
    command(*run, "--out", "whole")
    assert calls() == 140
    process = start(*run, "--out", "out", STALL_AFTER="130")
    try:
        while Path("calls").stat().st_size <= 130:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.05)
        process.kill() if how == "killed" else process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.communicate(timeout=60)[1] and process.returncode
    finally:
        process.kill()
    assert len(list(Path("out").glob("*.nc"))) == 1 and calls()
    assert "1 finished earlier and kept, 1 to do" in command(*run, "--out", "out").stderr
    assert calls() == 20
    assert contents("out") == contents("whole")


def test_what_is_kept_and_what_is_not(command, calls):
    run = "run", "T3-1b", "--sla", "rule.py:rule", *SMALL, 2, "--out", "out"
    path = Path(command(*run).stdout.strip())
    first = contents("out")
    assert (calls(), command(*run).stdout.strip(), calls()) == (2, str(path), 0)
    assert (command(*run, "--force").stderr, calls()) == ("1 run\n", 2)
    Path("rule.py").write_text(RULE.replace("0.01", "0.02"))
    assert "the SLA's code" in command(*run, status=2).stderr and contents("out") == first
    Path("rule.py").write_text(RULE.replace("0.01", "None"))
    command(*run, "--force", status=1)
    assert {name: contents("out")[name] for name in first} == first


def test_a_file_that_appears_during_a_run_is_not_replaced(command, monkeypatch):
    run = "run", "T3-1b", "--sla", "pbr", *SMALL, 2
    rival = Path(command(*run, "--seed", 2, "--out", "rival").stdout.strip())
    monkeypatch.setattr(os, "fsync", lambda _: shutil.copy(rival, "out"))  # at the last moment
    assert "other inputs: seed" in command(*run, "--out", "out", status=2).stderr
    assert contents("out") == contents("rival")


def test_an_outside_program_is_run_again_since_it_may_read_anything(command, monkeypatch):
    Path("rule.py").write_text(PROGRAM)
    run = "run", "T3-1b", "--sla", f'exec:"{sys.executable}" rule.py', *SMALL, 1, "--out", "out"
    for strikes in (1, 2):
        monkeypatch.setenv("STRIKES", str(strikes))
        assert (awmp.open_results(command(*run).stdout.strip())["limit"] == strikes).all()


def test_a_data_file_counts_by_its_content(command):
    Path("a").mkdir()
    Path("a/t.toml").write_text('[t]\nextends = "B7"\ndraws = 100\nsurveys = "s.csv"')
    Path("a/s.csv").write_text("year,estimate,cv\n1988,7000,0.2\n")
    shutil.copytree("a", "b")
    rest = "--sla", "pbr", *SMALL, 2, "--out", "out"
    command("run", "a/t.toml", *rest)
    assert "kept" in command("run", "b/t.toml", *rest).stderr
    Path("a/s.csv").write_text("year,estimate,cv\n1988,7001,0.2\n")
    assert "other inputs: surveys" in command("run", "a/t.toml", *rest, status=2).stderr


def test_a_damaged_file_is_named_and_never_misread(command):
    run = "run", "T3-1b", "--sla", "pbr", *SMALL, 4, "--out", "out"
    path = Path(command(*run).stdout.strip())
    sound, results = path.read_bytes(), awmp.open_results(path)
    path.write_bytes(sound[: len(sound) // 2])
    for words in (run, ("summary", "out"), ("export", "out", "--out", "e"), ("compare", "out", "--out", "e")):
        assert f"{path}: this file is damaged" in command(*words, status=2).stderr and not Path("e").exists()
    command(*run, "--force")
    assert path.read_bytes() == sound
    for place in [sound.index(b"mature"), *np.random.default_rng(1).integers(len(sound) - 80, size=50)]:
        path.write_bytes(sound[:place] + bytes([sound[place] ^ 16]) + sound[place + 1 :])
        with pytest.raises(awmp.InputError, match="damaged"):
            awmp.open_results(path)
    results.assign_attrs(note="saved again by its user").to_netcdf(path, engine="h5netcdf")
    assert awmp.open_results(path).equals(results)


def test_a_full_disk_loses_nothing(command):
    resource = pytest.importorskip("resource")
    run = "run", "T3-1b", "--sla", "pbr", *SMALL, 4, "--out", "out"
    command(*run)
    before, limits = contents("out"), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))  # every larger write now fails, the cache's too
    try:
        failures = (
            command(*run, "--set", "need=1", "--force", status=1),
            command("export", "out", "--out", "e", status=1),
        )
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert all("free some space" in failure.stderr for failure in failures)
    assert contents("out") == before and not contents("e")


def test_two_runs_share_a_cache_which_one_command_clears(command, monkeypatch):
    run = "run", "T3-1b", "--sla", "pbr", "--vary", "msyr=0.01,0.02,0.03", *SMALL, 60
    command(*run, "--out", "alone")
    shutil.copytree(Path(os.environ["AWMP_CACHE"], "compiled"), "cache/compiled", ignore=shutil.ignore_patterns(".*"))
    monkeypatch.setenv("AWMP_CACHE", "cache")
    processes = [start(*run, "--out", "out") for _ in range(2)]
    assert [(process.communicate()[1][:6], process.returncode) for process in processes] == [(b"3 runs", 0)] * 2
    assert contents("out") == contents("alone")

    size = sum(path.stat().st_size for path in Path("cache").rglob("*") if path.is_file())
    Path("cache/arrays/notes.txt").write_text("the user's")
    assert command("cache").stdout.split()[-3:] == ["total", f"{size / 1e6:,.2f}", "MB"]
    command("cache", "--clear")
    assert [path.name for path in Path("cache").rglob("*") if path.is_file()] == ["notes.txt"]
