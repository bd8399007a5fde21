import numpy as np
import pytest

import awmp
from awmp.papers.annex_f import shared_catch, type1
from awmp.sla.spec import parse_sla

SHORT = {"years": 12}


@pytest.mark.parametrize("name", ["MM1", "MM7"])
def test_the_plain_sharing_by_sex_is_the_models(name):
    pristine, depletion = shared_catch.solved_start(awmp.trial(name), by_sex=True)
    run = awmp.run(name, "zero", replicates=1, settings=SHORT).isel(replicate=0)
    np.testing.assert_allclose(pristine, run["K"].sel(component="1+"), rtol=1e-6)
    np.testing.assert_allclose(depletion, (run["population"][0] / run["K"]).sel(component="mature"), rtol=1e-6)


def test_equation_20_as_printed_differs_only_where_stocks_share_a_cell_and_the_sexes_are_hunted_unevenly(tmp_path):
    (tmp_path / "even.csv").write_text("area,female_share,sample_size\nWG,0.5,10\n")
    even = awmp.trial("MM7", name="even", sex_ratios=str(tmp_path / "even.csv"))
    table = shared_catch.by_sex_and_as_printed([awmp.trial("MM1"), awmp.trial("MM7"), awmp.trial("MM8"), even])
    gaps = (table["K_printed"] / table["K"] - 1).abs().groupby(table["trial"]).max()
    assert set(gaps.index) == {"MM7", "even"} and gaps["even"] < 1e-7 and 1e-5 < gaps["MM7"] < 0.01


@pytest.mark.parametrize("sla", ["interim", "cla"])
def test_a_right_guess_stands_in_for_being_told_only_where_that_changes_nothing(sla):
    trial = awmp.trial("MM2")
    guess = ["middle", "cell 2"]
    stand_in = type1.not_told(trial, guess, [parse_sla(sla)])
    really_not_told = type1.not_told(trial, guess, [parse_sla(lambda history: 0)])
    assert stand_in.settings["boundary_known"] and not really_not_told.settings["boundary_known"]
    first, second = (awmp.run(each, sla, replicates=2, settings=SHORT) for each in (stand_in, really_not_told))
    assert first["catch"].any() and first["catch"].equals(second["catch"])


def test_a_cost_is_the_mean_paired_difference_in_the_hunted_stock():
    told = awmp.run("MM1", "interim", replicates=3, settings=SHORT)
    guessed = awmp.run("MM1", "interim", replicates=3, settings=SHORT | {"boundary_known": False})
    [cost] = type1.costs({"told": [told], "guessed": [guessed]}).itertuples()
    change = ((guessed["population"] - told["population"]) / told["K"]).sel(stock="2", component="1+")[:, -1]
    more_strikes = (guessed["catch"] - told["catch"]).sel(area="cell 2").mean().item()
    assert (cost.case, cost.structure) == ("guessed", "(a)")
    assert pytest.approx(change.mean().item()) == cost.D1 and cost.D1 < 0
    assert cost.D1_se == pytest.approx(change.std(ddof=1).item() / np.sqrt(3))
    assert pytest.approx(more_strikes / 335) == cost.N9
