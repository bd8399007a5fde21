"""The dates of mortality events, their effect on whole whales, and their place in a conditioned past."""

import numpy as np
import pytest
from scipy.stats import binom, chisquare

import awmp
from awmp import InputError
from awmp.core.random import addresses
from awmp.population.events import Events
from awmp.population.individual.model import IndividualModel
from awmp.simulation.fits import fit_prepared, prepare
from awmp.simulation.options import RunOptions
from awmp.trials.catalogue import find_trial

STOCKS = ("north", "pcfg")


def factors(replicates=1, years=range(2000, 2030), values=(), **events):
    """[replicate, stock, year], for the years from 2001. Management starts in 2010."""
    return Events(events=events).event_factors(STOCKS, dict(values), addresses(1, range(replicates)), years, 2010).T


def years_of(struck):
    return (2001 + np.flatnonzero(struck != 1)).tolist()


def test_dated_and_scheduled_events():
    [(north, pcfg)] = factors(
        dated={"loss": {"north": 0.2, "pcfg": -0.1}, "years": [2005, 2020]},
        regular={"loss": 0.5, "every": 5, "stocks": ["pcfg"]},
    )
    assert (years_of(north), years_of(pcfg)) == ([2005, 2020], [2005, 2015, 2020, 2025, 2030])
    assert (north[19], pcfg[19]) == pytest.approx((0.8, 0.55))
    assert years_of(factors(a={"loss": 0.1, "every": 4, "first_year": 2011, "last_year": 2018})[0, 0]) == [2011, 2015]


def test_each_replicate_has_its_own_value_of_a_prior():
    event = {"loss": {"north": "uniform(0, 0.5)", "pcfg": 0.1}, "years": [2001]}
    assert Events(events={"a": event}).event_priors(STOCKS) == {"loss.a.north": "uniform(0, 0.5)", "loss.a.pcfg": 0.1}
    found = factors(2, values={"loss.a.north": np.array([0.2, 0.4])}, a=event)
    np.testing.assert_allclose(found[..., 0], [[0.8, 0.9], [0.6, 0.9]])


@pytest.mark.parametrize("shared", [True, False])
def test_a_count_falls_in_so_many_years_all_equally_likely(shared):
    struck = factors(3000, a={"loss": 0.2, "count": 3, "last_year": 2020, "shared": shared}) < 1
    assert (struck[..., 10:20].sum(axis=2) == 3).all() and struck.sum() == 3000 * 2 * 3
    assert chisquare(struck[:, 1, 10:20].sum(axis=0)).pvalue > 0.001
    assert struck.all(axis=1).sum() / 3000 == pytest.approx(3 if shared else 0.9, abs=0.05)


def test_events_at_a_rate_are_binomial_and_independent_of_each_other():
    north, pcfg = np.moveaxis(
        factors(4000, **{stock: {"loss": 0.2, "probability": 0.1, "stocks": [stock]} for stock in STOCKS}) < 1, 1, 0
    )
    assert not north[:, :10].any()
    np.testing.assert_allclose(np.bincount(north.sum(axis=1))[:6] / 4000, binom.pmf(range(6), 20, 0.1), atol=0.025)
    assert (north & pcfg)[:, 10:].mean() == pytest.approx(0.01, abs=0.0015)


@pytest.mark.parametrize("when", [{"probability": 0.2}, {"count": 4, "last_year": 2060}])
def test_dates_depend_neither_on_the_years_run_nor_on_other_events(when):
    event = {"loss": 0.2, "stocks": ["north"]} | when
    longer = factors(5, range(1990, 2080), b=event, a=event | {"stocks": ["pcfg"]})
    np.testing.assert_array_equal(factors(5, b=event)[:, 0], longer[:, 0, 10:40])


@pytest.mark.parametrize(("factor", "chance"), [(0.8, 0.8), (1.2, 0.2), (2.3, 0.3)])
def test_whole_whales_are_lost_or_gained_by_binomial_draws(biology, factor, chance):
    def sizes(event_factors):
        model = IndividualModel.create(biology(), 200, addresses(1, range(4000)), range(1), None, event_factors)
        return model.harvest(0, 1, 0.0).population[:, 0, 0, 0]

    before, after = sizes(None), sizes(np.full((4000, 1), factor))
    deviates = (after - factor * before) / np.sqrt(before * chance * (1 - chance))
    assert (after == after.round()).all()
    assert (deviates.mean(), deviates.std()) == pytest.approx((0, 1), abs=0.06)


def condition(trial, replicates=6, **changes):
    [fit] = fit_prepared([prepare(find_trial(trial, changes))], RunOptions(replicates=replicates, seed=1, jobs=1))
    return fit


@pytest.mark.parametrize(
    ("trial", "changes", "year"),
    [
        ("T3-1b", {"pool": 6}, 4),
        ("B7", {"draws": 300, "pool": 6}, 2010),
        ("MM7", {}, 2010),
        ("NM01-1", {"pool": 1}, 2030),
    ],
)
def test_an_event_is_no_catch_and_strikes_the_reference_run_too(trial, changes, year):
    events = {"a": {"loss": 0.5, "years": [year]}}
    options = {"sla": "constant:limit=2", "replicates": 6, "seed": 1, "jobs": 1}
    calm, struck = (awmp.run(trial, **options, settings=changes | {"years": 30, "events": own}) for own in ({}, events))
    for name in ("population", "zero_catch_population"):
        ratio = (struck[name] / calm[name]).sel(component="1+").mean("replicate")
        assert (ratio.sel(year=year - 1) == 1).all()
        np.testing.assert_allclose(ratio.sel(year=year), 0.5, atol=0.05 if trial == "T3-1b" else 1e-12)
    np.testing.assert_array_equal(*(run["catch"].sel(catch_year=year - 1) for run in (calm, struck)))


def test_a_past_event_is_on_the_way_to_the_depletion():
    events = {"a": {"loss": "uniform(0.2, 0.6)", "years": [-100]}}
    fit = condition("T3-1b", pool=6, population_size=900, depletion=0.3, events=events)
    loss = fit.parameters["loss.a"]
    assert np.ptp(loss) > 0.1
    np.testing.assert_allclose(fit.start.past_population[:, 0, 0] / 3000, 1 - loss, atol=0.06)
    np.testing.assert_allclose(fit.parameters["depletion"], 0.3, atol=0.005)


def test_a_past_loss_is_weighed_by_the_surveys(tmp_path):
    """With no catch, and surveys on either side of the event, log(1 - loss) is the difference of two normal logs."""
    (tmp_path / "catches.csv").write_text("year,catch\n2000,0\n2010,0\n")
    (tmp_path / "surveys.csv").write_text("year,estimate,cv\n2009,4000,0.05\n2010,2800,0.05\n")
    record = {name: str(tmp_path / f"{name}.csv") for name in ("catches", "surveys")}
    events = {"a": {"loss": "uniform(0, 0.9)", "years": [2010]}}
    fit = condition("T3-1a", 400, **record, start_year=2000, burn_in_years=0, events=events)
    logs = np.log(1 - fit.parameters["loss.a"])
    variance = 2 * 0.05**2  # the prior, which is flat in the loss and not in this logarithm, adds it to the mean
    assert logs.mean() == pytest.approx(np.log(0.7) + variance, abs=3 * np.sqrt(variance / 400))
    assert logs.std() == pytest.approx(np.sqrt(variance), rel=0.12)
    sizes = fit.start.past_population[:, -3:-1, 0]
    np.testing.assert_allclose(np.log(sizes[:, 1] / sizes[:, 0]), logs, atol=0.1)


@pytest.mark.parametrize(("trial", "changes"), [("MM7", {}), ("NM01-1", {"pool": 1})])
def test_a_shared_past_has_its_events_and_hands_on_its_lag(trial, changes):
    first_year = find_trial(trial, {}).conditioning.first_year
    changes |= {"density_lag": 2, "events": {"a": {"loss": 0.3, "years": [first_year - 1]}}}
    start = condition(trial, 1, **changes).start
    sizes = start.past_population[0].sum(axis=1)
    assert sizes[-2] / sizes[-3] == pytest.approx(0.7, abs=0.02)
    now, _, before = start.state["recent_sizes"][0, :, :, 0].sum(axis=1)
    assert now == pytest.approx(start.state["numbers"][0, ..., 1:].sum())
    assert now / before == pytest.approx(sizes[-1] / sizes[-3], abs=0.01)
    changes["events"]["a"]["loss"] = "uniform(0, 0.3)"
    with pytest.raises(InputError, match=r"events\.a\.loss must be a number"):
        condition(trial, 1, **changes)


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"loss": 20, "years": [5]}, r"events\.a: loss is 20"),
        ({"loss": 0.2, "year": 5}, r"events\.a: .*year"),
        ({"loss": 0.2}, r"events\.a: say when"),
        ({"loss": 0.2, "years": [5], "every": 5}, "not both"),
        ({"loss": 0.2, "count": 3}, "count needs last_year"),
        ({"loss": 0.2, "count": 3, "last_year": 2}, r"events\.a\.last_year leaves 2 years"),
        ({"loss": 0.2, "every": 3, "first_year": 0}, r"events\.a\.first_year must be after 0"),
        ({"loss": 0.2, "years": [-300]}, r"events\.a\.years must be after -300"),
        ({"loss": "uniform(0, 0.2)", "years": [1]}, r"events\.a\.loss must be a number"),
        ({"loss": {"north": 0.2}, "years": [1]}, r"events\.a: .*north"),
    ],
)
def test_an_impossible_event_is_refused_by_its_key(event, message):
    with pytest.raises(InputError, match=message):
        prepare(find_trial("T3-1b", {"events": {"a": event}}))
