"""Trials, studies and their results, as a notebook uses them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import awmp
from awmp.api import trials
from awmp.simulation.results import write_results

SMALL = {"replicates": 4, "settings": {"draws": 500, "pool": 6, "years": 7}, "jobs": 1}
MARKUP = "<b>$x$</b>"


def fixed(history, whales=3):
    return whales


def test_a_changed_trial_is_told_apart_and_gives_what_run_gives():
    changed = awmp.trial("B7", msyr=np.float64(0.02))
    runs = awmp.study(["B7", awmp.trial("B7"), changed], {"three": fixed}, **SMALL)
    assert [(run.attrs["trial"], run.attrs["sla"]) for run in runs] == [("B7", "three"), ("B7 (msyr=0.02)", "three")]
    alone = awmp.run("B7", fixed, replicates=4, settings=SMALL["settings"] | {"msyr": 0.02})
    xr.testing.assert_equal(runs[1], alone)
    assert "msyr=0.02" in changed.description and changed.sources["msyr"].startswith("assumed")


def test_a_functions_parameter_can_be_varied(capsys):
    runs = awmp.study("B7", [fixed, lambda history: 1], vary={"sla.whales": np.array([2, 5])}, **SMALL)
    table = awmp.summary(runs).query("statistic == 'mean_catch'")
    assert table["median"].tolist() == [2, 5, 1] and table["sla.whales"].tolist()[:2] == [2, 5]
    assert "differ" not in capsys.readouterr().err


def test_a_folder_resumes_and_gives_the_runs_in_the_order_asked(tmp_path):
    awmp.study("B7", fixed, out=tmp_path, **SMALL)
    written = (tmp_path / "B7__fixed.nc").stat().st_mtime_ns
    runs = awmp.study("B7", ["zero", fixed], out=tmp_path, **SMALL)
    assert (tmp_path / "B7__fixed.nc").stat().st_mtime_ns == written
    for from_file, in_memory in zip(runs, awmp.study("B7", ["zero", fixed], **SMALL), strict=True):
        xr.testing.assert_identical(from_file, in_memory)
    assert [run.attrs["sla"] for run in awmp.open_results(tmp_path)] == ["fixed", "zero"]
    with pytest.raises(awmp.InputError, match="other inputs: seed"):
        awmp.study("B7", fixed, out=tmp_path, seed=2, **SMALL)


def test_a_file_reads_as_xarray_reads_it(invented, tmp_path):
    write_results(invented("鯨", seed=2**40, msyr=0.01), tmp_path / "new.nc")
    released = sorted((Path(__file__).parents[1] / "release" / "83ef8fb" / "runs").glob("*.nc"))
    for path in [tmp_path / "new.nc", *released]:
        ours = awmp.open_results(path)
        theirs = xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False)
        xr.testing.assert_identical(ours, theirs)
        assert {name: each.dtype for name, each in ours.variables.items()} == {
            name: each.dtype for name, each in theirs.variables.items()
        }
        assert list(map(type, ours.attrs.values())) == list(map(type, theirs.attrs.values()))


def test_a_function_can_be_tuned():
    tuned = awmp.tune("B7", fixed, parameters={"whales": (0, 50)}, target="mean_catch:median=20", **SMALL)
    assert tuned.values["whales"] == pytest.approx(20, abs=0.4)
    assert tuned.sla(None) == tuned.values["whales"] and "<table>" in tuned._repr_html_()
    missed = awmp.tune(
        "B7", fixed, parameters={"whales": (0, 5)}, target="mean_catch:median=20", must_meet=False, **SMALL
    )
    assert not missed.met and "does not meet" in repr(missed)


def test_users_text_stays_text_in_jupyter():
    trial = awmp.trial("B7", name=MARKUP, caveat=MARKUP, **SMALL["settings"])
    runs = awmp.study(trial, {MARKUP: "zero"}, replicates=4, jobs=1)
    fit = awmp.condition(trial, replicates=4, jobs=1)
    for result in (trial, runs, fit, awmp.verdicts(runs, "D1:p5>0.1")):
        shown = result._repr_html_()
        assert "<table>" in shown and "&lt;b&gt;" in shown and "<b>" not in shown and "$x$" not in shown
        assert MARKUP in repr(result)
    assert fit.plot()._repr_png_().startswith(b"\x89PNG")


def test_parameter_sets_are_written_with_all_their_digits(command, monkeypatch):
    sets = pd.DataFrame({"K": [1e4 / 3, 2**0.5], "msyr": [0.1 + 0.2, 1e-17]})
    real = trials.fit_prepared
    monkeypatch.setattr(trials, "fit_prepared", lambda *given: [replace(*real(*given), parameter_sets=sets)])
    said = command("condition", "B7", "--replicates", 4, "--set", "draws=500", "--set", "pool=6", "--out", "fit").stdout
    assert "parameter_sets.csv" in said
    saved = pd.read_csv("fit/parameter_sets.csv", converters=dict.fromkeys(sets, float))
    pd.testing.assert_frame_equal(saved, sets, check_exact=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: awmp.trial("B7", msy=0.02), "did you mean 'msy"),
        (lambda: awmp.study([], "pbr"), "trials is empty"),
        (lambda: awmp.study("B7", []), "slas is empty"),
        (lambda: awmp.study("B7", "pbr", vary=["msyr"]), "must be a dict"),
        (lambda: awmp.study("B7", fixed, vary={"sla.whale": [1, 2]}), "did you mean 'whales'"),
        (lambda: awmp.tune("B7", "pbr", parameters={"recovery_factor": 1}, target="h"), "a low end and a high one"),
        (lambda: awmp.fit_msyr("a.csv", "b.csv", columns={}), "did you mean 'column'"),
        (lambda: awmp.limit("pbr", pd.DataFrame(), "b.csv", year=2000), "catches must be a path"),
        (lambda: awmp.table([]), "no runs"),
        (lambda: awmp.table(pd.DataFrame({"a": [1]})), "awmp.study"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(awmp.InputError, match=message):
        call()
