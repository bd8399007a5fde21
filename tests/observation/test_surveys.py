import numpy as np
import pytest
from scipy import stats

from awmp import InputError
from awmp.core.random import Process, addresses, uniforms
from awmp.observation.design import SurveyDesign
from awmp.observation.surveys import survey
from awmp.trials.catalogue import find_trial

K = 10_000.0


def surveys(depletion, count=100_000, **design):
    design = SurveyDesign(survey_interval=5, **{"survey_cv": 0.25} | design)
    return [
        a[:, 0] for a in survey(design, addresses(1, range(count)), 4, np.full((count, 1), depletion * K), np.array(K))
    ]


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


@pytest.mark.parametrize("depletion", [0, 0.05, 0.9])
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
