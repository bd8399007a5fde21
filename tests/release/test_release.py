"""What release 83ef8fb gave and offered must still hold. Its files are in the folder of that name.

trials.toml was written for it, and each other .toml file is one of those trials as its `awmp trials --show` printed it,
with every key. runs/ holds its results, offered.json its names, and scoreboard.csv the statuses of its `awmp verify`.
Never write any of them again. A number that is to change goes into a list below, with the reason in the commit.
"""

import io
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import awmp
from awmp.cli.main import main
from awmp.publish.notebooks import notebooks
from awmp.sla.registry import parameters_of
from awmp.trials.catalogue import catalogue, find_trial, find_trials

RELEASE = Path(__file__).with_name("83ef8fb")
OFFERED = json.loads((RELEASE / "offered.json").read_text(encoding="utf-8"))
RUNS = sorted((RELEASE / "runs").glob("*.nc"))
SMALL_RUNS = [path for path in RUNS if (RELEASE / f"{path.stem.partition('__')[0]}.toml").exists()]
TOLERANCE = 1e-9 if sys.platform == "linux" else 1e-5  # other systems have other mathematical libraries
# Where a least-squares fit stops depends on the processor: the release itself moves by 3e-7 from AVX2 to AVX-512.
TOLERANCES = {"sub-areas": 1e-5}
CORRECTED_SLAS = {"ml": "ml:exponent=2.39"}  # as the release had them
RELEASED_KEYS = {"sub-areas": {"surveys": "minke"}}  # which the built-in trial that it extends has since corrected
# Table 3b moved with the exponent of `ml`, whose erratum is withdrawn, and Table 2 with the settings of its Table 1.
CHANGED_STATUSES = RELEASE.with_name("changed_statuses.csv")


@pytest.mark.parametrize("path", SMALL_RUNS, ids=lambda path: path.stem)
def test_a_small_run_of_each_kind_gives_the_same_numbers(path):
    then = awmp.open_results(path)
    trial = RELEASE / f"{then.attrs['trial']}.toml"
    sla = CORRECTED_SLAS.get(then.attrs["sla"], then.attrs["sla"])
    now = awmp.run(trial, sla, replicates=then.sizes["replicate"], seed=int(then.attrs["seed"]))
    tolerance = TOLERANCES.get(trial.stem, TOLERANCE)
    for name, old in then.variables.items():
        assert now[name].dims == old.dims, name
        if old.dtype.kind in "UO":
            assert now[name].values.tolist() == old.values.tolist(), name
        else:
            np.testing.assert_allclose(now[name].values, old.values, rtol=tolerance, atol=tolerance, err_msg=name)


def test_every_published_number_keeps_its_status(command):
    then = pd.read_csv(RELEASE / "scoreboard.csv", index_col=["source", "item"])["status"]
    board = pd.read_csv(io.StringIO(command("verify", "--csv").stdout))
    assert list(board.columns[:7]) == ["source", "item", "published", "reproduced", "tolerance", "status", "note"]
    changed = pd.read_csv(CHANGED_STATUSES, index_col=["source", "item"])["status"]
    expected = {row: status for row, status in (then.to_dict() | changed.to_dict()).items() if status != "removed"}
    released = board[board["source"] != "Gray whale trials"]
    assert released.set_index(["source", "item"])["status"].to_dict() == expected
    assert len(released) == len(expected) == len(board) - 720
    assert ((board["status"] == "differs") == board["explanation"].isin(["explained", "unexplained"])).all()
    assert ((board["explanation"] == "explained") == board["diagnostic"].notna()).all()

    gray = board[board["source"] == "Gray whale trials"]
    without_events = gray[~gray["item"].str.match("G.0[789]")]
    assert len(without_events) == 600 and (without_events["status"] == "agrees").sum() >= 590

    table3 = board[board["item"].str.match("Table 3[a-d]")].set_index("item")
    assert table3.loc["Table 3d, T3-4a, mean_catch (mean catch), p95", "published"] == 115.5
    assert (table3["note"].isna() == (table3["status"] == "agrees")).all()
    judged = board[(board["status"] != "not comparable") & board["tolerance"].notna()]
    is_near = (judged["published"] - judged["reproduced"]).abs() <= judged["tolerance"] + 1e-12
    assert (is_near == (judged["status"] == "agrees")).all()


@pytest.mark.parametrize("path", RUNS, ids=lambda path: path.stem)
def test_a_results_file_opens_whole(path):
    results = awmp.open_results(path)
    statistics = awmp.summary(results).query("statistic == 'mean_catch' and horizon == horizon.max()")
    expected = results["catch"].mean("catch_year").median("replicate")
    assert statistics["median"].tolist() == pytest.approx(expected.values.tolist())


def test_the_commands_read_those_files(command):
    assert all(path.stem.replace("__", " under ") in command("summary", RELEASE / "runs").stdout for path in RUNS[:2])
    command("export", RELEASE / "runs", "--out", "tables")
    assert len(pd.read_csv("tables/design.csv")) == len(RUNS)


def test_a_trial_file_means_what_it_did():
    for trial in find_trials([RELEASE / "trials.toml"]):
        [path, *_] = (RELEASE / "runs").glob(f"{trial.name}__*.nc")
        then = json.loads(awmp.open_results(path).attrs["trial_json"])
        now = json.loads(json.dumps(find_trial(trial, RELEASED_KEYS.get(trial.name)).record()))
        assert now["data_sha256"] == then["data_sha256"]
        for key in now["settings"].keys() & then["settings"].keys() - then["data_sha256"].keys():
            assert now["settings"][key] == then["settings"][key], key


@pytest.mark.parametrize("kind", OFFERED["trial_keys"])
def test_every_trial_key_is_still_taken(kind):
    refused_then = {"population_size", "depletion", "history_years", "depletion_tolerance", "rate_solved_in"}
    keys = set(OFFERED["trial_keys"][kind]) - (refused_then if kind == "individuals-on-a-record" else set())
    assert not keys - set(find_trial(RELEASE / f"{kind}.toml").record()["settings"])


def test_every_name_is_still_offered():
    assert all(getattr(awmp, name) for name in OFFERED["python_names"])
    assert not set(OFFERED["trials"]) - set(catalogue())
    for name, flags in OFFERED["commands"].items():
        assert not set(flags) - {flag for parameter in main.commands[name].params for flag in parameter.opts}, name
    for name, parameters in OFFERED["chapters"].items():
        assert not set(parameters) - set(notebooks()[name].schema.model_fields), name
    for name, parameters in OFFERED["rules"].items():
        assert not set(parameters) - set(parameters_of(name).model_fields), name
