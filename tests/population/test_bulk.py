import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from awmp.core.errors import InputError
from awmp.core.random import addresses
from awmp.population.bulk import BulkStock, environment, harshness, simulate, true_msy


def stock(**changes):
    values = {"max_growth": 0.1, "quality": 0.1, "variability": 1, "correlation": 0.9, "method": 2}
    return BulkStock(**values | {"depletion": 0.25, "hunt_years": 50, "survey_years": 20} | changes)


def plain(stock, seed, replicate, attempt, mortality):
    """The appendix's equations, a year at a time."""
    years, q, sigma = stock.hunt_years + stock.survey_years, stock.quality, stock.variability
    [eta] = environment(addresses(seed, [replicate], attempt), years, stock.correlation, stock.series)
    x = [1.0 if stock.method == 2 else stock.depletion]
    for t in range(0 if stock.method == 2 else stock.hunt_years, years):
        r = stock.max_growth * (1 - math.exp(-(sigma * eta[t] + sigma**2 / 2)) * (1 - q + q * x[-1]) ** 2.39)
        x.append(x[-1] * math.exp(r - (mortality if t < stock.hunt_years else 0)))
    return np.array(x)


@pytest.mark.parametrize(
    ("q", "msyr", "msyl"), [(0.1, 0.01134, 0.5089), (0.4, 0.03867, 0.5375), (0.9, 0.06679, 0.5895)]
)
def test_true_msy_is_where_the_yield_peaks(q, msyr, msyl):
    x = np.linspace(0, 1, 1_000_001)
    rate = 0.1 * (1 - (1 - q + q * x) ** 2.39)
    found, peak = true_msy(0.1, q), np.argmax(x * rate)
    assert found == pytest.approx((rate[peak], x[peak]), abs=1e-6)
    assert (round(found[0], 5), round(found[1], 4)) == (msyr, msyl)


def test_a_perfect_habitat_has_the_closed_form():
    assert true_msy(0.07, 1) == pytest.approx((0.07 * 2.39 / 3.39, 3.39 ** (-1 / 2.39)), rel=1e-12)


@pytest.mark.parametrize("series", ["intended", "printed"])
@pytest.mark.parametrize("rho", [0, 0.5, 0.9])
def test_the_environment_has_the_moments_of_theory(series, rho):
    eta = environment(addresses(1, range(4000)), 41, rho, series)[:, 1:]
    lags = [rho**lag for lag in (1, 2, 5)] if series == "intended" else [rho * math.sqrt(1 - rho**2), 0, 0]
    moments = [eta, eta**2, harshness(eta, 1), *(eta[:, lag:] * eta[:, :-lag] for lag in (1, 2, 5))]
    for values, theory in zip(moments, [0, 1, 1, *lags], strict=True):
        assert values.mean() == pytest.approx(theory, abs=4 * values.mean(axis=1).std() / math.sqrt(len(eta)))


@given(
    st.builds(
        stock,
        quality=st.floats(0.05, 1),
        variability=st.floats(0, 1),
        correlation=st.floats(0, 0.9),
        series=st.sampled_from(["intended", "printed"]),
        method=st.sampled_from([1, 2]),
        depletion=st.floats(0.02, 0.8),
        hunt_years=st.integers(5, 60),
    ),
    st.integers(0, 99),
)
def test_histories_follow_the_equations_and_reach_the_depletion(stock, replicate):
    size, catch, mortality, discarded, _ = (part[0] for part in simulate(stock, 3, range(replicate, replicate + 1)))
    assert size == pytest.approx(plain(stock, 3, replicate, discarded, mortality), rel=1e-9)
    assert size[-21] == stock.depletion and not catch[-21:].any()
    assert catch[:-21] == pytest.approx(size[:-21] * (1 - math.exp(-mortality)), rel=1e-9)


def test_only_histories_that_no_hunt_could_serve_are_discarded():
    found = simulate(stock(), 1, range(60))
    assert found.discarded.any() and found.dipped.any() and (found.mortality > 0).all()
    for replicate, kept in enumerate(found.discarded):
        unhunted = [plain(stock(), 1, replicate, attempt, 0)[:51] for attempt in range(kept + 1)]
        assert [x[-1] < 0.25 for x in unhunted] == [True] * kept + [False]
        assert found.dipped[replicate] == (unhunted[-1].min() < 0.25)
    assert np.array_equal(simulate(stock(), 1, range(17, 24)).size, found.size[17:24])


def test_a_depletion_that_cannot_be_reached_is_refused(monkeypatch):
    monkeypatch.setattr("awmp.population.bulk.MOST_ATTEMPTS", 2)
    with pytest.raises(InputError, match="start it lower"):
        simulate(stock(depletion=0.99), 1, range(60))
