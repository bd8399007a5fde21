import io
import math
import re
import shlex
from pathlib import Path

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


def test_a_capped_catch_and_a_bad_fit_are_reported(command):
    save("year,catch\n1950,9000", SURVEYS + "\n1980,300,0.05\n1990,3000,0.05")
    warnings = command(*FILES, "--set", "highest_capacity=5000").stderr
    assert "cannot bear the catch of 1950" in warnings and "too narrow" in warnings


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
