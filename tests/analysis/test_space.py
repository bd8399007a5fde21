import io
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import awmp
from awmp.analysis.space.redundancy import smallest_cover
from awmp.analysis.space.report import analyse
from awmp.analysis.space.shapes import NAMES, Definition
from awmp.analysis.trajectories import long_form
from awmp.records.trajectories import read_trajectories

YEAR = np.arange(101.0)
QUICK = Definition(resamples=2)


def scenario(median, spread=100.0):
    """Three replicates, which are the three percentiles."""
    return np.maximum(median + np.array([[spread / 2], [0], [-spread / 2]]), 0)


def lines(*slopes, spread=100.0):
    return {f"s{slope}": scenario(8000 + slope * YEAR, spread) for slope in slopes}


@pytest.mark.parametrize(
    ("median", "expected"),
    [
        (8000 + 10 * YEAR, [10, 10, 100, 0]),
        (8000 + 40 * np.minimum(YEAR, 50), [40, 0, 100, 1000 * 20 / 9980]),  # one bend, above the floor
        (1000 + 40 * np.minimum(YEAR, 10), [20, 0, 100, 1000 * 20 / 5675]),  # one bend, below it
        (1000 + 50 * (YEAR == 99), [0, 0, 100, 1000 * 25 / 5675]),  # year 99 counts as a neighbour only
        (1000 + 50 * (YEAR == 100), [0, 0, 100, 0]),
        (np.maximum(7000 - 100 * YEAR, 0), [-100, -50, (70 * 100 + 30 * 50) / 100, 0]),  # extinct in year 70
        (np.where(YEAR < 30, 6000 + 60 * (YEAR == 29), 0), [0, 0, (30 * 100 + 70 * 50) / 100, 1000 * 30 / 6030]),
    ],
)
def test_the_statistics_worked_by_hand(median, expected):
    row = analyse({"a": scenario(median)}, {}, QUICK).table.iloc[0]
    assert row[list(NAMES)].tolist() == pytest.approx([0, *expected])


def test_other_years_percentiles_and_floor():
    sizes = 100 + np.arange(20.0)[:, None] + np.array([0, 2, 10, 10, 30])
    definition = Definition(early=(0, 1), late=(2, 4), years=4, tail=0.25, floor=1000)
    assert analyse({"a": sizes}, {}, definition).table.iloc[0][list(NAMES)].tolist() == pytest.approx([0, 2, 10, 11, 7])


def test_membership_worked_by_hand():
    """The class spans 7950 + 0 t to 8050 + 20 t."""
    candidates = lines(15, 22, -1) | {"wide": scenario(8000 + 10 * YEAR, 300), "thin": scenario(8000 + 10 * YEAR, 2)}
    found = analyse(lines(0, 10, 20), candidates, QUICK).candidates.set_index("scenario")
    assert found["T1"].tolist() == [0, 0.99, 0.99, 0.1, 0]
    assert found["inside"].tolist() == ["yes", "no", "no", "no", "yes"]
    assert found["outside_by"].tolist() == ["", "T1 T2 T3", "T1 T2 T3", "T1 T4", ""]
    assert found["T2_excess"].tolist() == [0, 2, -1, 0, 0] and found.at["wide", "T4_excess"] == 200
    assert found["excess_sd"].tolist() == [0, 0.2, 0.1, np.inf, 0]


def test_distances_and_outliers_worked_by_hand():
    """Slopes of 0, 10 and 20 have a standard deviation of 10, in T2 and in T3."""
    space = analyse(lines(0, 10, 20), lines(35), QUICK)
    np.testing.assert_allclose(space.distances, 2**0.5 * np.array([[0, 1, 2], [1, 0, 1], [2, 1, 0], [3.5, 2.5, 1.5]]))
    assert space.members["T2_excess"].tolist() == [-10, 0, 10] and not space.members["T1"].any()
    assert space.members["excess_sd"].tolist() == pytest.approx([2**0.5, 0, 2**0.5])
    assert any("T4, T5 does not vary" in note for note in space.notes)


@given(st.integers(0, 10**6), st.integers(1, 9), st.floats(0, 1))
def test_the_cover_is_a_smallest_one(seed, size, within):
    points = np.random.default_rng(seed).random((size, 2)).round(1)
    between = np.linalg.norm(points[:, None] - points, axis=2)
    chosen, proven = smallest_cover(between, within)
    covers = (
        len(c) for k in range(size) for c in combinations(range(size), k + 1) if between[:, c].min(1).max() <= within
    )
    assert proven and len(set(chosen)) == next(covers) and (between[np.arange(size), chosen] <= within).all()


def test_the_bootstrap_gives_the_monte_carlo_error():
    generator = np.random.default_rng(1)
    draws = {str(i): 8000 + generator.normal(30, 10, (100, 1)) * YEAR for i in range(60)}
    table = analyse(draws, {"far": draws["0"] + 50 * YEAR}, Definition()).table
    assert table["T2_se"].mean() == pytest.approx(10 * (np.pi / 2 / 100) ** 0.5, rel=0.15)
    assert table["outside_share"].iloc[-1] == 1 and table["outside_share"].median() < 0.2


def write(scenarios, name="in.csv", first_year=0, **options):
    table = pd.concat(long_form(sizes, scenario=key) for key, sizes in scenarios.items())
    table = table.rename(columns={"size": "population"}).assign(year=lambda rows: rows["year"] + first_year)
    table.sample(frac=1, random_state=1).to_csv(name, index=False, **options)
    return name


@pytest.mark.parametrize(
    "options", [{}, {"sep": ";", "decimal": ","}, {"encoding": "utf-16", "sep": "\t"}, {"first_year": 2003}]
)
def test_a_csv_reads_back_in_any_order(command, options):
    scenarios = lines(0, 10.5) | {"NA": scenario(8000 - YEAR)[:2], "007": scenario(YEAR)}
    for written in (scenarios, {"1": scenario(YEAR), "01": scenario(2 * YEAR)}):
        found = read_trajectories(Path(write(written, **options)))
        assert found.keys() == written.keys() and all(np.array_equal(found[name], written[name]) for name in found)


def test_the_command(command):
    result = command("space", write(lines(0, 10, 20)), "--candidates", write(lines(35), "new.csv"), "--csv")
    table = pd.read_csv(io.StringIO(result.stdout))
    assert list(table.columns[:6]) == ["scenario", *NAMES] and table.iloc[-1][["T2", "inside"]].tolist() == [35, "no"]
    assert "3 of 3 can stand for all" in command("space", "in.csv", "--candidates", "new.csv").stdout
    alone = command("space", write({"a": scenario(300 + YEAR)[:1]}))
    assert all(words in alone.stderr for words in ("class of one", "one replicate", "--floor 350"))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text.replace("s0,1,50,8000.0\n", ""), "replicate 1 has no row for year 50"),
        (lambda text: text.replace("s0,2,100,7950.0\n", ""), "replicate 2 has no row for year 100"),
        (lambda text: text + "s0,1,50,1\n", "replicate 1 has two rows for year 50"),
        (lambda text: text.replace("s0,1,50,8000.0", "s0,1,50,NA"), "population is 'NA'"),
        (lambda text: text.replace("s0,1,50,8000.0", "s0,1,50,8,000"), "fields do not match"),
        (lambda text: text.replace("s0,1,50,8000.0", "s0,1,50,-1"), "0 or more"),
        (lambda text: text.replace("population", "size"), "no column is named population"),
        (lambda text: text + "short,1,0,5\n", "growth is measured up to year 80"),
        (lambda text: text + "".join(f"short,1,{year},5\n" for year in range(90)), "add --years 90"),
    ],
)
def test_bad_trajectories(command, spoil, message):
    path = Path(write(lines(0, 10)))
    path.write_text(spoil(path.read_text()))
    assert message in command("space", path, status=2).stderr


def test_the_plots_and_their_numbers(tmp_path):
    path = tmp_path / "class.csv"
    pd.concat(long_form(sizes, scenario=name) for name, sizes in lines(-10, 20, 30).items()).rename(
        columns={"size": "population"}
    ).to_csv(path, index=False)
    space = awmp.scenario_space(path, candidates=path, resamples=2)

    envelope = space.plot("bounds").numbers.dropna(subset="year")
    np.testing.assert_allclose(envelope[["lowest", "highest"]], 8000 + np.outer(YEAR[:100], [-10, 30]) + [-50, 50])
    assert space.plot("distances").numbers.shape == (3, 4)
    for by, first_group in [(None, [-10, 20, 30]), (list("abbbba"), [-10, 30])]:
        assert space.plot(by=by).axes[0].lines[0].get_xdata().tolist() == first_group
    assert awmp.bundle(space.plot("distances"), "apart", caption="Distances.", out=tmp_path).exists()

    with pytest.raises(awmp.InputError, match="did you mean 'bounds'"):
        space.plot("bound")
    with pytest.raises(awmp.InputError, match="no effect"):
        space.plot("bounds", by=list("abbbba"))
    for by in (["a"], "abbbba", 6):
        with pytest.raises(awmp.InputError, match="6 labels"):
            space.plot(by=by)
