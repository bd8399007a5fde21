from pathlib import Path

import numpy as np
import pytest

import awmp
from awmp.simulation.options import RunOptions
from awmp.sla.spec import parse_sla
from awmp.trials.catalogue import find_trials
from awmp.tuning.merging import optimise_and_merge
from awmp.tuning.search import tune
from awmp.tuning.targets import Target, mismatch, read_target

SMALL = {"draws": 500, "pool": 10, "years": 40}
OPTIONS = [
    *(word for key, value in SMALL.items() for word in ("--set", f"{key}={value}")),
    "--replicates",
    10,
    "--jobs",
    1,
]


def run(trial, sla):
    return awmp.run(trial, sla, replicates=10, settings=SMALL)


def test_equation_19_worked_by_hand():
    assert mismatch(np.array([[3.0, 4.0], [0, 0]]), np.array([[3.0, 2.0], [1, 0]])) == 5 / 25


@pytest.mark.parametrize(("target", "point"), [("depletion", "median"), ("depletion:p5", "p5")])
def test_depletion_tuning_of_a_users_rule(command, target, point):
    Path("my rule.py").write_text(
        "def share(history, rate, floor):\n    return floor + rate * history.surveys.estimate[-1]"
    )
    words = "--sla", "my rule.py:share:floor=3,label=Mine", "--parameter", "rate=0:0.05", "--target", target
    spec = command("tune", "B7", *words, *OPTIONS).stdout.splitlines()[-1]
    ours, ideal = (awmp.summary(run("B7", sla)).query("statistic == 'D1'").iloc[-2] for sla in (spec, "h"))
    assert ours["sla"] == "Mine" and ours[point] == pytest.approx(ideal[point], abs=1e-4)


@pytest.mark.parametrize("horizon", [20, 33])
def test_a_target_of_the_users_own(command, horizon):
    words = "--sla", "constant", "--parameter", "limit=0:60", "--target", f"N9:{horizon}:median=0.5"
    spec = command("tune", "B6", *words, *OPTIONS).stdout.splitlines()[-1]
    assert parse_sla(spec).parameters["limit"] == pytest.approx(34)


@pytest.mark.parametrize("target", ["h", "h:fast"])
def test_h_tuning_of_a_constant_finds_the_mean_of_hs_limits(command, target):
    words = "--sla", "constant", "--parameter", "limit=0:68", "--target", target
    spec = command("tune", "B7a", *words, *OPTIONS).stdout.splitlines()[-1]
    assert parse_sla(spec).parameters["limit"] == pytest.approx(float(run("B7a", "h")["limit"].mean()), abs=0.1)


def test_an_unreachable_target_is_reported(command):
    words = "--sla", "pbr", "--parameter", "recovery_factor=0:1", "--target", "D1:mature:median=0.99"
    result = command("tune", "B7", *words, *OPTIONS, status=1)
    assert "unreachable" in result.stderr and not result.stdout


@pytest.mark.parametrize(
    ("parameter", "target", "message"),
    [
        ("recovery_factor=1:0", "h", "LOW below HIGH"),
        ("recovery_factor=0:2", "h", "from 0 to 1"),
        ("recovery=0:1", "h", "did you mean"),
        ("recovery_factor=0:1", "best", "must be depletion"),
        ("recovery_factor=0:1", "D11:median=1", "did you mean"),
        ("recovery_factor=0:1", "D1:41:median=1", "do not define"),
    ],
)
def test_bad_tunings(command, parameter, target, message):
    words = "--sla", "pbr", "--parameter", parameter, "--target", target
    assert message in command("tune", "B7", *words, *OPTIONS, status=2).stderr


def test_several_parameters_and_one_on_its_bound():
    def bowl(sla):
        return np.array([(sla.parameters["msyl"] - 0.37) ** 2, (sla.parameters["growth"] - 3) ** 2 / 10])

    found = tune("ml", {"msyl": (0.1, 0.9), "growth": (1, 2)}, Target(name="", measure=bowl))
    assert found.values == pytest.approx({"msyl": 0.37, "growth": 2}, abs=0.003) and found.on_bound == ["growth"]


def test_merging_recovers_h_where_it_can_be_written_in_the_form():
    """In B3, H allows all of need, which is 68 + 1.36 t: a constant rule can be fitted to that exactly."""
    slas = [parse_sla("constant:limit=10"), parse_sla("pbr")]
    _, judged = optimise_and_merge(find_trials(["B3"], SMALL), slas, RunOptions(replicates=9, jobs=1))
    z = judged.groupby("sla")["Z"].first()
    assert z["constant:limit=10"] > 0.7 and z["constant:limit=10, optimised"] < 1e-9 and z["merged"] < 1e-9
    assert z["pbr, optimised"] < z["pbr"] and judged["replicates"].max() == 5


def test_merging_is_judged_on_the_first_hunts_limits_alone():
    """H allows all of need in B3, so a limit of half of need has a Z of a quarter, whatever a further hunt takes."""
    keys = {"need": 20, "final_need": 20, "hunts.other.rule": "need", "hunts.other.need": 30}
    trials = find_trials(["B3"], SMALL | keys)
    _, judged = optimise_and_merge(trials, [parse_sla("constant:limit=10")], RunOptions(replicates=4, jobs=1))
    assert judged.groupby("sla")["Z"].first()["constant:limit=10"] == pytest.approx(0.25)


def test_condition_reports_the_fit(command):
    report = command("condition", "B7", *OPTIONS).stdout
    assert "usable: 500" in report and "negative A: 0" in report and "7778" in report
    assert "past_harvest_rate" in command("condition", "T3-1b", "--set", "pool=5", "--replicates", 5).stdout


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("D1:20:mature:p5=0.5", ("D1", "mature", 20, "p5")),
        ("D1 : mature : 20 : stock=all : P5 = 5e-1", ("D1", "mature", 20, "p5")),
        ("mean_catch:area=all:p95=.5", ("mean_catch", "", 25, "p95")),
        ("extinct=0.5", ("extinct", "1+", 25, "median")),
    ],
)
def test_a_target_is_written_as_a_requirement_is(text, row):
    settings = {"pool": 6, "years": 25}
    target = read_target(text, find_trials(["T3-1b"], settings), RunOptions(replicates=6, jobs=1))
    table = awmp.summary(awmp.run("T3-1b", "constant:limit=9", replicates=6, settings=settings))
    expected = table.set_index(["statistic", "component", "horizon"]).at[row[:3], row[3]]
    assert target.goals.tolist() == [0.5] and target.measure(parse_sla("constant:limit=9")).tolist() == [expected]
