"""The rule `gray` against a slow plain version, and against limits from the original routines."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import awmp
from awmp import History
from awmp.core.errors import AwmpError
from awmp.records.history import Catches, Surveys
from awmp.sla import kalman
from awmp.sla.calls import RuleCaller
from awmp.sla.crowding import crowding_at
from awmp.sla.kalman import FilterConstants, limit_by_filters
from awmp.sla.penalised_fit import FitConstants, fitted_stock, limit_by_fit
from awmp.sla.rules.gray import gray
from awmp.sla.spec import parse_sla
from awmp.sla.weighted_quantile import weighted_quantile
from awmp.sla.yearly_record import yearly_record

ORIGINAL = json.loads(Path(__file__).with_name("iwc_gray.json").read_text())


def history_of(catches, surveys, need, start=1930):
    """The History after these yearly catches. Surveys are (year, estimate, CV), and need is for five years."""
    year = start + len(catches)
    years, estimates, cvs = np.array([survey for survey in surveys if survey[0] < year], float).reshape(-1, 3).T
    return History(
        year=year,
        need=need / 5,
        block_years=5,
        catches=Catches(np.arange(start, year), np.array(catches, float)),
        surveys=Surveys(years.astype(int), estimates, cvs),
    )


def record_of(history):
    return yearly_record(history.catches, history.surveys, history.catches.year[0], history.year)


def original_calls():
    """Each History that the original routines were given, and what they returned."""
    for case in ORIGINAL["cases"]:
        catches = list(ORIGINAL["catches"])
        for block in case["blocks"]:
            yield history_of(catches, ORIGINAL["surveys"] + case["later_surveys"], block["need"]), block
            catches += [block["limit"] / 5] * 5


def surveys_in(history):
    return list(zip(history.surveys.year.tolist(), history.surveys.estimate, history.surveys.cv, strict=True))


def plain_fit(history, start_depletion=0.255, prior=(0.03, 0.001), discount=0.1, top=50_000, aims=(0.6, 1.2)):
    """The fit's limit before its bounds, one point at a time and in whales."""
    catches = dict(zip(history.catches.year.tolist(), history.catches.number.tolist(), strict=True))

    def grown(n, k, r, catch):
        return n + r * n * (1 - max(n / k, 1e-30) ** 2.39) - catch

    def sizes(k, r):
        n = {min(catches): start_depletion * k}
        for year, catch in catches.items():
            n[year + 1] = grown(n[year], k, r, catch)
        return n

    def misfit(point):
        k, r = min(point[0], top), point[1]
        if k <= 0 or r <= 0 or min((n := sizes(k, r)).values()) < 0:
            return 1e19
        total = (r - prior[0]) ** 2 / (2 * prior[1] ** 2)
        for year, estimate, cv in surveys_in(history):
            total += math.exp(-discount * (history.year - year)) * math.log((estimate or 1) / n[year]) ** 2 / 2 / cv**2
        return total

    def cut(point):
        return np.array([min(point[0], top), point[1]])

    points = np.array([(2 * top, prior[0]), (2.4 * top, prior[0]), (2 * top, 1.2 * prior[0])])
    for _ in range(300):
        values = [misfit(point) for point in points]
        best = int(np.argmin(values))
        worst = max((1, 0, 2), key=values.__getitem__)
        if values[worst] - values[best] < 2e-5 * (values[worst] + values[best]) / 2:
            break
        centroid = np.delete(points, worst, axis=0).mean(axis=0)
        reflected = cut(2 * centroid - points[worst])
        if misfit(reflected) <= values[best]:
            expanded = cut(2 * reflected - centroid)
            points[worst] = expanded if misfit(expanded) < values[best] else reflected
        elif misfit(reflected) >= sorted(values)[1]:
            if misfit(reflected) < values[worst]:
                points[worst] = reflected
            contracted = cut((points[worst] + centroid) / 2)
            if misfit(contracted) < misfit(points[worst]):
                points[worst] = contracted
            else:
                points = (points + points[best]) / 2
        else:
            points[worst] = reflected
    k, r = cut(min(points, key=misfit))
    now = sizes(k, r)[history.year]

    def passes(catch):
        n = now
        for _ in range(20):
            n = grown(n, k, r, catch)
        return n >= aims[0] * k or n >= aims[1] * now

    a, b = 0, history.need
    if not passes(b):
        while b - a >= 1:
            a, b = (b if passes(a) else 0, b + (b - a) / 2) if passes(b) else (a, (a + b) / 2)
    return 5 * b


def plain_quantile(values, weights, share):
    order = np.argsort(values, kind="stable")
    cumulative = np.cumsum(weights[order]) / weights.sum()
    first = np.argmax(cumulative > share)
    pair = slice(max(first - 1, 0), first + 1)
    return np.interp(share, cumulative[pair], values[order][pair])


def plain_filters(history, start_depletion=0.25, scales=(100, 2176), noise=(0.001, 0.11), floor=2000, share=0.8):
    """The sum of the filters' five catches, from a fresh start and with a numerical derivative."""
    m, h = (grid.ravel() for grid in np.meshgrid(np.arange(1, 7) / 100, np.linspace(*scales, 174)))
    k = h / m
    a = m * 0.97 * 3.39 / (2.39 * 0.03)

    def g(n, catch):
        return 0.97 * (n - catch) + 0.03 * n * (1 + a * (1 - (n / k) ** 2.39))

    n, variance, weights = start_depletion * k, 0, np.ones(1044)
    for year, catch in zip(history.catches.year[1:], history.catches.number, strict=False):
        slope = g(n + 1e-20j, catch).imag / 1e-20
        with np.errstate(invalid="ignore"):
            variance = np.where(n > 1, n * slope / g(n, catch), 0) ** 2 * variance + noise[0]
        n = g(n, catch).clip(0)
        for _, estimate, cv in (survey for survey in surveys_in(history) if survey[0] == year):
            error = math.log(estimate + 1e-20) - np.log(n.clip(1))
            total = variance + math.log(1 + cv**2 + noise[1] ** 2)
            n = n.clip(1) * np.exp(error * variance / total)
            variance = variance * (1 - variance / total)
            exponent = -(error**2) / (2 * total)
            product = weights * np.where(exponent < -300, 0, np.exp(exponent) / np.sqrt(total))
            weights = product / product.sum() if product.any() else weights
    catches = [history.catches.number[-1]]
    for _ in range(5):
        n = g(n, catches[-1])
        n[n < 1] = 0
        d = n / k
        replacement = 0.03 * a * n * (1 - d**2.39) / 0.97
        with np.errstate(divide="ignore", invalid="ignore"):
            scarce = 0.7 * replacement * (n - floor) / (0.3 * k - floor)
        proposals = np.select(
            [d > 0.6, n <= floor, d < 0.3, d < 0.54],
            [0.54 * h, 0, scarce, replacement * (0.7 + 0.1 * (d - 0.3) / 0.24)],
            replacement * (0.8 + (d - 0.54) / 0.6),
        )
        catches.append(plain_quantile(proposals, weights, share))
    return sum(catches[1:])


def plain_gray(history, fit=(), filters=(), fit_bounds=(0.85, 1001), filter_bounds=(0.8, 1.2), snap=0.95):
    need = 5 * history.need
    last_block = history.catches.number[-5:]
    by_fit = np.clip(plain_fit(history, *fit), *np.multiply(fit_bounds, 5 * last_block[0]))
    by_filters = plain_filters(history, *filters)
    by_filters = need if by_filters > need else np.clip(by_filters, *np.multiply(filter_bounds, last_block.sum()))
    mean = (by_fit + by_filters) / 2
    return (need if mean >= snap * need else mean) / 5


@st.composite
def histories(draw):
    """Stocks that thrive, crash or are hunted out, some with surveys that see no whale."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    years = draw(st.integers(5, 110))
    catches = rng.gamma(4, draw(st.sampled_from([5, 30, 60, 150])), years)
    survey_years = np.sort(rng.choice(years, min(years, draw(st.integers(1, 12))), replace=False))
    trend = draw(st.sampled_from([-0.03, 0, 0.01]))
    size = draw(st.sampled_from([1500, 8000, 20_000, 45_000]))
    estimates = size * np.exp(trend * survey_years + rng.normal(0, 0.2, len(survey_years)))
    estimates *= rng.random(len(survey_years)) > 0.04
    surveys = zip(1930 + survey_years, estimates, rng.uniform(0.05, 0.4, len(survey_years)), strict=True)
    return history_of(catches, surveys, draw(st.sampled_from([50, 700, 1500, 4000])))


def test_each_half_and_the_limit_match_the_original_routines():
    for history, original in original_calls():
        record = record_of(history)
        k, rate, _ = fitted_stock(record, FitConstants())
        assert (k, rate) == pytest.approx((original["fit_K"], original["fit_r"]), rel=2e-5)
        assert limit_by_fit(record, original["need"], FitConstants()) == pytest.approx(original["jb"], abs=1e-5)
        assert limit_by_filters(record, original["need"], FilterConstants()) == pytest.approx(original["dm"], abs=13)
        assert 5 * gray(history) == pytest.approx(original["limit"], rel=0.003)


@settings(max_examples=25)
@given(histories())
@example(history_of([3000] * 40, [(1960, 20_000, 0.1)], 700))  # no K survives these catches
@example(history_of([100] * 40, [(1930, 9000, 0.1), (1969, 0, 0.1)], 700))  # no filter keeps any weight
def test_the_rule_matches_a_plain_version(history):
    assert gray(history) == pytest.approx(plain_gray(history), rel=1e-6)
    free = {"fit_lowest_change": 0.0, "filter_lowest_change": 0.0, "filter_highest_change": 1e9, "snap_to_need": 1.0}
    unbounded = plain_gray(history, fit_bounds=(0, 1001), filter_bounds=(0, 1e9), snap=1)
    assert gray(history, **free) == pytest.approx(unbounded, rel=1e-6)


@settings(max_examples=10)
@given(histories())
def test_every_constant_can_be_changed(history):
    fit = {"fit_start_depletion": 0.4, "prior_rate": 0.02, "prior_sd": 0.004, "discount": 0.03, "highest_k": 30_000.0}
    fit |= {"msyl": 0.7, "growth": 1.1, "fit_lowest_change": 0.3, "fit_highest_change": 2.0}
    filters = {"filter_start_depletion": 0.5, "lowest_scale": 50.0, "highest_scale": 1500.0, "process_variance": 0.002}
    filters |= {"added_cv": 0.2, "protection_level": 900.0, "quantile": 0.6}
    filters |= {"filter_lowest_change": 0.4, "filter_highest_change": 3.0}
    plain = plain_gray(
        history,
        fit=(0.4, (0.02, 0.004), 0.03, 30_000, (0.7, 1.1)),
        filters=(0.5, (50, 1500), (0.002, 0.2), 900, 0.6),
        fit_bounds=(0.3, 2),
        filter_bounds=(0.4, 3),
        snap=0.7,
    )
    assert gray(history, snap_to_need=0.7, **fit, **filters) == pytest.approx(plain, rel=1e-6)


@settings(max_examples=25)
@given(histories())
def test_sparing_the_forecast_changes_no_limit(history):
    """The forecast is spared only when need has a bound. Needs on both sides of the filters' own limit are tried."""
    record = record_of(history)
    unbounded = FilterConstants(lowest_change=0.0, highest_change=1e9)
    own_limit = limit_by_filters(record, math.inf, unbounded)
    for need in np.array([0.5, 0.9, 0.999, 1.001, 1.02, 1.2]) * own_limit:
        assert limit_by_filters(record, need, unbounded) == min(need, own_limit)


def test_no_answer_depends_on_earlier_calls():
    """Records that differ in one old value must not be given each other's kept states."""
    unbounded = FilterConstants(lowest_change=0.0, highest_change=9.0)
    questions = []
    for history, _ in list(original_calls())[2:6]:  # of a stock so low that the limit responds to every value
        record = record_of(history)
        questions += [(record, unbounded), (record, unbounded._replace(start_depletion=0.3))]
        for field, change in (("catches", 30), ("survey_steps", -1), ("estimates", 3000), ("cvs", 0.2)):
            for place in (-1, -2, -3, -4, -5, -9):
                values = getattr(record, field).copy()
                values[place] += change
                questions.append((record._replace(**{field: values}), unbounded))
    afresh = []
    for record, constants in questions:
        kalman._kept_states.clear()
        afresh.append(limit_by_filters(record, math.inf, constants))
    assert len(set(afresh)) > len(afresh) / 2
    for order in (range(len(questions)), np.random.default_rng(1).permutation(len(questions))):
        for i in order:
            assert limit_by_filters(questions[i][0], math.inf, questions[i][1]) == afresh[i]


@given(st.lists(st.tuples(st.sampled_from([0, 1, 1.001, 1.002, 7.5, 10]), st.floats(0, 1)), min_size=1, max_size=30))
def test_the_weighted_quantile_matches_a_full_sort(pairs):
    values, weights = np.array([*pairs, (3, 0.123)], float).T.copy()
    assert weighted_quantile(values, weights, 0.8, 10.0) == pytest.approx(plain_quantile(values, weights, 0.8))


@given(st.floats(-1, 20))
def test_the_table_of_powers(depletion):
    assert crowding_at(depletion) == pytest.approx(max(depletion, 0) ** 2.39, abs=1e-10 if depletion > 0.02 else 3e-9)


def test_need_without_bound_gives_nearly_the_limit_of_a_great_need():
    history, _ = next(original_calls())
    unbounded = gray(replace(history, need=math.inf, block_need=math.inf))
    assert unbounded == pytest.approx(gray(replace(history, need=1000, block_need=5000)), abs=1)


def test_with_no_survey_the_limit_is_zero():
    assert gray(History(year=0, need=5)) == gray(history_of([100] * 9, [], 700)) == 0


@pytest.fixture
def tables(tmp_path):
    """Write a stock's tables, with any catches before 1930 and with its estimates scaled."""

    def write(earlier=(), scale=1, last_year=2008):
        catches = [*earlier, *ORIGINAL["catches"][: last_year - 1929]]
        rows = [f"{year},{catch}" for year, catch in enumerate(catches, 1930 - len(earlier))]
        (tmp_path / "catches.csv").write_text("\n".join(["year,catch", *rows]))
        rows = [f"{year},{estimate * scale},{cv}" for year, estimate, cv in ORIGINAL["surveys"]]
        (tmp_path / "surveys.csv").write_text("\n".join(["year,estimate,cv", *rows]))
        return tmp_path / "catches.csv", tmp_path / "surveys.csv"

    return write


def test_a_limit_from_tables_is_a_fifth_of_the_blocks(tables, capsys):
    found = awmp.limit("gray", *tables(), year=2009, need=1000)
    assert found.history.block_years == 5
    assert found.limit == pytest.approx(1797.057046 / 5, rel=1e-6)
    assert awmp.limit("gray", *tables(), year=2009, need=124).limit == 124
    longer = tables(earlier=[200] * 30)
    assert awmp.limit("gray:start_year=1930", *longer, year=2009, need=1000).limit == found.limit
    assert awmp.limit("gray", *longer, year=2009, need=1000).limit != found.limit
    assert "warning" not in capsys.readouterr().err
    with pytest.raises(AwmpError, match="start_year is 2009, but must be before"):
        awmp.limit("gray:start_year=2009", *longer, year=2009)


@pytest.mark.parametrize(
    ("spec", "changes", "options", "words"),
    [
        ("gray", {"scale": 0.1}, {}, "the median estimate is 1,738"),
        ("gray", {"scale": 10}, {}, "the median estimate is 173,750"),
        ("gray:start_year=1970", {}, {}, "from before its start year, 1970, were left out"),
        ("gray:start_year=1900", {}, {}, "the catches only in 1930"),
        ("gray", {"last_year": 2003}, {}, "no catch in 2004"),
        ("gray", {}, {"block_years": 6}, "not made for a block of 6"),
    ],
)
def test_it_warns_each_time_that_real_data_do_not_suit_it(tables, capsys, spec, changes, options, words):
    for _ in range(2):
        awmp.limit(spec, *tables(**changes), year=2009, need=100, **options)
    assert capsys.readouterr().err.count(words) == 2


def test_a_run_on_a_small_stock_warns_once(capsys):
    history = history_of([10] * 30, [(1950, 900, 0.2)], 50)
    for replicates in (range(2), range(2, 4), range(2)):
        caller = RuleCaller(parse_sla("gray"), "small", 1, replicates)
        for _ in range(2):
            caller.ask(history.year, [(history,)] * 2)
    assert capsys.readouterr().err.count("trial small, SLA gray: its constants suit") == 1
