"""The weighting of random histories by their likelihood."""

import numpy as np
import pytest

import awmp
from awmp.conditioning.from_priors.pasts import histories
from awmp.conditioning.from_priors.selection import resample_histories
from awmp.simulation.fits import fit_prepared, prepare
from awmp.simulation.loop import model_of
from awmp.simulation.options import RunOptions

SMALL = {"draws": 1000, "pool": 10, "dynamics": "correlated"}


def fitted(replicates, **keys):
    prepared = prepare(awmp.trial("B7", **SMALL | keys))
    [fit] = fit_prepared([prepared], RunOptions(replicates=replicates, jobs=1))
    return prepared, fit


@pytest.mark.parametrize("seed", range(10))
def test_each_history_is_taken_about_as_often_as_its_weight_asks(seed):
    weights = np.random.default_rng(seed).dirichlet(np.ones(30))
    resample = resample_histories(np.log(weights), 200, seed)
    assert abs(np.bincount(resample.places, minlength=30) - 200 * weights).max() < 3
    assert resample.effective_size == round(1 / (weights**2).sum())


def test_a_replicate_does_not_depend_on_the_number_of_replicates():
    few, many = (awmp.run("B7", "pbr", replicates=count, settings=SMALL | {"years": 10}) for count in (3, 60))
    assert few.equals(many.isel(replicate=slice(3)))


def test_with_no_chance_in_a_history_the_data_do_not_count_twice():
    """In a stock this large chance is negligible, so each history has the likelihood for which its set was chosen."""
    keys = {"dynamics": "demographic", "abundance": "uniform(1e6, 1.1e6)", "extra_cv": 1, "selection": "best"}
    _, fit = fitted(50, **keys, draws=10, start_year=1975, calf_share=[], mature_share=[])
    assert np.ptp(fit.pool["log_likelihood"]) > 1
    assert fit.weighting["effective histories"] == 50


def test_resampled_histories_have_the_mean_of_those_that_rejection_sampling_keeps():
    """Given one parameter set, to keep each history with a chance in proportion to its likelihood is exact."""
    recent = {"pool": 1, "start_year": 1950, "start_depletion": 0.3}
    prepared, fit = fitted(400, **recent, histories_per_set=600)
    replicator = prepared.method.replicator
    sets = fit.parameter_sets.iloc[[0] * 1500]
    values = {name: sets[name].to_numpy() for name in replicator.assessment.cells}
    past = histories(replicator.assessment, replicator.variation, values, sets[["K"]].to_numpy(), 2, range(1500))
    log_likelihood = replicator.assessment.log_likelihood(past, values)
    is_kept = np.random.default_rng(1).random(1500) < np.exp(log_likelihood - log_likelihood.max())

    kept = log_likelihood[is_kept]
    error = kept.std() * np.sqrt(1 / len(kept) + 1 / fit.weighting["effective histories"])
    assert fit.parameters["log_likelihood"].mean() == pytest.approx(kept.mean(), abs=3 * error)
    assert log_likelihood.mean() < kept.mean() - 6 * error


def test_a_shared_past_passes_on_its_run_of_good_or_bad_years():
    prepared, fit = fitted(20, years=5)
    parts = prepared.trial.other_parts
    past_years = 1994 - 1848
    last = fit.start.state["birth_shift"][:, 0]
    resumed = model_of(parts, fit.start, 1, range(20)).birth_shift[past_years:, 0]
    del fit.start.state["birth_shift"]
    unbroken = model_of(parts, fit.start, 1, range(20)).birth_shift[past_years - 1 :, 0]
    assert not np.allclose(unbroken[0], last)
    shocks = unbroken[1:] - 0.756 * unbroken[:-1]
    np.testing.assert_allclose(resumed, 0.756 * np.vstack([last, resumed[:-1]]) + shocks, atol=1e-12)


def test_too_few_effective_histories_are_reported():
    _, fit = fitted(5, histories_per_set=1, mature_share=[0.411, 0.002])
    assert any("Raise histories_per_set" in warning for warning in fit.warnings)


def test_deterministic_trials_ignore_the_key():
    weighted, plain = (fitted(12, dynamics="deterministic", histories_per_set=count)[1] for count in (5, 0))
    assert weighted.parameters.equals(plain.parameters)
    assert "histories_per_set" in awmp.trial("B7").idle_keys()
