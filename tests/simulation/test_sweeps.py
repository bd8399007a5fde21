import io
import json
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

import awmp
from awmp.analysis.summary import COLUMNS
from awmp.core.workers import Task
from awmp.report import export
from awmp.simulation import sweeps
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.simulation.sweeps import plan
from awmp.trials.catalogue import find_trial
from awmp.trials.models import MODELS

SMALL = "--replicates 4 --set pool=6 --set years=7 --jobs 1".split()  # noqa: SIM905


@pytest.fixture
def computed(tmp_path, monkeypatch):
    """Counts the tasks that are computed, by function, from an empty cache."""
    counts, call = Counter(), Task.__call__
    monkeypatch.setenv("AWMP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(Task, "__call__", lambda task: counts.update([task.function.__name__]) or call(task))
    return counts


def test_a_sweep_is_its_single_runs_and_a_trial_file_can_hold_it(command, quick_run):
    slas, vary = ("--sla", "pbr", "--sla", "zero"), ("--vary", "msyr=0.025,0.01", "--vary", "sla.recovery_factor=1,0.5")
    swept = command("run", "T3-4b", *slas, *vary, *SMALL, "--out", "out")
    assert swept.stderr == "6 runs\n" and len(swept.stdout.splitlines()) == 6
    table = pd.read_csv(io.StringIO(command("summary", "out", "--csv").stdout))
    assert list(table.columns[-3:]) == ["replicates", "msyr", "sla.recovery_factor"]
    assert set(table["trial"]) == {"T3-4b"} and table.loc[table["sla"] == "zero", "sla.recovery_factor"].isna().all()
    assert table.loc[table["sla"] == "pbr"].iloc[0, -2:].tolist() == [0.01, 0.5]
    for (msyr, factor), rows in table.groupby(["msyr", "sla.recovery_factor"]):
        alone = quick_run(f"pbr:recovery_factor={factor}", "T3-4b", replicates=4, msyr=msyr, years=7)
        assert rows["median"].tolist() == pytest.approx(awmp.summary(alone)["median"].tolist(), rel=1e-12)
    assert "T3-4b (msyr=0.01) under pbr (recovery_factor=0.5)" in command("summary", "out").stdout

    Path("t.toml").write_text(
        '[T3-4b]\nextends = "T3-4b"\nvary.sla.recovery_factor = [0.5, 1]\nvary.msyr = [0.01, 0.025]'
    )
    assert command("run", "t.toml", *slas, *SMALL, "--out", "out").stderr.startswith("6 runs: 6 finished earlier")
    assert "only `awmp run`" in command("condition", "t.toml", status=2).stderr


def test_a_files_design_is_inherited_and_overridden(tmp_path):
    path = tmp_path / "t.toml"
    path.write_text(
        '[a]\nextends = "B1"\nvary = { need = [1, inf], surveys = ["bowhead_2005", "mine.csv"], "sla.limit" = [3] }\n'
        '[b]\nextends =\N{NO-BREAK SPACE}"a"\nsurveys = "bowhead_2005"',
        encoding="utf-8",
    )
    runs = plan([path], ["constant"], {}, {"sla.limit": [4]})
    assert [run.trial.name for run in runs[4:]] == ["b (need=1)", "b (need=inf)"]
    assert runs[1].trial.settings["surveys"] == str(tmp_path / "mine.csv")
    assert {run.sla.parameters["limit"] for run in runs} == {4}
    assert len(plan([path], ["constant"], {"need": 5}, {})) == 3


def test_a_users_parameter_and_an_unbounded_level(command):
    Path("rule.py").write_text("def rule(history, *, strikes):\n    return strikes")
    vary = "--vary", "sla.strikes=1,3", "--vary", "need=2,inf"
    files = command("run", "T3-4b", "--sla", "rule.py:rule:label=Mine", *vary, *SMALL, "--out", "o").stdout.split()
    runs = list(map(awmp.open_results, files))
    assert json.loads(runs[-1].attrs["design_json"], parse_constant=pytest.fail)["need"] == "inf"
    rows = awmp.summary(runs).query("statistic == 'mean_catch'")[["sla", "sla.strikes", "need", "median"]]
    assert rows.values.tolist() == [["Mine", s, need, min(s, need)] for need in (2, float("inf")) for s in (1, 3)]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--vary msyr", "NAME=VALUE"),
        ("--vary msyr=,", "some values"),
        ("--vary myr=0.01,0.02", "did you mean 'msyr'"),
        ("--vary msyr=0.01,4", "msyr is 4"),
        ("--vary msyr=0.01,0.010", "twice"),
        ("--vary msyr=0.01 --set msyr=0.02", "both --set and --vary"),
        ("--vary sla.recovery=0.1", "did you mean 'recovery_factor'"),
        ("--vary sla.recovery_factor=0.1,7", "from 0 to 1"),
        ("--vary sla.recovery_factor=0.1 --sla pbr:recovery_factor=1", "sets it too"),
        ("--vary caveat=a,b", "cannot be varied"),
        (
            " ".join(f"--vary {key}={','.join(map(str, range(1, 101)))}" for key in ("need", "years", "pool")),
            "1,000,000",
        ),
        ("--vary area=a,b", "area cannot be varied"),
        ("--replicates 100001", "from 1 to 100000"),
        ("--scheduler nowhere", "must be an address"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_design_is_refused_at_once(command, computed, words, message):
    assert message in command("run", "T3-1b", "--sla", "pbr", *words.split(), "--out", "out", status=2).stderr
    assert not Path("out").exists() and not computed


def test_no_factor_can_take_the_name_of_a_column():
    columns = {*COLUMNS, "file", "seed", "series"}.union(*export.COLUMNS.values())
    parts = [part for model in MODELS.values() for part in model.every_choice]
    assert {key for part in parts for key in part.model_fields if key in columns} == {"area"}  # which is refused


@pytest.mark.parametrize("writable", [True, False])
def test_a_sweep_conditions_each_operating_model_once(computed, tmp_path, writable):
    if not writable:
        (tmp_path / "cache").write_text("a file, where a folder should be")
    vary = {"msyr": [0.01, 0.02], "need": [50, 100], "survey_interval": [2, 3], "sla.recovery_factor": [0.1, 0.5]}
    runs = plan(["B7"], ["pbr", "zero"], {"draws": 100, "pool": 2, "years": 4}, vary)
    assert len(list(run_pairs([run[:2] for run in runs], RunOptions(replicates=2, jobs=1)))) == 24
    assert computed["judged"] == 2 and computed["closed_loop"] == 24  # the two unhunted twins are among those
    assert computed["histories"] == 2 or not writable


def test_trials_that_share_an_unhunted_twin_do_have_the_same_one():
    base = {"draws": 100, "pool": 2, "years": 12, "dynamics": "correlated"}
    hunt = {"need": 5, "final_need": 9, "limit_interval": 3, "block_quota": True, "carryover": 1}
    hunt |= {"first_limit_floor": 4, "struck_survival": 0.5}
    surveys = {"survey_interval": 3, "survey_lag": 2, "survey_cv": 0.4, "index_interval": 1, "sample_size": 9}
    assert set(hunt).isdisjoint(find_trial("B7").hunts.without_strikes())
    changes = [{}, hunt | surveys, {"other_deaths": 30}, {"survey_bias": 1.5}]
    pairs = [(find_trial("B7", base | own), plan(["B7"], ["need"], {}, {})[0].sla) for own in changes]
    options = RunOptions(replicates=2, jobs=1)
    for pair, together in zip(pairs, run_pairs(pairs, options), strict=True):
        assert together.identical(next(run_pairs([pair], options)))


def test_a_dotted_key_goes_to_the_trial_unless_it_starts_with_sla(monkeypatch):
    asked = []
    monkeypatch.setattr(sweeps, "with_changes", lambda trial, changes: asked.append(changes) or trial)
    vary = sweeps.read_factors(["hunts.makah.need=4,5", "hunts.sla.need=1", "sla.limit=3"])
    runs = plan(["B1"], ["constant"], {"where.code": "north1"}, vary)
    assert asked == [{"where.code": "north1", "hunts.makah.need": need, "hunts.sla.need": 1} for need in (4, 5)]
    assert runs[1].trial.name == "B1 (hunts.makah.need=5, hunts.sla.need=1)" and runs[1].sla.parameters == {"limit": 3}
    assert runs[1].design == {"trial": "B1", "sla": "constant"} | {key: levels[-1] for key, levels in vary.items()}
