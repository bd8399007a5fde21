"""Values printed in the papers, and the rule by which one of ours agrees with one of theirs."""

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
