from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import binomtest

from awmp.core.random import addresses
from awmp.papers.annex_f.extinction import recovery, risk
from awmp.papers.annex_f.extinction.stocks import SmallStock, whole_whales
from awmp.simulation.options import RunOptions


@pytest.fixture
def stock(biology):
    return SmallStock(biology(msyr=0.01), risk.variation("demographic"), size=300, depletion=0.1)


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
    own = replace(stock.knife_edged(), size=4, depletion=1e-6)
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


def test_risk_falls_with_size_and_rises_with_depensation(stock):
    stocks = risk.grid({"plain": stock, "allee": stock.changed(allee_size=30)}, [0.01], [0.1])
    table = risk.risks(risk.lowest_sizes(stocks, [3, 30, 300], 400, RunOptions(replicates=60, jobs=1)), 2)
    plain, allee = table["risk"].to_numpy().reshape(2, 3)
    assert plain[0] > 0.2 > plain[1] >= plain[2] == 0 and allee[1] > 0.3
    assert list(table["K"][:3]) == [30, 300, 3000]
    for row in table.itertuples():
        assert (row.lower, row.upper) == pytest.approx(tuple(binomtest(row.extinct, 60).proportion_ci()), abs=1e-9)


def test_a_high_msyr_needs_yearly_calving_and_can_meet_the_cap(stock):
    found = risk.alternatives(risk.grid({"": stock}, [0.01, 0.07, 0.1], [0.1]), 10)
    assert {key[1]: own.biology.calving_interval for key, own in found.items() if not own.variation} == {
        0.01: 2,
        0.07: 1,
    }
    assert [key[1] for key in found if key[0] == risk.CAPPED] == [0.07, 0.1]


def test_the_crossing_is_the_last_one():
    sizes = np.array([1, 10, 100, 1000])
    assert risk.crossing(sizes, np.array([0.9, 0.0, 0.1, 0.0]), 0.05) == pytest.approx(10**2.5)
    assert [risk.crossing(sizes, np.full(4, value), 0.05) for value in (0.0, 0.1)] == [0, np.inf]


def test_the_logistic_delay_is_that_of_the_integral_when_nothing_varies():
    def delay(start):
        return quad(lambda n: 1 / (0.04 * n * (1 - n / (10 * start)) - 1), start, 5 * start)[0] * 0.04 / np.log(9) - 1

    [found] = recovery.delays({"": recovery.Logistic(cv=0)}, RunOptions(replicates=1, jobs=1)).values()
    assert found.smallest()[0] == pytest.approx(brentq(lambda start: delay(start) - 0.1, 50, 1000), rel=0.015)
    assert found.at(2000)[0] == pytest.approx(delay(2000), rel=0.015)
    assert found.unhunted == pytest.approx(np.log(9) / 0.04, rel=0.015) and found.curves[0, 0] == np.inf


def test_a_take_delays_the_age_structured_stock_less_as_it_grows(stock):
    found = recovery.delays({"": stock.changed(msyr=0.04)}, RunOptions(replicates=20, jobs=1))
    curve = recovery.delay_curves(found).set_index("start")["delay"]
    assert curve.iloc[0] > 0.5 and 0 < curve.iloc[-1] < 0.01
    assert pd.Series(recovery.smallest_stocks(found)["start"]).between(30, 500).all()
