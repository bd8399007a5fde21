import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from awmp import History
from awmp.records.history import Catches, Surveys
from awmp.records.truth import Insight
from awmp.sla.rules.h import h
from awmp.sla.rules.interim import interim
from awmp.sla.rules.ml import ml
from awmp.sla.rules.pbr import pbr

PAST = np.linspace(130, 12, 100).round()


def history(estimates, cvs=0.3, previous=None, taken=4.0):
    year = 5 * (len(estimates) - 1)
    years = np.arange(-1, year, 5)
    return History(
        year=year,
        need=np.inf,
        previous_limit=previous,
        catches=Catches(np.arange(-100, year), np.append(PAST, np.full(year, taken))),
        surveys=Surveys(years, np.array(estimates, float), np.broadcast_to(cvs, years.shape)),
    )


def test_pbr_worked_by_hand():
    # 0.5 * 0.5 * 0.04 * 10,000 * exp(-0.842 * 0.25) = 81.018
    assert pbr(history([5, 10_000], 0.25), rounding="none") == pytest.approx(81.018, abs=1e-3)
    assert pbr(history([1200], 0.25)) == 9
    assert pbr(history([1200], 0.25), rounding="nearest") == 10
    assert pbr(history([10_000], 0.25), recovery_factor=0.1) == 16
    assert pbr(history([10_000, 0])) == pbr(History(year=0, need=5)) == 0


def plain_ml(known, exponent):
    """Appendix E's raw limit, by grids and bisection."""
    msyr = np.arange(1, 51)[:, None] / 1000
    seen = {
        y: (e, cv) for y, e, cv in zip(known.surveys.year, known.surveys.estimate, known.surveys.cv, strict=True) if e
    }

    def step(n, k, catch):
        return np.maximum(n + 1.4184 * msyr * n * (1 - (n / k) ** exponent) - catch, 1e-30)

    low, high = np.full((50, 1), 10.0), np.full((50, 1), 1e6)
    for _ in range(11):
        k = n = low * (high / low) ** np.linspace(0, 1, 41)
        misfit = 1e-9 / k  # of equally hopeless values, prefer the largest
        for year, catch in zip(known.catches.year, known.catches.number, strict=True):
            if year in seen:
                variance = seen[year][1] ** 2 + (0.025 * (year - known.year) / 10) ** 2
                misfit = misfit + 0.5 * np.log(n / seen[year][0]) ** 2 / variance
            n = step(n, k, catch)
        best = 40 - misfit[:, ::-1].argmin(axis=1)[:, None]
        low, high = (np.take_along_axis(k, (best + side).clip(0, 40), 1) for side in (-1, 1))
    k, n, misfit = (np.take_along_axis(values, best, 1) for values in (k, n, misfit))
    prior = np.where(msyr <= 0.01, 5, np.where(msyr >= 0.03, 1, 5 + (1 - 5) / 0.02 * (msyr - 0.01)))
    weights = np.exp(-misfit) * prior / (np.exp(-misfit) * prior).sum()

    def largest(aim):
        low, high = 0.0, 1e5
        for _ in range(45):
            catch, size = (low + high) / 2, n
            for _ in range(20):
                size = step(size, k, catch)
            low, high = (catch, high) if weights[size < aim].sum() < 0.19 else (low, catch)
        return low

    return max(largest(0.6 * k), largest(1.1 * n))


estimates = st.lists(st.one_of(st.just(0), st.integers(60, 9000)), min_size=1, max_size=8).filter(any)


@given(estimates, st.floats(0.15, 0.9), st.floats(0, 12), st.sampled_from([{}, {"exponent": 2.39}]))
def test_ml_matches_a_plain_version(estimates, cv, taken, tuning):
    known = history(estimates, cv, taken=taken)
    expected = plain_ml(known, tuning.get("exponent", 2))  # eq. E.1 prints 2
    assert ml(known, first_block="free", rounding="none", **tuning) == pytest.approx(expected, rel=1e-3, abs=1e-3)


def test_ml_limits_its_changes():
    assert ml(history([9000, 9000], previous=10)) == 18  # 17.5, rounded
    assert ml(history([100, 100], previous=40)) == 10
    assert ml(history([9000, 9000], previous=0)) == 0
    assert ml(history([9000])) == 21  # the last past catch is 12
    assert ml(history([9000]), first_block="free") > 21


def test_ml_with_no_sighting_or_no_catch():
    assert ml(history([0])) == 3
    assert ml(history([0]), first_block="free") == ml(History(year=0, need=9)) == 0
    untouched = History(year=3, need=9, surveys=Surveys(np.array([2]), np.array([1000.0]), np.array([0.2])))
    assert 20 < ml(untouched, first_block="free") < 30  # 400 whales over 20 years, and a little growth


def test_what_ml_makes_of_a_survey_of_zero():
    raw = {"first_block": "free", "rounding": "none"}
    as_one_whale = ml(history([1, 300, 400]), **raw)
    assert as_one_whale > 2 * ml(history([0, 300, 400]), **raw)  # the stock seems to have grown very fast
    for choice in ("one_whale", "raises_limit"):
        assert ml(history([0, 300, 400]), zero_survey=choice, **raw) == as_one_whale
    assert ml(history([0]), zero_survey="one_whale") == 3  # a quarter of the last past catch, 12
    assert ml(history([0]), zero_survey="raises_limit") == 21
    assert ml(history([0, 0], previous=21), zero_survey="raises_limit") == 37
    assert ml(History(year=0, need=9, previous_limit=8), zero_survey="raises_limit") == 2  # no survey is not a zero


def test_the_interim_rule():
    known = history([1, 10_000], 0.25)
    assert interim(known) == pytest.approx(132.6, abs=0.05)
    assert interim(History(year=5, need=68, surveys=known.surveys)) == 68
    assert interim(history([0])) == interim(History(year=0, need=5)) == 0


@pytest.mark.parametrize(
    ("size", "replacement", "need", "limit"),
    [(1999, 50, 99, 0), (2000, 50, 99, 40), (5999, -5, 99, 0), (6000, 50, 99, 90), (9000, 0, 68, 68)],
)
def test_equation_18(size, replacement, need, limit):
    assert h(History(year=0, need=need), Insight(size, msyl=6000, msy=100, replacement_yield=replacement)) == limit


@pytest.mark.parametrize(
    ("year", "block_years", "block_need", "surveys", "latest_only", "weighted"),
    [  # whales a block, from the routine in github.com/awmp-gw-rangewide/awmp-gw-rangewide, commit c078a00
        (2008, 5, 500, [(1987, 1100, 0.35), (2005, 3230, 0.44), (2007, 4360, 0.45)], 207.9697, 209.7084),
        (2016, 6, 114, [(1987, 1100, 0.35), (2005, 3230, 0.44), (2007, 4360, 0.45)], 114, 114),
        (2030, 1, 500, [(2000, 20000, 0.2), (2010, 10000, 0.2), (2020, 5000, 0.2)], 71.9643, 104.1308),
        (2020, 6, 1000, [(2010, 5000, 0.3), (2018, 0, 0.5)], 0, 0),
    ],
)
def test_both_interim_rules_match_the_original(year, block_years, block_need, surveys, latest_only, weighted):
    columns = map(np.array, zip(*surveys, strict=True))
    known = History(year=year, need=block_need / block_years, block_years=block_years, surveys=Surveys(*columns))
    assert block_years * interim(known) == pytest.approx(latest_only, abs=1e-3)
    assert block_years * interim(known, weighted=True) == pytest.approx(weighted, abs=1e-3)


@given(st.integers(1, 9000), st.floats(0.05, 0.9), st.integers(1, 8))
def test_repeating_an_estimate_raises_the_weighted_limit_towards_its_share(estimate, cv, surveys):
    known = history([estimate] * surveys, cv)
    assert interim(known) * (1 - 1e-12) <= interim(known, weighted=True) < 0.02 * estimate
