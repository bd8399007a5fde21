import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import expit
from scipy.stats import norm

from awmp import InputError
from awmp.core.random import Process, addresses
from awmp.population.environment import anomalies, logit_locations, logit_normal, vary_chance
from awmp.population.individual.model import IndividualModel
from awmp.population.individual.productivity import productivity
from awmp.population.individual.rates import birth_probability, environment_of, rates_of


@pytest.mark.parametrize(("msyr", "resilience"), [(0.01, 0.584), (0.025, 1.903), (0.04, 4.122)])
def test_resilience_matches_a_separate_implementation(biology, msyr, resilience):
    solved = productivity(biology(msyr=msyr))
    assert solved.resilience == pytest.approx(resilience, rel=1.5e-3)
    assert solved.birth_chance == pytest.approx(0.249, abs=5e-4)


@pytest.mark.parametrize(
    "changes", [{}, {"reading": "printed"}, {"calving_interval": 1}, {"calving_interval": 3}, {"resilience": 1.2}]
)
def test_a_long_projection_yields_most_at_msyr(biology, changes):
    stock = biology(**changes)
    solved = productivity(stock)
    model = IndividualModel.create(stock, 3000, addresses(0, range(3)), range(3000))
    model.follows_expected_values = True
    run = model.harvest(0, 3000, solved.msyr * np.array([0.99, 1, 1.01]))
    assert run.catch[:, -1, 0].argmax() == 1
    np.testing.assert_allclose(run.population[1, -1, 0], 3000 * np.array(solved.msyl), rtol=1e-6)


def test_impossible_biology_is_refused(biology):
    with pytest.raises(InputError, match=r"msyr is 0\.1, but must be below"):
        productivity(biology(msyr=0.1))
    with pytest.raises(InputError, match="cannot replace itself"):
        productivity(biology(survival=[0.5, 0.6]))


def expectation(function):
    return quad(lambda z: function(z) * norm.pdf(z), -12, 12, limit=500, epsabs=1e-12)[0]


@pytest.mark.parametrize(("mean", "cv"), [(0.75, 0.025), (0.98, 0.025), (0.98, 0.1), (0.98, 0.135)])
def test_survival_has_the_stated_mean_and_cv(mean, cv):
    location, spread = logit_normal(mean, cv)
    assert expectation(lambda z: expit(location + spread * z)) == pytest.approx(mean)
    assert expectation(lambda z: (expit(location + spread * z) / mean - 1) ** 2) == pytest.approx(cv**2)


@pytest.mark.parametrize("mean", [0.001, 0.25, 0.5, 0.97])
def test_varying_births_keep_their_mean(mean):
    table = logit_locations(0.71)
    assert expectation(lambda z: vary_chance(mean, 0.71 * z + 1e-300, table)) == pytest.approx(mean, rel=1e-5)


def test_anomalies_are_stationary_from_their_first_year():
    series = anomalies(addresses(1, range(20_000)), Process.BIRTH_ANOMALY, range(-3, 3), 0.71)
    lags = np.abs(np.subtract.outer(range(6), range(6)))
    np.testing.assert_allclose(np.cov(series.T), 0.71**lags, atol=0.04)


@pytest.mark.parametrize(("meaning", "spread"), [("innovation", 0.5 / 0.6), ("anomaly", 0.5)])
def test_what_birth_sd_is_of(biology, meaning, spread):
    stock = biology(birth_sd=0.5, birth_correlation=0.8, birth_sd_of=meaning)
    assert environment_of(stock, addresses(1, range(5000)), range(9)).birth_shift.std() == pytest.approx(
        spread, rel=0.03
    )


@pytest.mark.parametrize(("reading", "low"), [("reconciled", 0.8), ("printed", 0.2)])
def test_catastrophes(biology, reading, low):
    stock = biology(catastrophe_probability=0.1, reading=reading, birth_catastrophe_probability=0.2)
    years = environment_of(stock, addresses(1, range(100)), range(400))
    np.testing.assert_allclose(np.unique(years.survival[..., 0]), [0.75 * low, 0.75 * (1 - 0.1 * low) / 0.9])
    assert years.survival.max() == 1
    assert np.mean(years.survival[..., 0] < 0.75) == pytest.approx(0.1, abs=0.006)
    assert set(years.birth_factor.flat) == {0, 1.25}
    assert years.birth_factor.mean() == pytest.approx(1, abs=0.01)


def test_birth_probability_follows_equation_b1(biology):
    def chance(one_plus, mature_share, factor=1.0, **changes):
        rates = rates_of(biology(resilience=2, **changes))
        return (
            birth_probability(rates, one_plus, 3000 * mature_share * rates.pristine_mature, 0.0, factor, 3000.0)
            / rates.birth_chance
        )

    assert chance(900.0, 0.5) == pytest.approx(1 + 2 * (1 - 0.5**2.39))
    assert chance(900.0, 0.5, density_dependence="1+") == pytest.approx(1 + 2 * (1 - 0.3**2.39))
    assert chance(900.0, 2.0) == 0
    assert chance(3000.0, 1.0, factor=0.25) == pytest.approx(0.25)
    assert chance(3000.0, 1.0, allee_size=100) == pytest.approx(1)
    assert chance(100.0, 1.0, allee_size=100) == pytest.approx(0.5 * 3100 / 3000)
