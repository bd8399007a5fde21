"""Givens and Huang's findings, each put to a stated test on our trials."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

OUTLYING = 1.0  # standard deviations beyond the other trials
COLLINEAR = 0.7  # correlation
SEPARATE = 0.9  # share of pairs of a stochastic and a deterministic trial in which the stochastic one is higher
NEARLY_HALF = 0.4
ALIKE = ["BE01", "BE03", "BE04", "BE05", "BE08", "BE11"]


class Finding(NamedTuple):
    claim: str
    test: str
    found: str
    holds: bool
    remark: str = ""


def _be06(table: pd.DataFrame, negative: Mapping[str, float]) -> Iterator[Finding]:
    own = table[table["trial"] == "BE06"].dropna(subset="excess_sd")
    if len(own):
        worst = own.loc[own["excess_sd"].idxmax()]
        how = f"{worst['excess_sd']:.2f} under {worst['sla']}, by {worst['outside_by'] or 'nothing'}"
        how = how if worst["excess_sd"] else "It is within their bounds on T2 to T5 under every regime"
        test = f"It lies {OUTLYING:g} standard deviation beyond the other trials, under some regime"
        outlier = bool(worst["excess_sd"] >= OUTLYING)
        yield Finding("BE06 is an outlier", test, how, outlier)
        others = max(share for name, share in negative.items() if name != "BE06")
        found = (
            f"A is negative in {negative['BE06']:.0%} of its replicates, and in at most {others:.0%} of another trial's"
        )
        test = "It is an outlier, and has the largest share of negative A"
        remark = "The sign follows from the MSYL that we assumed"
        remark += ". A negative A alone does not distort the model" * (negative["BE06"] > 0.5 and not outlier)
        yield Finding("A negative A and z make BE06 odd", test, found, outlier and negative["BE06"] > others, remark)


def _spread_and_curvature(table: pd.DataFrame) -> Iterator[Finding]:
    if table["T4"].nunique() > 2 and table["T5"].nunique() > 2:
        linear, rank = (table["T4"].corr(table["T5"], method=method) for method in ("pearson", "spearman"))
        test = f"Their correlation over all trials and regimes is {COLLINEAR} or more"
        remark = f"By ranks it is {rank:.2f}"
        yield Finding("T4 and T5 are collinear", test, f"{linear:.2f}", bool(linear >= COLLINEAR), remark)
    steady = table["dynamics"] == "deterministic"
    if steady.any() and not steady.all():
        pairs = table[~steady].merge(table[steady], on="sla")
        shares = {name: (pairs[f"{name}_x"] > pairs[f"{name}_y"]).mean() for name in ("T4", "T5")}
        test = f"In {SEPARATE:.0%} of pairs under one regime, the stochastic trial is the higher"
        for name, share in shares.items():
            yield Finding(f"{name} tells stochastic from deterministic", test, f"{share:.0%}", bool(share >= SEPARATE))


def findings(
    table: pd.DataFrame, between: pd.DataFrame, representative: pd.Series, negative: Mapping[str, float], within: float
) -> pd.DataFrame:
    """Those that these trials can test. `negative` is each trial's share of replicates with a negative A."""
    rows = [*_be06(table, negative), *_spread_and_curvature(table)]
    if set(ALIKE) <= set(between):
        apart = between.loc[ALIKE, ALIKE].max(axis=None)
        test = f"No two are more than {within:g} apart, with no catch or under need"
        remark = "This follows from what we assumed: they differ only in future surveys, which neither regime reads"
        rows.append(Finding("Trials 1, 3, 4, 5, 8 and 11 are redundant", test, f"{apart:.2f}", apart <= within, remark))
    spare = len(representative) - representative.nunique()
    distinct = (between == 0).idxmax(axis=1).nunique()
    remark = f"{len(between) - distinct} of those are exact copies under both regimes, through what we assumed"
    test = f"The smallest set that stands for all leaves out {NEARLY_HALF:.0%} or more"
    rows.append(
        Finding("Nearly half could go", test, f"{spare} of {len(between)}", spare >= NEARLY_HALF * len(between), remark)
    )
    return pd.DataFrame(rows)
