from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import binomtest

from awmp.core.errors import InputError
from awmp.core.random import addresses
from awmp.papers.annex_f.extinction import printed, recovery, risk
from awmp.papers.annex_f.extinction.stocks import MINKE_LIFE, SmallStock, whole_whales
from awmp.population.ages.structure import Variation
from awmp.simulation.options import RunOptions


@pytest.fixture
def stock(biology):
    return SmallStock(biology=biology(msyr=0.01), variation=Variation(dynamics="demographic"), size=300, depletion=0.1)


@given(st.lists(st.floats(0.01, 5), min_size=1, max_size=12), st.integers(1, 500))
def test_rounding_to_whole_whales_keeps_the_total_and_each_mean(weights, total):
    expected = total * np.array(weights) / sum(weights)
    counts = whole_whales(expected, addresses(1, range(400)))
    assert (counts.sum(axis=1) == total).all() and (abs(counts - expected) < 1 + 1e-6).all()
    assert counts.mean(axis=0) == pytest.approx(expected, abs=0.1)


def test_both_models_start_with_the_whales_asked_for(stock):
    own, draws = replace(stock, size=7), addresses(1, range(20))
    for model in (own.by_ages(draws, 1), own.by_individuals(draws, 1)):
        assert (model.truth().population[:, 0, 0] == 7).all()
        assert model.truth().pristine[0, 0, 0] == pytest.approx(70)


def test_far_below_k_the_females_die_out_as_a_branching_process_does(stock):
    own = replace(stock, knife_edged=True, size=4, depletion=1e-6)
    model, years = own.by_ages(addresses(3, range(4000)), 150), 150
    females, life = model.numbers[0, 0, 0].copy(), model.biologies.life
    survival, older = life.survival[0, 0], np.minimum(np.arange(len(females)) + 1, len(females) - 1)
    daughter, lost = own.births(0) / 2 * life.maturity[0, 0, older], np.zeros(len(females))
    for _ in range(years):  # the chance that a female of each age has left no female by then
        lost = 1 - survival + survival * lost[older] * (1 - daughter + daughter * lost[0])
    model.advance(0, years, np.zeros((4000, 1)))
    expected = (lost[:, None] ** females).prod(axis=0).mean()
    assert (model.numbers % 1 == 0).all() and 0.2 < expected < 0.8
    assert (model.numbers[0, 0, 0].sum(axis=0) == 0).mean() == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize("individual_based", [False, True])
def test_with_no_adult_male_no_calf_is_born(stock, individual_based, monkeypatch):
    """Every male is removed at the start. Sons could be born only to fathers, so the stock must never grow."""
    own = stock.changed(size=60, msyr=0.04, individual_based=individual_based)
    name = "by_individuals" if individual_based else "by_ages"
    create = getattr(SmallStock, name)

    def females_only(self, *arguments):
        model = create(self, *arguments)
        if individual_based:
            model.counts[:, :, 0] = 0
        else:
            model.numbers[0, 0, 1] = 0
            model.numbers[0, 0, 0, 0] = 0
        return model

    monkeypatch.setattr(SmallStock, name, females_only)
    needing = own.changed(needs_male=True).unhunted_sizes(addresses(1, range(20)), 60)
    assert (np.diff(needing) <= 1e-9).all()
    assert (own.unhunted_sizes(addresses(1, range(20)), 60)[:, -1] > 60).all()


@pytest.mark.parametrize("individual_based", [False, True])
def test_needing_a_male_changes_nothing_while_there_is_one(stock, individual_based):
    own = stock.changed(individual_based=individual_based, survival=(0.8, 0.96))
    draws = addresses(2, range(5))
    assert np.array_equal(own.changed(needs_male=True).unhunted_sizes(draws, 40), own.unhunted_sizes(draws, 40))


def test_risk_falls_with_size_and_rises_with_depensation(stock):
    stocks = risk.grid(stock, {"plain": {}, "allee": {"allee_size": 30}}, [0.01], [0.1])
    table = risk.risks(risk.project(stocks, [3, 30, 300], 400, 2, RunOptions(replicates=60, jobs=1)))
    by_start = table.set_index(["case", "start"])["risk"]
    assert by_start["plain", 3] > 0.2 > by_start["plain", 30] and by_start["allee", 30] > 0.3
    assert (table["K"] == 10 * table["start"]).all()
    for row in table.itertuples():
        assert (row.lower, row.upper) == pytest.approx(tuple(binomtest(row.extinct, 60).proportion_ci()), abs=1e-9)


@pytest.mark.parametrize(("extinct_below", "tried"), [(2, [3, 300]), (400, [3, 300, 600])])
def test_starts_end_at_the_first_from_which_none_dies_out(stock, extinct_below, tried):
    stocks = risk.grid(stock, {"": {}}, [0.01], [0.1])
    table = risk.risks(risk.project(stocks, [600, 3, 300, 900], 100, extinct_below, RunOptions(replicates=30, jobs=1)))
    assert table["start"].tolist() == tried
    assert (table["risk"] > 0).tolist() == [True] * (len(tried) - 1) + [False]


def test_the_safe_start_and_its_error_match_a_known_curve():
    """A replicate dies out from any start below its own threshold, and 5% of those are above 10 ln 20."""
    starts = np.geomspace(3, 80, 11)
    found = []
    for seed in range(40):
        thresholds = np.random.default_rng(seed).exponential(10, 400)
        outcomes = pd.DataFrame({"start": np.repeat(starts, 400), "replicate": np.tile(np.arange(400), 11)})
        outcomes["extinct"] = outcomes["start"] < np.tile(thresholds, 11)
        found.append(risk.safe_starts(outcomes.assign(case="", msyr=0.01, depletion=0.9)))
    found = pd.concat(found)
    assert found["start"].mean() == pytest.approx(10 * np.log(20), rel=0.04)
    assert found["error"].mean() == pytest.approx(found["start"].std(), rel=0.3)


def test_a_high_msyr_needs_yearly_calving_or_is_left_out(stock):
    found = risk.grid(stock, {"": {"individual_based": True}}, [0.01, 0.07, 0.1], [0.1])
    models = {msyr: own.by_individuals(addresses(1, range(1)), 1) for (_, msyr, _), own in found.items()}
    assert {msyr: model.biology.calving_interval for msyr, model in models.items()} == {0.01: 2, 0.07: 1}


def test_a_change_to_the_stock_is_checked(stock):
    assert stock.changed(**MINKE_LIFE).adult_age == 7
    with pytest.raises(InputError, match="msyr is 4"):
        stock.changed(msyr=4)


def test_the_crossing_is_the_last_one():
    sizes = np.array([1, 10, 100, 1000])
    assert risk.crossing(sizes, np.array([0.9, 0.0, 0.1, 0.0]), 0.05) == pytest.approx(10**2.5)
    assert [risk.crossing(sizes, np.full(4, value), 0.05) for value in (0.0, 0.1)] == [0, np.inf]


@pytest.mark.parametrize("survey_interval", [None, 1])
def test_the_logistic_delay_is_that_of_the_integral_when_nothing_varies(survey_interval):
    def delay(start):
        def years_per_whale(n):
            take = n / start if survey_interval else 1
            return 1 / (0.04 * n * (1 - n / (10 * start)) - take)

        return quad(years_per_whale, start, 5 * start)[0] * 0.04 / np.log(9) - 1

    model = recovery.Logistic(cv=0, survey_interval=survey_interval)
    options = RunOptions(replicates=1, jobs=1)
    found = recovery.delays(model, options)
    smallest = brentq(lambda start: delay(start) - 0.1, 100, 1000)
    assert found.smallest()[0] == pytest.approx(smallest, rel=0.015)
    assert found.at(2000)[0] == pytest.approx(delay(2000), rel=0.015)
    assert found.curves[0, 0] == np.inf
    as_k = recovery.delays(replace(model, size_is="K"), options)
    assert (as_k.smallest()[0], as_k.at(2000)[0]) == pytest.approx((10 * smallest, delay(200)), rel=0.015)


def test_measured_from_the_median_a_delay_remains_with_almost_no_take():
    """The time to recovery is nearly normal, with a CV of 0.25 over the root of its years."""
    found = recovery.delays(recovery.Logistic(survey_interval=None, delay_from="median"), RunOptions(jobs=1))
    assert found.curves[0, -1] == pytest.approx(1.645 * 0.25 / np.sqrt(np.log(9) / 0.04), abs=0.008)


def test_a_take_delays_the_age_structured_stock_less_as_it_grows(stock):
    own = stock.changed(msyr=0.04)
    options = RunOptions(replicates=20, jobs=1)
    curve = recovery.delay_curves({"": own}, options)["delay"]
    assert curve.iloc[0] > 0.5 and 0 < curve.iloc[-1] < 0.01
    assert 30 < recovery.delays(own, options).smallest()[0] < 500


def test_a_diagnostic_cannot_explain_a_number_by_its_wider_error():
    options = RunOptions(replicates=25, jobs=1)  # so few that a diagnostic's own error would cover its miss
    smallest, delay = printed.bearable_take(options).itertuples()
    from_median = printed.diagnostics(options).iloc[-1]
    miss = abs(from_median["smallest_stock"] - 1000)
    assert smallest.tolerance < miss < 3 * from_median["smallest_stock_error"]
    assert (smallest.explanation, delay.explanation) == ("unexplained", "explained")
    assert abs(delay.diagnostic - 7) <= delay.tolerance and "median" in delay.note
