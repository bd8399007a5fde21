"""The numbers that Punt and Breiwick print, beside ours: Table 3, and those quoted in their Results."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from awmp.analysis.statistics import STATISTICS
from awmp.papers.published import (
    DIFFERS,
    Changes,
    PrintedValues,
    first_reasons,
    one_lower_bound,
    one_value,
    published,
    tolerance,
)
from awmp.papers.punt_breiwick import dynamics
from awmp.papers.punt_breiwick.diagnostics import rerun_with_their_resilience
from awmp.papers.punt_breiwick.table3 import CELL, REPLICATES, TABLES, rerun
from awmp.population.individual.biology import Biology
from awmp.population.individual.productivity import productivity
from awmp.simulation.options import RunOptions
from awmp.trials.catalogue import find_trial, find_trials
from awmp.trials.derive import changed
from awmp.trials.trial import Trial

SOURCE = "Punt and Breiwick"
RESAMPLES = 2000  # for the standard error of a CV
SURVIVAL_REPLICATES = 100  # of each case of Figure 5


def table3_rows(options: RunOptions, changes: Changes) -> pd.DataFrame:
    """The scoreboard's rows for Table 3, with what the diagnostics say of each number that differs."""
    trials = find_trials(["T3-*"], changes)
    cells = rerun(trials, TABLES, options)

    steady_trials = [trial for trial in trials if trial.name < "T3-5"]
    with_lower_a = pd.concat(
        [
            rerun_with_their_resilience(trials, ["3a", "3c", "3d"], options),
            rerun_with_their_resilience(steady_trials, ["3b"], options),
        ]
    )
    mended = cells[CELL].merge(with_lower_a, how="left", on=CELL)["within"].eq(True)

    misplaced = ~cells["comparable"]
    differs = cells["status"] == DIFFERS
    under_ml = differs & (cells["table"] == "3b")
    most_depleted = cells["trial"].str.endswith("a")
    low_tail = under_ml & most_depleted & (cells["point"] == "p5") & cells["statistic"].str.startswith("D")
    reasons = {
        "The printed lowest depletions exceed the stated start, so these runs did not begin there": misplaced,
        "Agrees with the lower A back-calculated from Table 3a (a diagnostic, not counted)": differs & mended,
        "Unexplained low tail; it is sensitive to how the SLA treats a survey of zero, which is not stated": low_tail,
        "Cause not found; Appendix E leaves out how the two limits are combined, bounded and rounded": under_ml,
        "Cause not found; the back-calculated A does not mend it": differs,
    }
    return cells.assign(note=first_reasons(reasons), item=cells.apply(_table3_item, axis=1))


def _table3_item(cell: pd.Series) -> str:
    words = STATISTICS[cell["statistic"]].label.partition(" (")[0].lower()
    statistic = f"{cell['statistic']} ({words}) {cell['component']}".strip()
    return f"Table {cell['table']}, {cell['trial']}, {statistic}, {cell['point']}"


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


def _final_cv_row(quoted: Quotation, harvested: pd.DataFrame, replicates: int, seed: int) -> dict[str, Any]:
    item = f"Results, CV (%) of the final size under a harvest rate of {quoted.at_percent}"
    [theirs] = quoted.numbers
    sizes = _final_sizes(harvested, quoted.at)
    ours = float(_cv_in_percent(sizes))
    if quoted.printed.startswith("over"):
        return one_lower_bound(f"{item}, a lower bound", quoted.printed, bound=theirs, ours=ours)
    resamples = np.random.default_rng(seed).choice(sizes, (RESAMPLES, len(sizes)))
    within = tolerance(quoted.printed, _cv_in_percent(resamples).std(), replicates, REPLICATES)
    return one_value(item, quoted.printed, theirs=theirs, ours=ours, within=within)


def _msyl_row(quoted: Quotation, base: Trial) -> dict[str, Any]:
    biology = changed(base, {"msyr": quoted.at}).population.only(Biology)
    low, high = quoted.numbers
    return one_value(
        f"Results, MSY level (% of K) for an MSYR of {quoted.at_percent}, the middle of a range",
        quoted.printed,
        theirs=(low + high) / 2,
        ours=100 * productivity(biology).msyl[0],
        within=(high - low) / 2 + 0.5,
        note="Ours is the equilibrium; the type 3 chapter shows it with the back-calculated A as well",
    )


def _extinction_ratio_row(quoted: Quotation, base: Trial) -> dict[str, Any]:
    biology = changed(base, {"msyr": quoted.at}).population.only(Biology)
    return one_value(
        f"Results, multiple of MSYR that kills the stock, for an MSYR of {quoted.at_percent}",
        quoted.printed,
        theirs=quoted.numbers[0],
        ours=productivity(biology).collapse_rate / quoted.at,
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
        note="The paper does not list the cases that it ran; our grid is assumed",
    )


def text_rows(options: RunOptions, changes: Changes) -> pd.DataFrame:
    """The scoreboard's rows for the numbers quoted in the Results."""
    base = find_trial("T3-1b", changes)
    replicates = options.replicates or REPLICATES
    harvested = dynamics.under_rates(base, 2 * replicates, options)
    fewer = options.model_copy(update={"replicates": min(replicates, SURVIVAL_REPLICATES)})
    recoveries = dynamics.under_varying_survival(base, fewer)
    rows = []
    for quoted in _quotations():
        match quoted.quantity:
            case "final_cv":
                rows.append(_final_cv_row(quoted, harvested, replicates, options.seed))
            case "msyl":
                rows.append(_msyl_row(quoted, base))
            case "extinction_ratio":
                rows.append(_extinction_ratio_row(quoted, base))
            case "extinctions_below":
                rows.append(_extinctions_row(quoted, recoveries))
    return pd.DataFrame(rows)


def beside_the_text(
    harvested: pd.DataFrame, features: pd.DataFrame, back_calculated: pd.DataFrame, recoveries: pd.DataFrame
) -> pd.DataFrame:
    """The chapter's table of the numbers quoted in the Results, each with ours as text.

    It reads MSY levels and extinction rates from the simulated yield curves, as a reader of Figure 1 would. The
    scoreboard takes those from the equilibrium, which needs no grid of rates.
    """
    by_msyr = features.merge(back_calculated, on="msyr").set_index("msyr")
    rows = []
    for quoted in _quotations():
        ours = {}
        match quoted.quantity:
            case "final_cv":
                cv = float(_cv_in_percent(_final_sizes(harvested, quoted.at)))
                text = "all extinct" if np.isnan(cv) else f"{cv:.1f}%"
                ours[f"CV of the final size, harvested at {quoted.at_percent}"] = text
            case "msyl":
                curve = by_msyr.loc[quoted.at]
                ours[f"MSY level over K, for an MSYR of {quoted.at_percent}"] = f"{curve['msyl']:.0%}"
                ours["… with the back-calculated A"] = f"{curve['size_at_msyr']:.0%}"
            case "extinction_ratio":
                curve = by_msyr.loc[quoted.at]
                multiple = f"Multiple of an MSYR of {quoted.at_percent}"
                ours[f"{multiple} that kills 95% of runs"] = f"{curve['mostly_extinct']:.1f}"
                ours["… that kills 99% by halfway"] = f"{curve['no_yield']:.1f}"
            case "extinctions_below":
                counts = _extinctions_below(recoveries, quoted.at)
                text = f"{counts['extinct']} of {counts['replicates']:,}"
                ours[f"Extinctions when the CV of survival is below {quoted.at:g}"] = text
        rows += [[name, quoted.printed, text] for name, text in ours.items()]
    return pd.DataFrame(rows, columns=["Quantity", "Published", "Ours"])


COMPARISONS = (PrintedValues("type3", table3_rows), PrintedValues("type3", text_rows))
