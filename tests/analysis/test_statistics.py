import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import awmp
from awmp.analysis.formulae import HuntSeries, StockSeries
from awmp.analysis.statistics import OF_HUNT, OF_NEED, OF_STOCK
from awmp.core.percentiles import percentiles, standard_errors


@pytest.mark.parametrize(
    ("count", "expected"), [(100, [5, 50.5, 96]), (250, [13, 125.5, 238]), (7, [1, 4, 7]), (1, [1, 1, 1])]
)
def test_percentiles_follow_the_iwcs_habit(count, expected):
    assert percentiles(np.random.default_rng(1).permutation(count) + 1.0).tolist() == expected


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=300))
def test_percentiles_are_ordered_and_symmetric(values):
    points = percentiles(np.array(values))
    assert min(values) <= points[0] <= points[1] <= points[2] <= max(values)
    np.testing.assert_array_equal(percentiles(-np.array(values)), -points[::-1])


@pytest.mark.parametrize("count", [2, 11, 250])
def test_standard_errors_match_a_plain_bootstrap(count):
    generator = np.random.default_rng(2)
    values = generator.lognormal(size=count)
    plain = percentiles(generator.choice(values, (count, 20_000))).std(axis=1)
    np.testing.assert_allclose(standard_errors(values), plain, rtol=0.08)


def test_statistics_worked_by_hand():
    size = np.array([[40, 20, 60], [10, 0, 0], [0, 0, 0], [5, 5, 5]], float)
    stock = StockSeries(
        size, np.array([[40, 50, 80], [10, 9, 8], [0, 0, 0], [5, 1, 0]], float), np.full(4, 200.0), np.full(4, 120.0)
    )
    expected = {
        "D1": [0.3, 0, 0, 0.025],
        "D2": [0.1, 0, 0, 0.025],
        "D8": [0.75, 0, np.nan, np.nan],
        "D9": [20, 0, 0, 5],
        "D10": [1.5, 0, np.nan, 1],
    }
    for code, values in expected.items():
        np.testing.assert_allclose(OF_STOCK[code].formula(stock), values, err_msg=code)
    hunt = HuntSeries(np.array([[3, 3, 1, 1], [0, 0, 0, 0]], float), np.full(4, 3.0), np.array([12]))
    assert OF_HUNT["mean_catch"].formula(hunt).tolist() == [2, 0]
    assert OF_HUNT["aav"].formula(hunt).tolist() == [11 / 8, 0]


def test_a_summary_cuts_each_horizon_at_its_year(quick_run):
    results = quick_run("pbr", replicates=9, years=60)
    table = awmp.summary(results).set_index(["statistic", "component", "horizon"])["median"]
    assert set(table.index.get_level_values("horizon")) == {20, 50, 60}
    mature = results.sel(component="mature")
    assert table["D1", "mature", 20] == (mature["population"].sel(year=20) / mature["K"]).median()
    assert table["mean_catch", "", 50] == results["catch"].sel(catch_year=slice(0, 49)).mean("catch_year").median()


@pytest.mark.parametrize(
    ("size", "unhunted", "r1", "r3", "r4"),
    [  # MSYL is 60, and T is 4
        ([40, 50, 60, 53, 70], [40, 62, 70, 80, 90], 50 / 62, 2 / 3, 2 / 4),  # recovers in year 2, and dips
        ([40, 42, 44, 46, 48], [40, 45, 50, 55, 58], 48 / 58, 0, 2 / 4),  # neither recovers
        ([40, 44, 48, 52, 56], [40, 50, 60, 70, 80], 48 / 60, 1, 2 / 4),  # never recovers, but ends above 0.9 MSYL
        ([70, 65, 55, 50, 45], [70, 75, 80, 85, 90], 45 / 60, 3 / 5, 1),  # starts above MSYL
        ([60, 70, 80, 90, 99], [60, 70, 80, 90, 99], 1, 1, 1),  # starts just at it
        ([40, 10, 0, 0, 0], [40, 45, 50, 55, 60], 0, 0, 0),  # is hunted out
        ([40, 10, 0, 0, 0], [40, 20, 5, 0, 0], np.nan, 0, 0),  # dies out anyway
        ([40, 41, 42, 43, 50], [40, 41, 42, 43, 44], 50 / 44, 0, 1),  # P* never reaches P_T
    ],
)
def test_recovery_worked_by_hand(size, unhunted, r1, r3, r4):
    stock = StockSeries(np.array([size], float), np.array([unhunted], float), np.array([100.0]), np.array([60.0]))
    np.testing.assert_allclose([OF_STOCK[code].formula(stock).item() for code in ("R1", "R3", "R4")], [r1, r3, r4])


@pytest.mark.parametrize(
    ("ends", "unhunted", "r2"),
    [([60, 59, 0, 70], [60, 60, 60, 70], 0.5), ([1] * 4, [1] * 4, 1), ([70] * 4, [1] * 4, np.nan)],
)
def test_r2_is_a_ratio_of_probabilities(quick_run, ends, unhunted, r2):
    results = quick_run("zero", replicates=4, years=1).copy(deep=True)
    results["MSYL"][:] = 60
    results["population"][:, -1, 0, 0], results["zero_catch_population"][:, -1, 0, 0] = ends, unhunted
    row = awmp.summary(results).query("statistic == 'R2' and component == '1+'")
    np.testing.assert_equal(row[["p5", "median", "p95"]].to_numpy().ravel(), [r2] * 3)


@pytest.mark.parametrize(
    ("catch", "need", "expected"),
    [  # N1, N2, N3, N4, N5, N9
        ([10, 5, 4, 10, 20, 0, 20], [10, 10, 10, 10, 20, 0, 40], [0.69, -2 / 7, 6 / 7, 4 / 7, 0, 5.4 / 7]),
        ([2, 2, 2, 2, 2, 2, 1], [2] * 7, [13 / 14, -1 / 7, 1, 6 / 7, 2 / 3, 6.5 / 7]),
        ([0] * 6, [5] * 6, [0, -1, 0, 0, 0, 0]),
        ([0] * 6, [0] * 6, [1, 0, 1, 1, 1, 1]),
        ([0.3], [0.1 + 0.2], [1, 0, 1, 1, np.nan, 1]),
    ],
)
def test_need_worked_by_hand(catch, need, expected):
    hunt = HuntSeries(np.array([catch], float), np.array(need, float), np.zeros(1))
    found = [OF_NEED[code].formula(hunt).item() for code in ("N1", "N2", "N3", "N4", "N5", "N9")]
    np.testing.assert_allclose(found, expected)


def test_statistics_by_block_worked_by_hand():
    """The blocks' catches are 12, 4, 9 and, in one last year, 1. That before management had 15."""
    catch = np.array([[6, 6, 0, 4, 0, 0, 1, 4, 4, 1]], float)
    hunt = HuntSeries(catch, np.full(10, 4.0), np.array([99, 5, 5, 5.0]), block_years=3)
    assert OF_NEED["N12"].formula(hunt).item() == (3 + 8) / (15 + 12 + 4)
    assert OF_HUNT["aav_block"].formula(hunt).item() == (3 + 8 + 5) / 25
    assert OF_NEED["N5_block"].formula(hunt).item() == 1 / 4

    judged_by_block = hunt._replace(need_by_block=True)
    found = [OF_NEED[code].formula(judged_by_block).item() for code in ("N1", "N2", "N3", "N4", "N9")]
    assert found == pytest.approx([26 / 40, -3 / 4, 2 / 4, 1 / 4, (1 + 4 / 12 + 9 / 12 + 1 / 4) / 4])


def test_a_hunt_that_stops_has_a_downstep_of_one_and_one_that_never_was_has_none():
    stopped = HuntSeries(np.zeros((1, 10)), np.ones(10), np.full(5, 120.0), block_years=5)
    assert OF_NEED["N12"].formula(stopped).item() == 1
    assert np.isnan(OF_NEED["N12"].formula(stopped._replace(past_catch=np.zeros(5)))).all()


def test_a_file_that_does_not_describe_its_hunts_has_no_statistic_by_block(quick_run):
    results = quick_run("pbr", years=10, need=5)
    as_first_released = results.copy()
    del as_first_released.attrs["hunts_json"]
    new, old = awmp.summary(results), awmp.summary(as_first_released)
    assert new[~new["statistic"].isin(["N12", "N5_block", "aav_block"])].reset_index(drop=True).equals(old)


def test_need_is_scored_only_where_it_has_a_bound(quick_run):
    codes = [set(awmp.summary(quick_run("pbr", years=5, need=need))["statistic"]) for need in (5, np.inf)]
    assert codes[0] - codes[1] == {"N1", "N2", "N3", "N4", "N5", "N5_block", "N9", "N12"}
