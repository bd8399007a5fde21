"""Values printed in the papers, and the rule by which one of ours agrees with one of theirs."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from awmp.core.paths import bundled

AGREES, DIFFERS, NOT_COMPARABLE = STATUSES = ("agrees", "differs", "not comparable")


def published(name: str) -> pd.DataFrame:
    """A table of data/published/, as text, so that each value keeps its printed digits."""
    return pd.read_csv(bundled("data", "published", f"{name}.csv"), comment="#", dtype=str, keep_default_na=False)


def tolerance(printed: pd.Series, error: pd.Series, replicates: pd.Series | int, their_replicates: float) -> pd.Series:
    """Three standard errors of the difference, plus half of the last printed digit.

    The paper's Monte Carlo error is taken to be our `error`, scaled to its number of replicates.
    """
    decimals = printed.str.partition(".")[2].str.len()
    return 3 * error * np.sqrt(1 + replicates / their_replicates) + 0.5 * 10.0**-decimals


def beside_annex_f(ours: Mapping[str, tuple[float, float]]) -> pd.DataFrame:
    """Our values and their standard errors beside the numbers of Annex F that have those keys, by key."""
    table = published("annex_f").set_index("key").loc[list(ours)]
    table[["reproduced", "error"]] = list(ours.values())
    table["published"] = table["printed"].astype(float)
    table["tolerance"] = tolerance(table["printed"], table["error"], 1, np.inf)  # the report's own error is unknown
    agrees = (table["reproduced"] - table["published"]).abs() <= table["tolerance"]
    return table.assign(status=np.where(agrees, AGREES, DIFFERS))


def status_counts(rows: pd.DataFrame, by: str, heading: str) -> pd.DataFrame:
    """The rows of each status, for each value of the column `by` and in all. Those values stand under `heading`."""
    counts = pd.crosstab(rows[by], rows["status"]).reindex(rows[by].unique(), columns=STATUSES, fill_value=0)
    counts.loc["All"] = counts.sum()
    return counts.rename_axis(index=heading, columns=None).reset_index()
