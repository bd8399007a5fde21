"""Several stocks from a user's record, priors where assessments put them, and tables of parameter sets."""

import numpy as np
import pandas as pd
import pytest

import awmp
from awmp.simulation.fits import prepare
from awmp.trials.catalogue import find_trial

QUICK = {"selection": "best", "draws": 300, "pool": 6, "years": 13}
APART = """
[apart]
extends = "own/trial.toml"
catches = "c.csv"
surveys = "s.csv"
mixing = { big = { west = 1 }, small = { east = 1 } }
area = "west"
adult_survival = 0.96
juvenile_survival = 0.9
maturity_age = { big = 7, small = 10 }
msyr = { big = 0.04, small = 0.01 }
abundance = { big = 5000, small = 300 }
start_depletion.small = 0.5
selection = "best"
draws = 1
pool = 1
"""


def test_stocks_that_never_meet_are_conditioned_as_each_would_be_alone(own_stock, tmp_path, fit_of):
    (tmp_path / "apart.toml").write_text(APART)
    catches = [(year, "west", 90, 30) for year in range(1980, 2000)] + [(1990, "east", 5, 40), (2010, "east", 1, 0)]
    pd.DataFrame(catches, columns=["year", "area", "female", "male"]).to_csv(tmp_path / "c.csv", index=False)
    (tmp_path / "s.csv").write_text("year,area,estimate,cv\n2010,west,5000,0.2\n2010,east,300,0.2\n")
    both = fit_of(tmp_path / "apart.toml", 1)
    assert both.start.past_catch_by_sex[10].tolist() == [[90, 30], [5, 40]]
    settings = find_trial(tmp_path / "apart.toml").settings
    keys = ["catches", "surveys", "adult_survival", "juvenile_survival", "start_year"]
    shared = {key: settings[key] for key in keys}
    for place, (stock, area) in enumerate([("big", "west"), ("small", "east")]):
        own = {key: settings[key].get(stock, 1) for key in ("maturity_age", "msyr", "abundance", "start_depletion")}
        alone = fit_of(
            own_stock, 1, where={"area": area}, first_year=2011, selection="best", draws=1, pool=1, **own, **shared
        )
        np.testing.assert_allclose(both.start.past_population[..., place], alone.start.past_population[..., 0], 2e-4)


@pytest.mark.parametrize(("dynamics", "tolerance"), [("deterministic", 1e-4), ("correlated", 0.02)])
def test_stocks_that_mix_and_move_all_hit_their_abundances(two_stocks, fit_of, dynamics, tolerance):
    fit = fit_of(two_stocks, 6, dynamics=dynamics, **QUICK)
    ocean, coast = fit.past["sizes"][:, 2023 - 1970, :, 0].T
    np.testing.assert_allclose([ocean, coast], fit.parameters[["abundance.ocean", "abundance.coast"]].T, tolerance)
    np.testing.assert_allclose(fit.past_sizes["bay"][:, 2023 - 1970], coast + 0.005 * ocean)
    falls = fit.past["sizes"][:, 2000 - 1970, 0, 0] / fit.past["sizes"][:, 1999 - 1970, 0, 0]
    np.testing.assert_allclose(falls, 1 - fit.parameters["loss.die_off"], atol=0.08)


def test_future_surveys_cover_what_real_ones_do(two_stocks):
    seen = []
    keys = {"survey_cv": 0.001, "survey_bias.bay": 2, "survey_years.bay": [2026, 2031, 2033], "missed_surveys": 2031}
    results = awmp.run(two_stocks, lambda history: seen.append(history) or 0, replicates=2, settings=QUICK | keys)
    surveys = seen[-1].surveys
    future = [(year, area) for year, area in zip(surveys.year, surveys.area, strict=True) if year > 2024]
    assert future == [(2026, "bay"), (2030, "offshore+bay"), (2033, "bay"), (2036, "offshore+bay")]
    sizes = results["area_population"].sel(component="1+")
    joint = results["joint_survey_estimate"].sel(survey_year=2030, joint_area="offshore+bay")
    np.testing.assert_allclose(joint, sizes.sel(year=2030).sum("area"), rtol=0.01)
    own = results["survey_estimate"].sel(survey_year=2026)
    np.testing.assert_allclose(own.sel(area="bay"), 2 * sizes.sel(year=2026, area="bay"), rtol=0.01)
    assert own.sel(area="offshore").isnull().all()
    assert {"msyr.coast", "loss.die_off", "calf_survival.ocean"} <= set(results)


def test_calf_survival_is_that_of_the_iwcs_gray_whale_trials(own_stock, fit_of):
    """Replicate 1 of their set GB01B, for the northern stock."""
    life = {"adult_survival": 0.96117731, "transition_age": 0, "maturity_age": 6, "msyr": 0.045, "plus_group": 15}
    keys = life | {"shortest_calving_interval": 2.1010739, "selection": "best", "draws": 1, "pool": 1}
    [row] = fit_of(own_stock, 1, **keys).parameters.to_dict("records")
    assert (row["calf_survival"], row["resilience"]) == pytest.approx((0.763745332, 2.840689), rel=2e-5)
    with pytest.raises(awmp.InputError, match="juvenile survival above adult"):
        fit_of(own_stock, 1, **keys | {"shortest_calving_interval": 5})


def test_the_start_follows_from_k_and_an_abundance(own_stock, fit_of):
    keys = {"selection": "best", "draws": 40, "pool": 40}
    usual = fit_of(own_stock, 1, start_depletion=0.4, abundance=400, **keys).parameters.iloc[0]
    life = usual[["adult_survival", "juvenile_survival", "maturity_age", "msyr"]].to_dict()
    other = fit_of(own_stock, 1, carrying_capacity=usual["K"], abundance=400, **keys | life).parameters.iloc[0]
    assert (other["start_depletion"], other["depletion"]) == pytest.approx((0.4, usual["depletion"]), rel=1e-5)
    with pytest.raises(awmp.InputError, match="Raise carrying_capacity"):
        fit_of(own_stock, 1, carrying_capacity=410, abundance=400, **keys)


@pytest.mark.parametrize(
    ("trial", "keys"),
    [
        ("two", {"dynamics": "demographic", "extra_cv.bay": "uniform(0, 0.2)", "future_extra_cv": True}),
        ("two", {"start_depletion": 1, "carrying_capacity.coast": "uniform(200, 400)"}),
        ("B7", {"selection_msyr": "uniform(0.01, 0.04)", "dynamics": "correlated"}),
    ],
)
def test_parameter_sets_make_the_round_trip(two_stocks, command, capsys, trial, keys):
    trial = two_stocks if trial == "two" else trial
    typed = [f"--set={key}={str(value).lower()}" for key, value in (QUICK | keys).items()]
    command("condition", trial, *typed, "--replicates", 3, "--jobs", 1, "--out", "fit")
    first, again = (
        awmp.run(trial, "pbr", replicates=8, settings=QUICK | keys)
        if not sets
        else awmp.run(find_trial(trial, QUICK | keys), "pbr", replicates=8, settings={"parameter_sets": sets})
        for sets in ("", "fit/parameter_sets.csv")
    )
    assert len(pd.read_csv("fit/parameter_sets.csv")) == 6 and again.equals(first)
    assert "since this table settles it" not in capsys.readouterr().err


def test_an_outside_posterior_of_k_is_projected_forward(own_stock, fit_of, tmp_path, capsys):
    sets = tmp_path / "sets.csv"
    sets.write_text("k,MSYR,chain\n600,0.01,1\n900,0.04,1\n")
    life = {"adult_survival": 0.96, "juvenile_survival": 0.9, "maturity_age": 8, "parameter_sets": str(sets)}
    table = fit_of(own_stock, 3, **life).parameters
    assert table["K"].tolist() == pytest.approx([600, 900, 600]) and table["msyr"].tolist() == [0.01, 0.04, 0.01]
    assert (table["K"] - table["abundance"]).between(30, 150).all()  # 150 whales were caught
    assert "a column is not used: unknown parameter 'chain'" in capsys.readouterr().err
    sets.write_text("K,abundance,msyr\n600,400,0.01\n")
    assert fit_of(own_stock, 1, **life).parameters["abundance"].item() == 400
    assert "K was solved again" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("K\n600\n", "add a column msyr"),
        ("msyr\n0.02\n", "add a column K"),
        ("K,msyr\n600,0.02\n600,2.5\n", "msyr is 2.5 in set 2, but must be a number from 0.001 to 0.15$"),
        ("K,msyr\n600,0.02\n600,\n", "the column msyr must hold a number in every row"),
        ("K,msyr\n600,0.02\n20,0.02\n", "set 2 cannot be used"),
        ("K,msyr,maturity_age\n600,0.02,45\n", "raise the trial's plus_group"),
    ],
)
def test_a_table_of_sets_that_cannot_be_used_is_refused(own_stock, fit_of, tmp_path, table, words):
    (tmp_path / "sets.csv").write_text(table)
    life = {"adult_survival": 0.96, "juvenile_survival": 0.9, "maturity_age": 8}
    with pytest.raises(awmp.InputError, match=f"sets.csv: .*{words}"):
        fit_of(own_stock, 2, parameter_sets=str(tmp_path / "sets.csv"), **life)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"mixing.coast.bay": 1.5}, "mixing is .* shares from 0 to 1"),
        ({"mixing.coast.lagoon": 0}, "no stock is in the area lagoon"),
        ({"mixing.ocean.bay": 0.5}, r"offshore\+bay counts some whales twice"),
        ({"msyl.ocean": 0.6}, "give msyl.coast too"),
        ({"msyr.coats": 0.02}, "msyr: unknown stock 'coats'; did you mean 'coast'"),
        ({"abundance": 500}, "abundance must be given by stock"),
        ({"carrying_capacity.coast": 300}, "start_depletion.coast follows from carrying_capacity.coast"),
        ({"survey_areas": ["offshore", "bay"]}, r"survey_cv: unknown surveyed area 'offshore\+bay'"),
        ({"survey_areas": ["lagoon"]}, "survey_areas: unknown area 'lagoon'"),
        ({"other_intervals": [["offshore", 2]]}, "other_intervals: unknown surveyed area 'offshore'"),
        ({"movement.back": {"leaves": "coast", "joins": "ocean"}}, "movement.back: give rate or pulses"),
        ({"areas_shown": []}, r'as in areas_shown = \["offshore", "bay"\]'),
        ({"survey_years": [2000]}, "survey_years must be 2024 or later"),
        ({"extra_cv.offshore": 0.1}, "extra_cv: unknown series 'offshore'"),
        ({"past_survey_bias": [[2000, 1], [1990, 2]]}, "past_survey_bias must be in order"),
        ({"survey_covariance": "v.csv"}, "survey_covariance must name its area"),
        ({"juvenile_response": 0.5}, "shortest_calving_interval"),
    ],
)
def test_impossible_settings_name_their_key(two_stocks, keys, words):
    with pytest.raises(awmp.InputError, match=words):
        prepare(find_trial(two_stocks, keys))


def test_a_joint_survey_beside_one_of_its_parts_is_no_total(two_stocks, capsys):
    path = two_stocks.parent / "two-surveys.csv"
    path.write_text(path.read_text().replace("2011,bay", "2010,bay"))
    prepare(find_trial(two_stocks))
    assert "total" not in capsys.readouterr().err.replace("as a total, spread", "").replace(str(path.parent), "")


@pytest.mark.parametrize(("file", "words"), [("two-catches.csv", "each catch"), ("two-surveys.csv", "each survey")])
def test_a_row_of_an_unknown_area_is_refused(two_stocks, file, words):
    path = two_stocks.parent / file
    path.write_text(path.read_text().replace(",bay,", ",Bay,"))
    with pytest.raises(awmp.InputError, match=f"{file}: {words} .* did you mean 'bay'"):
        prepare(find_trial(two_stocks))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"msyl": 0.6}, None),
        ({"msyl": 0.7}, "msyl of 0.7 has no effect"),
        ({"msyr": 0.03}, "msyr of 0.03 has no effect"),
        ({"msyr.coast": 0.04}, "msyr.coast of 0.04 has no effect"),
        ({"abundance": {"ocean": 9000, "coast": 100}}, "abundance.coast of 100 has no effect"),
        ({"events.die_off.loss": 0.3}, "loss.die_off of 0.3 has no effect"),
        ({"start_depletion": 1, "carrying_capacity.coast": 400}, "a column is not used: unknown parameter 'K.coast'"),
    ],
)
def test_a_number_that_the_table_overrules_is_named(two_stocks, capsys, keys, words):
    shared = {
        "adult_survival": 0.97,
        "maturity_age": 7,
        "shortest_calving_interval": 2,
        "msyl": 0.6,
        "loss.die_off": 0.1,
    }
    ocean = {"msyr.ocean": 0.03, "abundance.ocean": 9000, "start_depletion.ocean": 1}
    coast = {"msyr.coast": 0.02, "abundance.coast": 200, "start_depletion.coast": 1, "K.coast": 300}
    sets = two_stocks.parent / "sets.csv"
    pd.DataFrame([shared | ocean | coast]).to_csv(sets, index=False)
    prepare(find_trial(two_stocks, keys | {"parameter_sets": str(sets)}))
    said = [line for line in capsys.readouterr().err.splitlines() if "warning" in line and "sets.csv" in line]
    assert [words in line for line in said] == ([True] if words else [])


def test_a_table_of_covariances_is_held_to_its_own_area_and_is_reported(two_stocks, fit_of):
    table = two_stocks.parent / "v.csv"
    keys = {"survey_covariance.bay": str(table)}
    table.write_text("year,2005,2010\n2005,0.04,0.01\n2010,0.01,0.04\n")  # 2010's survey is of another area
    with pytest.raises(awmp.InputError, match="surveys of bay have no estimate for 2010"):
        prepare(find_trial(two_stocks, keys))
    table.write_text("year,2005,2011\n2005,0.04,0.01\n2011,0.01,0.09\n")
    observed = fit_of(two_stocks, 2, **QUICK | keys).observed
    assert observed.cv[observed.area == "bay"] == pytest.approx([0.2, 0.3, 0.08, 0.08])


def test_a_prior_on_abundance_may_be_for_a_year_before_any_survey(two_stocks, fit_of):
    with pytest.raises(awmp.InputError, match="from before 1981, or set abundance or a later abundance_year"):
        find_trial(two_stocks, {"abundance_year": 1980})
    fit = fit_of(two_stocks, 2, abundance_year=1980, abundance={"ocean": 7000, "coast": 100}, **QUICK)
    np.testing.assert_allclose(fit.past["sizes"][:, 1980 - 1970, :, 0], [[7000, 100]] * 2, rtol=1e-3)


def test_each_area_that_misses_no_survey_is_named(two_stocks, fit_of, capsys):
    missed = {"bay": [2026], "offshore+bay": [2026]}
    fit_of(two_stocks, 2, other_intervals=[["bay", 1]], missed_surveys=missed, **QUICK)
    [said] = [line for line in capsys.readouterr().err.splitlines() if "missed_surveys" in line]
    assert "missed_surveys.offshore+bay has no effect" in said and "they fall in 2030, 2036" in said


def test_the_report_shows_each_stock_and_what_became_of_its_prior(two_stocks):
    fit = awmp.condition(two_stocks, replicates=4, jobs=1, settings=QUICK | {"past_survey_bias.bay": 0.8})
    report = repr(fit)
    assert "  abundance.coast: loguniform(" in report and "{" not in report
    assert "bias in 2023, by which each of these is divided\n  abundance.coast: 0.800\n\n" in report
    medians = fit.past.query("year == 2023").set_index("area")["median"]
    assert list(medians.index) == ["offshore+bay", "bay", "stock ocean", "stock coast"]
    assert medians["stock coast"] == pytest.approx(fit.parameters["abundance.coast"].median(), rel=1e-3)
    assert [text.get_text() for text in fit.plot().legends[0].get_texts()] == ["Replicates", "Surveys"]


def test_offset_events_leave_a_stock_near_k_and_do_not_change_its_past(own_stock):
    keys = {"selection": "best", "draws": 20, "pool": 3, "years": 100, "events.often": {"loss": 0.015, "every": 1}}
    plain, offset = (
        awmp.run(own_stock, "zero", replicates=3, settings=keys | {"offset_events": is_offset})
        for is_offset in (False, True)
    )
    np.testing.assert_array_equal(plain["population"][:, 0], offset["population"][:, 0])
    final = [run["population"][:, -1, 0, 0] / run["K"][:, 0, 0] for run in (plain, offset)]
    assert (final[0] < 0.92).all() and (abs(final[1] - 1) < 0.02).all()
