"""Runs that differ in more than their factors are named in a warning, and are never paired or joined."""

import json
from pathlib import Path

import pytest

import awmp
from awmp.analysis.comparability import joinable_sets, mismatches
from awmp.analysis.differences import paired_differences
from awmp.report.comparison import _lines_along
from awmp.simulation.results import provenance, write_results
from awmp.simulation.sweeps import plan


@pytest.fixture
def sweep(invented, tmp_path, monkeypatch):
    """Invented numbers, under the attributes that `awmp run` gives to the runs of a sweep."""
    monkeypatch.chdir(tmp_path)

    def make(vary, trial="T3-1a", slas=("pbr",), seed=1, **changes):
        runs = plan([trial], slas, changes, vary)
        return [invented("").assign_attrs(provenance(run.trial, run.sla, seed, run.design)) for run in runs]

    return make


def write_stock(**last_estimates):
    Path("catches.csv").write_text("year,catch\n1990,5\n1999,20\n2012,7\n")
    for name, estimate in last_estimates.items():
        Path(f"{name}.csv").write_text(f"year,estimate,cv\n1995,900,0.2\n2005,{estimate},0.2\n")
    Path("mine.toml").write_text('[mine]\nextends = "T3-1a"\ncatches = "catches.csv"\nsurveys = "a.csv"\n')


def test_two_sweeps_in_one_folder(sweep, command, capsys):
    runs = sweep({"need": [1, 2]}) + sweep({"need": [3, 4]}, seed=2, msyr=0.04)
    warning = "awmp: warning: the runs of T3-1a differ in msyr, seed\n"
    assert _lines_along("need", runs) == {
        "T3-1a, pbr (msyr=0.025, seed=1)": [0, 1],
        "T3-1a, pbr (msyr=0.04, seed=2)": [2, 3],
    }
    awmp.summary(runs)
    assert capsys.readouterr().err == warning
    for position, run in enumerate(runs):
        write_results(run, Path("runs", f"{position}.nc"))
    for words in (["summary"], ["summary", "--csv"], ["export", "--out", "tables"]):
        assert command(*words, "runs").stderr == warning


def test_sweeps_that_differ_in_their_factors_alone_raise_no_alarm(sweep):
    runs = sweep({"need": [1, 2], "sla.recovery_factor": [0.1, 0.2]}, slas=["pbr", "zero"])
    assert not mismatches(runs + sweep({"msyr": [0.01, 0.04]}, need=7) + sweep({}, need=7))
    assert _lines_along("need", sweep({"need": [1]}) + sweep({"need": [2]})) == {"T3-1a, pbr": [0, 1]}


def test_a_rule_with_other_parameters_or_code_has_its_own_line(sweep):
    runs = sweep({"need": [1]}, slas=["pbr:label=A"]) + sweep({"need": [2]}, slas=["pbr:recovery_factor=0.1,label=A"])
    assert mismatches(runs) == ["the runs under A differ in its code or parameters (sla.recovery_factor)"]
    assert list(joinable_sets(runs).values()) == [[0], [1]]

    runs = []
    for need in (1, 2):
        Path(f"rule{need}.py").write_text(f"def rule(history):\n    return {need}")
        runs += sweep({"need": [need]}, slas=[f"rule{need}.py:rule:label=A"])
    assert "the rule's code" in mismatches(runs)[0] and len(joinable_sets(runs)) == 2


def test_data_count_by_content_and_what_follows_from_them_is_not_named(sweep):
    write_stock(a=1000, b=2000, copy=1000)
    varied = sweep({"surveys": ["a.csv", "b.csv"]}, "mine.toml")
    first, second = (json.loads(run.attrs["trial_json"])["settings"]["abundance"] for run in varied)
    assert first != second and not mismatches(varied) and len(joinable_sets(varied)) == 1

    original = sweep({}, "mine.toml")
    assert not mismatches(original + sweep({}, "mine.toml", ["zero"], surveys="copy.csv"))
    edited = original + sweep({}, "mine.toml", ["zero"], surveys="b.csv")
    assert mismatches(edited) == ["the runs of mine differ in surveys"] and paired_differences(edited).empty


def test_results_of_two_versions_are_paired_with_a_warning(invented):
    old = invented("b")
    old.attrs["versions_json"] = json.dumps(json.loads(old.attrs["versions_json"]) | {"awmp": "0.0.1"})
    [warning] = mismatches([invented("a"), old])
    assert "different versions" in warning and f"awmp 0.0.1 and {awmp.__version__}" in warning
    assert len(paired_differences([invented("a"), old]))
