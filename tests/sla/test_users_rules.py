import functools
import os
import pickle
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from awmp import History, InputError, SLAError
from awmp.sla.failures import read_failure
from awmp.sla.rules.pbr import pbr
from awmp.sla.spec import SLA, parse_sla
from awmp.sla.syntax import label_of, respecified
from awmp.sla.user.protocol import entries
from awmp.sla.user.python_object import PythonObject

RULES = """
def share(history, rate=0.01):
    return rate * history.surveys.estimate[-1]

class Counting:
    def __init__(self, start):
        self.calls = start

    def __call__(self, history):
        self.calls += 1
        return self.calls
"""


@pytest.fixture
def rules(tmp_path):
    path = tmp_path / "my rules" / "rule.py"
    path.parent.mkdir()
    path.write_text(RULES)
    return path


def test_a_rule_in_a_file_equals_the_same_function(rules, quick_run):
    from_file = quick_run(f"{rules}:share:rate=0.02", replicates=60, jobs=2, years=10)
    direct = quick_run(lambda history: 0.02 * history.surveys.estimate[-1], replicates=60, jobs=2, years=10)
    assert from_file.equals(direct)
    assert from_file.attrs["sla"] == "rule.py:share:rate=0.02"
    np.testing.assert_array_equal(direct["catch"], np.floor(direct["limit"]))


def test_a_class_keeps_state_for_each_replicate(rules, quick_run):
    results = quick_run(f"{rules}:Counting:start=2,label=Mine", years=11)
    assert results.attrs["sla"] == "Mine"
    assert (results["limit"][:, ::5, 0] == [3, 4, 5]).all()


def test_an_edited_rule_never_gives_the_old_results(rules, quick_run):
    before = quick_run(f"{rules}:share", years=5)
    rules.write_text(RULES.replace("0.01", "0.02"))
    np.testing.assert_allclose(quick_run(f"{rules}:share", years=5)["limit"], 2 * before["limit"])


def test_a_wrapper_of_a_built_in_rule_is_not_taken_for_it(quick_run):
    for limit in (1, 2):
        wrapper = functools.wraps(pbr)(lambda history, limit=limit: limit)
        assert (quick_run(wrapper, years=5)["limit"] == limit).all()


@pytest.mark.parametrize("answer", [float("nan"), -1, None, "5", True, [1], np.ones(2), 1j])
def test_a_bad_answer_stops_the_run(quick_run, answer):
    with pytest.raises(SLAError, match=r"trial T3-1b, replicate 0, year 10: .* a limit must be"):
        quick_run(lambda history: answer if history.year == 10 else 0)


def test_an_error_in_a_worker_names_its_place(rules, quick_run):
    with pytest.raises(SLAError, match=r"year 0: .*TypeError.*\(rule.py, line 3\)"):
        quick_run(f"{rules}:share:rate=high", replicates=60, jobs=2)


def test_history_cannot_be_changed(quick_run):
    def vandal(history):
        history.surveys.estimate[-1] = 0

    with pytest.raises(SLAError, match="read-only"):
        quick_run(vandal)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("pbx", "did you mean 'pbr'"),
        ("pbr:recovery=0.1", "did you mean 'recovery_factor'"),
        ("pbr:recovery_factor=10", "a number from 0 to 1"),
        ("pbr:recovery_factor=0,1", "point for decimals"),
        ("constant:limit=nan", "limit is nan"),
        ("constant:limit=1,limit=2", "twice"),
        ("{}", "name the function"),
        ("{}:shared", "did you mean 'share'"),
        ("{}:share:rat=1", "did you mean 'rate'"),
        ("{}:Counting", "missing a required argument: 'start'"),
        ("absent.py:rule", "cannot be read"),
    ],
)
def test_bad_specs(rules, spec, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_sla(spec.format(rules))


def saved(folder, **files):
    """Writes files, named with __ for a slash and _ before the suffix."""
    for name, text in files.items():
        path = folder / ".".join(name.replace("__", "/").replace("INIT", "__init__").rsplit("_", 1))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return folder / "rule.py"


def answer(spec):
    return (parse_sla(spec) if isinstance(spec, str) else spec).maker()()(History(year=0, need=1))


IMPORTS = {
    "plain": ("import helper\nrule = lambda history: helper.VALUE", "helper_py"),
    "inside a function": ("def rule(history):\n    from helper import VALUE\n    return VALUE", "helper_py"),
    "a package": ("import kit.first\nrule = lambda history: kit.first.VALUE", "kit__second_py"),
    "a bare folder": ("from lib import helper\nrule = lambda history: helper.VALUE", "lib__helper_py"),
    "importlib": ("import importlib\nh = importlib.import_module('helper')\nrule = lambda _: h.VALUE", "helper_py"),
    "an added path": (
        "import sys, pathlib\nsys.path.insert(0, str(pathlib.Path(__file__).parent / 'far'))\n"
        "from helper import *\nrule = lambda history: VALUE",
        "far__helper_py",
    ),
    "importlib, farther off": (
        "import importlib, sys\nsys.path.append(__file__[:-7] + 'f' + 'ar')\n"
        "h = importlib.import_module('helper')\nrule = lambda _: h.VALUE",
        "far__helper_py",
    ),
    "a data file": (
        "from pathlib import Path\nrule = lambda _: int(Path(__file__).with_name('value.txt').read_text()[-1])",
        "value_txt",
    ),
}


@pytest.mark.parametrize("way", IMPORTS)
def test_what_a_rule_imports_is_reloaded_fingerprinted_and_carried(tmp_path, way):
    (text, edited), home, path = IMPORTS[way], tmp_path / "home", sys.path[:]
    rule = saved(
        home, rule_py=text, kit__INIT_py="", kit__first_py="from .second import VALUE", **{edited: "VALUE = 1"}
    )
    before = parse_sla(f"{rule}:rule")
    assert answer(before) == 1
    saved(home, **{edited: "VALUE = 2"})
    after = parse_sla(f"{rule}:rule")
    assert answer(after) == 2 and after.record() != before.record()
    sent = pickle.dumps(after)
    moved = home.rename(tmp_path / "moved")
    assert answer(pickle.loads(sent)) == 2 and parse_sla(f"{moved / 'rule.py'}:rule").record() == after.record()
    assert sys.path == path and "helper" not in sys.modules


STATEFUL = """
from __future__ import annotations
import dataclasses, tally
calls = 0

def in_a_global(history):
    global calls
    calls += 1
    return calls

def in_a_helper(history):
    tally.calls.append(1)
    return len(tally.calls)

def in_state(history, state):
    state["calls"] = state.get("calls", 0) + 1
    return state["calls"]

@dataclasses.dataclass
class InAField:
    calls: int = 0
    def __call__(self, history):
        self.calls += 1
        return self.calls
"""


@pytest.mark.parametrize("name", ["in_a_global", "in_a_helper", "in_state", "InAField"])
def test_each_replicate_has_its_own_state(tmp_path, quick_run, name):
    rule = saved(tmp_path, rule_py=STATEFUL, tally_py="calls = []")
    assert (quick_run(f"{rule}:{name}", years=11)["limit"][:, ::5, 0] == [1, 2, 3]).all()


def test_a_callable_object_is_copied_and_shared_state_is_warned_of(quick_run, capsys):
    space = {}
    exec(RULES, space)
    assert (quick_run(space["Counting"](0), years=11)["limit"][:, ::5, 0] == [1, 2, 3]).all()
    assert not capsys.readouterr().err
    calls = []

    def leaky(history):
        calls.append(history.year)
        return len(calls)

    quick_run(leaky, years=11)
    assert "leaky changes a variable that all replicates share" in capsys.readouterr().err


def test_random_numbers_are_keyed_by_seed_and_replicate(quick_run):
    def lucky(history, rng):
        return rng.random()

    few, more, other = (
        quick_run(lucky, years=10, replicates=count, seed=seed)["limit"][:, ::5, 0].values
        for count, seed in ((3, 1), (6, 1), (3, 2))
    )
    assert (few == more[:3]).all() and len({*more.ravel(), *other.ravel()}) == 18


def test_a_notebooks_rule_takes_its_reloaded_helper_to_the_workers(tmp_path, monkeypatch, quick_run):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    sources = set()
    for value in (1, 2):
        saved(tmp_path, notebooks_helper_py=f"def limit():\n    return {value}")
        monkeypatch.delitem(sys.modules, "notebooks_helper", raising=False)
        cell = {"__name__": "__main__"}
        exec("import notebooks_helper\ndef rule(history):\n    return notebooks_helper.limit()", cell)
        results = quick_run(cell["rule"], replicates=60, jobs=2, years=10)
        assert (results["limit"] == value).all()
        sources.add(results.attrs["sla_json"])
    assert len(sources) == 2


FAILING = """
import time

def raises(history, state):
    state["calls"] = state.get("calls", 0) + 1
    return 1 / (3 - state["calls"])

def spins(history):
    while history.year == 10:
        try:
            pass
        except Exception:
            pass
    return 0

def sleeps(history):
    try:
        time.sleep(60 * (history.year == 10))
    except BaseException:
        pass
    return 0
"""


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("raises", r"raised ZeroDivisionError: division by zero \(rule.py, line 6\)"),
        ("spins:timeout=0.5", r"gave no answer within 0.5 s.*\(rule.py, line"),
        ("sleeps:timeout=0.5", "gave no answer within 0.5 s"),
    ],
)
def test_one_command_repeats_a_failed_call(tmp_path, quick_run, command, name, problem):
    rule, where = saved(tmp_path, rule_py=FAILING), "trial T3-1b, replicate 0, year 10: SLA rule.py:[a-z]+ "
    with pytest.raises(SLAError, match=where + problem) as failure:
        quick_run(f"{rule}:{name}", years=20)
    replay = str(failure.value).splitlines()[-1].split()[1:]
    assert re.search(where + problem, command(*replay, status=1).stderr)
    rule.write_text(FAILING.replace("(3 -", "(7 -").replace("== 10", "== 99"))
    assert float(command(*replay).stdout) == (0.25 if name == "raises" else 0)


def test_the_saved_history_is_the_one_that_failed(quick_run, command):
    seen = []

    def rule(history, rng):
        seen.append(history)
        return -1 if rng.random() > 0.9 else 0

    with pytest.raises(SLAError) as failure:
        quick_run(rule)
    message, *_, replay = str(failure.value).splitlines()
    path = Path(replay.split()[-1])
    np.testing.assert_equal(dict(entries(read_failure(path)[1][-1])), dict(entries(seen[-1])))
    path.unlink()
    pickle.loads(pickle.dumps(failure.value))  # as when it comes from a worker with a disk of its own
    assert message in command("replay", path, status=1).stderr and "replicate 0" not in message
    assert command("replay", path, "--sla", "constant:limit=2.5").stdout == "2.5\n"
    path.write_text("{}")
    assert "not a call that a failed run saved" in command("replay", path, status=2).stderr


@pytest.mark.parametrize(
    ("spec", "label", "tuned"),
    [
        ("C:\\my rules/rule.R:f:a=1,timeout=5", "rule.R:f:a=1", "C:\\my rules/rule.R:f:a=2,timeout=5"),
        ("exec:'C:\\my rules\\x.exe' -v:a=1", "exec:x.exe -v:a=1", "exec:'C:\\my rules\\x.exe' -v:a=2"),
        ("exec:python ../x.py", "exec:python x.py", "exec:python ../x.py:a=2"),
        ("pbr:label=like.R", "like.R", "pbr:label=like.R,a=2"),
    ],
)
def test_labels_have_no_folders(spec, label, tuned):
    assert (label_of(spec), respecified(spec, {"a": 2})) == (label, tuned)


@pytest.mark.parametrize(
    "source",
    [
        "# coding: latin-1\nNAME = 'Ø'".encode(),  # so Python reads two letters
        "# -*- coding: koi8-r -*-\r\nNAME = 'ж'".encode("koi8-r"),
        "NAME = 'Ø'".encode("utf-8-sig"),
    ],
)
@pytest.mark.parametrize("file", ["rule.py", "helper.py"])
def test_a_file_is_decoded_as_python_decodes_it(tmp_path, source, file):
    rule = saved(tmp_path, rule_py="from helper import rule")
    (tmp_path / file).write_bytes(source + b"\ndef rule(history):\n    return ord(NAME[0])")
    assert answer(f"{rule}:rule") == runpy.run_path(str(tmp_path / file))["rule"](None)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("file", ["rule.py", "helper.py"])
def test_a_file_that_python_cannot_decode_is_named_with_the_remedy(tmp_path, encoding, file):
    rule = saved(tmp_path, rule_py="from helper import rule")
    (tmp_path / file).write_text("def rule(history):\n\n    return 1  # Øst", encoding=encoding)
    with pytest.raises(InputError, match=f"{file}: Python cannot read this file's encoding; save it as UTF-8"):
        parse_sla(f"{rule}:rule")


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("import os\ndef rule(history):\n    os._exit(0)", 1),
        ("from os import _exit\ndef rule(history):\n    _exit(0)", 1),
        ("import os\nos._exit(0)", 2),
    ],
)
def test_a_rule_cannot_end_the_run_in_silence(tmp_path, text, status):
    run = "run T3-1b --sla rule.py:rule --replicates 1 --set pool=6 --set years=3 --jobs 1 --out out"
    saved(tmp_path, rule_py=text)
    ended = subprocess.run([sys.executable, "-m", "awmp", *run.split()], cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == status and "it called os._exit(0) (rule.py, line" in ended.stderr


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_rules_own_child_may_exit(quick_run):
    def forks(history):
        child = os.fork()
        if not child:
            os._exit(3)
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])

    before = os._exit
    assert (quick_run(forks, replicates=1, years=3)["limit"] == 3).all() and os._exit is before


def test_a_rule_made_of_other_objects_can_be_pickled():
    part = parse_sla(lambda history: 4)
    whole = SLA(label="whole", source=PythonObject(lambda history: part.maker()()(history) + 1, (part,)))
    assert answer(pickle.loads(pickle.dumps(whole))) == 5
