import numpy as np
import pytest

from awmp import InputError
from awmp.core.random import addresses
from awmp.population.individual.biology import Biology
from awmp.population.individual.model import IndividualModel
from awmp.trials.catalogue import find_trial


@pytest.mark.parametrize("name", ["T3-1a", "T3-4b", "T3-5a", "T3-6b", "T3-7a"])
def test_each_replicate_starts_within_the_tolerance(quick_run, name):
    results = quick_run("zero", name, replicates=30, years=1)
    start = (results["population"] / results["K"]).sel(year=0, component="1+")
    assert abs(start - find_trial(name).settings["depletion"]).max() <= 0.005 + 1e-12
    assert start.std() > 0.001


def test_one_unbroken_projection_gives_the_same_past_and_future(quick_run, fit_of):
    changes = {"pool": 6, "depletion_tolerance": 0.0002}
    results = quick_run("zero", "T3-6b", years=20, **changes)
    attempts = results["histories_discarded"].values
    assert attempts.any()
    stock = find_trial("T3-6b").population.only(Biology)
    model = IndividualModel.create(stock, 3000, addresses(1, range(6), attempts), range(-300, 20))
    model.harvest(-300, -100, 0.0)
    past = model.harvest(-100, 0, results["past_harvest_rate"].values)
    np.testing.assert_array_equal(model.harvest(0, 20, 0.0).population, results["population"][:, 1:])
    np.testing.assert_array_equal(np.floor(past.catch.mean(axis=0)), results["past_catch"])
    start = fit_of("T3-6b", 6, **changes).start
    np.testing.assert_array_equal(start.past_population[:, -2], past.population[:, 98, :, 0])


def test_rates_solved_in_a_steady_environment_miss_the_target(quick_run):
    varying, steady = (quick_run("zero", name, years=1, rate_solved_in="steady") for name in ("T3-6b", "T3-1b"))
    np.testing.assert_array_equal(varying["past_harvest_rate"], steady["past_harvest_rate"])
    assert abs(varying["population"][:, 0, 0, 0] - 300).max() > 15


def test_an_unreachable_depletion_is_reported(quick_run):
    with pytest.raises(InputError, match="no past harvest"):
        quick_run("zero", population_size=2.5, depletion=0.5, burn_in_years=0, history_years=2)
