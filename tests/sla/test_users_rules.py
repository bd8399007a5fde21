import functools
import re

import numpy as np
import pytest

from awmp import InputError, SLAError
from awmp.sla.rules.pbr import pbr
from awmp.sla.spec import parse_sla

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
