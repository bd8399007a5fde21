import numpy as np
import pandas as pd
import pytest
from scipy import stats

from awmp import InputError
from awmp.conditioning.from_priors import selection, smc
from awmp.core.random import addresses


def test_a_normal_posterior_is_recovered():
    """A linear model with a standard normal prior, whose posterior is a hundred times as narrow in one direction."""
    design = np.array([[1, 1, 0, 0], [1, -0.5, 2, 0], [0, 0, 1, 1]]) / np.array([[0.01], [0.2], [0.5]])
    observed = design @ np.array([1.5, -0.5, 1, 0.5])
    covariance = np.linalg.inv(np.eye(4) + design.T @ design)
    mean = covariance @ design.T @ observed

    def judge(points, cloud):
        return {"log_likelihood": -0.5 * ((points @ design.T - observed) ** 2).sum(axis=1)}

    run = smc.sample(judge, 4, addresses(1, range(2000)))
    standard = np.linalg.solve(np.linalg.cholesky(covariance), (run.cloud["point"] - mean).T)
    assert run.has_mixed and run.steps > 5 and 1800 < run.effective_size <= 2000
    np.testing.assert_allclose(standard.mean(axis=1), 0, atol=4 / 2000**0.5)
    np.testing.assert_allclose(np.cov(standard), np.eye(4), atol=0.12)


def test_points_that_are_ruled_out_cut_the_posterior_off():
    def judge(points, cloud):
        return {"log_likelihood": np.where(points[:, 0] > 1.5, 0.0, -np.inf)}

    run = smc.sample(judge, 1, addresses(1, range(1000)))
    assert stats.kstest(run.cloud["point"][:, 0], stats.truncnorm(1.5, np.inf).cdf).pvalue > 0.001


def test_the_effective_sample_is_honest_about_small_clouds():
    """The means of separate runs scatter no more than it says, and the spread is not too small."""

    def judge(points, cloud):
        return {"log_likelihood": -0.5 * (((points - 1) / 0.2) ** 2).sum(axis=1)}

    runs = [smc.sample(judge, 8, addresses(seed, range(100))) for seed in range(12)]
    points = np.array([run.cloud["point"] for run in runs])
    assert points.var() == pytest.approx(1 / 26, rel=0.08)
    claimed = np.mean([run.effective_size for run in runs])
    assert points.mean(axis=1).var(axis=0, ddof=1).mean() < 1.6 / 26 / claimed


def test_a_sampler_that_cannot_move_says_so():
    def judge(points, cloud):
        return {"log_likelihood": -(points**2).sum(axis=1) if cloud is None else np.full(len(points), -np.inf)}

    run = smc.sample(judge, 2, addresses(1, range(100)))
    assert not run.has_mixed and run.effective_size < 80
    stuck = selection.Posterior(pd.DataFrame(), 1, 1, 100, 1.0, moved_enough=False)
    assert "did not mix" in stuck.warnings(100)[0] and stuck.in_brief()["mixed"] == "no"
    apart = smc.disagreement([np.array([[0.0], [2.0]]), np.array([[2.0], [4.0]])])
    assert apart == pytest.approx(3**0.5)
    assert "runs disagree" in stuck._replace(moved_enough=True, disagreement=apart).warnings(100)[0]


def test_with_no_catch_the_posterior_of_abundance_is_log_normal(own_stock, fit_of):
    (own_stock.parent / "catches.csv").write_text("year,catch\n2005,0\n")
    (own_stock.parent / "surveys.csv").write_text("year,estimate,cv\n2000,3000,0.03\n2005,3300,0.04\n")
    sets = fit_of(own_stock, 2, abundance="loguniform(100, 100000)", draws=1000).posterior.sets
    centre = np.average(np.log([3000, 3300]), weights=[0.03**-2, 0.04**-2])
    assert stats.kstest(np.log(sets["abundance"]), stats.norm(centre, 0.024).cdf).pvalue > 0.001
    assert stats.kstest(sets["msyr"], stats.uniform(0.01, 0.03).cdf).pvalue > 0.001


def test_it_agrees_with_resampling_and_is_the_same_on_any_workers(own_stock, fit_of, monkeypatch, tmp_path):
    keys = {"start_depletion": "uniform(0.2, 1)", "pool": 400}
    sampled = fit_of(own_stock, 3, draws=800, **keys)
    resampled = fit_of(own_stock, 3, draws=10_000, selection="resample", **keys)
    for name in ("abundance", "K", "start_depletion", "msyr"):
        assert stats.ks_2samp(sampled.pool[name], resampled.pool[name]).pvalue > 0.001
    monkeypatch.setenv("AWMP_CACHE", str(tmp_path / "another"))
    pd.testing.assert_frame_equal(fit_of(own_stock, 3, jobs=2, draws=800, **keys).pool, sampled.pool, check_exact=True)


def test_a_trial_with_no_prior_has_one_set(own_stock, fit_of):
    fixed = {"adult_survival": 0.96, "juvenile_survival": 0.9, "maturity_age": 8, "msyr": 0.02, "abundance": 400}
    fit = fit_of(own_stock, 3, draws=200, **fixed)
    assert fit.parameters["K"].std() < 1e-3 and not fit.warnings


def test_too_few_particles_are_refused(own_stock, fit_of):
    with pytest.raises(InputError, match="for smc, draws must be from 200"):
        fit_of(own_stock, draws=150)


def test_a_skewed_and_curved_posterior_is_recovered():
    """The posterior is log-normal in each dimension, and the two lie along a hyperbola."""
    logs = stats.multivariate_normal([-1, -1], [[0.5, -0.47], [-0.47, 0.5]])

    def judge(points, cloud):
        own_logs = np.log(np.maximum(points, 1e-300))
        log_posterior = logs.logpdf(own_logs) - own_logs.sum(axis=1)
        is_inside = ((points > 0) & (points < 4)).all(axis=1)
        return {"log_likelihood": np.where(is_inside, log_posterior + 0.5 * (points**2).sum(axis=1), -np.inf)}

    run = smc.sample(judge, 2, addresses(1, range(2000)))
    first, second = np.log(run.cloud["point"]).T
    assert run.has_mixed
    assert stats.kstest(first, stats.norm(-1, 0.5**0.5).cdf).pvalue > 0.001
    assert stats.kstest(first + second, stats.norm(-2, 0.06**0.5).cdf).pvalue > 0.001
