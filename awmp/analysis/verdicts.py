"""Whether an SLA meets a requirement such as `D1:p5>=0.5`, allowing for Monte Carlo error."""

import math
import operator
from collections.abc import Sequence

import pandas as pd
import xarray as xr

from awmp.analysis.conditions import StatisticCondition, read_condition
from awmp.analysis.statistics import Measure
from awmp.analysis.summary import hunted_areas, with_errors
from awmp.core.errors import InputError

ERRORS_WIDE = 2  # standard errors either side of an estimate, within which a threshold is too close to call
FAIL = "fail"
TOO_CLOSE = "too close to call"
UNDEFINED = "undefined"
PASS = "pass"
DOES_NOT_APPLY = "does not apply"
VERDICTS = (FAIL, TOO_CLOSE, UNDEFINED, PASS, DOES_NOT_APPLY)  # the worst first
SIGNS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
FORMS = (
    'written, within quotes, like "D1:p5>=0.5", "D1:mature:50:median>0.4", "D1:stock=2:p5>=0.5", '
    '"aav:area=WG:p95<=0.2" or "extinct<=0.01"'
)
COLUMNS = ("trial", "sla", "requirement", *Measure._fields, "value", "se", "replicates", "verdict")


def read_requirement(text: str) -> StatisticCondition:
    """Read what `--require` or a trial's `require` key asks."""
    return read_condition(text, SIGNS, "--require", FORMS)


def verdict(requirement: StatisticCondition, value: float, error: float) -> str:
    """The verdict on an estimate: too close to call if its interval holds the threshold, or its error is unknown."""
    if math.isnan(value):
        return UNDEFINED
    meets = SIGNS[requirement.sign]
    low_end_meets = meets(value - ERRORS_WIDE * error, requirement.threshold)
    high_end_meets = meets(value + ERRORS_WIDE * error, requirement.threshold)
    if low_end_meets != high_end_meets or math.isnan(error):
        return TOO_CLOSE
    return PASS if low_end_meets else FAIL


def _rows_to_judge(run: xr.Dataset, statistics: pd.DataFrame, requirement: StatisticCondition) -> pd.DataFrame:
    """The rows of a run's `statistics` that a requirement is about."""
    rows = statistics[statistics["statistic"] == requirement.statistic]
    if "area" not in requirement.where:
        rows = rows[rows["area"].isin(["", *hunted_areas(run)])]
    wanted = {"horizon": run.sizes["catch_year"]} | requirement.where
    for column, value in wanted.items():
        rows = rows[rows[column] == value]
    return rows


def verdicts(runs: Sequence[xr.Dataset], requirements: Sequence[StatisticCondition]) -> pd.DataFrame:
    """A row for each run, requirement and place: every stock, or every area of the hunt, unless one is named."""
    judged = []
    for run in runs:
        statistics = with_errors(run)
        for requirement in requirements:
            names = {"trial": run.attrs["trial"], "sla": run.attrs["sla"], "requirement": requirement.text}
            rows = _rows_to_judge(run, statistics, requirement)
            for row in rows.to_dict("records"):
                value = row[requirement.point]
                error = row[f"{requirement.point}_se"]
                outcome = {"value": value, "se": error, "verdict": verdict(requirement, value, error)}
                judged.append(row | names | outcome)
            if rows.empty:
                judged.append(names | {"stock": "", "area": "", "verdict": DOES_NOT_APPLY})

    table = pd.DataFrame(judged, columns=COLUMNS).astype({"horizon": "Int64", "replicates": "Int64"})
    for text, rows in table.groupby("requirement"):
        if (rows["verdict"] == DOES_NOT_APPLY).all():
            raise InputError(f"--require {text!r}: no run has that statistic; see what `awmp summary` gives")
    return table


def overall(judged: pd.DataFrame) -> pd.DataFrame:
    """The worst of each run's `verdicts`."""
    by_run = judged.groupby(["trial", "sla"], sort=False)["verdict"]
    return by_run.agg(lambda own: min(own, key=VERDICTS.index)).reset_index()
