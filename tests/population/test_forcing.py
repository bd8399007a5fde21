"""Movement, the lag, events and catastrophes on the age-structured model."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from awmp import InputError
from awmp.core.random import addresses
from awmp.population.ages.forcing import Forcing
from awmp.population.ages.model import AgeModel, Biologies
from awmp.population.ages.structure import Structure, Variation
from awmp.population.individual.rates import environment_of
from awmp.records.truth import Advance

NAMES = ("north", "pcfg", "third")
SHAPE = {"plus_group": 15, "recruitment_age": 1, "density_dependence": "1+", "msyr_of": "1+", "msyl_of": "1+"}
LIFE = {"adult_survival": 0.97, "juvenile_survival": 0.7, "transition_age": 0, "maturity_age": 8, "msyr": 0.04}
DRIFT = {"leaves": "north", "joins": "pcfg", "rate": 0.001}
EVERYTHING = {
    "movement": {"drift": DRIFT | {"pulses": [[3, 40]], "offset": True}},
    "density_lag": 2,
    "catastrophe_probability": 0.1,
    "events": {"dated": {"loss": 0.2, "years": [9, 10]}, "random": {"loss": 0.1, "count": 3, "last_year": 40}},
}


def model(forcing=(), pristine=(20_000.0, 300.0), replicates=(0,), depletion=0.5, shape=(), **options):
    structure = Structure(**SHAPE | dict(shape), female_share=0.5)
    pristine = np.tile(pristine, (len(replicates), 1))
    values = LIFE | {"msyl": 0.6, "start_depletion": depletion}
    biologies = Biologies.of(structure, {key: np.full(pristine.shape, float(value)) for key, value in values.items()})
    options |= {"forcing": Forcing(**dict(forcing)), "stock_names": NAMES[: pristine.shape[1]]}
    return AgeModel(structure, biologies, pristine, addresses(1, replicates), range(300), **options)


def unhunted(stocks, start, stop):
    return stocks.advance(start, stop, np.zeros((len(stocks.pristine), 1))).population[..., 0]


def plain(first, solved, pristine, *, rate, pulses, lag, die_offs, catches):
    """The year of the IWC's gray whale trials of 2012, for numbers[stock][sex][age]. Returns each year's 1+ sizes."""
    numbers = [[list(ages) for ages in stock] for stock in first]
    survival = [0.7] + 15 * [0.97]

    def one_plus():
        return [sum(females[1:]) + sum(males[1:]) for females, males in numbers]

    sizes = [one_plus()]
    for year, catch in enumerate(catches):
        moving = pulses.get(year, rate * sizes[year][0])
        for sex in range(2):
            for age in range(1, 16):
                whales = moving * numbers[0][sex][age] / sizes[year][0]
                numbers[0][sex][age] -= whales
                numbers[1][sex][age] += whales
        for stock in range(2):
            for sex in range(2):
                old = numbers[stock][sex]
                spared = 1 - catch[stock] / 2 / sum(old[1:])
                alive = [old[age] * survival[age] * (spared if age else 1) for age in range(16)]
                numbers[stock][sex] = [0, *alive[:14], alive[14] + alive[15]]
        crowding = sizes[max(year + 1 - lag, 0)] if lag else one_plus()
        for stock in range(2):
            room = 1 - (crowding[stock] / pristine[stock]) ** solved.compensation[0, stock]
            births = solved.birth_rate[0, stock] * max(0, 1 + solved.resilience[0, stock] * room)
            numbers[stock][0][0] = numbers[stock][1][0] = births * sum(numbers[stock][0][8:]) / 2
        if year + 1 in die_offs:
            numbers[0] = [[0.85 * whales for whales in ages] for ages in numbers[0]]
        sizes.append(one_plus())
    return sizes[1:]


@given(st.floats(0, 0.002), st.integers(0, 4), st.sets(st.integers(1, 30), min_size=1), st.integers(0, 1000))
def test_the_year_matches_a_plain_version(rate, lag, die_offs, seed):
    pulses = {0: 25, 7: 0, 8: 10}
    forcing = {
        "movement": {"drift": DRIFT | {"rate": rate, "pulses": list(pulses.items())}},
        "density_lag": lag,
        "events": {"die_off": {"loss": 0.15, "years": sorted(die_offs), "stocks": ["north"]}},
    }
    stocks = model(forcing)
    catches = np.random.default_rng(seed).uniform(0, [4, 4], (30, 2))
    settings = {"rate": rate, "pulses": pulses, "lag": lag, "die_offs": die_offs, "catches": catches}
    expected = plain(stocks.numbers[:, 0, ..., 0], stocks.solved, stocks.pristine[0], **settings)
    run = stocks.take(0, np.zeros((1, 30, 1)), catches[None])
    np.testing.assert_allclose(run.population[0, ..., 0], expected, rtol=1e-10)
    np.testing.assert_allclose([run.stock_catch[0], run.stock_deaths[0]], [catches, catches], rtol=1e-12)
    assert not run.catch.any()


@given(
    st.lists(st.tuples(st.permutations(NAMES), st.floats(0, 0.2), st.none() | st.floats(0, 1e4)), max_size=5),
    st.sampled_from([{}, {"recruitment_age": 4, "recruitment_spread": 1.2}]),
)
def test_movement_conserves_whales_of_every_sex_and_age(flows, shape):
    movement = {
        f"flow{place}": {
            "leaves": leaves,
            "joins": joins,
            "rate": rate,
            "pulses": [] if pulse is None else [[0, pulse]],
        }
        for place, ((leaves, joins, _), rate, pulse) in enumerate(flows)
    }
    moved, still = (model(keys, (5000.0, 300.0, 40.0), shape=shape) for keys in ({"movement": movement}, {}))
    unhunted(moved, 0, 1), unhunted(still, 0, 1)
    np.testing.assert_allclose(moved.numbers.sum(axis=0)[:, :, 1:], still.numbers.sum(axis=0)[:, :, 1:], rtol=1e-12)
    assert (moved.numbers >= 0).all()


def test_flows_act_at_once_so_that_an_even_exchange_changes_nothing():
    there = DRIFT | {"rate": 0.1}
    back = {"leaves": "pcfg", "joins": "north", "rate": 0.2}
    sizes = unhunted(model({"movement": {"there": there, "back": back}}, (2000.0, 1000.0), depletion=1), 0, 50)
    np.testing.assert_allclose(sizes[0], [[2000, 1000]] * 50)


def test_the_offset_holds_the_receiving_stock_near_k():
    def final(offset):
        flow = DRIFT | {"rate": 1e-4, "offset": offset}
        return unhunted(model({"movement": {"drift": flow}}, depletion=1), 0, 300)[0, -1, 1] / 300

    assert final(offset=False) > 1.03
    assert final(offset=True) == pytest.approx(1, abs=0.005)
    factors = Forcing(movement={"drift": DRIFT | {"offset": True}}).survival_offsets(NAMES[:2], np.array([[2e4, 180]]))
    np.testing.assert_allclose(factors, [[1, 0.9]])


@pytest.mark.parametrize("lag", [0, 2])
@pytest.mark.parametrize("kind", ["expected", "realised"])
def test_replacement_yield_holds_each_stock_and_foresees_no_event(lag, kind):
    forcing = {"movement": {"drift": DRIFT}, "density_lag": lag, "events": {"die_off": {"loss": 0.2, "years": [5, 6]}}}
    stocks = model(forcing, mixing=np.eye(2)[None, ..., None], variation=Variation(replacement_yield=kind))
    stocks.advance(0, 5, np.zeros((1, 2)))
    truth = stocks.truth()
    sizes = stocks.advance(5, 6, truth.replacement_yield()).population
    np.testing.assert_allclose(sizes[0, 0, :, 0], 0.8 * truth.population[0, :, 0], rtol=1e-12)


def test_stocks_in_one_area_are_counted_apart():
    stocks = model(pristine=(3000.0, 1000.0), depletion=1)
    np.testing.assert_allclose(stocks.truth().area_by_stock, [[[3000], [1000]]])
    first = stocks.advance(0, 1, np.array([[40.0]]))
    second = stocks.advance(1, 2, np.array([[40.0]]), np.array([[2, np.inf]]))
    run = Advance.joined([first, second])
    left = first.population[0, 0, 1, 0] - 10
    np.testing.assert_allclose(run.stock_catch[0], [[0, 0], [2, left]])
    np.testing.assert_allclose(run.stock_deaths[0], [[30, 10], [32, 10 + left]])
    np.testing.assert_allclose(run.area_population[:, :, 0], run.population.sum(axis=2))


@pytest.mark.parametrize(("meaning", "reading"), [(None, "reconciled"), ("falls_by", "printed")])
def test_catastrophes_are_those_of_the_individual_model_but_spare_the_past(biology, meaning, reading):
    stocks = model({"catastrophe_probability": 0.2, "catastrophe": meaning}, (1e4,), range(20), managed_from=3)
    same_survival = biology(catastrophe_probability=0.2, reading=reading, survival=[0.7, 0.97])
    expected = environment_of(same_survival, stocks.addresses, range(8)).survival
    expected[:, :3] = 0.7, 0.97
    for year in range(8):
        before = stocks.numbers_at_age()[:, 0]
        unhunted(stocks, year, year + 1)
        np.testing.assert_allclose(stocks.numbers_at_age()[:, 0, 1:3], before[:, :2] * expected[:, year])
    assert expected.min() < 0.6 and expected.max() == 1


def test_a_past_alone_has_only_its_dated_events():
    dated = EVERYTHING | {"catastrophe_probability": 0, "events": {"dated": EVERYTHING["events"]["dated"]}}
    sizes = [unhunted(model(keys, managed_from=20), 0, 40) for keys in (EVERYTHING, dated)]
    np.testing.assert_array_equal(sizes[0][:, :20], sizes[1][:, :20])
    assert (sizes[0][:, -1] < sizes[1][:, -1]).all()


@pytest.mark.parametrize("dynamics", ["deterministic", "correlated"])
def test_blocks_and_snapshots_change_no_bit(dynamics):
    options = {"variation": Variation(dynamics=dynamics), "managed_from": 10}
    whole = unhunted(model(EVERYTHING, replicates=range(9), **options), 0, 45)
    past, future = (model(EVERYTHING, replicates=[4, 5], **options) for _ in range(2))
    early = unhunted(past, 0, 10)
    future.restore(past.snapshot(), 10)
    np.testing.assert_array_equal(np.hstack([early, unhunted(future, 10, 11), unhunted(future, 11, 45)]), whole[4:6])


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        ({"a": DRIFT | {"joins": "pcgf"}}, r"movement\.a\.joins: .*pcgf"),
        ({"a": DRIFT | {"rate": 0.6}, "b": DRIFT | {"rate": 0.6}}, r"movement\.a\.rate: .* over 1"),
        ({"a": DRIFT | {"pulses": [[199, 10]]}}, r"movement\.a\.pulses must be in 1930"),
    ],
)
def test_impossible_movement_is_refused(flows, message):
    with pytest.raises(InputError, match=message):
        Forcing(movement=flows).check(NAMES, 2011, 1930)


@pytest.mark.parametrize(
    ("event", "expected_number"),
    [
        ({"years": [1990, 2030, 2200]}, 1),
        ({"every": 5}, 20),
        ({"probability": 0.02, "last_year": 2050}, 1),
        ({"count": 4, "last_year": 2200}, 2),
    ],
)
def test_the_offset_of_events_undoes_a_centurys_expected_loss(event, expected_number):
    forcing = Forcing(events={"loss": {"loss": 0.2, "stocks": ["A"], **event}})
    [rise] = forcing.event_offset(["A", "B"], {}, np.array([[300.0, 100.0]]), 2000)
    assert rise**100 * 0.8 ** (0.75 * expected_number) == pytest.approx(1)
