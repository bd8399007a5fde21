from types import SimpleNamespace

import numpy as np
import pytest

import awmp
from awmp.simulation.replay import Replay
from awmp.simulation.results import write_results
from awmp.sla.spec import parse_sla
from awmp.trials.catalogue import find_trial, find_trials


def test_the_bowhead_trials_are_those_of_table_7():
    found = {}
    for trial in find_trials(["B1", "B3", "B6", "B7", "B7a", "B10"]):
        s = SimpleNamespace(**trial.settings)
        found[trial.name] = s.msyr, s.final_need or s.need, s.survey_cv, s.length_bias, s.length_error, s.survey_bias
        assert (s.need, s.msyl, s.survey_true_cv or s.survey_cv, s.dynamics) == (68, 0.6, 0.25, "deterministic")
    assert found == {
        "B1": (0.025, 68, 0.25, 0, 1, 1),
        "B3": (0.04, 204, 0.25, 0, 1, 1),
        "B6": (0.01, 68, 0.25, 0, 1, 1),
        "B7": (0.01, 204, 0.25, 0, 1, 1),
        "B7a": (0.01, 204, 0.125, 4, 2, 1.5),
        "B10": (0.04, 68, 0.25, 0, 1, 1),
    }


def test_a_rule_sees_the_real_record_and_then_the_simulated_one(bowhead_run, tmp_path):
    seen = []
    results = bowhead_run(lambda history: seen.append(history) or 1000, "B7a", replicates=1, years=11)
    assert [h.year for h in seen] == list(range(1994, 2005))
    assert [h.need for h in seen] == pytest.approx(68 + 1.36 * np.arange(11))
    assert [h.previous_limit for h in seen] == [None, *(h.need for h in seen[:-1])]
    assert [h.surveys.year[-1] for h in seen] == [1993] * 5 + [1998] * 5 + [2003]
    assert (seen[0].surveys.estimate[-1], seen[0].catches.year[0], seen[0].catches.number[-1]) == (7778, 1848, 51)
    assert seen[-1].age_classes.year.tolist() == [1992, 1998, 2003]
    np.testing.assert_array_equal(seen[-1].age_classes.mature, results["mature_share"][0])
    assert awmp.summary(results).query("statistic == 'N4'")["median"].item() == 1
    write_results(results, tmp_path / "run.nc")
    assert awmp.open_results(tmp_path / "run.nc").identical(results)


def test_workers_and_the_number_of_replicates_change_nothing(bowhead_run, tmp_path, monkeypatch):
    def run(**options):
        monkeypatch.setenv("AWMP_CACHE", str(tmp_path / str(options)))
        return bowhead_run("h", "B1", dynamics="correlated", years=12, draws=1200, **options)

    many = run(replicates=60, jobs=2)
    for few in (1, 7):
        assert many.isel(replicate=slice(few)).identical(run(replicates=few, jobs=1))


def test_h_lets_the_stock_grow_by_a_fifth_of_its_surplus(bowhead_run):
    results = bowhead_run("h", "B7a", years=1)
    size, unhunted = (results[name].values[:, :, 0, 0] for name in ("population", "zero_catch_population"))
    np.testing.assert_allclose(np.diff(size), 0.2 * np.diff(unhunted))


@pytest.mark.parametrize(
    ("keys", "limits"),
    [  # The rule allows 10 a year, and need rises from 6 by 2 a year. None is granted above need.
        ({}, [6, 8, 10, 10, 10, 10, 10, 10]),
        ({"carryover": 0.5}, [6, 8, 10, 10, 10, 10, 10, 10]),
        ({"limit_interval": 5, "block_quota": True}, [6, 8, 10, 12, 14, 16, 14, 0]),
        ({"limit_interval": 3, "block_quota": True, "carryover": 0.4}, [6, 8, 10, 12, 14, 4, 18, 2]),
    ],
)
def test_block_quotas_and_carryover_worked_by_hand(bowhead_run, keys, limits):
    results = bowhead_run("constant:limit=10", replicates=1, years=8, need=6, final_need=206, **keys)
    assert results["limit"].values.ravel().tolist() == results["catch"].values.ravel().tolist() == limits


ACCOUNT = {"limit_interval": 6, "block_quota": True, "carryover": 0.5, "share_used": 0.8, "limit_lead": 2}
LATE_SURVEYS = {"grace_years": 4, "survey_interval": 9, "hunts.other": {"rule": "constant", "need": 5}}


@pytest.mark.parametrize("keys", [{}, ACCOUNT | LATE_SURVEYS])
@pytest.mark.parametrize("sla", ["interim", "ml", "cla:phase_out=true"])
def test_a_replay_of_a_rules_own_run_gives_its_own_limits(bowhead_run, sla, keys):
    changes = {"draws": 500, "pool": 6, "years": 23} | keys
    results = bowhead_run(sla, **changes)
    answers, limits = Replay(find_trial("B7", changes), results).ask(parse_sla(sla))
    np.testing.assert_array_equal(limits, results["allowed" if keys else "limit"][..., 0])
    assert keys or (answers >= limits).all()
    assert len(np.unique(limits)) > 5


def test_other_deaths_and_survivors_change_the_deaths_and_not_the_strikes(bowhead_run):
    plain = bowhead_run("constant:limit=50", years=20)
    mixed = bowhead_run("constant:limit=40", years=20, struck_survival=0.25, other_deaths=20)
    np.testing.assert_allclose(mixed["population"], plain["population"])
    np.testing.assert_allclose(mixed["zero_catch_population"], bowhead_run("constant:limit=20", years=20)["population"])
    assert (mixed["catch"] == 40).all()


def test_a_fraction_of_a_whale_dies_with_that_chance(quick_run):
    def lost(**keys):
        results = quick_run("constant:limit=1", replicates=200, years=1, **keys)
        return quick_run("zero", replicates=200, years=1)["population"][:, 1, 0, 0] - results["population"][:, 1, 0, 0]

    assert lost(struck_survival=0.7).values.mean() == pytest.approx(0.3 * lost().values.mean(), abs=0.1)


def test_an_index_follows_the_stock_in_units_of_its_own(bowhead_run):
    seen = []
    results = bowhead_run(lambda h: seen.append(h.index) or 0, replicates=200, years=30, index_interval=3, index_cv=0.2)
    assert seen[-1].year.tolist() == list(range(1994, 2023, 3)) and not len(seen[0])
    size = results["population"].values[:, :, 0, 0]
    errors = np.log(results["index"].values[..., 0] * size[:, :1] / size[:, :30:3])
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.2), abs=0.015)


def test_a_floor_lifts_the_first_limit_alone_and_spares_the_unhunted_twin(bowhead_run):
    results = bowhead_run("constant:limit=10", years=3, first_limit_floor=50)
    assert results["limit"][0].values.ravel().tolist() == [50, 10, 10]
    np.testing.assert_array_equal(results["zero_catch_population"], bowhead_run("zero", years=3)["population"])
