import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import exprel

from awmp.core.random import addresses
from awmp.population.ages.chance import binomial_star
from awmp.population.ages.model import AgeModel, Biologies
from awmp.population.ages.productivity import _inverse_exprel
from awmp.population.ages.structure import Structure, Trends, Variation

LIFE = {"adult_survival": 0.95, "juvenile_survival": 0.8, "transition_age": 2, "maturity_age": 7, "msyr": 0.03}
LIFE |= {"msyl": 0.6, "start_depletion": 1.0}
SHAPE = {"plus_group": 20, "recruitment_age": 1, "density_dependence": "mature", "msyr_of": "1+", "msyl_of": "1+"}
LOGISTIC = {"recruitment_age": 4.0, "recruitment_spread": 1.2, "maturity_spread": 1.2}
IWC = pd.read_csv(Path(__file__).with_name("iwc_productivity.csv"), comment="#").to_dict("records")


def model(keys=(), size=1, pristine=(10_000.0,), years=50, first=0, dynamics="deterministic", **options):
    keys = LIFE | SHAPE | {"female_share": 0.5} | dict(keys)
    structure = Structure(**{key: value for key, value in keys.items() if key in Structure.model_fields})
    biologies = Biologies.of(structure, {key: np.full((size, len(pristine)), float(keys[key])) for key in LIFE})
    variation = Variation(dynamics=dynamics, birth_variance=0.31, birth_correlation=0.756)
    own = addresses(1, range(first, first + size))
    return AgeModel(
        structure, biologies, np.tile(pristine, (size, 1)), own, range(years), variation=variation, **options
    )


@pytest.mark.parametrize("row", IWC)
def test_a_and_z_match_the_iwcs_program(row):
    solved = model(row).solved
    for name in ("birth_rate", "resilience", "compensation"):
        assert getattr(solved, name).item() == pytest.approx(row[name], rel=2e-4)


@pytest.mark.parametrize(
    "keys", [{}, IWC[2], IWC[13], {"juvenile_response": 0.6}, {"juvenile_response": 1, "density_dependence": "1+"}]
)
def test_the_steady_yield_peaks_at_msyr_and_msyl(keys):
    keys = LIFE | SHAPE | keys
    stock, rates = model(keys, size=5, years=2500), keys["msyr"] * np.array([0.5, 0.99, 1, 1.01, 1.3])
    sizes = stock.truth().population[:, 0]
    for year in range(2500):
        run = stock.advance(year, year + 1, (rates * sizes[:, 0])[:, None])
        sizes = run.population[:, 0, 0]
    truth, measured = stock.truth(), int(keys["msyl_of"] == "mature")
    assert run.catch.argmax() == 2
    assert sizes[2, measured] / truth.pristine[2, 0, measured] == pytest.approx(0.6, rel=1e-6)
    np.testing.assert_allclose(sizes[2], truth.msyl[2, 0], rtol=1e-6)
    np.testing.assert_allclose([truth.msy[2, 0], truth.replacement_yield()[2, 0]], run.catch[2].item(), rtol=1e-5)


@pytest.mark.parametrize("keys", [{}, IWC[13], IWC[18], LOGISTIC, {"juvenile_response": 0.5}])
def test_with_no_catch_the_pristine_stock_stays_put(keys):
    stock = model(keys, years=200)
    np.testing.assert_allclose(
        stock.advance(0, 200, np.zeros((1, 1))).population[0] / stock.truth().pristine, 1, rtol=1e-9
    )


@pytest.mark.parametrize("keys", [{}, {"juvenile_response": 0.5}, {"adult_survival": 0.999, "plus_group": 150}])
def test_a_depleted_start_is_steady_under_its_replacement_yield(keys):
    stock = model(keys | {"start_depletion": 0.3})
    truth = stock.truth()
    assert (truth.population / truth.pristine)[0, 0, 1] == pytest.approx(0.3)
    np.testing.assert_allclose(stock.advance(0, 10, truth.replacement_yield()).population[:, -1], truth.population)


@given(st.floats(-699, 699))
def test_the_equation_for_z_is_solved_over_its_whole_range(exponent):
    with np.errstate(all="ignore"):
        assert _inverse_exprel(exprel(np.array([exponent]))).item() == pytest.approx(exponent, rel=1e-12, abs=1e-14)


def plain(keys, resilience, compensation, pristine, mixing, catches):
    """Annex F's equations 1 to 10 and 20 to 22, one number at a time. Returns 1+, mature and area sizes each year."""
    x, stocks, areas, sexes = keys["plus_group"], range(len(pristine)), range(len(catches[0])), "fm"

    def ogive(middle, spread):
        rise = [
            (0 if a < 2 else 1 / (1 + math.exp(-(a - middle) / spread))) if spread else a >= middle
            for a in range(x - 1)
        ]
        return [*rise, 1, 1]

    alpha = ogive(keys["recruitment_age"], keys.get("recruitment_spread"))
    beta = ogive(keys["maturity_age"], keys.get("maturity_spread"))
    delta = [None] + [(alpha[a + 1] - alpha[a]) / (1 - alpha[a]) if alpha[a] < 1 else 1 for a in range(x)]
    S = [keys["juvenile_survival" if a <= keys["transition_age"] else "adult_survival"] for a in range(x + 1)]
    alive = [math.prod(S[:a]) / (1 - S[x] if a == x else 1) for a in range(x + 1)]
    R = {
        (s, g): [0.5 * pristine[s] / sum(alive[1:]) * alive[a] * alpha[a] for a in range(x + 1)]
        for s in stocks
        for g in sexes
    }
    U = {(s, g): [0.5 * pristine[s] / sum(alive[1:]) * alive[a] * (1 - alpha[a]) for a in range(x + 1)] for s, g in R}

    def sizes(s):
        mature = sum(beta[a] * (R[s, "f"][a] + U[s, "f"][a]) for a in range(1, x + 1))
        return {"1+": sum(sum(R[s, g][1:] + U[s, g][1:]) for g in sexes), "mature": mature}

    first, found, D = [sizes(s) for s in stocks], [], keys["density_dependence"]
    for catch in catches:
        C = dict.fromkeys(R, 0.0)
        for g, share in zip(sexes, (keys["female_share"], 1 - keys["female_share"]), strict=True):
            for k in areas:
                there = [mixing[s][k] * sum(R[s, g]) for s in stocks]
                for s in stocks:
                    C[s, g] += share * catch[k] * there[s] / sum(there)
        for s, g in R:
            left, u = [r - C[s, g] * r / sum(R[s, g]) for r in R[s, g]], U[s, g]
            R[s, g] = [0, *(left[a] * S[a] + u[a] * S[a] * delta[a + 1] for a in range(x - 1))]
            R[s, g].append(left[x] * S[x] + left[x - 1] * S[x - 1])
            U[s, g] = [0, *(u[a] * S[a] * (1 - delta[a + 1]) for a in range(x - 1)), 0]
        for s in stocks:
            per_female = pristine[s] / sum(alive[1:]) / first[s]["mature"]
            births = (
                per_female * sizes(s)["mature"] * (1 + resilience * (1 - (sizes(s)[D] / first[s][D]) ** compensation))
            )
            for g in sexes:
                R[s, g][0], U[s, g][0] = 0.5 * alpha[0] * max(births, 0), 0.5 * (1 - alpha[0]) * max(births, 0)
        found.append([list(sizes(s).values()) for s in stocks])
    return found, [sum(mixing[s][k] * sizes(s)["1+"] for s in stocks) for k in areas]


@given(
    st.sampled_from([{}, LOGISTIC, {"recruitment_age": 0}, {"recruitment_age": 5}, IWC[13]]),
    st.sampled_from(["1+", "mature"]),
    st.floats(0.3, 0.7),
    st.sampled_from([[[1.0]], [[1 / 3, 2 / 3, 0], [0, 0.5, 0.5]]]),
    st.integers(0, 1000),
)
def test_the_kernel_matches_the_equations(keys, regulator, female_share, mixing, seed):
    keys = LIFE | SHAPE | keys | {"density_dependence": regulator, "female_share": female_share}
    pristine = (10_000.0, 25_000.0)[: len(mixing)]
    stock = model(keys, pristine=pristine, mixing=np.array(mixing)[None, ..., None])
    catches = np.random.default_rng(seed).uniform(0, 200, (25, len(mixing[0])))
    run = stock.take(0, catches[None])
    sizes, areas = plain(
        keys, stock.solved.resilience[0, 0], stock.solved.compensation[0, 0], pristine, mixing, catches
    )
    np.testing.assert_allclose(run.population[0], sizes, rtol=1e-10)
    np.testing.assert_allclose(stock.truth().area_population[0], areas, rtol=1e-10)
    np.testing.assert_allclose(run.catch[0], catches, rtol=1e-12)


def test_selectivity_and_groups_weight_the_catch():
    """Area 1 holds only the females of ten and over."""
    group = np.zeros((2, 21), int)
    group[0, 10:] = 1
    keys = LOGISTIC | {"recruitment_form": "selectivity", "female_share": 0.5}
    hunted, left = (model(keys, mixing=np.eye(2)[None, None], group=group) for _ in range(2))
    assert hunted.advance(0, 1, np.array([[0.0, 100.0]])).catch.tolist() == [[[0, 50]]]
    left.advance(0, 1, np.zeros((1, 2)))
    lost = (1 - hunted.numbers / left.numbers)[0, 0, :, 1:20, 0]
    assert not lost[1].any() and not lost[0, :10].any()
    np.testing.assert_allclose(lost[0, 10] / lost[0, 15], (1 + math.exp(-11 / 1.2)) / (1 + math.exp(-6 / 1.2)))


@pytest.mark.parametrize("dynamics", ["deterministic", "correlated"])
def test_a_catch_above_the_stock_takes_what_is_there(dynamics):
    run = model(IWC[13], dynamics=dynamics).advance(0, 4, np.array([[np.inf]]))
    assert (
        run.catch[0, 0, 0] == pytest.approx(10_000) and not run.population[0, 1:].any() and not run.catch[0, 2:].any()
    )


def test_births_can_be_capped():
    numbers = []
    for cap in (None, 0.2):
        stock = model({"start_depletion": 0.1, "most_births": cap})
        mature = stock.advance(0, 1, np.zeros((1, 1))).population[0, 0, 0, 1]
        numbers.append(stock.numbers_at_age()[0, 0, 0] / mature)
    assert numbers[0] > 0.3 and numbers[1] == pytest.approx(0.2)


def test_binomial_star():
    u = (np.arange(10_000) + 0.5) / 10_000
    binomial_star(np.full(len(u), 2.5), np.full(len(u), 0.2), u, work := np.empty((5, len(u))))
    values, counts = np.unique(work[0], return_counts=True)
    assert values == pytest.approx(np.arange(4) * 2.5 / 3) and counts.tolist() == [5120, 3840, 960, 80]


@pytest.mark.parametrize("keys", [{}, LOGISTIC])
@pytest.mark.parametrize("dynamics", ["demographic", "environmental", "correlated"])
def test_the_stochastic_mean_follows_the_deterministic_one(dynamics, keys):
    keys = keys | {"start_depletion": 0.3}
    expected = model(keys).advance(0, 15, np.full((1, 1), 40.0)).population[0]
    sizes = model(keys, size=4000, dynamics=dynamics).advance(0, 15, np.full((4000, 1), 40.0)).population
    assert (abs(sizes.mean(axis=0) - expected) < 4 * sizes.std(axis=0) / math.sqrt(4000) + 0.002 * expected).all()


@pytest.mark.parametrize("keys", [{}, LOGISTIC])
def test_every_class_dies_by_its_own_luck(keys):
    stock = model(keys, size=20_000, pristine=(1e5,), dynamics="demographic")
    before, survival = stock.numbers_at_age()[0, 0], stock.biologies.life.survival[0, 0]
    sizes = stock.advance(0, 1, np.zeros((20_000, 1))).population[:, 0, 0, 0]
    assert sizes.var() == pytest.approx((before * survival * (1 - survival)).sum(), rel=0.04)


@pytest.mark.parametrize(("dynamics", "cv", "correlation"), [("environmental", 0.40, 0), ("correlated", 0.40, 0.75)])
def test_births_vary_as_adjunct_1_asks(dynamics, cv, correlation):
    """A birth probability of 0.25 for each sex, held there by a cap."""
    stock = model({"start_depletion": 0.05, "msyr": 0.06, "most_births": 0.5}, 8000, (1e7,), dynamics=dynamics)
    chances = []
    for year in range(2):
        mature = stock.advance(year, year + 1, np.zeros((8000, 1))).population[:, 0, 0, 1]
        chances.append(stock.numbers_at_age()[:, 0, 0] / mature / 2)
    assert (chances[1].mean(), chances[1].std() / 0.25) == pytest.approx((0.25, cv), rel=0.03)
    assert np.corrcoef(chances)[0, 1] == pytest.approx(correlation, abs=0.03)


def test_replacement_yield_holds_the_stock_and_ignores_the_luck_of_calving():
    stock = model({"start_depletion": 0.4, "female_share": 0.65} | LOGISTIC)
    stock.advance(0, 7, np.full((1, 1), 30.0))
    truth = stock.truth()
    replacement_yield = truth.replacement_yield()
    stock.numbers[:, :, :, 0] *= 2
    assert stock.truth().replacement_yield() == replacement_yield
    stock.numbers[:, :, :, 0] /= 2
    assert stock.advance(7, 8, truth.replacement_yield()).population[0, 0, 0, 0] == pytest.approx(
        truth.population[0, 0, 0]
    )


def test_trends_end_where_they_are_told_to():
    stock = model(years=900, trends=Trends(final_k=0.5, final_msyr=0.01))
    stock.advance(0, 50, np.zeros((1, 1)))
    assert stock.truth().pristine[0, 0, 0] == 7500
    assert stock.solved.resilience == pytest.approx(model({"msyr": 0.02}).solved.resilience)
    assert stock.advance(50, 900, np.zeros((1, 1))).population[0, -1, 0, 0] == pytest.approx(5000, rel=1e-3)
    assert stock.truth().msy.item() == pytest.approx(0.01 * 0.6 * 5000)


@pytest.mark.parametrize("dynamics", ["deterministic", "correlated"])
def test_blocks_and_pauses_change_no_bit(dynamics):
    def sizes(first, size, stops):
        stock = model(LOGISTIC | {"juvenile_response": 0.3}, size, first=first, dynamics=dynamics)
        limits = 10.0 * np.arange(first, first + size)[:, None]
        return np.concatenate([stock.advance(*span, limits).population for span in stops], axis=1)

    whole = sizes(0, 41, [(0, 30)])
    np.testing.assert_array_equal(sizes(2, 7, [(0, 1), (1, 17), (17, 30)]), whole[2:9])
    np.testing.assert_array_equal(sizes(4, 1, [(0, 30)]), whole[4:5])
