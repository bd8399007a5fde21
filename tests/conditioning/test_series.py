"""Real surveys: covariances, extra variance, minimums, their use and their bias, on both models."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import awmp
from awmp.conditioning.stock_record.series import Series
from awmp.records.history import Surveys
from awmp.trials.catalogue import find_trial
from awmp.trials.new import new_trial

ESTIMATES = np.array([900.0, 1300, 1000])
COVARIANCE = np.array([[0.04, 0.03, 0.01], [0.03, 0.05, 0.02], [0.01, 0.02, 0.03]])
SIZES = np.random.default_rng(1).uniform(400, 700, (5, 3, 2))
MODELS = {"ages": {"draws": 600, "pool": 300}, "individuals": {"burn_in_years": 0}}


def series(**fields):
    observed = Surveys(np.arange(3), ESTIMATES, np.sqrt(COVARIANCE.diagonal()), np.array(["a"] * 3))
    plain = {"steps": np.arange(3), "presence": np.array([1, 0.5]), "bias": np.array([1, 1.2, 1.4])}
    return Series(name="surveys", area="a", observed=observed, **plain | fields)


def log_expected():
    return np.log((SIZES[..., 0] + SIZES[..., 1] / 2) * [1, 1.2, 1.4])


def test_the_likelihood_is_multivariate_normal_with_the_extra_variance_on_its_diagonal():
    extra = np.linspace(0, 0.4, 5)
    found = series(covariance=COVARIANCE, extra_cv="extra_cv").log_likelihood(SIZES, {"extra_cv": extra})
    expected = [
        stats.multivariate_normal(mean, COVARIANCE + cv**2 * np.eye(3)).logpdf(np.log(ESTIMATES))
        for mean, cv in zip(log_expected(), extra, strict=True)
    ]
    assert np.ptp(found - expected) < 1e-9


def test_a_minimum_has_the_chance_that_a_full_count_is_higher():
    expected = stats.norm.logsf(np.log(ESTIMATES), log_expected(), np.sqrt(COVARIANCE.diagonal())).sum(axis=1)
    np.testing.assert_allclose(series(is_minimum=True).log_likelihood(SIZES, {}), expected)


def test_an_indexs_unit_is_integrated_out():
    extra = np.linspace(0, 0.4, 5)
    found = series(is_relative=True, extra_cv="extra_cv").log_likelihood(SIZES, {"extra_cv": extra})
    units = np.linspace(-4, 4, 2001)[:, None, None]
    spread = np.sqrt(COVARIANCE.diagonal() + extra[:, None] ** 2)
    by_sums = stats.norm.pdf(np.log(ESTIMATES), log_expected() + units, spread).prod(axis=2).sum(axis=0)
    assert np.ptp(found - np.log(by_sums)) < 1e-6


@pytest.fixture(params=MODELS)
def unhunted(request, tmp_path):
    """Conditions a stock that was never hunted, and so is always at K, on a table of surveys."""
    path = new_trial(tmp_path, find_trial("T3-1a") if request.param == "individuals" else None, None)
    (tmp_path / "catches.csv").write_text("year,catch\n2010,0\n")

    def trial(surveys, **keys):
        (tmp_path / "surveys.csv").write_text(surveys)
        return find_trial(path, MODELS[request.param] | {"abundance": "loguniform(1000, 100000)", "years": 2} | keys)

    return trial


def assert_log_normal(fit, median, spread):
    logs = np.log(fit.parameters["abundance"])
    sampling = 3.5 * spread / len(logs) ** 0.5
    hitting = 0 if "msyr" in fit.parameters else 0.02  # the individual model comes so near to each abundance
    assert logs.mean() == pytest.approx(np.log(median), abs=sampling + hitting)
    assert logs.std() == pytest.approx(spread, abs=sampling)


def test_correlated_surveys_say_less(unhunted, fit_of, tmp_path):
    (tmp_path / "v.csv").write_text("year,2000,2005\n2000,0.04,0.036\n2005,0.036,0.04\n")
    surveys = "year,estimate,cv\n2000,10000,0.2\n2005,10000,0.2\n"
    assert_log_normal(fit_of(unhunted(surveys, survey_covariance=str(tmp_path / "v.csv")), 300), 10_000, 0.038**0.5)
    (tmp_path / "v.csv").write_text("year,2000,2006\n2000,0.04,0.036\n2006,0.036,0.04\n")
    with pytest.raises(awmp.InputError, match=r"v\.csv: the surveys have no estimate for 2006"):
        fit_of(unhunted(surveys, survey_covariance=str(tmp_path / "v.csv")))


def test_past_bias_changes_over_time_and_leaves_future_surveys_alone(unhunted, fit_of):
    surveys = "year,estimate,cv\n1990,5000,0.1\n2000,7500,0.1\n2010,10000,0.1\n"
    trial = unhunted(surveys, past_survey_bias=[[1990, 0.5], [2010, 1]], survey_bias=2, survey_cv=0.01)
    fit = fit_of(trial, 300)
    assert_log_normal(fit, 10_000, 0.1 / 3**0.5)
    assert not fit.warnings and fit.observed.estimate == pytest.approx(10_000)
    results = awmp.run(trial, "zero", replicates=4, settings={"survey_years": [2012]})
    np.testing.assert_allclose(results["survey_estimate"][:, -1], 2 * results["population"][:, 1, :, 0], rtol=0.05)


def test_extra_variance_is_estimated(unhunted, fit_of):
    logs = np.log(10_000) + 0.3 * stats.norm.ppf((np.arange(20) * 7 % 20 + 0.5) / 20)
    rows = pd.DataFrame({"year": range(1990, 2010), "estimate": np.exp(logs), "cv": 0.1}).to_csv(index=False)
    grid = np.linspace(0, 1, 1001)
    variances = 0.01 + grid**2
    density = variances ** (-19 / 2) * np.exp(-20 * logs.var() / 2 / variances)  # with the level integrated out
    drawn = fit_of(unhunted(rows, extra_cv="uniform(0, 1)"), 300).parameters["extra_cv"]
    assert drawn.mean() == pytest.approx(np.average(grid, weights=density), abs=0.012)


def test_extra_variance_reaches_future_surveys_only_if_asked_for(unhunted):
    keys = {"extra_cv": 0.5, "survey_cv": 0.01, "survey_interval": 1, "years": 30}
    spreads = []
    for carried in (False, True):
        trial = unhunted("year,estimate,cv\n2010,10000,0.1\n", future_extra_cv=carried, **keys)
        results = awmp.run(trial, "zero", replicates=20)
        spreads.append(np.log(results["survey_estimate"][:, 1:] / results["population"].values[:, :-1, :, 0]).std())
        assert results["survey_cv"][:, 1:].max() < 0.03
    assert spreads == pytest.approx([0.01, np.log(1.25) ** 0.5], abs=0.04)


def test_a_minimum_and_the_use_of_an_estimate(unhunted, fit_of):
    header = "year,estimate,cv,minimum,use\n2000,10000,0.2,no,fit\n2002,50000,0.05,no,sla\n"
    fit = fit_of(unhunted(header + "2005,3000,0.05,yes,both\n"), 300)
    assert_log_normal(fit, 10_000, 0.2)
    assert fit.start.surveys.year.tolist() == [2002, 2005]
    above = fit_of(unhunted(header + "2005,10000,0.01,yes,both\n"), 300).parameters["abundance"]
    assert np.log(above / 10_000).mean() == pytest.approx(0.2 * (2 / np.pi) ** 0.5, abs=0.03)  # a half-normal
