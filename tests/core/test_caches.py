import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from awmp.core import cache
from awmp.core.files import atomic
from awmp.core.paths import PACKAGE
from awmp.core.workers import Task, run_groups
from awmp.papers.punt_breiwick.forms import by_class


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("AWMP_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_key_changes_with_every_input(biology):
    stock = biology()
    calls = [(stock, 1), (stock, 2), (biology(msyr=0.02), 1), (stock, range(3)), (stock, range(1, 4))]
    calls += [(stock, np.zeros(3)), (stock, np.array([0, 0, 1e-300])), (stock, np.zeros((3, 1)))]
    assert len({cache.key_of(by_class, call) for call in calls}) == len(calls)
    assert cache.key_of(by_class, (biology(), 1)) == cache.key_of(by_class, calls[0])


def test_a_users_function_cannot_enter_a_key():
    with pytest.raises(TypeError):
        cache.key_of(by_class, (lambda history: 0,))


def test_the_cache_is_used_and_a_damaged_entry_is_recomputed(biology, own_cache):
    task = Task(by_class, ((biology(), 3000), 0.01, 1, 3, 1, range(2)))

    def values():
        return next(run_groups([[task]], 1, ""))["values"]

    first = values()
    [entry] = (own_cache / "arrays").iterdir()
    cache.store(entry, {"values": first + 1})
    np.testing.assert_array_equal(values(), first + 1)
    sound = entry.read_bytes()
    for damaged in (b"", sound[:100], sound[:200] + bytes([sound[200] ^ 1]) + sound[201:]):
        entry.write_bytes(damaged)
        np.testing.assert_array_equal(values(), first)
        assert entry.read_bytes() != damaged


def test_a_cache_that_cannot_be_written_costs_only_time(quick_run, own_cache):
    own_cache.write_text("a file, where a folder should be")
    without = quick_run("pbr")
    own_cache.unlink()
    assert without.identical(quick_run("pbr"))


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "kept"
    path.write_text("old")
    with pytest.raises(OSError), atomic(path) as partial:
        partial.write_text("half")
        raise OSError
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_kernel_is_compiled_again_if_a_helper_is_edited_or_its_entry_is_damaged(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "awmp", ignore=shutil.ignore_patterns("__pycache__"))
    kernel = "from awmp.core.kernel import kernel\n"
    (copy / "sla" / "caller.py").write_text(
        f"{kernel}from awmp.core.helper import helper\n@kernel\ndef caller(): return helper()"
    )
    script = "from awmp.sla.caller import caller; print(caller(), len(caller.stats.cache_hits))"

    def call(value):
        (copy / "core" / "helper.py").write_text(f"{kernel}@kernel\ndef helper(): return {value}")
        variables = os.environ | {"PYTHONPATH": str(tmp_path), "AWMP_CACHE": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-BPc", script], env=variables, text=True).split()

    assert [call(1), call(1), call(2)] == [["1", "0"], ["1", "1"], ["2", "0"]]
    for entry in (tmp_path / "cache" / "compiled").iterdir():
        entry.write_bytes(entry.read_bytes()[:-40])
    assert call(2) == ["2", "0"]
