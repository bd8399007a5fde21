"""Givens and Huang's trials, the tests of their findings, and the diagnostics of their Table 2."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import awmp
from awmp.analysis.space.shapes import Definition
from awmp.core.paths import bundled
from awmp.papers.givens_huang import claims, evaluation, findings, odd_trials, table2
from awmp.papers.published import published
from awmp.simulation.options import RunOptions
from awmp.trials.catalogue import find_trials

LIGHT = {"draws": 500, "pool": 8}
FEW = RunOptions(replicates=8, jobs=1)
YEAR = np.arange(101.0)


def test_the_evaluation_trials_are_those_of_table_3():
    found = {}
    for trial in find_trials(["BE*"]):
        s = SimpleNamespace(**trial.settings)
        found.setdefault((s.msyr, s.final_need), set()).add(trial.name[2:].lstrip("0"))
        assert (s.first_year, s.limit_interval, s.density_dependence, s.need) == (2003, 5, "1+", 67)
        assert s.dynamics == {"SD": "demographic", "SE": "environmental"}.get(trial.name[4:], "deterministic")
    table = {
        (0.01, 67): "13 19",
        (0.01, 134): "12 12SE 16 16SE",
        (0.01, 201): "9 18 9SE",
        (0.025, 67): "2",
        (0.025, 134): "14 15 15SE",
        (0.025, 201): "1 3 4 5 8 11 1SD 7SE 1SE 3SE 11SE 7 7SD 6",
        (0.04, 201): "10 17 10SE",
    }
    assert found == {key: set(names.split()) for key, names in table.items()}
    kept, altered = evaluation.suggested_changes(find_trials(["BE*"]))
    assert len(kept) + len(altered) == 30 - 6


def test_the_initial_exploration_trials_are_annex_fs_on_the_settings_of_table_1():
    own = ["msyr", "msyl", "survey_bias", "survey_cv", "survey_true_cv", "length_bias", "length_error"]
    of_table_1 = {"first_year": 2003, "first_survey_year": 2002, "limit_interval": 5, "density_dependence": "1+"}
    for name in table2.OUR_TRIALS:
        ours = awmp.trial(name).settings
        annex_f = awmp.trial("B" + name.removeprefix("BIET").lstrip("0")).settings
        assert [ours[key] for key in own] == [annex_f[key] for key in own]
        assert {key: ours[key] for key in of_table_1} == of_table_1
        assert (ours["need"], ours["final_need"]) == (67, 201 if annex_f["final_need"] else 67)


def test_no_datum_is_later_than_the_paper():
    records = {(trial.settings["catches"], trial.settings["surveys"]) for trial in find_trials(["BE*", "BIET*", "BX*"])}
    [(catches, surveys)] = records
    assert pd.read_csv(bundled("data", "abundance", f"{surveys}.csv"), comment="#").iloc[-1].tolist()[:2] == [
        1993,
        table2.LAST_SURVEY,
    ]
    used, real = (
        pd.read_csv(bundled("data", "catches", f"{name}.csv"), comment="#", index_col="year")["catch"]
        for name in (catches, "bowhead")
    )
    assert used.to_dict() == real.loc[:1999].to_dict() | {2000: 67, 2001: 67, 2002: 67}


def test_with_no_catch_need_and_future_surveys_make_no_difference():
    names = ["BE01", "BE02", "BE05", "BE08", "BE11", "BE01SE", "BE11SE", "BE09"]
    trials = find_trials(names, LIGHT)
    runs = evaluation.run_regimes(trials, evaluation.EXTREMES, FEW)
    spaces = {sla: awmp.scenario_space(evaluation.under(runs, sla), resamples=2) for sla in evaluation.EXTREMES}
    apart = spaces["zero"].distances.to_numpy()
    assert not apart[0, :5].any() and apart[5, 6] == 0 and apart[0, 5:].all()
    assert evaluation.representatives(spaces, 0).nunique() == 4
    np.testing.assert_allclose(runs[1]["catch"][0, :, 0], 67 + 1.34 * np.arange(100))
    assert runs[0]["survey_year"].values[9:11].tolist() == [1993, 2002]

    tally = findings.ClaimTally(trials, runs, FEW, floor=5675, resamples=2)
    assert list(tally.scenarios.query("sla == 'need'")["trial"]) == ["BE01", "BE02", "BE01SE", "BE09"]
    as_run, _ = tally.holding({})
    assert as_run == tally.table()["holds"].sum()
    assert tally.holding({"at_msyr": 0.04, "msyl": 0.8})[0] == as_run  # none of these trials has that MSYR
    assert tally.table()["alternatives"].tolist() == tally.table()["holds"].tolist()


def test_the_switches_of_table_1():
    steady, episodic, stepped = evaluation.run_regimes(find_trials(["BE01", "BX4", "BX5"], LIGHT), ["need"], FEW)
    assert stepped["catch"][0, :, 0].values == pytest.approx([67] * 20 + [134] * 80)
    for run, expected in [(steady, False), (episodic, True)]:
        sizes = run["population"].sel(component="1+").squeeze("stock").values
        assert (sizes[:, 1:] < 0.85 * sizes[:, :-1]).any() == expected
    past = awmp.condition("BE16", replicates=8, settings=LIGHT, jobs=1).past.set_index("year")["estimate"]
    assert past[[1978, 1993]].tolist() == pytest.approx([4820, 7778 / 1.5])


def test_realised_replacement_yield_makes_h_leap_only_where_there_is_chance():
    limits = evaluation.ideal_limits(find_trials(["BE09", "BE09SE"], {"draws": 500, "pool": 3}), RunOptions(jobs=1))
    steps = evaluation.yearly_steps(limits)
    assert steps.index.tolist() == ["BE09SE"]
    assert steps.at["BE09SE", "realised"] > 2 * steps.at["BE09SE", "expected"]


def as_the_paper_says():
    """A made-up class of which every finding is true: five deterministic trials, each with a stochastic twin."""
    rows = []
    for index, (early, late) in enumerate([(0, -40), (20, -20), (40, 0), (60, 20), (80, 40)]):
        rows.append([f"T{index}", "deterministic", early, late, 500, 5])
        rows.append([f"T{index}SE", "environmental", early + 1, late, 1500 + 500 * index, 150 + 50 * index])
    table = pd.DataFrame(rows, columns=["trial", "dynamics", *claims.SHAPE])
    is_stochastic = table["dynamics"] != "deterministic"
    return table.assign(sla="zero", median=[8000 + 10 * YEAR] * len(table), is_stochastic=is_stochastic)


def test_every_finding_holds_in_a_class_that_was_made_to_fit():
    verdicts = claims.verdicts(as_the_paper_says(), claims.Criteria())
    assert len(verdicts) == len(claims.TESTS) and all(verdict.holds for verdict in verdicts.values())


STOCHASTIC = [1, 3, 5, 7, 9]


@pytest.mark.parametrize(
    ("test", "rows", "values"),
    [
        (claims.even_span, [4], {"T2": 60}),
        (claims.collinear, [9], {"T5": 5}),
        (claims.no_curvature_without_spread, [0], {"T5": 350}),
        (claims.no_curvature_without_spread, [0], {"T4": 3500}),
        (claims.no_late_rise, [0], {"T3": 40}),
        (claims.no_late_fall, [8], {"T3": -10}),
        (claims.environmental_trials_unlike, STOCHASTIC, {"T2": 40, "T3": 0, "T4": 2000, "T5": 200}),
        (claims.deterministic_trials_distinct, STOCHASTIC, {"T2": 40, "T3": 0, "T4": 500, "T5": 5}),
        (claims.more_spread, [1], {"T4": 400}),
        (claims.more_curvature, [1], {"T5": 4}),
        (claims.similar_growth, [5], {"T3": 30}),
    ],
)
def test_each_finding_can_fail(test, rows, values):
    table = as_the_paper_says()
    table.loc[rows, list(values)] = list(values.values())
    assert not test(table, claims.Criteria()).holds


@pytest.mark.parametrize(("height", "period", "turns"), [(1000, 200, 1), (1000, 100, 2), (100, 50, 0)])
def test_major_bends_are_counted(height, period, turns):
    median = 8000 + height * np.sin(2 * np.pi * YEAR / period)
    table = claims.distinct_scenarios({("T", "zero", "deterministic"): median[None]}, Definition())
    assert claims.few_bends(table, claims.Criteria())[1:] == (f"Most turns: {turns}", turns <= 1)
    assert list(claims.verdicts(table, claims.Criteria())) == [claims.few_bends.__doc__]


def test_a_negative_a_does_not_make_be06_oscillate():
    readings = odd_trials.be06(FEW).set_index("reading")
    assert readings.loc["Printed", claims.SHAPE].tolist() == [16.1, -83.2, 4713.8, 1419.5]
    assert readings.at["MSYL 0.4", "negative_A"] == 1
    assert readings["greatest_T5"].max() < odd_trials.greatest_curvature_of_others() == 339.9


def test_only_a_diagnostic_that_comes_nearer_and_fits_its_trial_explains(monkeypatch):
    """Our runs are replaced by straight lines, which have BIET06's printed growth unless a reading says otherwise."""
    printed = published("givens_huang_table2").set_index(["trial", "catch"]).loc["BIET06", "0"]
    early, late, spread = (float(printed[name]) for name in ("T2", "T3", "T4"))

    def lines(reading, options, changes):
        made_up = {"early": early, "late": late, "spread": spread, "fan": 0} | reading.changes
        median = 9000 + np.cumsum(np.where(YEAR <= 40, made_up["early"], made_up["late"]))
        offsets = np.linspace(-1, 1, 100)[:, None] * 99 / 182  # its 5th and 96th values are 1 apart
        sizes = median + offsets * (made_up["spread"] + made_up["fan"] * YEAR)
        return {"BIET06 0": sizes}

    readings = {
        "the error is wider": {"early": early + 10, "fan": 100},
        "one number is right by luck": {"late": 0, "spread": 10},
        "all is right": {},
    }
    monkeypatch.setattr(table2, "_exploration", lines)
    monkeypatch.setattr(table2, "AS_READ", table2.Diagnostic({"early": early + 10}))
    monkeypatch.setattr(table2, "DIAGNOSTICS", {words: table2.Diagnostic(keys) for words, keys in readings.items()})
    cells, diagnostics = table2.compare(evaluation.run_regimes(find_trials(["BE01"], LIGHT), ["zero"], FEW), FEW, {})
    cell = cells.set_index("item").loc["Table 2, BIET06, catch 0, T2"]
    assert (cell["status"], cell["note"]) == ("differs", "Agrees if all is right")
    assert diagnostics["explains"].tolist()[:2] == [0, 0] and diagnostics["mends"].tolist()[:2] == [0, 1]
