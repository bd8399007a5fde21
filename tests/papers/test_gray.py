"""The 2012 gray whale trials: against a plain program of their equations, and against the IWC's results."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import awmp
from awmp.core.cache import digest
from awmp.core.paths import bundled
from awmp.papers.gray import outcomes, printed
from awmp.simulation.fits import prepare
from awmp.trials.catalogue import find_trial, find_trials
from awmp.trials.new import new_trial

TRIALS = "G[BPI]???"
AGE, SURVIVAL, DIE_OFF = 7, 0.975, 0.85  # a made-up parameter set; pairs are of the north and the PCFG
CALVES, K, START, EXTRA_CV = (0.8, 0.35), np.array([24000, 280]), (2500, 70), (0.15, 0.07)
MSYR = (0.045, 0.02)
INCIDENTAL = np.array([0, 2.0, 1.4, 3.4])
STRATA = ["north", "pcfg_dec_may", "pcfg_jun_nov", "south"]


def table(folder, name, **options):
    return pd.read_csv(bundled("data", folder, f"{name}.csv"), comment="#", **options)


def per_calf(stock, rate):
    numbers = np.append(1, CALVES[stock] * (SURVIVAL * (1 - rate)) ** np.arange(15))
    numbers[15] /= 1 - SURVIVAL * (1 - rate)
    return numbers


def productivity_and_start(stock):
    def births(rate):
        return 2 / per_calf(stock, rate)[AGE:].sum()

    msyr = MSYR[stock]
    slope = (births(msyr + 5e-6) - births(msyr - 5e-6)) / 1e-5
    z = optimize.brentq(lambda z: msyr * slope * (0.6**-z - 1) / z - births(msyr) + births(0), 0.1, 10)
    resilience = (births(msyr) / births(0) - 1) / (1 - 0.6**z)
    wanted = births(0) * (1 + resilience * (1 - (START[stock] / K[stock]) ** z))
    numbers = per_calf(stock, optimize.brentq(lambda rate: births(rate) - wanted, 0, 0.5))
    return births(0), resilience, z, numbers * START[stock] / numbers[1:].sum() / 2


def plain_projection(pulse, pcfg_share):
    """The 1+ whales [year, stock] from 1930 to 2111, when the northern hunt takes its need and the Makah nothing."""
    birth_rate, resilience, z, start = map(np.array, zip(*map(productivity_and_start, (0, 1)), strict=True))
    whales = np.stack([start, start], axis=1)  # [stock, (female, male), age]
    survival = np.array([[calves] + [SURVIVAL] * 15 for calves in CALVES])
    survival[1] *= 1 - 2 * K[0] / (20000 * K[1] * (1 + CALVES[1] * SURVIVAL**14 / per_calf(1, 0)[1:].sum()))
    catches = table("catches", "gray").set_index(["year", "area"])
    exposure = np.array([[1, (1 / pcfg_share - 1) / 100, 0, 0.99], [0, 1, 1, 1]])
    sizes = {1930: np.array(START, float)}
    for year in range(1930, 2111):
        moving = whales[0, :, 1:] * (pulse / sizes[year][0] if pulse and year in (1999, 2000) else 2 / 20000)
        whales[0, :, 1:] -= moving
        whales[1, :, 1:] += moving
        if year <= 2010:
            deaths = catches.loc[year].reindex(STRATA, fill_value=0).to_numpy()
            deaths = deaths + INCIDENTAL[:, None] * min(1, 1 - 0.5 * (1999 - year) / 69) / 2
            removed = np.array([[1, 0.7, 0, 0.99], [0, 0.3, 1, 0.01]]) @ deaths
        else:
            reference = np.mean([sizes[past] @ exposure for past in range(2000, 2010)], axis=0)
            incidental = sizes[year] * (exposure @ (INCIDENTAL / reference))
            middle_of_block = (year - 2011) // 5 * 5 + 2
            removed = np.outer(incidental + np.array([150 + 1.9 * middle_of_block, 0]), [0.5, 0.5])
        whales[..., 1:] *= 1 - (removed / whales[..., 1:].sum(axis=2))[..., None]
        alive = whales * survival[:, None]
        whales = np.roll(alive, 1, axis=2)
        whales[..., 15] += alive[..., 15]
        crowding = (sizes[max(year - 1, 1930)] / K) ** z
        calves = whales[:, 0, AGE:].sum(axis=1) * birth_rate * np.maximum(1 + resilience * (1 - crowding), 0)
        whales[..., 0] = calves[:, None] / 2
        if year + 1 in (1999, 2000):
            whales[0] *= DIE_OFF
        sizes[year + 1] = whales[..., 1:].sum(axis=(1, 2))
    return pd.DataFrame(sizes, index=["north", "pcfg"]).T


def plain_log_likelihood(sizes, pcfg_bias):
    surveys = table("abundance", "gray").query("use != 'sla'").set_index(["area", "year"])["estimate"]
    series = [("total", "north+pcfg_jun_nov", sizes.sum(axis=1), 1), ("pcfg", "pcfg_jun_nov", sizes["pcfg"], pcfg_bias)]
    total = 0
    for stock, (name, area, whales, bias) in enumerate(series):
        seen = whales[surveys[area].index]
        pristine = K[stock:].sum()
        added = EXTRA_CV[stock] ** 2 * (0.1 + 0.013 * pristine / seen) / (0.1 + 0.013 * pristine / whales[1968])
        covariance = table("abundance", f"gray_covariance_{name}", index_col=0).to_numpy() + np.diag(added)
        errors = np.log(surveys[area] / (0.1 + bias * seen))
        total += stats.multivariate_normal(cov=covariance).logpdf(errors) + len(errors) * np.log(2 * np.pi) / 2
    return total


@pytest.fixture
def one_set(tmp_path):
    row = {"maturity_age": AGE, "adult_survival": SURVIVAL, "loss.die_off": 1 - DIE_OFF}
    for place, (stock, area) in enumerate([("north", "north+pcfg_jun_nov"), ("pcfg", "pcfg_jun_nov")]):
        row[f"calf_survival.{stock}"] = CALVES[place]
        row[f"carrying_capacity.{stock}"] = K[place]
        row[f"start_depletion.{stock}"] = START[place] / K[place]
        row[f"extra_cv.{area}"] = EXTRA_CV[place]
    pd.DataFrame([row]).to_csv(tmp_path / "sets.csv", index=False)
    return {"parameter_sets": str(tmp_path / "sets.csv")}


@pytest.mark.parametrize(
    ("name", "pulse", "pcfg_share", "pcfg_bias"),
    [("GB01B", 0, 0.3, np.array([0.631, 0.75, 0.869, 0.988] + [1] * 8)), ("GP10B", 20, 0.6, 1)],
)
def test_a_trial_follows_a_plain_program_of_its_equations(one_set, name, pulse, pcfg_share, pcfg_bias):
    expected = plain_projection(pulse, pcfg_share)
    run = awmp.run(name, "need", replicates=1, settings=one_set | {"hunts.makah.need": 0})
    np.testing.assert_allclose(run["population"].sel(component="1+", replicate=0), expected.loc[2011:], rtol=1e-5)
    fit = awmp.condition(name, replicates=1, settings=one_set, jobs=1)
    assert fit.parameters["log_likelihood"].item() == pytest.approx(plain_log_likelihood(expected, pcfg_bias), abs=1e-3)


def test_future_surveys_have_their_stated_cvs_at_the_abundance_of_1968(one_set):
    """Annex F's eqs 11 to 14, with the depletion of 1968 in place of 0.6."""
    sizes = plain_projection(0, 0.3)["pcfg"]
    keys = one_set | {"years": 1, "survey_bias_sd.pcfg_jun_nov": 0}
    run = awmp.run("GB01B", "zero", replicates=3000, settings=keys).sel(survey_year=2011, area="pcfg_jun_nov")
    then, now = K[1] / sizes[1968], K[1] / sizes[2011]
    reported = 0.097**2 * (0.02 + 0.012 * now) / (0.02 + 0.012 * then)
    unreported = EXTRA_CV[1] ** 2 * (0.1 + 0.013 * now) / (0.1 + 0.013 * then)
    assert float((run["survey_cv"] ** 2).mean()) == pytest.approx(reported, rel=0.03)
    assert float(np.log(run["survey_estimate"]).var()) == pytest.approx(reported + unreported, rel=0.08)
    assert float(run["survey_estimate"].mean()) == pytest.approx(0.744 * sizes[2011], rel=0.012)


def test_the_makahs_limit_rests_on_the_estimate_of_four_years_before(one_set):
    run = awmp.run("GB01B", "need", replicates=5, settings=one_set | {"years": 30})
    survey = run.sel(area="pcfg_jun_nov", survey_year=range(2007, 2037))
    lower_limit = survey["survey_estimate"] * np.exp(-0.842 * survey["survey_cv"])
    np.testing.assert_array_equal(run["rule_limit"].sel(hunt="makah"), np.floor(0.02 * lower_limit))


def test_the_72_trials_need_only_42_conditionings():
    trials = find_trials([TRIALS])
    assert {trial.name for trial in trials} == set(table("published", "gray_results")["trial"])
    assessments = {trial.name: digest(prepare(trial).method.assessment) for trial in trials}
    assert (len(assessments), len(set(assessments.values()))) == (72, 42)
    assert len({assessments[f"GB{number:02}B"] for number in (1, *range(6, 13))}) == 1
    assert assessments["GP14A"] == assessments["GI01A"]


def test_the_posterior_medians_are_near_the_iwcs():
    trials = printed.trials_with_a_posterior(find_trials([TRIALS]))
    fits = {trial.name: awmp.condition(trial, jobs=1) for trial in trials}
    compared = printed.beside_the_iwcs_posterior({name: fit.parameters for name, fit in fits.items()})
    assert len(compared) == 4 * 17 and compared["gap"].abs().max() <= 0.25
    assert not [warning for fit in fits.values() for warning in fit.warnings]


def test_a_changed_trial_is_not_compared_with_the_published_one(one_set):
    for keys, comparable in [({}, 5), (outcomes.VARIANT_2, 5), ({"need": 100}, 0), ({"hunts.makah.need": 3}, 0)]:
        trial = find_trial("GB01B", one_set | keys)
        ours = outcomes.of_the_pcfg([awmp.run(trial, "need", replicates=1)])
        rows = printed.beside_published(ours, [trial]).query("status != 'not comparable'")
        assert rows["variant"].tolist() == [2 if keys is outcomes.VARIANT_2 else 1] * comparable
    with pytest.raises(awmp.InputError, match="B1 needs a stock pcfg and a hunt makah"):
        outcomes.check_trials([find_trial("B1")])


def test_a_new_trial_like_one_of_these_is_the_same_but_for_the_oddities(tmp_path, one_set):
    path = new_trial(tmp_path / "mine", find_trial("GP10B"), None)
    copy = awmp.run(path, "need", replicates=2, settings=one_set)
    assert find_trial(path).settings["oddities"] is None
    assert copy.equals(awmp.run("GP10B", "need", replicates=2, settings=one_set | {"oddities": None}))
    with pytest.raises(awmp.InputError, match="starts from its own data"):
        new_trial(tmp_path / "other", find_trial("GB01B"), "bowhead")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"past_catch_shares.south.pcfg": 0.5}, "past_catch_shares.south .* must add up to 1"),
        ({"past_catch_shares.west.pcfg": 1}, "past_catch_shares: unknown area 'west'"),
        ({"past_catch_shares.north.nroth": 1}, "did you mean 'north'"),
        ({"survey_cv_year": 1900}, "survey_cv_year must lie from 1930 to 2011"),
        ({"oddities.tenth": True}, "in oddities: unknown key 'tenth'"),
    ],
)
def test_impossible_settings_name_their_key(keys, words):
    with pytest.raises(awmp.InputError, match=words):
        prepare(find_trial("GB01B", keys))


@pytest.mark.parametrize(
    ("survival", "words"),
    [(None, "add a column calf_survival.pcfg"), (1.2, "is 1.2 in set 1"), (0.05, "over one calf a year")],
)
def test_a_calf_survival_that_cannot_be_is_refused(one_set, survival, words):
    sets = pd.read_csv(one_set["parameter_sets"]).assign(**{"calf_survival.pcfg": survival})
    sets.dropna(axis=1).to_csv(one_set["parameter_sets"], index=False)
    with pytest.raises(awmp.InputError, match=words):
        prepare(find_trial("GB01B", one_set))


def test_only_a_stock_that_others_join_may_start_with_under_two_whales(one_set):
    sets = pd.read_csv(one_set["parameter_sets"])
    sets.assign(**{"start_depletion.north": 0.95, "start_depletion.pcfg": 0.001}).to_csv(
        one_set["parameter_sets"], index=False
    )
    fit = awmp.condition("GB01B", replicates=1, settings=one_set, jobs=1)
    assert fit.parameters["lowest_size.pcfg"].item() == pytest.approx(0.28)
    with pytest.raises(awmp.InputError, match="set 1 cannot be used"):
        awmp.condition("GB02B", replicates=1, settings=one_set, jobs=1)
