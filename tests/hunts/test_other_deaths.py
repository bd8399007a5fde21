import numpy as np
import pytest

import awmp
from awmp.hunts.part import Hunts
from awmp.records.geography import Geography

TWO_AREAS = Geography(areas=("east", "west"), presence=np.array([[0.5, 0.5]]))
YEARS = np.arange(1998, 2003)


@pytest.fixture
def series(tmp_path):
    def write(text):
        (tmp_path / "deaths.csv").write_text(text)
        return str(tmp_path / "deaths.csv")

    return write


def hunts(**keys):
    return Hunts(years=5, limit_interval=1, need=0, **keys)


def test_a_number_is_of_the_first_hunts_area_and_a_table_is_by_area():
    assert hunts(other_deaths=3).other_deaths_in(YEARS, 2001, Geography()).ravel().tolist() == [0, 0, 0, 3, 3]
    by_area = hunts(other_deaths=3, area="west").other_deaths_in(YEARS, 2001, TWO_AREAS)
    assert by_area.T.tolist() == [[0] * 5, [0, 0, 0, 3, 3]]
    by_area = hunts(other_deaths={"east": 2}, other_deaths_since=1999).other_deaths_in(YEARS, 2001, TWO_AREAS)
    assert by_area.T.tolist() == [[0, 2, 2, 2, 2], [0] * 5]


def test_a_series_replaces_the_level_where_it_has_a_row(series):
    path = series("year,area,deaths\n1998,west,1.5\n2002,east,0\n1900,east,9")
    by_area = hunts(other_deaths={"east": 2}, other_deaths_series=path).other_deaths_in(YEARS, 2001, TWO_AREAS)
    assert by_area.T.tolist() == [[0, 0, 0, 2, 0], [1.5, 0, 0, 0, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,area,deaths\n1995,midle,1", "other_deaths_series: .* line 2: unknown area"),
        ("year,area,deaths\n1995,middle,1\n1995,middle,2", "line 3: an earlier row"),
        ("year,area,deaths\n1995,middle,-1", "deaths must be 0 or more"),
        ("year,deaths\n1995,1", "area"),
        ("year,area,deaths\n1980,middle,1", "other_deaths_series must start in 1993"),
    ],
)
def test_a_series_that_cannot_be_used(cells_run, series, text, message):
    with pytest.raises(awmp.InputError, match=message):
        cells_run(other_deaths_series=series(text))


def test_an_edit_to_a_series_changes_the_run(cells_run, series):
    for deaths in (10, 20):
        results = cells_run(years=3, other_deaths_series=series(f"year,area,deaths\n1994,cell 1,{deaths}"))
        np.testing.assert_allclose(results["stock_deaths"][0], [[0, 0], [deaths, 0], [0, 0]])
        assert not results["catch"].any()


def test_past_deaths_in_a_series_are_conditioned_on(bowhead_run, series):
    keys = {"trial": "B1", "years": 2, "other_deaths": 15}
    listed = series("year,deaths\n" + "\n".join(f"{year},15" for year in range(1980, 1994)))
    from_series = bowhead_run("zero", **keys, other_deaths_series=listed)["K"]
    assert from_series.equals(bowhead_run("zero", **keys, other_deaths_since=1980)["K"])
    assert not from_series.equals(bowhead_run("zero", **keys)["K"])


def test_deaths_may_follow_abundance(cells_run, series):
    keys = {"other_deaths": {"cell 2": 50}, "other_deaths_series": series("year,area,deaths\n1996,cell 2,7")}
    results = cells_run("need", other_deaths_reference_years=[1993, 1993], **keys).isel(replicate=0)
    sizes = results["area_population"].sel(area="cell 2", component="1+").values[:-1]
    expected = 50 * sizes / sizes[0]
    expected[3] = 7
    np.testing.assert_allclose(results["stock_deaths"].sum("stock") - 335, expected)
    np.testing.assert_allclose(results["other_deaths"].sel(area="cell 2"), expected)


def test_reference_years_may_be_of_the_past(bowhead_run):
    results = bowhead_run("zero", "B1", years=1, other_deaths=10, other_deaths_reference_years=[1848, 1848])
    depletion = (results["population"][:, 0] / results["K"]).sel(component="1+")
    np.testing.assert_allclose(results["other_deaths"][:, 0], 10 * depletion)


def test_the_reference_run_keeps_other_deaths_unless_told_not_to(cells_run):
    kept = cells_run(other_deaths=100)
    np.testing.assert_array_equal(kept["zero_catch_population"], kept["population"])
    dropped = cells_run(other_deaths=100, other_deaths_in_reference=False)
    np.testing.assert_array_equal(dropped["population"], kept["population"])
    np.testing.assert_array_equal(dropped["zero_catch_population"], cells_run()["population"])
