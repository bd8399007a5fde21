"""A trial whose values have been changed does not keep words that may now be false."""

import pytest

import awmp
from awmp.simulation.sweeps import plan
from awmp.trials.catalogue import find_trial


def test_a_changed_trial_is_described_by_its_changes(tmp_path):
    (file := tmp_path / "mine.toml").write_text('[mine]\nextends = "T3-1a"\nmsyr = 0.03')
    trials = [
        find_trial("T3-1a", {"msyr": 0.03, "pool": 6}),
        find_trial(file),
        awmp.trial("T3-1a", msyr=0.03),
        plan(["T3-1a"], ["zero"], {"msyr": 0.03}, {})[0].trial,
        plan(["T3-1a"], ["zero"], {}, {"msyr": [0.03]})[0].trial,
    ]
    assert {trial.description for trial in trials} == {"As T3-1a, but with msyr=0.03"}
    assert awmp.trial(trials[0], years=7).description == "As T3-1a, but with msyr=0.03, then years=7"


@pytest.mark.parametrize("changes", [{}, {"pool": 6, "draws": 500}, {"weight": 2}, {"years": 100}])
def test_the_same_scenario_keeps_its_words(changes):
    assert find_trial("B7", changes).description == find_trial("B7").description


def test_a_users_words_are_kept():
    assert awmp.trial("B7", msyr=0.02, description="Mine").description == "Mine"
