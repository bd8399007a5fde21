"""How many of Givens and Huang's findings hold on our trials, and the findings that our trials cannot fairly test."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.space.report import resampled_replicates, scenarios_of
from awmp.analysis.space.shapes import Definition
from awmp.papers.givens_huang import claims
from awmp.papers.givens_huang.evaluation import EXTREMES, run_regimes, under
from awmp.simulation.options import RunOptions
from awmp.trials.derive import changed
from awmp.trials.trial import Trial

OUTLYING = 1.0  # standard deviations beyond the other trials
NEARLY_HALF = 0.4  # share of the trials
ALIKE = ["BE01", "BE03", "BE04", "BE05", "BE08", "BE11"]
BE07_TRIALS = ["BE07", "BE07SD", "BE07SE"]
GUESSED = "Not testable: {} is our guess"


class Finding(NamedTuple):
    """One of the paper's claims, the test to which we put it, and what that found."""

    claim: str
    test: str
    found: str
    holds: bool
    remark: str = ""  # why it is not counted


class ClaimTally:
    """The findings of claims.py, tested on some trials' `runs` with no catch and under need."""

    def __init__(
        self, trials: Sequence[Trial], runs: Sequence[xr.Dataset], options: RunOptions, *, floor: float, resamples: int
    ) -> None:
        self._options = options
        self._definition = Definition(floor=floor, resamples=resamples)
        sizes = _sizes(trials, runs)
        self.scenarios = claims.distinct_scenarios(sizes, self._definition)
        self._distinct_trials = [trial for trial in trials if trial.name in set(self.scenarios["trial"])]
        self._verdicts = claims.verdicts(self.scenarios, claims.Criteria())
        self.tested = len(self._verdicts)
        self._in_resamples = self._resampled(sizes)
        self._in_alternatives: list[dict[str, bool]] = []

    def _resampled(self, sizes: claims.Sizes) -> pd.DataFrame:
        """Whether each finding holds, in a row for each bootstrap resample. All trials share the resamples."""
        distinct = self.scenarios[["trial", "sla", "dynamics"]].itertuples(index=False, name=None)
        sizes = {labels: sizes[labels] for labels in distinct}
        replicates = min(map(len, sizes.values()))
        rows = []
        for resample in range(self._definition.resamples):
            picks = resampled_replicates(replicates, resample)
            table = claims.distinct_scenarios({key: each[picks] for key, each in sizes.items()}, self._definition)
            rows.append(_holding(table, claims.Criteria()))
        return pd.DataFrame(rows, columns=list(self._verdicts), dtype=float)

    def holding(self, changes: Mapping[str, Any]) -> tuple[float, float]:
        """The number of findings that hold after some changes, and its Monte Carlo error if there are none.

        Besides the trials' keys, `changes` may hold other `criteria`, and `at_msyr`: the MSYR of the trials to change.
        """
        if not changes:
            error = self._in_resamples.sum(axis=1).std()
            return sum(verdict.holds for verdict in self._verdicts.values()), error
        keys = dict(changes)
        criteria = keys.pop("criteria", claims.Criteria())
        at_msyr = keys.pop("at_msyr", None)
        scenarios = self.scenarios
        if keys:
            trials = [
                changed(trial, keys) if at_msyr in (None, trial.settings["msyr"]) else trial
                for trial in self._distinct_trials
            ]
            runs = run_regimes(trials, EXTREMES, self._options)
            scenarios = claims.distinct_scenarios(_sizes(trials, runs), self._definition)
        holding = _holding(scenarios, criteria)
        self._in_alternatives.append(holding)
        return sum(holding.values()), np.nan

    def table(self) -> pd.DataFrame:
        """A row for each finding, with the share of resamples in which it holds.

        `alternatives` is the number of the changes given so far to `holding` under which it holds, of those `tried`.
        """
        table = pd.DataFrame([[claim, *verdict] for claim, verdict in self._verdicts.items()])
        table.columns = ["claim", *claims.Verdict._fields]
        return table.assign(
            resamples=table["claim"].map(self._in_resamples.mean()),
            alternatives=[sum(each.get(claim, False) for each in self._in_alternatives) for claim in table["claim"]],
            tried=len(self._in_alternatives),
        )


def _sizes(trials: Sequence[Trial], runs: Sequence[xr.Dataset]) -> claims.Sizes:
    """The trials' 1+ sizes with no catch and under need."""
    sizes = {}
    for sla in EXTREMES:
        by_trial = scenarios_of(under(runs, sla), name_sla=False)
        for trial in trials:
            sizes[trial.name, sla, trial.settings["dynamics"]] = by_trial[trial.name]
    return sizes


def _holding(scenarios: pd.DataFrame, criteria: claims.Criteria) -> dict[str, bool]:
    return {claim: bool(verdict.holds) for claim, verdict in claims.verdicts(scenarios, criteria).items()}


def _on_be06(table: pd.DataFrame) -> Iterator[Finding]:
    excess = table.loc[table["trial"] == "BE06", "excess_sd"].dropna()
    if len(excess):
        yield Finding(
            claim="BE06 is an outlier",
            test=f"It lies {OUTLYING:g} standard deviation beyond the other trials, in some regime",
            found=f"At most {excess.max():.2f}",
            holds=bool(excess.max() >= OUTLYING),
            remark=GUESSED.format("BE06"),
        )


def _on_be07(table: pd.DataFrame, distances: pd.DataFrame, within: float) -> Iterator[Finding]:
    extremes = table[table["sla"].isin(EXTREMES)]
    is_be07 = extremes["trial"].isin(BE07_TRIALS)
    if is_be07.all() or not is_be07.any():
        return
    for statistic, period in (("T2", "early"), ("T3", "late")):
        lowest_own = extremes[is_be07].groupby("sla")[statistic].min()
        highest_other = extremes[~is_be07].groupby("sla")[statistic].max()
        lead = (lowest_own - highest_other).min()
        yield Finding(
            claim=f"The BE07 trials have higher {period} growth",
            test=f"Each has a higher {statistic} than any other trial, with no catch and under need",
            found=f"Least lead: {lead:.1f}".replace("-", "−"),
            holds=bool(lead > 0),
            remark=GUESSED.format("BE07"),
        )
    if {"BE07", "BE07SD"} <= set(distances):
        yield _redundant("BE07 and BE07SD", ["BE07", "BE07SD"], distances, within, GUESSED.format("BE07"))


def _on_demographic_trials(scenarios: pd.DataFrame) -> Iterator[Finding]:
    ratio = claims.distance_ratio(scenarios, ("demographic",), ("demographic",))
    if verdict := claims.further_apart(ratio, "SD trials"):
        claim = "The SD trials are less homogeneous than the deterministic ones"
        yield Finding(claim, *verdict, remark=GUESSED.format("BE07SD, one of the two,"))


def _redundant(which: str, names: list[str], distances: pd.DataFrame, within: float, remark: str) -> Finding:
    furthest = distances.loc[names, names].max(axis=None)
    return Finding(
        claim=f"{which} are redundant",
        test=f"No two are more than {within:g} apart, with no catch or under need",
        found=f"{furthest:.2f}",
        holds=bool(furthest <= within),
        remark=remark,
    )


def _on_redundancy(distances: pd.DataFrame, representative: pd.Series, within: float) -> Iterator[Finding]:
    if set(ALIKE) <= set(distances):
        remark = "By construction: ours differ only in future surveys"
        yield _redundant("Trials 1, 3, 4, 5, 8 and 11", ALIKE, distances, within, remark)
    trials = len(distances)
    spare = trials - representative.nunique()
    first_copy = (distances == 0).idxmax(axis=1)
    copies = trials - first_copy.nunique()
    by_construction = f"By construction: {copies} are exact copies in both regimes"
    yield Finding(
        claim="Nearly half of the trials could go",
        test=f"A smallest set that stands for all leaves out {NEARLY_HALF:.0%} or more",
        found=f"{spare} of {trials}",
        holds=spare >= NEARLY_HALF * trials,
        remark=by_construction if copies else "Not testable: it is a count of the paper's own trials",
    )


def uncounted(
    table: pd.DataFrame, tally: ClaimTally, distances: pd.DataFrame, representative: pd.Series, within: float
) -> pd.DataFrame:
    """A row for each finding that holds by construction, or that rests on a trial which we had to guess.

    `table` is from `evaluation.stacked`, `distances` from `evaluation.greater_distances`, and `representative` from
    `evaluation.representatives` at the distance `within`.
    """
    rows = [
        *_on_be06(table),
        *_on_be07(table, distances, within),
        *_on_demographic_trials(tally.scenarios),
        *_on_redundancy(distances, representative, within),
    ]
    return pd.DataFrame(rows, columns=Finding._fields)
