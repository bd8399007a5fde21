import numpy as np
import pytest
from scipy.stats import hypergeom, ks_2samp

from awmp.core.random import addresses
from awmp.papers.punt_breiwick.dynamics import SizedStock
from awmp.papers.punt_breiwick.forms import by_class, by_whale
from awmp.population.individual.classes import IMMATURE, MALE, READY, RECRUITED
from awmp.population.individual.model import IndividualModel, expected_counts, whole

K = 3000


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"survival_cv": 0.02, "survival_correlation": 0.7, "birth_sd": 0.5, "catastrophe_probability": 0.05},
        {"reading": "printed", "catch_by_sex": False, "calving_interval": 1, "allee_size": 60, "senescence_age": 30},
        {
            "protect_mothers": True,
            "calving_interval": 3,
            "recruitment": [0, 0.1, 0.3, 0.3, 0.6, 1],
            "female_share": 0.8,
        },
    ],
)
def test_counting_by_class_is_the_same_as_following_each_whale(biology, changes):
    case = SizedStock(biology(**changes), 300), 0.05, 5, 12, 1
    classes, whales = by_class(*case, range(800, 8800))["values"], by_whale(*case, range(800))["values"]
    error = np.sqrt(classes.var(axis=0) / len(classes) + whales.var(axis=0) / len(whales))
    assert (abs(classes.mean(axis=0) - whales.mean(axis=0)) < 4 * error).all()
    assert (ks_2samp(classes, whales).pvalue > 1e-3).all()


def females_only(stock, replicates=1, number=100_000, pristine=K):
    model = IndividualModel.create(stock, pristine, addresses(1, range(replicates)), range(3))
    model.counts[:] = 0
    model.counts[:, RECRUITED, READY, 20] = number
    return model


@pytest.mark.parametrize("protected", [False, True])
def test_one_year_worked_by_hand(biology, protected):
    """Far below K, with A so high that all 1,000 females calve. A tenth are taken, unless they are protected."""
    model = females_only(biology(resilience=100, protect_mothers=protected), number=1000, pristine=1e7)
    model.follows_expected_values = True
    run = model.harvest(0, 1, 0.1)
    mothers = (1000 if protected else 900) * 0.98
    counts = model.counts[0, RECRUITED]
    assert run.catch.item() == pytest.approx(0 if protected else 100)
    assert counts[MALE, 1] == counts[IMMATURE, 1] == pytest.approx(mothers * 0.75 / 2)
    assert counts[READY:, 21] == pytest.approx([mothers * 0.25, mothers * 0.75])  # the bereaved may calve again
    assert run.population[0, 0, 0] == pytest.approx([mothers * 1.75, mothers])
    model.harvest(1, 2, 0.0)
    assert model.numbers_at_age()[0, 0, 1] == pytest.approx(mothers * 0.25 * 0.98 * 0.75)


def test_females_stop_calving_and_stop_counting_as_mature_at_sixty(biology):
    model = females_only(biology(), number=0)
    model.counts[0, RECRUITED, READY, 60] = 50
    assert model.truth().population.tolist() == [[[50, 0]]]
    model.harvest(0, 3, 0.0)
    assert model.numbers_at_age()[0, 0, :-1].sum() == 0


@pytest.mark.parametrize("by_sex", [True, False])
def test_who_is_taken_under_a_limit(biology, by_sex):
    model = females_only(biology(catch_by_sex=by_sex), replicates=4000, number=30)
    model.counts[:, RECRUITED, MALE, 10] = 10
    model.environment.survival[:] = 1
    assert (model.advance(0, 1, np.full((4000, 1), 7.9)).catch == 7).all()
    males_taken = 10 - model.counts[:, RECRUITED, MALE, 10]
    expected = np.arange(8) == 4 if by_sex else hypergeom.pmf(np.arange(8), 40, 10, 7)
    np.testing.assert_allclose(np.bincount(males_taken.astype(int), minlength=8) / 4000, expected, atol=0.025)


def test_a_large_catch_is_exact_and_hypergeometric(biology):
    model = females_only(biology(catch_by_sex=False), replicates=2000, number=3000)
    model.counts[:, RECRUITED, MALE, 10] = 1000
    model.environment.survival[:] = 1
    assert (model.take(0, np.array([[0, 0, 900.0]])).catch == 900).all()
    males_taken = 1000 - model.counts[:, RECRUITED, MALE, 10]
    assert (model.counts[:, RECRUITED, READY:, 21].sum(axis=1) == 2100 + males_taken).all()
    assert (males_taken.mean(), males_taken.std()) == pytest.approx((225, hypergeom.std(4000, 1000, 900)), abs=0.8)


def test_each_replicate_follows_its_own_k(biology):
    stock, catches = biology(allee_size=20), np.tile([0, 0, 5.0], (40, 1))
    mixed = IndividualModel.create(stock, np.array([3000, 750]), addresses(1, range(2)), range(40))
    alone = IndividualModel.create(stock, 750, addresses(1, [1]), range(40))
    np.testing.assert_array_equal(mixed.take(0, catches).population[1:], alone.take(0, catches).population)
    np.testing.assert_allclose(mixed.truth().msyl[0], 4 * alone.truth().msyl[0])


def test_stock_removals_are_taken_as_a_limit_is_and_counted_apart(biology):
    apart, together = (IndividualModel.create(biology(), 20, addresses(1, range(3)), range(9)) for _ in range(2))
    run = apart.advance(0, 9, np.full((3, 1), 2.9), np.full((3, 1), 3.9))
    expected = together.advance(0, 9, np.full((3, 1), 5.0))
    np.testing.assert_array_equal(run.population, expected.population)
    np.testing.assert_array_equal(run.catch + run.stock_catch, expected.catch)
    assert (run.catch[:, 0] == 2).all() and (run.stock_catch[:, 0] == 3).all() and not run.stock_catch[:, -1].any()
    assert expected.stock_catch is None


def test_a_stock_harvested_at_msyr_settles_at_the_msyl_that_was_set(biology):
    model = IndividualModel.create(biology(msyl=0.7), K, addresses(1, [0]), range(1000))
    model.follows_expected_values = True
    assert model.harvest(0, 1000, 0.025).population[0, -1, 0, 0] == pytest.approx(0.7 * 3000, rel=1e-3)


@pytest.mark.parametrize("limit", [10**6, np.inf])
def test_a_catch_above_the_stock_takes_what_is_there(biology, limit):
    model = IndividualModel.create(biology(), K, addresses(1, [0]), range(3))
    run = model.advance(0, 3, np.array([[limit]]))
    assert run.catch.ravel().tolist() == [3000, 0, 0]
    assert not run.population.any()


def test_the_unexploited_stock_is_k_whole_whales(biology):
    counts = whole(expected_counts(biology(recruitment=[0, 0.5, 1]), K))
    assert counts.sum() == 3000 and (counts >= 0).all() and (counts == counts.round()).all()
    assert counts[:, MALE].sum() == pytest.approx(1500, abs=2)


def test_blocks_and_pauses_change_no_bit(biology):
    stock = biology(survival_cv=0.02, birth_sd=0.4, catastrophe_probability=0.1)

    def sizes(replicates, stops):
        model = IndividualModel.create(stock, K, addresses(5, replicates), range(30))
        limits = np.full((len(replicates), 1), 40.0)
        return np.concatenate([model.advance(*span, limits).population for span in stops], axis=1)

    together = sizes(range(9), [(0, 30)])
    np.testing.assert_array_equal(sizes(range(2, 9), [(0, 1), (1, 17), (17, 30)]), together[2:])
    np.testing.assert_array_equal(sizes([4], [(0, 30)]), together[4:5])
