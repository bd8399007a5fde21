import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq
from scipy.special import log_ndtr

from awmp.records.history import Catches, History, Surveys
from awmp.sla.cascading import cascade, phased_out
from awmp.sla.rules.cla import cla

CASES = json.loads(Path(__file__).with_name("iwc_cla.json").read_text(encoding="utf-8"))["cases"]


def history(year, first_catch, catches, surveys):
    years, estimates, cvs = np.array(surveys, float).reshape(-1, 3).T
    catches = Catches(first_catch + np.arange(len(catches)), np.array(catches, float))
    return History(year=year, need=np.inf, catches=catches, surveys=Surveys(years.astype(int), estimates, cvs))


def plain(
    past, probability=0.402, protection_level=0.54, slope=3, max_productivity=0.05, max_bias=1.6667, weakening=16
):
    """The algorithm from its equations, on a fine grid in μ and in ln(K - the least K that survives)."""
    taken = dict(zip(past.catches.year, past.catches.number, strict=True))
    if not any(taken.values()):
        taken = {past.year - 1: 1}
    first, surveys = min(year for year in taken if taken[year]), past.surveys
    points, shares = np.polynomial.legendre.leggauss(70)
    mu, shares = ((points[:, None] + 1) / 2) ** 2 * max_productivity, shares * (points + 1)

    def project(k):
        sizes = [k]
        for year in range(first, past.year):
            p = sizes[-1]
            sizes.append(np.maximum(p - taken.get(year, 0) + 1.4184 * mu * p * (1 - (p / k) ** 2), 0))
        return sizes

    low, high = np.full(mu.shape, 1e-3), np.full(mu.shape, 1.0 + sum(taken.values()))
    for _ in range(70):
        middle = (low + high) / 2
        alive = project(middle)[-1] > 0
        low, high = np.where(alive, low, middle), np.where(alive, middle, high)
    k = (
        high
        + np.exp(np.linspace(np.log(high[:, 0] * 1e-10), np.log(3e3 * (high[:, 0] + surveys.estimate.max())), 4001)).T
    )
    sizes = project(k)
    weights, depletion = 1 / surveys.cv[:, None, None] ** 2, sizes[-1] / k
    misses = np.log(surveys.estimate[:, None, None] / [sizes[max(year - first, 0)] for year in surveys.year])
    mean, v = (weights * misses).sum(axis=0) / weights.sum(), weakening / weights.sum()
    log = mean - (weights * (misses - mean) ** 2).sum(axis=0) / (2 * weakening)
    log += log_ndtr((np.log(max_bias) - mean - v) / np.sqrt(v))
    below = cumulative_trapezoid(np.exp(log - log.max()), depletion, initial=0)
    law = slope * mu * (depletion - protection_level) * sizes[-1]

    def miss(limit):
        each = [
            np.interp(limit, row[row.argmin() :], mass[row.argmin() :]) for row, mass in zip(law, below, strict=True)
        ]
        return shares @ each / (shares @ below[:, -1]) - probability

    return brentq(miss, 0, law.max()) if miss(0) < 0 else 0


def invented(seed):
    """Light to ruinous catches, perhaps with a long rest, and precise to useless surveys that may have a trend."""
    random = np.random.default_rng(seed)
    size, years = 10 ** random.uniform(2.5, 5.3), random.integers(2, 150)
    catches = size * 10 ** random.uniform(-4, -1.3) * random.uniform(size=years) * (seed % 7 > 0)
    catches[random.integers(years // 3, 2 * years) :] *= random.choice([0, 0.05])
    when = np.sort(random.choice(np.arange(1940, 2000), random.choice([1, 2, 5, 20]), replace=False))
    cvs = 10 ** random.uniform(-1.1, -0.1) * random.uniform(0.7, 1.3, len(when))
    estimates = size * np.exp(random.uniform(-0.015, 0.02) * (when - 2000) + cvs * random.normal(size=len(when)))
    return history(2000, 2000 - years, catches, np.column_stack([when, estimates, cvs]))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_it_matches_the_iwcs_program(case):
    past = history(case["year"], case["first_catch_year"], case["catches"], case["surveys"])
    assert cla(past) == pytest.approx(case["limit"], rel=0.001, abs=0.05)


@pytest.mark.parametrize("seed", range(14))
def test_it_matches_a_plain_version_on_invented_histories(seed):
    past = invented(seed)
    expected = plain(past)
    assert cla(past) == pytest.approx(expected, rel=0.001, abs=0.05)
    assert cla(replace(past, previous_limit=1.0)) == pytest.approx(expected, rel=0.005, abs=0.2)


@pytest.mark.parametrize(
    ("first", "catches", "surveys"),
    [
        (1939, [601] * 52, [(1996, 44_600, 0.4)]),  # large stocks just above the protection level
        (1959, [4332] * 36, [(1982, 223_000, 0.47), (1987, 225_400, 0.47), (1997, 151_600, 0.47)]),
        (2000, [], [(year, 4000, 0.015) for year in range(1980, 2000)]),  # a likelihood that is all but a cliff
    ],
)
def test_it_matches_a_plain_version_where_the_limit_is_touchy(first, catches, surveys):
    past = history(2000, first, catches, surveys)
    expected = plain(past)
    assert cla(past) == pytest.approx(expected, rel=0.001, abs=0.05)
    assert cla(replace(past, previous_limit=1.0)) == pytest.approx(expected, rel=0.005, abs=0.2)


def test_every_tuning_parameter_does_what_it_says():
    tuning = {
        "probability": 0.6,
        "protection_level": 0.3,
        "slope": 2,
        "max_productivity": 0.08,
        "max_bias": 1.2,
        "weakening": 4,
    }
    assert cla(invented(1), **tuning) == pytest.approx(plain(invented(1), **tuning), rel=0.001)


def test_surveys_of_zero_are_left_out():
    with_zero = history(2000, 1990, [5] * 10, [(1995, 9000, 0.2), (1999, 0, 0.5)])
    assert cla(with_zero) == cla(history(2000, 1990, [5] * 10, [(1995, 9000, 0.2)])) > 0
    assert cla(history(2000, 1990, [5], [(1999, 0, 0.5)])) == cla(history(2000, 1990, [5], [])) == 0


def test_the_limit_is_phased_out_from_the_ninth_year_to_the_thirteenth():
    past = history(2000, 1990, [5], [(1980, 9000, 0.2), (1990, 9000, 0.2), (1999, 0, 0.5)])
    shares = [phased_out(past.surveys, year) for year in range(1997, 2005)]
    assert shares == pytest.approx([1, 1, 0.8, 0.6, 0.4, 0.2, 0, 0])
    assert cla(past, phase_out=True) == pytest.approx(0.6 * cla(past))


def test_cascading_worked_by_hand():
    def area(*rows):
        years, estimates, cvs = np.array(rows, float).T
        return Surveys(years, estimates[None], cvs[None])

    areas = area((1998, 100, 0.3), (1999, 800, 0.3 * (20 / 9) ** 0.5)), area((1990, 600, 0.2), (1995, 0, 0.1))
    assert cascade([*areas, area((1999, 0, 0.4))], 2000)[0] == pytest.approx([0.25, 0.75, 0])
