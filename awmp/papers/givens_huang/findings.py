"""Givens and Huang's findings, each put to a stated test on our trials."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

OUTLYING = 1.0  # standard deviations beyond the other trials
COLLINEAR = 0.7  # correlation
SEPARATE = 0.9  # share of pairs of a stochastic and a deterministic trial in which the stochastic one is higher
NEARLY_HALF = 0.4  # share of the trials
ALIKE = ["BE01", "BE03", "BE04", "BE05", "BE08", "BE11"]


class Finding(NamedTuple):
    """One of the paper's claims, the test to which we put it, and what that found."""

    claim: str
    test: str
    found: str
    holds: bool
    remark: str = ""


def _on_be06(table: pd.DataFrame, negative: Mapping[str, float]) -> Iterator[Finding]:
    regimes = table[table["trial"] == "BE06"].dropna(subset="excess_sd")
    if regimes.empty:
        return
    worst = regimes.loc[regimes["excess_sd"].idxmax()]
    is_outlier = bool(worst["excess_sd"] >= OUTLYING)
    if worst["excess_sd"]:
        found = f"{worst['excess_sd']:.2f} under {worst['sla']}, by {worst['outside_by'] or 'nothing'}"
    else:
        found = "It is within their bounds on T2 to T5 under every regime"
    yield Finding(
        claim="BE06 is an outlier",
        test=f"It lies {OUTLYING:g} standard deviation beyond the other trials, under some regime",
        found=found,
        holds=is_outlier,
    )

    own = negative["BE06"]
    others = max(share for name, share in negative.items() if name != "BE06")
    remark = "The sign follows from the MSYL that we assumed"
    if own > 0.5 and not is_outlier:
        remark += ". A negative A alone does not distort the model"
    yield Finding(
        claim="A negative A and z make BE06 odd",
        test="It is an outlier, and has the largest share of negative A",
        found=f"A is negative in {own:.0%} of its replicates, and in at most {others:.0%} of another trial's",
        holds=is_outlier and own > others,
        remark=remark,
    )


def _on_collinearity(table: pd.DataFrame) -> Iterator[Finding]:
    if table["T4"].nunique() <= 2 or table["T5"].nunique() <= 2:
        return
    correlation = table["T4"].corr(table["T5"])
    by_ranks = table["T4"].corr(table["T5"], method="spearman")
    yield Finding(
        claim="T4 and T5 are collinear",
        test=f"Their correlation over all trials and regimes is {COLLINEAR} or more",
        found=f"{correlation:.2f}",
        holds=bool(correlation >= COLLINEAR),
        remark=f"By ranks it is {by_ranks:.2f}",
    )


def _on_stochasticity(table: pd.DataFrame) -> Iterator[Finding]:
    deterministic = table["dynamics"] == "deterministic"
    if deterministic.all() or not deterministic.any():
        return
    pairs = table[~deterministic].merge(table[deterministic], on="sla", suffixes=("_stochastic", "_deterministic"))
    for name in ("T4", "T5"):
        share = (pairs[f"{name}_stochastic"] > pairs[f"{name}_deterministic"]).mean()
        yield Finding(
            claim=f"{name} tells stochastic from deterministic",
            test=f"In {SEPARATE:.0%} of pairs under one regime, the stochastic trial is the higher",
            found=f"{share:.0%}",
            holds=bool(share >= SEPARATE),
        )


def _on_redundancy(distances: pd.DataFrame, representative: pd.Series, within: float) -> Iterator[Finding]:
    if set(ALIKE) <= set(distances):
        furthest = distances.loc[ALIKE, ALIKE].max(axis=None)
        yield Finding(
            claim="Trials 1, 3, 4, 5, 8 and 11 are redundant",
            test=f"No two are more than {within:g} apart, with no catch or under need",
            found=f"{furthest:.2f}",
            holds=furthest <= within,
            remark="This follows from what we assumed: they differ only in future surveys, which neither regime reads",
        )
    trials = len(distances)
    spare = trials - representative.nunique()
    first_copy = (distances == 0).idxmax(axis=1)
    copies = trials - first_copy.nunique()
    yield Finding(
        claim="Nearly half could go",
        test=f"The smallest set that stands for all leaves out {NEARLY_HALF:.0%} or more",
        found=f"{spare} of {trials}",
        holds=spare >= NEARLY_HALF * trials,
        remark=f"{copies} of those are exact copies under both regimes, through what we assumed",
    )


def findings(
    table: pd.DataFrame,
    distances: pd.DataFrame,
    representative: pd.Series,
    negative: Mapping[str, float],
    within: float,
) -> pd.DataFrame:
    """A row for each of the paper's findings that these trials can test.

    `table` is from `evaluation.stacked`, and `distances` and `representative` from `evaluation.redundancy`.
    `negative` is each trial's share of replicates with a negative A.
    """
    return pd.DataFrame(
        [
            *_on_be06(table, negative),
            *_on_collinearity(table),
            *_on_stochasticity(table),
            *_on_redundancy(distances, representative, within),
        ]
    )
