import math
from types import SimpleNamespace

import numpy as np
import pytest

import awmp
from awmp.sla.rules.cla import cla
from awmp.trials.catalogue import find_trial, find_trials

A, B, C = [[0.25, 0.75, 0], [0, 0, 1]], [[1, 0, 0], [0, 0.75, 0.25]], [[1 / 3, 2 / 3, 0], [0, 0.5, 0.5]]
HIGH, LOW = (10_000, 30_000, 10_000), (5_000, 15_000, 5_000)
TABLE_5 = {
    "MM1": (1, HIGH, A), "MM1a": (7, HIGH, A), "MM2": (1, HIGH, B), "MM2a": (7, HIGH, B), "MM3": (7, HIGH, C),
    "MM4": (7, HIGH, C), "MM5": (1, LOW, A), "MM5a": (7, LOW, A), "MM6": (1, LOW, B), "MM6a": (7, LOW, B),
    "MM7": (1, LOW, C), "MM8": (1, LOW, C), "MM9": (1, HIGH, A), "MM10": (7, HIGH, C), "MM11": (1, LOW, C),
    "MM12": (1, HIGH, A), "MM13": (7, HIGH, B),
}  # fmt: skip


def run(trial, sla, replicates=2, **settings):
    return awmp.run(trial, sla, replicates=replicates, settings=settings)


def test_the_trials_are_those_of_table_5_and_start_at_table_4():
    assert [trial.name for trial in find_trials(["MM*"])] == list(TABLE_5)
    for name, (msyr, cells, shares) in TABLE_5.items():
        trial, results = find_trial(name), run(name, "need", 1, years=1)
        s = SimpleNamespace(**trial.settings)
        assert (s.msyr, s.need, s.final_need) == (msyr / 100, 335, 1005 if name in ("MM9", "MM10", "MM11") else None)
        assert s.commercial_hunt == (name in ("MM4", "MM8"))
        assert trial.observation.planned_years("cell 2", trial.managed_years, False)[:7] == (
            [1992, 1994, 1996, 1998, 2000, 2002, 2012] if name in ("MM12", "MM13") else list(range(1992, 2053, 10))
        )
        np.testing.assert_allclose(results["area_population"][0, 0, :, 0], cells, rtol=1e-6)
        np.testing.assert_allclose(results["population"].values[0, 0, :, 0] @ shares, cells, rtol=1e-6)


def test_a_bias_is_divided_out_of_the_older_trials_first_size():
    sizes = {name: run(name, "zero", 1, years=1)["population"][0, 0, 0, 0].item() for name in ("M1", "M2", "M8", "M11")}
    assert sizes == pytest.approx({"M1": 40_000, "M2": 40_000 / 1.5, "M8": 25_000, "M11": 25_000 / 1.5})


def test_a_catch_in_a_shared_cell_is_split_by_equation_20_and_no_whale_is_lost():
    shares = [[0.5, 0.25, 0.25], [0, 0.5, 0.5]]
    keys = {
        "cell_shares": shares,
        "cell_abundance": [10_000, 10_000, 10_000],
        "past_catch_factor": 0,
        "reported_from": 2000,
    }
    results = run("MM8", "need", years=30, **keys)
    first = results["catch"].values[:, 0]
    np.testing.assert_allclose(results["stock_deaths"][:, 0, 1], first[:, 2] / 2)
    np.testing.assert_allclose(results["stock_deaths"].sum("stock"), results["catch"].sum("area"))
    lost = (results["zero_catch_population"] - results["population"]).values[:, 1, :, 0]
    np.testing.assert_allclose(lost, 335 / 2 * math.exp(-0.05))
    np.testing.assert_allclose(results["area_population"].sum("area"), results["population"].sum("stock"))


@pytest.mark.parametrize("sla", ["interim", "h"])
def test_a_stock_with_a_cell_to_itself_is_a_single_stock(sla):
    alone = {"cell_catches": ["WG"], "cell_abundance": [10_000], "msyr": 0.01}
    two, one = run("MM1", sla, years=40), run("M1", sla, years=40, **alone)
    for name in ("population", "catch", "survey_estimate", "survey_cv"):
        np.testing.assert_allclose(two[name].values[:, :, -1], one[name].values[:, :, 0], rtol=1e-9)


def test_one_stock_in_one_cell_is_the_single_stock_model(tmp_path):
    """The bowhead trials' machinery, given a minke's life history and the same K, makes the same run."""
    (tmp_path / "c.csv").write_text("year,catch,area\n1950,0,WG\n")
    (tmp_path / "s.csv").write_text("year,estimate,cv\n1980,9000,1\n")
    shared = {"catches": str(tmp_path / "c.csv"), "msyr": 0.04, "years": 30, "need": 335, "first_year": 1993}
    cells = run("M1", "constant:limit=300", cell_catches=["WG"], cell_abundance=[10_000], **shared)
    single = run(
        "B1", "constant:limit=300", surveys=str(tmp_path / "s.csv"), start_year=1930, abundance_year=1993,
        abundance=cells["K"][0, 0, 0].item(), adult_survival=math.exp(-0.05), juvenile_survival=math.exp(-0.05),
        transition_age=1, maturity_age=7, maturity_spread=1.2, plus_group=20, female_share=0.65, calf_share=[],
        mature_share=[], sample_size=0, draws=1, pool=1, survey_interval=10, survey_cv=0.3,
        first_survey_year=1992, **shared,
    )  # fmt: skip
    np.testing.assert_allclose(cells["population"], single["population"], rtol=1e-12)
    np.testing.assert_allclose(cells["survey_estimate"], single["survey_estimate"][:, 1:], rtol=1e-12)


@pytest.mark.parametrize(
    ("trial", "keys", "boundary", "summed"),
    [
        ("MM1", {}, ("cell 2",), [2]),
        ("MM2", {}, ("middle", "cell 2"), [1, 2]),
        ("MM1", {"boundary_known": False}, None, [1, 2]),
        ("MM7", {"boundary_known": False, "assumed_cells": ["cell 2"]}, None, [2]),
    ],
)
def test_a_rule_sees_all_cells_and_adds_up_those_that_it_is_told_to(trial, keys, boundary, summed):
    seen = []
    run(trial, lambda history: seen.append(history) or 0, 1, years=1, **keys)
    [history] = seen
    assert history.boundary == boundary and history.surveys.area.tolist() == ["cell 1", "middle", "cell 2"]
    estimates, cvs = history.surveys.estimate[summed], history.surveys.cv[summed]
    expected = 0.005 * estimates.sum() * math.exp(-1.645 * math.hypot(*(estimates * cvs)) / estimates.sum())
    assert run(trial, "interim:rate=0.005", 1, years=1, **keys)["limit"].values.ravel() == pytest.approx(
        [0, 0, expected]
    )


def test_the_rmp_sets_cell_1s_catch_from_its_own_data_and_phases_it_out():
    seen = []
    results = run("MM4", lambda history: seen.append(history) or 0, 1, years=11)
    kept = "year", "need", "previous_limit", "catches", "surveys"  # a later limit is computed more roughly
    own = [cla(awmp.History(**{n: getattr(seen[t], n) for n in kept}, areas=("cell 1",))) for t in (0, 5, 10)]
    expected = [own[0]] * 5 + [own[1] * share for share in (1, 1, 1, 0.8, 0.6)] + [own[2]]
    assert min(own) > 0 and results["catch"].values[0, :, 0] == pytest.approx(expected)


def test_a_falling_stock_leaves_the_shared_cell():
    results = run("T1-mixing", "need", 1, years=25)
    size, cells = results["population"].values[0, :, 1, 0], results["area_population"].values[0, :, 2, 0]
    assert size[-1] < 0.7 * size[0]
    np.testing.assert_allclose(cells / size, 1 / (1 + size / size[0]))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"cell_abundance": [10_000, 10_000, 10_000]}, "Make cell_abundance agree"),
        ({"cell_shares": [[0.5, 0.2, 0], [0, 0, 1]]}, "add up to 1"),
        ({"cell_catches": ["CIC", "CG", "WGX"]}, "no row has the area WGX"),
        ({"mixing_response": 1}, "a cell that two stocks share"),
        ({"commercial_rule": "cla:phase_out=true"}, "commercial_rule must be cla"),
    ],
)
def test_a_trial_that_cannot_be_is_refused(fit_of, keys, words):
    with pytest.raises(awmp.InputError, match=words):
        fit_of("MM1", 1, **keys)
