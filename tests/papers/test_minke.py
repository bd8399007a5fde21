import numpy as np
import pytest

import awmp
from awmp.papers.minke import hunted_size, outcomes
from awmp.papers.minke.conditioning import MinkeFits
from awmp.simulation.options import RunOptions
from awmp.sla.spec import parse_sla

OPTIONS = RunOptions(replicates=2, jobs=1)


def sizes_under(surveys):
    fits = MinkeFits([awmp.trial("NM03-1", surveys=surveys, pool=2)], OPTIONS)
    profile = hunted_size.profile(fits, "WG")
    return profile, hunted_size.bounds(fits, "WG", profile).iloc[0]


def test_full_counts_give_the_interval_of_their_weighted_mean():
    _, sizes = sizes_under("minke")
    error = (np.array([0.31, 0.43, 0.59, 0.428]) ** -2).sum() ** -0.5
    assert np.log(sizes["highest"] / sizes["lowest"]) == pytest.approx(2 * 1.96 * error, rel=0.03)
    assert sizes["bounded_by"] == "Its own estimates" and not sizes["only_minimums"]
    assert sizes["as_full_counts"] == pytest.approx(sizes["fitted"])


def test_minimums_bound_the_size_only_from_below():
    profile, sizes = sizes_under("minke_minimums")
    np.testing.assert_allclose(profile["size"], sizes["fitted"] * hunted_size.FACTORS, rtol=0.01)
    assert (np.diff(profile["Its own estimates"]) < 0).all()
    assert profile.loc[profile[hunted_size.TERMS].sum(axis=1).idxmin(), "size"] == pytest.approx(sizes["fitted"], 1e-3)
    assert sizes["only_minimums"] and sizes["bounded_by"] != "Its own estimates"
    assert sizes["as_full_counts"] < sizes["lowest"] < sizes["fitted"] < sizes["weaker_penalty"]


def test_a_rerun_without_the_unhunted_stock_gives_the_usual_statistics():
    trial = awmp.trial("NM03-1", pool=2, years=5)
    reruns = outcomes.Reruns(trial, parse_sla("interim"), OPTIONS)
    usual = awmp.table(awmp.run(trial, "interim", replicates=2, settings={"need": 20}), "D1:mature")
    assert reruns.after({"need": 20}).loc["O", ["p5", "median"]].tolist() == usual.iloc[0].tolist()
    cases = reruns.under_each([awmp.Assumption("need", [20, -1])]).set_index(["case", "quantity"])["median"]
    assert cases.index.unique("case").tolist() == ["As run", "need: 20"] and cases["need: 20", "strikes"] == 20


def test_the_upper_points_of_twenty_values_are_the_last_two():
    run = awmp.run("NM03-1", "interim", replicates=20, settings={"pool": 2, "years": 5})
    row = outcomes.upper_points([run]).query("statistic == 'total_catch' and area == 'WG'").iloc[0]
    totals = np.sort(run["catch"].sel(area="WG").sum("catch_year"))
    assert [row["printed"], row["ours"]] == pytest.approx(totals[-2:])
