import math

import numpy as np
import pytest

from awmp.core.random import addresses
from awmp.hunts.part import Hunts
from awmp.hunts.plans import aboriginal_plan
from awmp.hunts.strikes import SingleStrikes
from awmp.records.geography import Geography
from awmp.sla.spec import parse_sla

STOCKS = ("north", "pcfg")
MAKAH = {
    "need": 7,
    "strike_by_strike": True,
    "lost_share": 0.5,
    "yearly_caps": {"lost": 3, "landed": 5},
    "block_caps": {"landed": 20},
    "block_cap_years": 5,
    "limit_counts": "protected",
    "protected_stock": "pcfg",
    "mistaken_for_protected": 0.01,
}
REPLICATES = 4000


def seasons(keys, limit, pcfg_share, years):
    """Whales [replicate, year, (struck, landed, deemed protected, northern deaths, PCFG deaths)]."""
    hunts = Hunts(years=years, limit_interval=1, **keys)
    [area] = hunts.management_areas(Geography(stocks=STOCKS, presence=np.ones((2, 1))))
    plan = aboriginal_plan(hunts, area, ["all"], range(years), parse_sla("need"))
    hunt = SingleStrikes(plan, 0, STOCKS, addresses(1, range(REPLICATES)))
    present = np.tile([1000 * (1 - pcfg_share), 1000 * pcfg_share], (REPLICATES, 1))
    found = []
    for year in range(years):
        counts, deaths = hunt.hunt(year, np.full(REPLICATES, limit), present)
        found.append(np.column_stack([counts["struck"], counts["landed"], counts["protected"], deaths]))
    return np.stack(found, axis=1)


def plain_makah_block(generator, limit, pcfg_share, chance_lost, variant):
    """Five years of the Makah hunt of the 2012 gray whale trials, one whale at a time."""
    years = []
    landed_in_block = 0
    for _ in range(5):
        struck = lost = landed = deemed_pcfg = pcfg = 0
        while lost < 3 and landed < 5 and struck < 7 and landed_in_block < 20 and deemed_pcfg < limit:
            struck += 1
            is_pcfg = generator.random() < pcfg_share
            pcfg += is_pcfg
            if generator.random() < chance_lost:
                lost += 1
                deemed_pcfg += variant == 2
            else:
                landed += 1
                landed_in_block += 1
                deemed_pcfg += generator.random() < (1 if is_pcfg else 0.01)
        years.append([struck, landed, deemed_pcfg, struck - pcfg, pcfg])
    return years


def assert_mean_is(values, expected, expected_error=0):
    error = np.hypot(values.std(axis=0) / math.sqrt(len(values)), expected_error)
    assert (abs(values.mean(axis=0) - expected) <= 4 * error).all()


@pytest.mark.parametrize(
    ("variant", "limit", "chance_lost"), [(1, 2, 0.5), (2, 2, 0.5), (1, 7, 0.1), (2, 3, 0.25), (1, 0, 0.5)]
)
def test_the_makah_hunt_matches_a_plain_version(variant, limit, chance_lost):
    keys = MAKAH | {"lost_share": chance_lost, "lost_are_protected": variant == 2}
    ours = seasons(keys, limit, 0.3, years=10).reshape(-1, 5, 5)
    generator = np.random.default_rng(1)
    plain = np.array([plain_makah_block(generator, limit, 0.3, chance_lost, variant) for _ in range(REPLICATES)])
    assert_mean_is(ours, plain.mean(axis=0), plain.std(axis=0) / math.sqrt(REPLICATES))
    assert ours[..., 1].sum(axis=1).max() <= 20 and ours[..., 2].max() == min(limit, plain[..., 2].max())


def test_with_no_cap_the_means_are_binomial():
    keys = {"need": 10, "strike_by_strike": True, "lost_share": 0.4, "struck_survival": 0.1, "protected_stock": "pcfg"}
    found = seasons(keys | {"mistaken_for_protected": 0.2, "mistaken_for_other": 0.5}, 10, 0.3, years=1)[:, 0]
    assert_mean_is(found, [10, 6, 6 * (0.3 * 0.5 + 0.7 * 0.2), 9 * 0.7, 9 * 0.3])


def test_strikes_until_so_many_are_landed_are_negative_binomial():
    keys = {"need": 60, "strike_by_strike": True, "lost_share": 0.25, "limit_counts": "landed"}
    assert_mean_is(seasons(keys, 3, 0, years=1)[:, 0], [4, 3, 0, 4, 0])


def test_each_struck_whale_dies_in_its_own_stock(cells_run):

    hunt = MAKAH | {"rule": "constant:limit=2.9", "area": "middle", "protected_stock": 2}
    results = cells_run(replicates=200, years=5, hunts={"makah": hunt})
    makah = results.sel(hunt="makah")
    np.testing.assert_allclose(results["stock_deaths"].sum("stock"), makah["struck"])
    np.testing.assert_array_equal(results["catch"].sel(area="middle"), makah["struck"])
    assert makah["deemed_protected"].max() == 2 and (results["catch"] <= results["limit"]).all()

    share_of_second = results["stock_deaths"].sum(["replicate", "catch_year"])[1] / makah["struck"].sum()
    assert share_of_second == pytest.approx(5000 / 15000, abs=0.03)  # half of stock 2 is in the middle, and half not
    assert (results["population"] <= results["zero_catch_population"])[:, 1].all()


def test_the_first_hunt_can_go_strike_by_strike_among_individuals(quick_run):
    drawn = quick_run("constant:limit=3", years=10, need=5, strike_by_strike=True, lost_share=0.5)
    np.testing.assert_array_equal(drawn["population"], quick_run("constant:limit=3", years=10, need=5)["population"])
    assert (drawn["struck"] == 3).all() and set(np.unique(drawn["landed"])) == {0, 1, 2, 3}


def test_no_whale_is_struck_that_is_not_there(quick_run):
    drawn = quick_run("need", "T3-1a", years=6, need=120, strike_by_strike=True)
    assert (drawn["struck"].values[..., 0] <= drawn["population"].values[:, :-1, 0, 0]).all()
    assert (drawn["catch"][:, -1] < 120).all()
