import json
import subprocess
import sys

import numpy as np
import pytest

import awmp
from awmp.simulation.results import file_name, write_results


def test_workers_and_the_number_of_replicates_change_nothing(tmp_path, monkeypatch):
    def run(cache, **options):
        monkeypatch.setenv("AWMP_CACHE", str(tmp_path / cache))
        return awmp.run("T3-6a", sla="ml", seed=7, settings={"years": 20}, **options)

    many = run("one", replicates=250, jobs=1)
    assert many.identical(run("two", replicates=250, jobs=2))
    assert many.isel(replicate=slice(10)).identical(run("few", replicates=10, jobs=2))


def test_another_seed_gives_other_luck(quick_run):
    assert not quick_run("zero")["population"].equals(quick_run("zero", seed=2)["population"])


def test_slas_meet_the_same_luck(quick_run):
    hunted, unhunted = quick_run("constant:limit=1", "T3-4b", replicates=40), quick_run("zero", "T3-4b", replicates=40)
    np.testing.assert_array_equal(hunted["zero_catch_population"], unhunted["population"])
    loss = (unhunted["population"] - hunted["population"]).sel(year=30, component="1+")
    assert loss.min() > 0
    assert loss.std() < 0.2 * unhunted["population"].sel(year=30, component="1+").std()


def test_an_sla_sees_the_past_and_nothing_else(quick_run):
    seen = []

    def spy(history):
        seen.append(history)
        return 3.5 + history.year

    results = quick_run(spy, replicates=1, years=12, survey_interval=3, need=12)
    assert [(h.year, h.need, h.previous_limit) for h in seen] == [(0, 12, None), (5, 12, 3.5), (10, 12, 8.5)]
    assert [h.surveys.year.tolist() for h in seen] == [[-1], [-1, 2], [-1, 2, 5, 8]]
    assert results["limit"].values.ravel().tolist() == [3.5] * 5 + [8.5] * 5 + [12] * 2
    last = seen[-1]
    assert last.catches.year.tolist() == list(range(-100, 10))
    assert last.catches.number.tolist() == [*results["past_catch"].values.ravel(), *[3] * 5, *[8] * 5]
    np.testing.assert_array_equal(last.surveys.estimate, results["survey_estimate"][0, :4, 0])
    np.testing.assert_array_equal(last.surveys.cv, results["survey_cv"][0, :4, 0])
    assert set(last.catches.area) == set(last.surveys.area) == {"all"} and len(last.age_classes) == 0


def test_a_survey_counts_the_whales_at_the_start_of_its_year(quick_run):
    results = quick_run("constant:limit=40", years=4, survey_interval=1, survey_cv=0.001, survey_bias=2)
    np.testing.assert_allclose(results["survey_estimate"][:, 1:], 2 * results["population"][:, :4, :, 0], rtol=0.015)


@pytest.mark.parametrize("sla", ["zero", "need", "constant", "pbr", "ml", "interim"])
def test_a_part_block_with_a_single_survey_that_may_be_zero(quick_run, sla):
    results = quick_run(sla, "T3-1a", replicates=8, years=7, survey_interval=50, survey_cv=0.6)
    assert results.sizes["year"] == 8 and results.sizes["survey_year"] == 1
    assert (results["survey_estimate"] == 0).any() and (results["survey_estimate"] > 0).any()
    assert (results["catch"] <= results["limit"]).all()
    for part in (results, results.isel(replicate=[0])):
        table = awmp.summary(part)
        assert set(table["horizon"]) == {7} and np.isfinite(table[["p5", "median", "p95"]]).all(axis=None)


def test_a_results_file_holds_everything(quick_run, tmp_path):
    results = quick_run("pbr:recovery_factor=0.1", seed=2**63 - 1, msyr=0.03)
    write_results(results, tmp_path / "run.nc")
    back = awmp.open_results(tmp_path / "run.nc")
    assert back.identical(results)
    assert (back.attrs["format_version"], back.attrs["seed"]) == (1, 2**63 - 1)
    trial = json.loads(back.attrs["trial_json"], parse_constant=pytest.fail)
    assert trial["settings"]["msyr"] == 0.03 and trial["sources"]["msyr"].startswith("assumed")
    assert json.loads(back.attrs["sla_json"])["parameters"]["max_growth"] == 0.04
    assert json.loads(back.attrs["versions_json"])["numpy"] == np.__version__


def test_files_that_cannot_be_read(quick_run, tmp_path):
    results, path = quick_run("zero"), tmp_path / "run.nc"
    for content, message in [(results.assign_attrs(format_version=2), "later awmp"), (results.drop_vars("K"), "whole")]:
        write_results(content, path)
        with pytest.raises(awmp.InputError, match=message):
            awmp.open_results(path)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(awmp.InputError, match="damaged"):
        awmp.open_results(path)


def test_file_names_are_legal_and_distinct_in_any_case():
    names = [
        file_name("T3-1a", label).lower() for label in ("pbr", "PBR", "a:b=1", "a-b-1", "a:b:1", "../é", "x" * 300)
    ]
    assert names[0] == "t3-1a__pbr.nc" and len(set(names)) == len(names)
    assert all(len(name) < 120 and not set(name) & set('<>:"/\\|?*') for name in names)


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import awmp\ndef two(history): return 2\n"
        "print(awmp.run('T3-1b', sla=two, replicates=60, jobs=2, settings={'pool': 6, 'years': 3}).catch.values.sum())"
    )
    assert subprocess.check_output([sys.executable, script], text=True).strip() == "360.0"
