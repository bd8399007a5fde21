import json
import sys
from pathlib import Path

import numpy as np
import pytest

import awmp
from awmp.analysis.statistics import aboriginal_hunts, limit_series, measures
from awmp.hunts.part import Hunts
from awmp.records.geography import Geography
from awmp.simulation.results import write_results
from awmp.trials.catalogue import _located

TWO_AREAS = Geography(stocks=("a", "b"), areas=("east", "west"), presence=np.array([[1, 0], [0.2, 0.8]]))


def final(results, code):
    return {measure.area: values[0] for measure, values in measures(results, [code], final=True)}


def test_two_hunts_in_one_area_each_have_their_own_statistics(bowhead_run, tmp_path):
    keys = {"trial": "B1", "years": 10, "need": 60}
    results = bowhead_run("constant:limit=30", **keys, hunts={"island": {"rule": "constant:limit=8", "need": 10}})
    assert results["hunt"].values.tolist() == ["first", "island"] and aboriginal_hunts(results) == ["all", "island"]
    assert final(results, "N9") == pytest.approx({"all": 0.5, "island": 0.8})
    assert final(results, "aav") == {"all": (51 - 30) / 300, "island": 8 / 80}
    assert (results["catch"] == 38).all() and (results["need"] == 70).all()
    assert (limit_series(results, "island") == 8).all()

    as_one = bowhead_run("constant:limit=38", **keys)
    np.testing.assert_array_equal(results["population"], as_one["population"])
    np.testing.assert_array_equal(results["zero_catch_population"], as_one["zero_catch_population"])
    write_results(results, tmp_path / "run.nc")
    assert awmp.open_results(tmp_path / "run.nc").identical(results)


def test_a_hunt_has_its_own_areas_surveys_lag_and_schedule(cells_run):
    hunt = {"rule": "interim", "need": 1e4, "area": {"middle": 0.75, "cell 1": 0.25}, "areas_shown": ["cell 1"]}
    results = cells_run("need", survey_interval=1, hunts={"west": hunt | {"survey_lag": 4, "limit_interval": 5}})
    survey = results.sel(area="cell 1", survey_year=1994)
    limit = (0.02 * survey["survey_estimate"] * np.exp(-1.645 * survey["survey_cv"])).values
    assert (results["catch"].sel(catch_year=1997) == [0, 0, 335]).all()  # it has no survey in 1993
    for year in (1998, 2002):
        np.testing.assert_allclose(results["catch"].sel(catch_year=year)[:, :2], np.outer(limit, [0.25, 0.75]))
    assert list(final(results, "N9")) == ["cell 2", "west"]


def test_the_reference_run_keeps_a_commercial_hunt_and_no_aboriginal_one(cells_run):
    results = cells_run("need", commercial_hunt=True, hunts={"x": {"rule": "need", "need": 50, "area": "middle"}})
    np.testing.assert_array_equal(results["zero_catch_population"], cells_run(commercial_hunt=True)["population"])


def test_hunts_share_a_shortage_in_proportion(bowhead_run):
    results = bowhead_run("need", "B1", years=2, need=3e4, hunts={"x": {"rule": "need", "need": 1e4}})
    struck = results["struck"].values[:, 0]
    np.testing.assert_allclose(struck[:, 0], 3 * struck[:, 1])
    np.testing.assert_allclose(struck.sum(axis=1), results["population"].values[:, 0, 0, 0])


def test_the_first_hunt_of_several_areas_is_placed_by_its_keys():
    keys = {"years": 1, "limit_interval": 1, "need": 5}
    [area] = Hunts(**keys, area="west").management_areas(TWO_AREAS)
    assert (area.hunted, area.seen, area.stock) == (("west",), ("west",), 1)
    with pytest.raises(awmp.InputError, match="give a value for area"):
        Hunts(**keys).management_areas(TWO_AREAS)
    surveyed_together = Geography(areas=("east", "west"), presence=np.ones((1, 2)) / 2, surveyed=("east+west",))
    with pytest.raises(awmp.InputError, match="areas_shown"):
        Hunts(**keys, area="west").management_areas(surveyed_together)


def test_a_users_rule_is_not_cached_and_counts_in_the_provenance(command):
    options = "--sla zero --replicates 2 --jobs 1 --set years=3 --out out --set hunts.x.need=9".split()  # noqa: SIM905
    words = "run", "MM7", *options, "--set", "hunts.x.area=middle", "--set", "hunts.x.rule=rule.py:rule"

    def struck_and_digest():
        results = awmp.open_results(next(Path("out").glob("*.nc")))
        hunt = json.loads(results.attrs["trial_json"])["settings"]["hunts"]["x"]
        return results["struck"].sel(hunt="x").max().item(), hunt["rule_source"]

    Path("rule.py").write_text("def rule(history): return 2")
    command(*words)
    before = struck_and_digest()
    command(*words)
    Path("rule.py").write_text("def rule(history): return 3")
    assert "came from other inputs: hunts" in command(*words, status=2).stderr
    command(*words, "--force")
    after = struck_and_digest()
    assert (before[0], after[0]) == (2, 3) and before[1] != after[1]


def test_rules_are_found_from_the_folder_of_the_trials_file(tmp_path, cells_run):
    folder = tmp_path / "my trials"
    folder.mkdir()
    (folder / "rule.py").write_text("def rule(history, limit): return limit")
    (folder / "program.py").write_text(
        "import sys\n"
        "for line in sys.stdin:\n"
        "    verb, entries = line.split()\n"
        "    values = {input().split()[0]: input() for _ in range(int(entries))}\n"
        "    print('@ready' if verb == 'reset' else f'@limit {values[\"year\"]} {values[\"block_need\"]}', flush=True)"
    )
    specs = {"a": "rule.py:rule:limit=2", "b": f'exec:"{sys.executable}" program.py', "c": "constant:limit=1"}
    hunts = {name: {"rule": spec, "need": 4, "area": "middle", "limit_interval": 2} for name, spec in specs.items()}
    results = cells_run(years=2, hunts=_located("hunts", hunts, folder))
    assert (results["rule_limit"] == [0, 2, 8, 1]).all()
    assert _located("description", "rule.py:rule", folder) == "rule.py:rule"


def test_workers_and_the_size_of_a_block_change_nothing(cells_run, tmp_path, monkeypatch):
    small = {"rule": "pbr", "need": 9, "area": "middle", "strike_by_strike": True, "lost_share": 0.4, "carryover": 1}
    keys = {"limit_interval": 4, "block_quota": True, "carryover": 0.5, "share_used": 0.9, "limit_lead": 2}
    keys |= {"grace_years": 3, "survey_interval": 7, "hunts": {"small": small}, "commercial_hunt": True}
    keys |= {"other_deaths": {"middle": 30}, "other_deaths_reference_years": [1975, 1992]}

    def run(**options):
        monkeypatch.setenv("AWMP_CACHE", str(tmp_path / str(options)))
        return cells_run("interim", **options, **keys)

    many = run(replicates=60, jobs=2)
    for few in (1, 7):
        assert many.isel(replicate=slice(few)).identical(run(replicates=few, jobs=1))


HUNT = {"rule": "pbr", "need": 5, "area": "middle"}
SMALL = HUNT | {"strike_by_strike": True}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"hunts.x": {"need": 5}}, "hunts.x: give a value for rule"),
        ({"hunts.x": {"rule": "pbr", "need": 5}}, "give a value for hunts.x.area"),
        ({"hunts.rule": "pbr"}, "hunts.rule must be a table"),
        ({"hunts": 3}, "hunts is 3"),
        ({"hunts.first": HUNT}, "hunts.first: name the hunt"),
        ({"hunts.cell 2": HUNT}, "hunts.cell 2: statistics would confuse"),
        ({"hunts.x": HUNT | {"ned": 1}}, "hunts.x: unknown key 'ned'; did you mean 'need'"),
        ({"hunts.x": HUNT | {"need": -1}}, "hunts.x: need is -1"),
        ({"hunts.x": HUNT | {"rule": "pbrr"}}, "hunts.x.rule: unknown SLA"),
        ({"hunts.x": HUNT | {"area": "midle"}}, "hunts.x.area: unknown area 'midle'"),
        ({"hunts.x": HUNT | {"area": {"middle": 0.5}}}, "hunts.x: the shares in area"),
        ({"hunts.x": HUNT | {"areas_shown": ["north"]}}, "hunts.x.areas_shown: unknown area"),
        ({"hunts.x": HUNT | {"yearly_caps": {"lost": 3}}}, "hunts.x: yearly_caps needs strike_by_strike"),
        ({"hunts.x": SMALL | {"yearly_caps": {"sunk": 3}}}, "hunts.x: yearly_caps is .* struck, landed, lost"),
        ({"hunts.x": SMALL | {"need": np.inf}}, "hunts.x: strike_by_strike is for a small hunt"),
        ({"hunts.x": SMALL | {"limit_counts": "protected"}}, "give protected_stock"),
        ({"hunts.x": SMALL | {"protected_stock": "pcfg"}}, "hunts.x.protected_stock: unknown stock"),
        ({"area": "middle"}, "remove area"),
        ({"share_used": 80}, "share_used is 80.* write 0.8"),
        ({"grace_years": 0}, "grace_years is 0"),
        ({"need_from": {"soon": 5}}, "need_from is"),
        ({"lost_share": 0.1, "struck_survival": 0.2}, "lost_share must be at least struck_survival"),
        ({"other_deaths": {"north": 1}}, "other_deaths: unknown area"),
        ({"other_deaths": -1}, "other_deaths is -1"),
        ({"other_deaths": 1, "other_deaths_reference_years": [1990, 1980]}, "other_deaths_reference_years must be"),
        ({"other_deaths": 1, "other_deaths_reference_years": [1990, 2000]}, "_years must lie from 1930 to 1993"),
    ],
)
def test_an_impossible_setting_is_named(cells_run, keys, message):
    with pytest.raises(awmp.InputError, match=message):
        cells_run(**keys)


def test_a_further_hunt_under_h_needs_the_truth(quick_run):
    with pytest.raises(awmp.InputError, match="H needs"):
        quick_run("zero", hunts={"x": {"rule": "h", "need": 1}})


def test_an_idle_key_of_a_further_hunt_is_named(cells_run, capsys):
    cells_run(hunts={"x": HUNT | {"block_quota": True}})
    assert "hunts.x.block_quota has no effect" in capsys.readouterr().err
