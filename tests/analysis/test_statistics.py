import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import awmp
from awmp.analysis.percentiles import percentiles, standard_errors
from awmp.analysis.statistics import OF_HUNT, OF_STOCK, Hunt, Stock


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
    stock = Stock(size, np.array([[40, 50, 80], [10, 9, 8], [0, 0, 0], [5, 1, 0]], float), np.full(4, 200.0))
    expected = {
        "D1": [0.3, 0, 0, 0.025],
        "D2": [0.1, 0, 0, 0.025],
        "D8": [0.75, 0, 1, np.nan],
        "D9": [20, 0, 0, 5],
        "D10": [1.5, 0, np.nan, 1],
    }
    for code, values in expected.items():
        np.testing.assert_allclose(OF_STOCK[code].formula(stock), values, err_msg=code)
    hunt = Hunt(np.array([[3, 3, 1, 1], [0, 0, 0, 0]], float), 12)
    assert OF_HUNT["mean_catch"].formula(hunt).tolist() == [2, 0]
    assert OF_HUNT["aav"].formula(hunt).tolist() == [11 / 8, 0]


def test_a_summary_cuts_each_horizon_at_its_year(quick_run):
    results = quick_run("pbr", replicates=9, years=60)
    table = awmp.summary(results).set_index(["statistic", "component", "horizon"])["median"]
    assert set(table.index.get_level_values("horizon")) == {20, 50, 60}
    mature = results.sel(component="mature")
    assert table["D1", "mature", 20] == (mature["population"].sel(year=20) / mature["K"]).median()
    assert table["mean_catch", "", 50] == results["catch"].sel(catch_year=slice(0, 49)).mean("catch_year").median()
