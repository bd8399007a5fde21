"""Verdicts and paired differences, on invented results whose answers are known."""

import json

import numpy as np
import pytest

import awmp
from awmp.analysis.comparability import mismatches
from awmp.analysis.differences import paired_differences
from awmp.analysis.verdicts import overall, read_requirement, verdicts

SPREAD = np.linspace(0.205, 0.595, 40)  # its median is 0.4, with a standard error near 0.03; its 5% point is 0.215


def judge(runs, *texts):
    return verdicts(runs, list(map(read_requirement, texts)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("D1:median>=0.3", {"1": "pass", "2": "pass"}),
        ("D1:median>=0.38", {"1": "pass", "2": "too close to call"}),
        ("D1 : median ≥ .42", {"1": "pass", "2": "too close to call"}),
        ("D1:p5>=0.3", {"1": "pass", "2": "fail"}),
        ("D1:mature:5:stock=2:p95<7e-1", {"2": "pass"}),
        ("N9:median>=0.5", {"east": "pass"}),
        ("N9:median>0.5", {"east": "fail"}),
        ("N2:p5>=-1", {"east": "pass"}),
        ("mean_catch:median<=10", {"east": "pass"}),
        ("mean_catch:area=west:median<=10", {"west": "fail"}),
    ],
)
def test_each_stock_and_each_area_of_the_hunt_is_judged(invented, text, expected):
    judged = judge([invented("a", SPREAD)], text)
    assert dict(zip(judged["stock"] + judged["area"], judged["verdict"], strict=True)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("final_size:median>=100", {"1": 900, "2": 30, "east": 7}),
        ("final_size:mature:stock=2:median>=100", {"2": 12}),
        ("lowest_size:area=west:median>=100", {"west": 7}),
        ("total_catch:stock=1:median<=100", {"1": 10}),
    ],
)
def test_the_statistics_of_several_areas_are_judged_by_stock_and_by_area(invented, text, expected):
    run = invented("a").assign(
        area_population=(("replicate", "year", "area", "component"), np.full((40, 6, 3, 2), 7.0)),
        stock_deaths=(("replicate", "catch_year", "stock"), np.full((40, 5, 2), 2.0)),
    )
    judged = judge([run], text)
    assert dict(zip(judged["stock"] + judged["area"], judged["value"], strict=True)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("D1:p5>=0.5 or D10:p5>=0.2", "pass"),
        ("D1:p5>=0.5 OR D10:p5>=0.5", "fail"),
        ("D1:p5>=0.5 or D1:median>=0.38", "too close to call"),
        ("D1:p5>=0.5 or D1:p95<=0.7", "pass"),  # each stock meets a different one
        ("D1:stock=2:p5>=0.5 or D1:stock=1:p5>=0.5", "pass"),
        ("D1:stock=2:p5>=0.5 or D1:p95<=0.7", "fail"),
        ("D1:p5>=0.5 or N9:median>=0.5", "pass"),
        ("D1:p5>=0.5 or N9:median>=0.6", "fail"),
        ("D1:p5>=0.5 or N9:median>=0.6 or D1:p95<=0.7", "pass"),
        ("D1:3:p5>=0.85", "pass"),
    ],
)
def test_each_stock_and_hunt_must_meet_one_of_the_alternatives(invented, text, expected):
    assert overall(judge([invented("a", SPREAD)], text))["verdict"].tolist() == [expected]


def test_trials_are_judged_by_their_own_keys_and_counted_by_class_and_weight(invented):
    def run(name, final, require=(), **labels):
        made = invented("a", final, trial=name)
        trial = {
            key: value for key, value in json.loads(made.attrs["trial_json"]).items() if key not in ("class", "weight")
        }
        trial["settings"]["require"] = require
        return made.assign_attrs(trial_json=json.dumps(trial | labels))

    runs = [
        run("older file", 0.7),
        run("heavy", 0.3, ["D1:median>=0.4"], weight=2.5),
        run("near", SPREAD, ["D1:median>=0.4"], weight=0.5),
        run("hard", 0.3, ["D1:median>=0.2"], **{"class": "robustness"}),
    ]
    judged = awmp.verdicts(runs)
    assert judged.runs["verdict"].tolist() == ["pass", "fail", "too close to call", "pass"]
    assert judged.classes[["class", "pass", "fail", "share_passed"]].values.tolist() == [
        ["evaluation", 1, 1, 1 / (1 + 2.5 + 0.5)],
        ["robustness", 1, 0, 1],
    ]


def test_a_runs_verdict_is_its_worst(invented):
    unbounded = invented("unbounded", 0.8)
    unbounded["need"][:, 2] = np.inf
    runs = [invented("low", 0.1), invented("near", SPREAD), invented("one", 0.8).isel(replicate=[0]), unbounded]
    judged = judge([*runs, invented("none", np.nan)], "D1:median>=0.4", "N9:median>=0.2")
    assert overall(judged)["verdict"].tolist() == ["fail", *["too close to call"] * 2, "pass", "undefined"]
    assert judged.query("sla == 'unbounded'")["verdict"].tolist() == ["pass", "pass", "does not apply"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("D1:p5", "within quotes"),
        ("D1:p10>=1", "within quotes"),
        ("D1:p5>=nan", "within quotes"),
        ("d1:p5>=1", "did you mean 'D1'"),
        ("N9:mature:p5>=1", "'mature' cannot be used"),
        ("D1:20:50:p5>=1", "'50' cannot be used"),
        ("D1:50:p5>=1", "no run has"),
        ("D1:p5>=0 or D1:50:p5>=1", "no run has"),
        ("D1:p5>=0 or", "within quotes"),
        ("D1:stock=3:p5>=1", "no run has"),
        ("N9:area=west:p5>=1", "no run has"),
    ],
)
def test_a_requirement_that_judges_nothing_is_refused(invented, text, message):
    with pytest.raises(awmp.InputError, match=message):
        judge([invented("a")], text)


def test_need_is_not_reported_as_met_where_there_is_none(invented):
    table = awmp.summary(invented("a")).set_index("statistic")
    assert table.loc[["N9"], ["area", "median"]].values.tolist() == [["east", 0.5]]
    assert table.loc["mean_catch", "median"].tolist() == [50, 0, 5]


def test_shared_luck_cancels_in_a_paired_difference(invented):
    gain = np.tile([0.1, 0.14], 20)
    runs = [invented("a", SPREAD), invented("b", SPREAD + gain, catch=7), invented("c", seed=2)]
    table = paired_differences(runs).query("component != 'mature'").set_index(["statistic", "stock", "area"])
    assert set(table["sla"] + table["baseline"]) == {"ba"} and mismatches(runs) == ["the runs of two differ in seed"]
    columns = ["mean", "mean_se", "p5", "median", "p95", "replicates"]
    rows = {key: row[columns].tolist() for key, row in table.iterrows()}
    assert rows["D1", "2", ""] == pytest.approx([0.12, 0.02 / np.sqrt(39), 0.1, 0.12, 0.14, 40])
    assert rows["D1", "1", ""] == [0, 0, 0, 0, 0, 40]
    assert rows["N9", "", "east"] == pytest.approx([0.2, 0, 0.2, 0.2, 0.2, 40])
    recovered = 1.0 * (SPREAD + gain >= 0.6)  # under a, none is; with no catch, all are
    assert rows["R2", "2", ""][:2] == pytest.approx([recovered.mean(), recovered.std(ddof=1) / np.sqrt(40)])


def test_which_pairs_are_compared(invented):
    runs = [invented(label).isel(replicate=slice(10 + place)) for place, label in enumerate("abcde")]

    def pairs(*arguments):
        table = paired_differences(*arguments)
        return dict(zip(table["sla"] + table["baseline"], table["replicates"], strict=True))

    assert pairs(runs[:3]) == {"ba": 10, "ca": 10, "cb": 11}
    assert list(pairs(runs)) == ["ba", "ca", "da", "ea"] and list(pairs(runs[:3], "b")) == ["ab", "cb"]
    with pytest.raises(awmp.InputError, match="unknown SLA"):
        pairs(runs, "z")


@pytest.mark.parametrize("remnant", [0, 1e-7, 0.9])
def test_replicates_that_die_out_anyway_are_counted_and_not_scored(invented, remnant):
    def stock_2(run):
        table = awmp.summary(run).query("stock == '2' and component == '1+'").set_index("statistic")
        return table[["median", "replicates"]]

    run = invented("a").copy(deep=True)
    run["population"][:, 0, 1] = run["zero_catch_population"][:, :, 1] = 35  # below MSYL
    run["population"][:10, -1, 1] = run["zero_catch_population"][:10, -1, 1] = remnant
    found = stock_2(run)
    assert found.loc["extinct"].tolist() == [0.25, 40]
    assert found.loc["D8"].tolist() == found.loc["R1"].tolist() == [pytest.approx(30 / 35), 30]
    judged = judge([run], "extinct<=0.05", "extinct:stock=2:median<0.3")
    assert judged["verdict"].tolist() == ["pass", "fail", "too close to call"]
    assert judged["se"].tolist() == pytest.approx([0, *[np.sqrt(0.25 * 0.75 / 40)] * 2])

    run["population"][:, -1, 1] = run["zero_catch_population"][:, -1, 1] = remnant
    found = stock_2(run)
    assert found.loc["extinct"].tolist() == [1, 40]
    np.testing.assert_equal(found.loc[["D8", "R1", "R2"]].to_numpy(), [[np.nan, 0]] * 3)
