"""The fit, against the appendix's equations and its nested search written out plainly."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from scipy.stats import norm

from awmp.analysis.msyr.assessment import assess
from awmp.analysis.msyr.fit import Bounds, CappedSearch, as_data, parameters
from awmp.analysis.msyr.model import MISFIT, POINT, RESIDUAL, WORK, evaluate, product, trajectories
from awmp.analysis.msyr.profile import profiles
from awmp.core.paths import bundled
from awmp.papers.cooke.cells import Cell, observe
from awmp.population.bulk import simulate
from awmp.records.history import Catches, Surveys
from awmp.records.tables import read_catches, read_surveys

LIMITS = Bounds().limits()


def plain_sizes(r0, capacity, x0, catches):
    x = x0 + 0 * r0 * capacity
    for catch in catches:
        yield x
        x = (x - np.minimum(catch, 0.5 * x)) * np.exp(r0 * (1 - (x / capacity) ** 2.39))


def plain_q(r0, capacity, x0, data):
    terms = zip(plain_sizes(r0, capacity, x0, data[0]), data[1], data[2], strict=True)
    return sum(weight * (log_y - np.log(x)) ** 2 for x, log_y, weight in terms if weight)


def zoom(function, low, high, points, rounds):
    """Least values of `function` for arrays of ends: a grid, then ever finer ones about its lowest point."""
    grid = np.linspace(low, high, points, axis=-1)
    for _ in range(rounds):
        best = function(grid).argmin(axis=-1)[..., None]
        ends = (np.take_along_axis(grid, np.clip(best + side, 0, grid.shape[-1] - 1), -1)[..., 0] for side in (-1, 1))
        grid = np.linspace(*ends, 7, axis=-1)
    return function(grid).min(axis=-1)


def over_capacity(r0, ratio, data, ends=LIMITS[0], rounds=12):
    def misfit(log_k):
        return plain_q(r0[..., None], np.exp(log_k), np.exp(log_k) * ratio[..., None], data)

    return zoom(misfit, np.full(r0.shape, ends[0]), np.full(r0.shape, ends[1]), 25, rounds)


def over_rate(ratio, data):
    slowest = np.where(ratio > 1, 0, -0.1)
    return zoom(lambda r0: over_capacity(r0, ratio[..., None], data), slowest, np.full(ratio.shape, 0.3), 33, 5)


def nested(data, free_start):
    if free_start:
        return zoom(lambda log_ratio: over_rate(np.exp(log_ratio), data), *LIMITS[2], 23, 4)
    return over_rate(np.array(1.0), data)


def record(replicate, **changes):
    values = {"max_growth": 0.1, "quality": 0.1, "variability": 0.5, "correlation": 0.5, "method": 2, "cv": 0.2}
    cell = Cell(**values | {"depletion": 0.25, "hunt_years": 50, "survey_years": 20} | changes)
    which = range(replicate, replicate + 1)
    stock = simulate(cell, 1, which)
    surveyed = np.arange(stock.size.shape[1])[-cell.survey_years :]
    return as_data(stock.catch[0], surveyed, observe(stock.size[:, surveyed], cell, 1, which)[0], cell.cv)


def check_against_nested(data, free_start):
    found = parameters(CappedSearch(data, LIMITS, free_start).best())
    assert found["Q"] == pytest.approx(plain_q(found["r0"], found["K"], found["x0"], data), rel=1e-7)
    plain = nested(data, free_start)
    assert found["Q"] <= plain * (1 + 1e-8)
    return plain / found["Q"] - 1


records = st.builds(
    record,
    st.integers(0, 9999),
    quality=st.sampled_from([0.1, 0.4, 0.9]),
    variability=st.sampled_from([0.5, 1]),
    correlation=st.sampled_from([0, 0.9]),
    cv=st.sampled_from([0, 0.2, 0.5]),
    method=st.sampled_from([2, 1]),
    depletion=st.sampled_from([0.25, 0.05, 0.5]),
    survey_years=st.sampled_from([20, 10, 40]),
)


@given(records, st.floats(-1.5, 1), st.floats(-0.1, 0.1), st.floats(-2, 0), st.booleans())
def test_q_and_its_gradient_follow_the_equations(data, log_k, r0, log_ratio, relative):
    def misfit(at):
        return plain_q(at[1], np.exp(at[0]), np.exp(at[2] + at[0] * relative), data)

    points = np.zeros((1, POINT))
    points[0, :3] = at = np.array([log_k, r0, log_ratio + log_k * (not relative)])
    evaluate(points, np.arange(1), data, relative, np.empty(WORK))
    assert points[0, MISFIT] == pytest.approx(misfit(at), rel=1e-9)
    slopes = [(misfit(at + step) - misfit(at - step)) / 2e-8 for step in 1e-8 * np.eye(3)]
    found = [2 * points[0, product(level, RESIDUAL)] for level in range(3)]
    assert found == pytest.approx(slopes, rel=1e-3, abs=1e-5 * misfit(at))
    if relative:
        sizes = list(plain_sizes(r0, np.exp(log_k), np.exp(log_k + log_ratio), data[0]))
        assert trajectories(points, data[:1].copy())[0] == pytest.approx(sizes, rel=1e-9)


@given(st.floats(0.01, 0.2), st.floats(0.5, 3), st.floats(0.2, 1.3), st.floats(0.3, 2), st.booleans())
def test_noise_free_data_give_back_the_parameters(r0, capacity, ratio, pressure, free_start):
    x0 = capacity * (ratio if free_start else 1)
    catches = np.r_[np.full(12, 0.02 * pressure * x0), np.zeros(25)]
    sizes = np.array(list(plain_sizes(r0, capacity, x0, catches)))
    found = parameters(CappedSearch(as_data(catches, np.arange(13, 37), sizes[13:], 0), LIMITS, free_start).best())
    assert [found["r0"], found["K"], found["x0"]] == pytest.approx([r0, capacity, x0], rel=1e-4)


@pytest.mark.parametrize(("r0", "capacity", "x0"), [(0.2314, 1.4489, 1.3438), (0.2097, 0.9356, 0.8777), (0.24, 2, 1.4)])
def test_of_two_starts_that_fit_alike_the_smaller_is_given(r0, capacity, x0):
    sizes = np.array(list(plain_sizes(r0, capacity, x0, np.zeros(21))))
    assert list(plain_sizes(r0, capacity, 2 * capacity, [0, 0]))[1] < sizes[1]  # so a start above K crashes to it
    found = parameters(CappedSearch(as_data(np.zeros(21), np.arange(1, 21), sizes[1:], 0), LIMITS, True).best())
    assert found["x0"] == pytest.approx(x0, rel=1e-6)


def test_with_several_minima_the_search_finds_that_of_the_nested_grids():
    """A slow recovery can also be read as a fast stock that is already full, and either may fit better."""
    rates, winners = np.linspace(-0.1, 0.3, 81), set()
    for data in map(record, range(24)):
        profile = over_capacity(rates, np.ones_like(rates), data)
        if ((profile[1:-1] < profile[:-2] - 1e-3) & (profile[1:-1] < profile[2:] - 1e-3)).sum() > 1:
            winners.add(bool(rates[profile.argmin()] > 0.1))
            assert check_against_nested(data, False) < 1e-4
    assert winners == {False, True}


@pytest.mark.parametrize(
    "changes",
    [
        {"method": 1, "cv": 0.5, "survey_years": 10},
        {"method": 1, "variability": 1, "correlation": 0.9, "cv": 0},
        {"method": 1, "quality": 0.9, "depletion": 0.05},
        {"variability": 1, "correlation": 0.9, "cv": 0.5},
        {"quality": 0.9, "depletion": 0.5, "cv": 0.5},
        {"quality": 0.4, "variability": 0, "cv": 0.2},
    ],
)
def test_the_free_search_finds_the_minimum_of_the_nested_grids(changes):
    assert check_against_nested(record(0, **changes), True) < 1e-3


@settings(max_examples=120)
@given(records)
def test_neither_finer_grids_nor_a_held_parameter_find_a_lower_q(data):
    problem = CappedSearch(data, LIMITS, True)
    least = problem.best()[MISFIT]
    assert least <= CappedSearch(data, LIMITS, False).best()[MISFIT]
    assert least == pytest.approx(CappedSearch(data, LIMITS, True, density=3).best()[MISFIT], rel=1e-4)
    ends = np.array([[problem.held(level, end)[MISFIT] for end in LIMITS[level]] for level in range(3)])
    assert least <= ends.min() * (1 + 1e-4)
    open_ended = dict(zip(("K", "r0", "x0"), (ends < 1.2 * least).any(axis=1), strict=True))
    assert problem.unidentified(1.2 * least) == open_ended


def test_steady_growth_gives_the_interval_of_a_regression_and_leaves_k_open():
    """Far below K the model is a straight line in logs, whose slope has a normal interval."""
    years, cv = np.array([0, 3, 4, 9, 15, 16]), np.array([0.1, 0.3, 0.2, 0.1, 0.4, 0.15])
    surveys = Surveys(1980 + years, 500 * np.exp(0.05 * years), cv, np.full(6, "all"))
    fit = assess(Catches(np.array([1980]), np.zeros(1), np.array(["all"])), surveys, free_start=True, changes={})
    _, covariance = np.polyfit(years, np.log(surveys.estimate), 1, w=np.log1p(cv**2) ** -0.5, cov="unscaled")
    found = fit.intervals.set_index("parameter")
    assert found.loc["r0", "lower"] == pytest.approx(0.05 - norm.ppf(0.975) * covariance[0, 0] ** 0.5, rel=1e-4)
    assert found.loc["K", "upper"] == np.inf
    assert "the estimate of K is on a bound of the search" in fit.remarks
    assert any(remark.startswith("K is not identified") for remark in fit.remarks)


def bowhead(name, free_start, **options):
    catches = read_catches(bundled("data", "catches", "bowhead.csv"))
    surveys = read_surveys(bundled("data", "abundance", f"bowhead_{name}.csv"))
    at = surveys.year - 1848
    data = np.zeros((3, at[-1] + 1))
    data[0], data[1, at], data[2, at] = (
        catches.number[: at[-1] + 1],
        np.log(surveys.estimate),
        1 / np.log(1 + surveys.cv**2),
    )
    return assess(catches, surveys, free_start=free_start, changes={}, **options), data


def capped_bowhead(name, free_start):
    """The profiles of Cooke's own fit, which may cut a catch."""
    fit, data = bowhead(name, False)
    return profiles(CappedSearch(data, fit.bounds.limits(), free_start, density=2)), data


@pytest.mark.parametrize("free_start", [False, True])
def test_q_has_risen_by_the_critical_value_at_each_end_of_the_bowheads_intervals(free_start):
    fit, data = bowhead("2005", free_start)
    found = fit.intervals.set_index("parameter")
    assert plain_q(*found["estimate"][:3], data) == pytest.approx(fit.misfit, rel=1e-8)

    ranges = {"r0": (0.01, 0.1), "K": np.log([8000, fit.bounds.highest_capacity]), "x0": np.log([5000, 20_000])}
    names = ["K", "x0", "r0"] if free_start else ["r0", "K"]

    def misfit(values):
        return plain_q(values["r0"], np.exp(values["K"]), np.exp(values.get("x0", values["K"])), data)

    def least(values):
        *outer, inner = (name for name in names if name not in values)
        if not outer:
            return zoom(lambda grid: misfit(values | {inner: grid}), *ranges[inner], 201, 10)
        return minimize_scalar(lambda value: least(values | {outer[0]: value}), bounds=ranges[outer[0]]).fun

    ends = [(name, end) for name in names for end in found.loc[name, ["lower", "upper"]] if np.isfinite(end)]
    assert len(ends) == 4 + free_start
    for name, end in ends:
        assert least({name: end if name == "r0" else np.log(end)}) - fit.misfit == pytest.approx(3.8415, abs=2e-3)


@pytest.mark.parametrize("free_start", [False, True])
def test_the_interval_of_k_reaches_along_a_narrow_valley(free_start):
    """The surveys to 1993 allow a high r0, at which K is fixed to many digits. Here K is fitted and never held."""
    fit, data = capped_bowhead("1990s", free_start)
    starts = [1, 1.5, 2] if free_start else [1]
    rates, ratios, sizes = np.meshgrid(np.linspace(0.1, 0.2, 101), starts, np.linspace(2000, 6000, 9))
    low, high = np.full(rates.shape, 3000.0), np.full(rates.shape, 30_000.0)
    for _ in range(55):  # K for each of those sizes at the first survey
        middle = (low + high) / 2
        above = list(plain_sizes(rates, middle, ratios * middle, data[0]))[1978 - 1848] > sizes
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    least = high[plain_q(rates, high, ratios * high, data) < fit.best[MISFIT] + 3.84].min()
    assert 0.99 * least < fit.intervals.set_index("parameter").loc["K", "lower"] <= least
    assert not [remark for remark in fit.remarks if "more than one dip" in remark]


@pytest.mark.parametrize("name", ["1990s", "2005"])
def test_an_index_of_one_value_changes_nothing(name):
    """It tells only its own unit. But it sends every fit through the search that uses no derivatives."""
    lone = Surveys(np.array([1985]), np.array([3.0]), np.array([0.2]), np.array(["all"]))
    without, _ = bowhead(name, False)
    with_index, _ = bowhead(name, False, indices={"all": lone})
    numbers = ["estimate", "lower", "upper"]
    assert with_index.intervals[numbers].to_numpy() == pytest.approx(without.intervals[numbers].to_numpy(), rel=1e-4)
    assert (with_index.misfit, with_index.freedom) == pytest.approx((without.misfit, without.freedom), rel=1e-7)


def test_an_interval_ends_where_the_stock_could_not_have_borne_its_catches():
    capped, data = capped_bowhead("1990s", False)
    whole, _ = bowhead("1990s", False)
    assert whole.intervals["estimate"].tolist() == pytest.approx(capped.intervals["estimate"].tolist(), rel=1e-9)
    fastest = whole.intervals.set_index("parameter").loc["r0", "upper"]

    def least_q(r0):
        """At the least K that bears every catch, and just above it."""
        low, high = 3000.0, 30_000.0
        for _ in range(55):
            middle = (low + high) / 2
            bears = (data[0] <= np.array(list(plain_sizes(r0, middle, middle, data[0]))) / 2).all()
            low, high = (low, middle) if bears else (middle, high)
        capacities = high * (1 + np.geomspace(1e-13, 1, 2000))
        return plain_q(r0, capacities, capacities, data).min()

    assert least_q(fastest) - whole.misfit == pytest.approx(3.8415, abs=0.01)
