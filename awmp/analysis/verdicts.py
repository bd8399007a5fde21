"""Whether an SLA meets a threshold such as `D1:p5>=0.5`, allowing for Monte Carlo error."""

import math
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
import xarray as xr

from awmp.analysis.percentiles import POINTS
from awmp.analysis.statistics import OF_CATCHES, OF_SIZES, OF_STOCK, STATISTICS, Measure
from awmp.analysis.summary import hunted_areas, with_errors
from awmp.core.errors import InputError, unknown

ERRORS_WIDE = 2  # standard errors either side of an estimate, within which a threshold is too close to call
VERDICTS = FAIL, CLOSE, UNDEFINED, PASS, ABSENT = "fail", "too close to call", "undefined", "pass", "does not apply"
SIGNS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
FORMS = '"D1:p5>=0.5", "D1:mature:50:median>0.4", "D1:stock=2:p5>=0.5" or "aav:area=WG:p95<=0.2"'
COLUMNS = ("trial", "sla", "requirement", *Measure._fields, "value", "se", "replicates", "verdict")


@dataclass(frozen=True, kw_only=True)
class Requirement:
    text: str
    where: dict[str, str | int]  # values of the summary's columns
    point: str
    sign: str
    threshold: float

    def verdict(self, value: float, error: float) -> str:
        """Too close to call if the ends of the interval disagree, or if one replicate leaves the error unknown."""
        if math.isnan(value):
            return UNDEFINED
        low, high = (SIGNS[self.sign](value + side * ERRORS_WIDE * error, self.threshold) for side in (-1, 1))
        return CLOSE if low != high or math.isnan(error) else PASS if low else FAIL


def read_requirement(text: str) -> Requirement:
    """One of the `FORMS`. A size, or another statistic of the stock, is of 1+ whales unless it says otherwise."""
    plain = re.sub(r"\s*([:<>=])\s*", r"\1", text.strip().strip("'").replace("≥", ">=").replace("≤", "<="))
    number = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
    found = re.fullmatch(rf"(\w+)((?::[^:]+)*):({'|'.join(POINTS)})([<>]=?)({number})", plain, re.IGNORECASE)
    if not found:
        raise InputError(f"--require {text!r} must be written, within quotes, like {FORMS}")
    code, qualifiers, point, sign, threshold = found.groups()
    if code not in STATISTICS:
        raise InputError(f"--require {text!r}: {unknown('statistic', code, STATISTICS)}")
    sized, where = code in OF_STOCK | OF_SIZES, dict[str, str | int]()
    places = ["stock", "area"] if code in OF_SIZES | OF_CATCHES else ["stock" if sized else "area"]
    for word in qualifiers.split(":")[1:]:
        place, equals, name = word.partition("=")
        if re.fullmatch(r"[0-9]{1,9}", word) and "horizon" not in where:
            where["horizon"] = int(word)
        elif word in ("1+", "mature") and sized and "component" not in where:
            where["component"] = word
        elif equals and place in places and where.keys().isdisjoint(places):
            where[place] = name
        else:
            named = " or ".join(f"{each}=NAME" for each in places)
            choices = "1+ or mature, " * sized + f"a horizon in years and {named}"
            raise InputError(f"--require {text!r}: {word!r} cannot be used; {code} takes one each of {choices}")
    where = {"statistic": code, "component": "1+" * sized} | where
    return Requirement(text=plain, where=where, point=point.lower(), sign=sign, threshold=float(threshold))


def verdicts(runs: Sequence[xr.Dataset], requirements: Sequence[Requirement]) -> pd.DataFrame:
    """A row for each run, requirement and place: every stock, or every area of the hunt, unless one is named."""
    rows = []
    for run in runs:
        table, names = with_errors(run), {name: run.attrs[name] for name in ("trial", "sla")}
        for wanted in requirements:
            own = table if "area" in wanted.where else table[table["area"].isin(["", *hunted_areas(run)])]
            for column, value in ({"horizon": run.sizes["catch_year"]} | wanted.where).items():
                own = own[own[column] == value]
            for row in own.to_dict("records"):
                value, error = row[wanted.point], row[f"{wanted.point}_se"]
                judged = {"value": value, "se": error, "verdict": wanted.verdict(value, error)}
                rows.append(row | {"requirement": wanted.text} | judged)
            if own.empty:
                rows.append(names | {"requirement": wanted.text, "stock": "", "area": "", "verdict": ABSENT})
    found = pd.DataFrame(rows, columns=COLUMNS).astype({"horizon": "Int64", "replicates": "Int64"})
    for text, own in found.groupby("requirement"):
        if (own["verdict"] == ABSENT).all():
            raise InputError(f"--require {text!r}: no run has that statistic; see what `awmp summary` gives")
    return found


def overall(judged: pd.DataFrame) -> pd.DataFrame:
    """The worst of each run's `verdicts`."""
    worst = judged.groupby(["trial", "sla"], sort=False)["verdict"].agg(lambda own: min(own, key=VERDICTS.index))
    return worst.reset_index()
