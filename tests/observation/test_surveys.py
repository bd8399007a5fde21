import numpy as np
import pytest
from scipy import stats

from awmp import InputError
from awmp.core.random import Process, addresses, uniforms
from awmp.observation.age_classes import SurveysAndSamples
from awmp.observation.part import StatedCV
from awmp.observation.surveys import Surveyor, _poisson
from awmp.trials.catalogue import find_trial

K = 10_000.0


def samples(**keys):
    return SurveysAndSamples(survey_interval=5, survey_cv=0.25, **keys)


def surveys(depletion, count=100_000, year=4, **design):
    design = StatedCV(survey_interval=5, **{"survey_cv": 0.25} | design)
    surveyor = Surveyor(
        design,
        design.survey_errors({}, ["all"]),
        addresses(1, range(count)),
        range(4, year + 1, 5),
        0,
        ["all"],
        np.full((count, 1), K),
    )
    return [array[:, 0] for array in surveyor.survey(year, np.full((count, 1), depletion * K))]


@pytest.mark.parametrize(
    ("depletion", "design", "alpha2", "beta2"),
    [
        (0.6, {}, 0.03125, 0.01875),
        (0.05, {}, 0.03125, 0.01875),
        (0.6, {"survey_cv": 0.125, "survey_true_cv": 0.25, "survey_bias": 1.5}, 0.046340, 0.009696),
    ],
)
def test_mean_cv_and_zeros_follow_from_equation_11(depletion, design, alpha2, beta2):
    estimate, _ = surveys(depletion, **design)
    assert estimate.mean() == pytest.approx(
        design.get("survey_bias", 1) * depletion * K * np.sqrt(1 + alpha2), rel=0.006
    )
    assert estimate.var() / estimate.mean() ** 2 == pytest.approx(alpha2 + (1 + alpha2) * beta2 / depletion, rel=0.02)
    assert np.mean(estimate == 0) == pytest.approx(np.exp(-depletion / beta2), abs=0.003)


@pytest.mark.parametrize("depletion", [0, 1e-6, 0.05, 0.9, 500])
def test_each_survey_inverts_its_three_uniforms(depletion):
    rows = addresses(1, range(500))
    u = [uniforms(rows, Process[f"SURVEY_{name}"], [4]).ravel() for name in ("ERROR", "SIGHTINGS", "CV")]
    y, w = stats.lognorm.ppf(u[0], np.sqrt(np.log(1.03125))), stats.poisson.ppf(u[1], depletion / 0.01875)
    reported = 1.5625 * (0.02 + 0.012 / (np.where(w == 0, 1, w) * 0.01875))
    estimate, cv = surveys(depletion, 500)
    np.testing.assert_allclose(estimate, K * 0.01875 * y * w)
    np.testing.assert_allclose(cv, np.sqrt(np.log(1 + reported) * stats.chi2.ppf(u[2], 19) / 19))


def test_a_negative_variance_is_refused():
    with pytest.raises(InputError, match="survey_true_cv"):
        find_trial("T3-1a", {"survey_true_cv": 0.1})


def test_a_trend_in_bias():
    drifting, steady = surveys(0.6, 50, year=49, final_survey_bias=1.5)[0], surveys(0.6, 50, year=49)[0]
    np.testing.assert_allclose(drifting, 1.245 * steady)


def test_correlated_errors():
    first, second = (np.log(surveys(5000, 4000, year, survey_correlation=0.6)[0]) for year in (4, 9))
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(0.6, abs=0.04)
    assert second.var() == pytest.approx(np.log(1.03125), rel=0.08)


def test_equation_17_worked_by_hand():
    numbers = np.eye(36)[[0, 10, 16, 20, 27, 30]]
    plain, wrong = (
        samples(sample_size=1, **keys).true_shares(numbers) for keys in ({}, {"length_bias": 4, "length_error": 2})
    )
    assert plain[:, 0].tolist() == [1, 0, 0, 0, 0, 0]
    assert plain[:, 1] == pytest.approx([0, 0, 0.1097, 0.5, 0.975, 1], abs=1e-4)
    assert wrong[:, 1] == pytest.approx([0, 0, 0.5, 0.7402, 0.9468, 1], abs=1e-4)


@pytest.mark.parametrize(
    ("calves", "variance"), [(0.05, 0.035**2), (0.001, 0.001 * 0.999 / 250), (0.5, 0.035**2), (0, 0)]
)
def test_age_class_samples_have_the_variance_of_equation_15c(calves, variance):
    """No beta distribution gives that variance to a share of 0.001, so that sample is binomial."""
    numbers = np.zeros((40_000, 36))
    numbers[:, [0, 5, 35]] = calves, 0.6 - calves, 0.4
    shares = samples(sample_size=250).sample(addresses(1, range(len(numbers))), 3, numbers)
    assert shares.mean(axis=0) == pytest.approx([calves, 0.4], rel=0.03)
    assert shares.var(axis=0) == pytest.approx([variance, 0.07**2], rel=0.05)


def test_a_noisy_bias_keeps_its_mean():
    noisy, steady = surveys(0.6, 20_000, survey_bias_sd=0.3)[0], surveys(0.6, 20_000)[0]
    assert ((noisy / steady).mean(), np.log(noisy / steady).std()) == pytest.approx((1, 0.3), abs=0.01)


def test_a_missed_survey_leaves_the_others_as_they_were(quick_run, capsys):
    keys = {"years": 21, "survey_correlation": 0.5}
    usual, missed = quick_run("zero", **keys), quick_run("zero", missed_surveys=[9, 10], **keys)
    assert missed["survey_year"].values.tolist() == [-1, 4, 14, 19]
    assert missed["survey_estimate"].equals(usual["survey_estimate"].drop_sel(survey_year=9))
    assert not capsys.readouterr().err
    quick_run("zero", missed_surveys=10, **keys)
    assert "missed_surveys has no effect" in capsys.readouterr().err


def test_an_areas_successive_surveys_are_correlated_however_often_another_is_surveyed():
    design = StatedCV(survey_interval=5, survey_cv=0.25, survey_correlation=0.6)
    planned = {"often": range(11), "seldom": [0, 10]}
    areas, count = list(planned), 20_000
    pristine = np.full((count, 2), K)
    errors = design.survey_errors({}, areas)
    draws = Surveyor(design, errors, addresses(1, range(count)), range(11), 0, areas, pristine, planned).error_draws
    assert np.corrcoef(draws[:, 0, 0], draws[:, 1, 0])[0, 1] == pytest.approx(0.6, abs=0.02)
    assert np.corrcoef(draws[:, 0, 1], draws[:, 10, 1])[0, 1] == pytest.approx(0.6, abs=0.02)


def test_sightings_are_poisson_quantiles_at_any_mean():
    random = np.random.default_rng(1)
    means = np.append(10 ** random.uniform(-6, 7, 20_000), [1e-9, 0.3, 4, 1e6] * 2)
    chances = np.append(random.random(20_000), [2.0**-53] * 4 + [1 - 1e-12] * 4)
    counts = _poisson(chances, means)
    assert np.array_equal(counts[:-8], stats.poisson.ppf(chances[:-8], means[:-8]))
    assert (stats.poisson.cdf(counts, means) >= chances).all() and (
        stats.poisson.cdf(counts - 1, means) < chances
    ).all()
    assert _poisson(np.array([0.999999]), np.zeros(1)) == 0
