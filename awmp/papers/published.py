"""Values printed in the papers, and the rule by which one of ours agrees with one of theirs."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from awmp.core.paths import bundled
from awmp.simulation.options import RunOptions

AGREES = "agrees"
DIFFERS = "differs"
NOT_COMPARABLE = "not comparable"
STATUSES = (AGREES, DIFFERS, NOT_COMPARABLE)
EXPLAINED = "explained"
UNEXPLAINED = "unexplained"
NO_CAUSE = "Cause not found"

Changes = Mapping[str, Any]  # to the keys of trials


class PrintedValues(NamedTuple):
    """Some of a paper's rows of the scoreboard.

    `beside_ours` returns a row for each printed value, with the columns of `one_value`, and may have `diagnosed` them.
    """

    chapter: str  # which makes the same runs, and whose quick settings a quick build uses
    beside_ours: Callable[[RunOptions, Changes], pd.DataFrame]


def published(name: str) -> pd.DataFrame:
    """A table of data/published/, as text, so that each value keeps its printed digits."""
    return pd.read_csv(bundled("data", "published", f"{name}.csv"), comment="#", dtype=str, keep_default_na=False)


def printed_constants(source: str) -> pd.DataFrame:
    """The key, item and printed value of each constant that one `source` derives from its other values."""
    constants = published("constants")
    return constants.loc[constants["source"] == source, ["key", "item", "printed"]]


def half_a_digit(printed: str) -> float:
    """The most by which rounding can have moved a printed number, such as "0.75" or "1.6%"."""
    decimals = printed.rstrip("%").partition(".")[2]
    return 0.5 * 10.0 ** -len(decimals)


def tolerance(printed: Any, error: Any, replicates: Any, their_replicates: float) -> Any:
    """Three standard errors of the difference, plus half of the last printed digit, for one value or a column.

    The paper's Monte Carlo error is taken to be our `error`, scaled to its number of replicates.
    """
    rounding = np.vectorize(half_a_digit, otypes=[float])(printed)
    return 3 * error * np.sqrt(1 + replicates / their_replicates) + rounding


def one_value(
    item: str, printed: str, *, theirs: float, ours: float, within: float, note: str = NO_CAUSE
) -> dict[str, Any]:
    """A row of the scoreboard. It is not comparable if `ours` or `within` is NaN, and has no `note` if it agrees."""
    if np.isnan(ours) or np.isnan(within):
        status = NOT_COMPARABLE
    elif abs(ours - theirs) <= within:
        status = AGREES
    else:
        status = DIFFERS
    return {
        "item": item,
        "printed": printed,
        "published": theirs,
        "reproduced": ours,
        "tolerance": within,
        "status": status,
        "note": "" if status == AGREES else note,
    }


def one_constant(item: str, printed: str, *, ours: float, note: str = NO_CAUSE) -> dict[str, Any]:
    """The scoreboard's row for a number with no Monte Carlo error, which agrees if it is within half a digit."""
    return one_value(item, printed, theirs=float(printed), ours=ours, within=half_a_digit(printed), note=note)


def one_lower_bound(item: str, printed: str, *, bound: float, ours: float) -> dict[str, Any]:
    """The scoreboard's row for a number printed as "over `bound`", which has no tolerance."""
    row = one_value(item, printed, theirs=bound, ours=ours, within=np.nan)
    if ours > bound:
        return row | {"status": AGREES, "note": ""}
    if ours <= bound:
        return row | {"status": DIFFERS}
    return row


def mends_and_spoils(before: pd.DataFrame, again: pd.DataFrame, *, must_halve_miss: bool) -> pd.DataFrame:
    """The rows of a diagnostic, `again`, with whether it `mends` or `spoils` each item of those `before`.

    It mends a number that differed and now agrees, and spoils one that agreed and now does not. Unless its tolerances
    are held to those before, it `must_halve_miss` too, which a wider error alone cannot do.
    """
    earlier = before.set_index("item").loc[again["item"]].set_axis(again.index)
    agrees = again["status"] == AGREES
    mends = (earlier["status"] == DIFFERS) & agrees
    if must_halve_miss:
        miss = (again["reproduced"] - again["published"]).abs()
        earlier_miss = (earlier["reproduced"] - earlier["published"]).abs()
        mends &= miss <= earlier_miss / 2
    return again.assign(mends=mends, spoils=(earlier["status"] == AGREES) & ~agrees)


def diagnosed(rows: pd.DataFrame, diagnostics: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Rows of the scoreboard, with the `explanation` of each that differs. Nothing else can mark one as explained.

    A diagnostic is some of the same items, computed again under the reading that its name states. The first under
    which a number agrees explains it: its name becomes the `note`, and its value is kept as `diagnostic`.
    """
    rows = rows.assign(explanation=np.where(rows["status"] == DIFFERS, UNEXPLAINED, ""), diagnostic=np.nan)
    for reading, again in diagnostics.items():
        agreeing = again[again["status"] == AGREES].set_index("item")["reproduced"]
        is_explained = (rows["explanation"] == UNEXPLAINED) & rows["item"].isin(agreeing.index)
        rows.loc[is_explained, "diagnostic"] = rows.loc[is_explained, "item"].map(agreeing).astype(float)
        rows.loc[is_explained, ["explanation", "note"]] = [EXPLAINED, reading]
    return rows


def first_reasons(reasons: Mapping[str, pd.Series]) -> np.ndarray:
    """For each row of a table, the first of the `reasons` whose condition it meets, or else no text."""
    return np.select(list(reasons.values()), list(reasons), "")


def tally(rows: pd.DataFrame) -> list[int]:
    """How many of the `rows` agree, differ and are not comparable."""
    return [int((rows["status"] == status).sum()) for status in STATUSES]


def status_counts(rows: pd.DataFrame, by: str, heading: str) -> pd.DataFrame:
    """The `tally` for each value of the column `by`, and for all. Those values stand under `heading`.

    If the rows have been `diagnosed`, two more columns divide those that differ.
    """
    explanations = [EXPLAINED, UNEXPLAINED] if "explanation" in rows else []
    counts = []
    for name, group in [*rows.groupby(by, sort=False), ("All", rows)]:
        counts.append([name, *tally(group), *(int((group["explanation"] == each).sum()) for each in explanations)])
    return pd.DataFrame(counts, columns=[heading, *STATUSES, *explanations])
