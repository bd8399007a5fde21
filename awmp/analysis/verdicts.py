"""Whether an SLA meets a requirement such as `D1:p5>=0.5 or D10:p5>=1`, allowing for Monte Carlo error."""

import json
import math
import operator
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import pandas as pd
import xarray as xr

from awmp.analysis.conditions import StatisticCondition, read_condition
from awmp.analysis.estimates import estimates
from awmp.analysis.statistics import Measure
from awmp.core.errors import InputError

ERRORS_WIDE = 2  # standard errors either side of an estimate, within which a threshold is too close to call
FAIL = "fail"
TOO_CLOSE = "too close to call"
UNDEFINED = "undefined"
PASS = "pass"
DOES_NOT_APPLY = "does not apply"
WORST_FIRST = (FAIL, TOO_CLOSE, UNDEFINED, PASS, DOES_NOT_APPLY)
BEST_FIRST = (PASS, TOO_CLOSE, UNDEFINED, FAIL, DOES_NOT_APPLY)
SIGNS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
FORMS = (
    'written, within quotes, like "D1:p5>=0.5", "D1:mature:50:median>0.4", "D1:stock=2:p5>=0.5", '
    '"aav:area=WG:p95<=0.2", "extinct<=0.01" or "D1:p5>=0.6 or D10:p5>=1"'
)
COLUMNS = (
    "trial", "sla", "requirement", *Measure._fields, "value", "se", "replicates", "verdict",
    "condition", "point", "threshold", "condition_verdict", "class", "weight",
)  # fmt: skip

Row = dict[str, Any]


@dataclass(frozen=True)
class Requirement:
    """Conditions of which one must be met."""

    conditions: tuple[StatisticCondition, ...]

    @property
    def text(self) -> str:
        return " or ".join(condition.text for condition in self.conditions)


def read_requirement(text: str) -> Requirement:
    """Read what `--require` or a trial's `require` key asks."""
    alternatives = re.split(r"(?<=[\d.])\s+or\s+", text, flags=re.IGNORECASE)
    return Requirement(tuple(read_condition(each, SIGNS, "--require", FORMS) for each in alternatives))


def requirements_by_trial(runs: Sequence[xr.Dataset], require: Sequence[str]) -> dict[str, list[Requirement]]:
    """What is asked in each trial: `require`, or else its own key of that name, or else those of the other trials."""
    own = {run.attrs["trial"]: json.loads(run.attrs["trial_json"])["settings"].get("require", []) for run in runs}
    of_all = [text for texts in own.values() for text in texts]
    found = {}
    for trial, texts in own.items():
        requirements = map(read_requirement, require or texts or of_all)
        found[trial] = list({requirement.text: requirement for requirement in requirements}.values())
    return found


def class_and_weight(run: xr.Dataset) -> dict[str, Any]:
    """The class and weight of a run's trial. Results that lack them count as evaluation trials of weight 1."""
    trial = json.loads(run.attrs["trial_json"])
    return {"class": trial.get("class", "evaluation"), "weight": trial.get("weight", 1.0)}


def verdict(condition: StatisticCondition, value: float, error: float) -> str:
    """The verdict on an estimate: too close to call if its interval holds the threshold, or its error is unknown."""
    if math.isnan(value):
        return UNDEFINED
    meets = SIGNS[condition.sign]
    low_end_meets = meets(value - ERRORS_WIDE * error, condition.threshold)
    high_end_meets = meets(value + ERRORS_WIDE * error, condition.threshold)
    if low_end_meets != high_end_meets or math.isnan(error):
        return TOO_CLOSE
    return PASS if low_end_meets else FAIL


def worst(found: Iterable[str]) -> str:
    """The verdict where all of these must pass."""
    return min(found, key=WORST_FIRST.index, default=DOES_NOT_APPLY)


def best(found: Iterable[str]) -> str:
    """The verdict where any of these may pass."""
    return min(found, key=BEST_FIRST.index, default=DOES_NOT_APPLY)


def _judged_alone(condition: StatisticCondition, estimated: list[Row]) -> list[Row]:
    """A condition's own verdict in each place."""
    asked = {"condition": condition.text, "point": condition.point, "threshold": condition.threshold}
    rows = []
    for row in estimated:
        value = row[condition.point]
        error = row[f"{condition.point}_se"]
        rows.append(row | asked | {"value": value, "se": error, "condition_verdict": verdict(condition, value, error)})
    return rows or [asked | {"stock": "", "area": "", "condition_verdict": DOES_NOT_APPLY}]


def _bears_on(condition: StatisticCondition, row: Row, stock: str, area: str) -> bool:
    """Whether a condition's row counts for a stock and an area. That of a place that it names counts for all."""
    names_a_place = "stock" in condition.where or "area" in condition.where
    return names_a_place or (row["stock"] in ("", stock) and row["area"] in ("", area))


def _judged_together(conditions: Sequence[StatisticCondition], judged: list[list[Row]]) -> Iterator[Row]:
    """Each condition's rows, with the verdict on their requirement: each stock and hunt must meet some condition."""
    stocks = {row["stock"] for rows in judged for row in rows} - {""} or {""}
    areas = {row["area"] for rows in judged for row in rows} - {""} or {""}
    by_place = {}  # each condition's verdict, for each stock and area
    for place in product(stocks, areas):
        by_place[place] = [
            worst(row["condition_verdict"] for row in rows if _bears_on(condition, row, *place))
            for condition, rows in zip(conditions, judged, strict=True)
        ]
    for position, (condition, rows) in enumerate(zip(conditions, judged, strict=True)):
        for row in rows:
            outcomes = []
            for place, found in by_place.items():
                if _bears_on(condition, row, *place):
                    others = found[:position] + found[position + 1 :]
                    outcomes.append(best([row["condition_verdict"], *others]))
            yield row | {"verdict": worst(outcomes)}


def _judge(run: xr.Dataset, requirements: Sequence[Requirement]) -> Iterator[Row]:
    names = {"trial": run.attrs["trial"], "sla": run.attrs["sla"]} | class_and_weight(run)
    estimated = iter(estimates(run, [condition for each in requirements for condition in each.conditions]))
    for requirement in requirements:
        judged = [_judged_alone(condition, next(estimated)) for condition in requirement.conditions]
        for row in _judged_together(requirement.conditions, judged):
            yield row | names | {"requirement": requirement.text}


def verdicts(
    runs: Sequence[xr.Dataset], requirements: Sequence[Requirement] | Mapping[str, Sequence[Requirement]]
) -> pd.DataFrame:
    """A row for each run, condition and place: every stock, or every hunt, unless one is named.

    The `requirements` are those of all trials, or of each by name. `verdict` is on the whole requirement in that place.
    """
    rows: list[Row] = []
    for run in runs:
        rows += _judge(run, requirements[run.attrs["trial"]] if isinstance(requirements, Mapping) else requirements)
    table = pd.DataFrame(rows, columns=COLUMNS).astype({"horizon": "Int64", "replicates": "Int64"})
    for text, own in table.groupby("condition"):
        if (own["condition_verdict"] == DOES_NOT_APPLY).all():
            raise InputError(f"--require {text!r}: no run has that statistic; see what `awmp summary` gives")
    return table


def overall(judged: pd.DataFrame) -> pd.DataFrame:
    """The worst of each run's `verdicts`, with its trial's class and weight."""
    by_run = judged.groupby(["trial", "sla"], sort=False)
    return by_run.agg({"verdict": worst, "class": "first", "weight": "first"}).reset_index()


def by_class(of_runs: pd.DataFrame) -> pd.DataFrame:
    """For each class and SLA, the count of each `overall` verdict, and the weighted share of trials that it passes.

    Only a clear pass counts as one. A trial to which no requirement applies is left out of the share.
    """
    rows = []
    for trial_class, of_class in of_runs.groupby("class", sort=False):
        for sla, own in of_class.groupby("sla", sort=False):
            counts = {name: int((own["verdict"] == name).sum()) for name in BEST_FIRST}
            passed = own.loc[own["verdict"] == PASS, "weight"].sum()
            judged = own.loc[own["verdict"] != DOES_NOT_APPLY, "weight"].sum()
            share = passed / judged if judged else math.nan
            rows.append({"class": trial_class, "sla": sla, **counts, "share_passed": share})
    return pd.DataFrame(rows, columns=["class", "sla", *BEST_FIRST, "share_passed"])
