"""A real Dask scheduler and two worker processes, all on 127.0.0.1."""

import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import pytest

from awmp.core import pools
from awmp.core.paths import PACKAGE

pytest.importorskip("distributed")
LOCAL = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
NO_SHARED_DISK = """import os, sys

def refuse(event, arguments):
    if event == "open" and str(arguments[0]).startswith(os.environ["CLIENT_FOLDER"]):
        raise FileNotFoundError(arguments[0])

sys.addaudithook(refuse)
"""
RULE = """import os, pathlib, time
from helper import RATE

def rule(history):
    if "CLIENT_FOLDER" in os.environ:  # on a worker
        pathlib.Path(os.environ["MARKS"], str(os.getpid())).touch()
        while os.environ["DOOMED"] or not pathlib.Path(os.environ["MARKS"], "killed").exists():
            time.sleep(0.05)
    return RATE * history.surveys.estimate[-1]
"""


not_under_wine = pytest.mark.skipif(  # which says that it is Windows 7
    sys.platform == "win32" and sys.getwindowsversion()[:2] < (6, 2),
    reason="Dask waits for Windows's clock to read the same twice, and Wine's never does",
)


@pytest.fixture
def dask(tmp_path, tmp_path_factory):
    """The address, the workers and their folder. They cannot open the client's files."""
    far, processes = tmp_path_factory.mktemp("cluster"), []
    (far / "apart.py").write_text(NO_SHARED_DISK)

    def start(program, *words, **variables):
        variables |= {"CLIENT_FOLDER": str(tmp_path), "MARKS": str(far)}
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *words, *LOCAL]
        processes.append(subprocess.Popen(command, cwd=far, env=os.environ | variables, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "address.json")
        address = None
        while not address:
            assert processes[0].poll() is None
            time.sleep(0.05)
            with suppress(OSError, ValueError):
                address = json.loads((far / "address.json").read_text())["address"]
        for doomed in ("yes", ""):
            options = "--no-nanny", "--nthreads", "1", "--preload", "apart.py", "--local-directory", "."
            start("worker", address, *options, DOOMED=doomed)
        yield address, processes[1:], far
    finally:
        for process in processes:
            process.kill()
            process.wait()


@not_under_wine
def test_a_cluster_gives_a_local_runs_files_though_a_worker_is_killed(command, dask, monkeypatch):
    address, (doomed, survivor), far = dask
    Path("rule.py").write_text(RULE)
    Path("helper.py").write_text("RATE = 0.004")
    Path("surveys.csv").write_text("year,estimate,cv\n1988,7000,0.2\n")
    Path("t.toml").write_text('[t]\nextends = "B7"\nsurveys = "surveys.csv"\ndraws = 100\npool = 6\nyears = 6')
    run = "run", Path("t.toml").absolute(), "--sla", "rule.py:rule", "--replicates", 200, "--jobs", 1

    def kill():
        """Once both workers are in the middle of a task."""
        deadline = time.monotonic() + 300
        while len(list(far.glob("[0-9]*"))) < 2 and survivor.poll() is None and time.monotonic() < deadline:
            time.sleep(0.05)
        doomed.kill()
        (far / "killed").touch()

    monkeypatch.setenv("AWMP_CACHE", "first")
    [local] = command(*run, "--out", "local").stdout.splitlines()
    monkeypatch.setenv("AWMP_CACHE", "second")
    with pools.cluster(address):
        pools._client.get().wait_for_workers(2, timeout=120)
    threading.Thread(target=kill, daemon=True).start()
    [remote] = command(*run, "--scheduler", address, "--out", "remote").stdout.splitlines()
    assert Path(remote).read_bytes() == Path(local).read_bytes()
    assert doomed.wait() and survivor.poll() is None and len(list(far.glob("[0-9]*"))) == 2

    Path("helper.py").write_text("RATE = None")
    assert "raised TypeError" in command(*run, "--scheduler", address, "--out", "o", status=1).stderr
    monkeypatch.setitem(pools._software(), "numpy", "0.1")
    assert "differs from this machine in numpy" in command(*run, "--scheduler", address, "--out", "o", status=1).stderr


@not_under_wine
def test_a_scheduler_that_is_not_there(command, monkeypatch):
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        run = "run", "T3-1b", "--sla", "pbr", "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert "no scheduler answers" in command(*run, "--out", "out", status=2).stderr
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "needs Dask" in command(*run, "--out", "out", status=2).stderr
    assert not Path("out").exists()


def test_a_wheel_has_the_same_code_as_its_clone(tmp_path):
    from hatchling.builders.wheel import WheelBuilder

    [wheel] = WheelBuilder(str(Path(__file__).parents[2])).build(directory=str(tmp_path), versions=["standard"])
    shutil.unpack_archive(wheel, tmp_path, "zip")
    installed = tmp_path / "awmp"
    assert list(installed.glob("_bundled/**/*.py"))
    assert pools.code_digest(installed) == pools.code_digest(PACKAGE)

    spec = installed / "sla" / "spec.py"
    spec.write_text(spec.read_text(encoding="utf-8"), encoding="utf-8", newline="\r\n")  # as git may on Windows
    (installed / ".ipynb_checkpoints").mkdir()
    shutil.copy(spec, installed / ".ipynb_checkpoints")
    assert pools.code_digest(installed) == pools.code_digest(PACKAGE)

    digests = {pools.code_digest(installed)}
    for file in (spec, installed / "sla" / "user" / "driver.R"):
        file.write_bytes(file.read_bytes() + b"x = 1\n")
        digests.add(pools.code_digest(installed))
    assert len(digests) == 3
