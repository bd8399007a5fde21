import io
import math
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from awmp.analysis.msyr.fit import Bounds
from awmp.core.paths import bundled
from awmp.publish.notebooks import find_notebook

FILES = ("msyr", "--catches", "catches.csv", "--surveys", "surveys.csv")
CATCHES, SURVEYS = "year,catch\n1950,900", "year,estimate,cv\n1960,2000,0.2\n1970,2500,0.2"


def save(catches, surveys):
    Path("catches.csv").write_text(catches, encoding="utf-8")
    Path("surveys.csv").write_text(surveys, encoding="utf-8")


@pytest.mark.parametrize("x0", [12_000, 9000])
def test_a_noise_free_record_with_gaps_gives_back_its_parameters(command, x0):
    x, catches, surveys = x0, ["year,area,catch"], ["year,estimate,cv"]
    for year in range(1900, 1991):
        if year in (1925, 1931, 1950, 1951, 1970, 1990):
            surveys.append(f"{year},{x!r},{0.02 + year % 3 / 100}")
        if catch := 400 * (year < 1930 and year not in (1910, 1911)):
            catches += [f"{year},E,{catch / 4}", f"{year},W,{3 * catch / 4}"]
        x = (x - catch) * math.exp(0.05 * (1 - (x / 12_000) ** 2.39))
    save("\n".join(catches), "\n".join(surveys))
    result = command(*FILES, "--csv", *["--free-start"] * (x0 < 12_000))
    table = pd.read_csv(io.StringIO(result.stdout))
    assert list(table) == ["parameter", "estimate", "lower", "upper"]
    assert table["parameter"].tolist() == ["r0", "K", "x0", "msyr"]
    assert table["estimate"].tolist() == pytest.approx([0.05, 12_000, x0, 0.05 * 2.39 / 3.39], rel=1e-4)
    assert ((table["lower"] < table["estimate"]) & (table["estimate"] < table["upper"])).all()
    assert "no catch is listed for 1910-1911, 1930-1989" in result.stderr and "E, W were added" in result.stderr


@pytest.mark.parametrize(
    ("catches", "surveys", "options", "message"),
    [
        (CATCHES, SURVEYS, ["--free-start"], "at least 3 surveys"),
        (CATCHES, SURVEYS + "\n1980,0,0.3", [], "1980 is 0"),
        ("year,catch\n1970,900", SURVEYS, [], "use --free-start"),
        (CATCHES + "\n195,3", SURVEYS, [], "check the years"),
        (CATCHES, "year,estimate,cv,area\n1960,9,0.2,E\n1970,9,0.2,W", [], "several areas"),
        ("year,catch,area\n1950,9,W", "year,estimate,cv,area\n1960,9,0.2,E\n1970,9,0.2,E", [], "catches are of W"),
        (CATCHES, SURVEYS, ["--set", "highest_rate=-0.2"], "must be below highest_rate"),
        (CATCHES, SURVEYS, ["--set", "highest_capacity=1500"], "can bear every catch"),
        (CATCHES, SURVEYS, ["--where", "code=north1"], "surveys.csv has year, estimate, cv"),
        (CATCHES, SURVEYS, ["--set", "higest_rate=0.2"], "did you mean 'highest_rate'"),
    ],
)
def test_a_record_that_cannot_be_fitted_is_refused(command, catches, surveys, options, message):
    save(catches, surveys)
    result = command(*FILES, *options, status=2)
    assert message in result.stderr and not result.stdout


def test_a_bound_is_never_printed_as_a_limit(command):
    save(CATCHES, SURVEYS)
    result = command(*FILES, "--csv", "--set", "highest_rate=0.02")
    assert pd.read_csv(io.StringIO(result.stdout), index_col=0).loc["msyr", "upper"] == math.inf
    assert "r0 is not identified" in result.stderr


def estimates(result):
    return pd.read_csv(io.StringIO(result.stdout), index_col=0)["estimate"]


def test_a_bad_fit_is_reported(command):
    save(CATCHES, SURVEYS + "\n1980,300,0.05\n1990,3000,0.05")
    assert "too narrow" in command(*FILES).stderr


def test_the_fit_takes_every_catch_and_says_that_a_capped_one_is_better(command):
    catches = dict.fromkeys(range(1910, 2013), 0)
    catches |= {1910: 3000, 1911: 4000, 1912: 2500, 1913: 800, 1930: 100, 1950: 400, 1965: 150}
    surveys = {2004: 5000, 2008: 7000, 2012: 8500}
    save(
        "year,catch\n" + "".join(f"{year},{catch}\n" for year, catch in catches.items()),
        "year,estimate,cv\n" + "".join(f"{year},{estimate},0.1\n" for year, estimate in surveys.items()),
    )
    result = command(*FILES, "--csv")
    assert "a capped fit is better" in result.stderr and "cannot bear the catch of 1911-1912" in result.stderr

    def misfit(rate, capacity):
        size, total = capacity, 0.0
        for year, catch in catches.items():
            total += np.log(surveys.get(year, size) / size) ** 2 / math.log(1.01)
            total = np.where(catch > size / 2 * (1 + 1e-9), np.inf, total)
            size = np.maximum(size - catch, 1) * np.exp(rate * (1 - (size / capacity) ** 2.39))
        return total

    found = estimates(result)
    on_a_grid = misfit(*np.meshgrid(np.linspace(0, 0.05, 251), np.linspace(9000, 16_000, 701))).min()
    assert on_a_grid - 0.05 < misfit(found["r0"], found["K"]) <= on_a_grid
    assert (found["r0"], found["K"]) == pytest.approx((0.018, 12_000), rel=0.03)


def test_one_survey_and_two_indices_give_back_the_parameters(command):
    x, index = 12_000, ["Index,year,estimate,cv"]
    for year in range(1950, 1991):
        if year % 5 == 0 and year >= 1960:
            index.append(f"early,{year},{x / 100!r},0.05" if year < 1975 else f"late,{year},{x * 7!r},0.05")
        if year == 1980:
            survey = f"year,estimate,cv\n1980,{x!r},0.1"
        x = (x - 900 * (year < 1960)) * math.exp(0.05 * (1 - (x / 12_000) ** 2.39))
    save("year,catch\n" + "".join(f"{year},900\n" for year in range(1950, 1960)), survey)
    Path("index.csv").write_text("\n".join(index))
    assert "at least 2 surveys" in command(*FILES, status=2).stderr
    found = estimates(command(*FILES, "--index", "index.csv", "--csv"))
    assert (found["r0"], found["K"]) == pytest.approx((0.05, 12_000), rel=1e-4)
    printed = command(*FILES, "--index", "index.csv").stdout
    assert "Index early: 0.01" in printed and "Index late: 7" in printed and "degrees of freedom: 4" in printed


def test_rows_for_the_sla_alone_are_left_out_and_a_minimum_draws_a_warning(command):
    save(CATCHES, SURVEYS)
    plain = command(*FILES, "--csv").stdout
    save(CATCHES, "year,N,cv,use,minimum\n1960,2000,0.2,fit,yes\n1970,2500,0.2,,no\n1980,9,0.2,sla,yes")
    result = command(*FILES, "--csv")
    assert result.stdout == plain
    assert "1980 whose use is sla were left out" in result.stderr and "for 1960 is a minimum" in result.stderr


def test_the_manuals_examples_run(command):
    manual = bundled("book", "manual", "msyr.md").read_text(encoding="utf-8")
    for text, name in re.findall(r"```text\n(# (\S+)\n.*?)```", manual, re.DOTALL):
        Path(name).write_text(text, encoding="utf-8")
    outputs = [command(*shlex.split(line)).stdout for line in re.findall(r"^awmp (.*)", manual, re.MULTILINE)]
    assert len(outputs) == 2 and all("msyr" in output for output in outputs)
    assert all(f"`{name}`" in manual for name in Bounds.model_fields)


def test_the_chapter_and_the_command_assume_the_same_bounds():
    values = find_notebook("msyr").plan({}).values
    assert {name: getattr(values, name) for name in Bounds.model_fields} == dict(Bounds())
