"""The numbers that Punt and Breiwick print, beside ours: Table 3, and those quoted in their Results."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from awmp.papers.published import (
    NO_CAUSE,
    Changes,
    PrintedValues,
    diagnosed,
    one_lower_bound,
    one_value,
    published,
    tolerance,
)
from awmp.papers.punt_breiwick import diagnostics, dynamics
from awmp.papers.punt_breiwick.back_calculation import births
from awmp.papers.punt_breiwick.table3 import HEADINGS, REPLICATES, TABLES, rerun
from awmp.population.individual.biology import Biology
from awmp.population.individual.productivity import Equilibria, productivity
from awmp.records.truth import ONE_PLUS
from awmp.simulation.options import RunOptions
from awmp.trials.catalogue import find_trial, find_trials
from awmp.trials.derive import changed
from awmp.trials.trial import Trial

SOURCE = "Punt and Breiwick"
RESAMPLES = 2000  # for the standard error of a CV
SURVIVAL_REPLICATES = 100  # of each case of Figure 5
AT_THE_STATED_MSYR = "Agrees if it is the level at the stated MSYR, with the births back-calculated from Table 3a †"


def table3_rows(options: RunOptions, changes: Changes) -> pd.DataFrame:
    """The scoreboard's rows for Table 3, with what the diagnostics say of each number that differs."""
    trials = find_trials(["T3-*"], changes)
    cells = rerun(trials, TABLES, options)
    rows = diagnostics.with_causes(cells, diagnostics.run(trials, cells, options))
    return rows.assign(table=rows["table"].map(HEADINGS))


class Quotation(NamedTuple):
    """A number that the paper's Results quote for its Figure 1, 2 or 5."""

    quantity: str  # final_cv, msyl, extinction_ratio or extinctions_below
    at: float  # the harvest rate, MSYR or CV of survival at which it holds
    printed: str  # such as "1.6%", "over 100%" or "53% to 56%"

    @property
    def numbers(self) -> list[float]:
        """The numbers in the printed words, with shares in per cent."""
        return [float(word.rstrip("%")) for word in self.printed.split() if word[0].isdigit()]

    @property
    def at_percent(self) -> str:
        return f"{100 * self.at:g}%"


def _quotations() -> list[Quotation]:
    rows = published("punt_breiwick_text").itertuples(index=False)
    return [Quotation(quantity, float(at), printed) for quantity, at, printed in rows]


def _final_sizes(harvested: pd.DataFrame, rate: float) -> np.ndarray:
    """Each replicate's last 1+ size at one harvest rate, from `dynamics.under_rates`."""
    ends = dynamics.last_year(harvested)
    return ends.loc[ends["rate"] == rate, "size"].to_numpy()


def _cv_in_percent(sizes: np.ndarray) -> np.ndarray:
    """The CV of `sizes` [..., replicate], or NaN where every replicate is extinct."""
    mean = np.where(sizes.any(axis=-1), sizes.mean(axis=-1), np.nan)
    return 100 * sizes.std(axis=-1, ddof=1) / mean


def _extinctions_below(recoveries: pd.DataFrame, cv: float) -> pd.Series:
    """How many of the trajectories of `dynamics.under_varying_survival` end `extinct` below a CV, of how many."""
    by_cv = dynamics.extinctions(recoveries)
    return by_cv[by_cv.index < cv].sum()


def _final_cv_row(quoted: Quotation, harvested: pd.DataFrame, seed: int) -> dict[str, Any]:
    item = f"Results, CV (%) of the final size under a harvest rate of {quoted.at_percent}"
    [theirs] = quoted.numbers
    sizes = _final_sizes(harvested, quoted.at)
    ours = float(_cv_in_percent(sizes))
    if quoted.printed.startswith("over"):
        return one_lower_bound(f"{item}, a lower bound", quoted.printed, bound=theirs, ours=ours)
    resamples = np.random.default_rng(seed).choice(sizes, (RESAMPLES, len(sizes)))
    within = tolerance(quoted.printed, _cv_in_percent(resamples).std(), len(sizes), 2 * REPLICATES)
    return one_value(item, quoted.printed, theirs=theirs, ours=ours, within=within)


def _solved(base: Trial, msyr: float) -> Equilibria:
    return productivity(changed(base, {"msyr": msyr}).population.only(Biology))


def _msyl_row(quoted: Quotation, level: float) -> dict[str, Any]:
    low, high = quoted.numbers
    return one_value(
        f"Results, MSY level (% of K) for an MSYR of {quoted.at_percent}, the middle of a range",
        quoted.printed,
        theirs=(low + high) / 2,
        ours=100 * level,
        within=(high - low) / 2 + 0.5,
    )


def _extinction_ratio_row(quoted: Quotation, base: Trial) -> dict[str, Any]:
    return one_value(
        f"Results, multiple of MSYR that kills the stock, for an MSYR of {quoted.at_percent}",
        quoted.printed,
        theirs=quoted.numbers[0],
        ours=_solved(base, quoted.at).collapse_rate / quoted.at,
        within=np.nan,
        note="The paper does not say how it was measured; ours is the lowest rate with no equilibrium",
    )


def _extinctions_row(quoted: Quotation, recoveries: pd.DataFrame) -> dict[str, Any]:
    return one_value(
        f"Results, extinctions when the CV of survival is below {quoted.at:g}",
        quoted.printed,
        theirs=0,
        ours=_extinctions_below(recoveries, quoted.at)["extinct"],
        within=0,
        note=f"{NO_CAUSE}. The paper does not list the cases that it ran, so our grid is assumed",
    )


def beside_the_text(base: Trial, harvested: pd.DataFrame, recoveries: pd.DataFrame, seed: int) -> pd.DataFrame:
    """The numbers that the paper's Results quote, beside ours, as rows of the scoreboard.

    `base` is trial 1b, and the tables are its runs `dynamics.under_rates` and `dynamics.under_varying_survival`.
    """
    their_levels = births().set_index("msyr")["size_at_msyr"]
    rows = []
    with_their_births = []
    for quoted in _quotations():
        match quoted.quantity:
            case "final_cv":
                rows.append(_final_cv_row(quoted, harvested, seed))
            case "msyl":
                rows.append(_msyl_row(quoted, _solved(base, quoted.at).msyl[ONE_PLUS]))
                with_their_births.append(_msyl_row(quoted, their_levels[quoted.at]))
            case "extinction_ratio":
                rows.append(_extinction_ratio_row(quoted, base))
            case "extinctions_below":
                rows.append(_extinctions_row(quoted, recoveries))
    return diagnosed(pd.DataFrame(rows), {AT_THE_STATED_MSYR: pd.DataFrame(with_their_births)})


def text_rows(options: RunOptions, changes: Changes) -> pd.DataFrame:
    """The scoreboard's rows for the numbers quoted in the Results."""
    base = find_trial("T3-1b", changes)
    replicates = options.replicates or REPLICATES
    harvested = dynamics.under_rates(base, 2 * replicates, options)
    recoveries = dynamics.under_varying_survival(base, min(replicates, SURVIVAL_REPLICATES), options)
    return beside_the_text(base, harvested, recoveries, options.seed).assign(table="Numbers quoted in the Results")


COMPARISONS = (PrintedValues("type3", table3_rows), PrintedValues("type3", text_rows))
