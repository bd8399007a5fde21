"""What Cooke prints: the levels of his factors and, though he gives no results, two consequences of his constants."""

import pandas as pd

from awmp.papers.cooke.summaries import THRESHOLDS, nominal_size
from awmp.papers.published import Changes, PrintedValues, diagnosed, one_constant, printed_constants
from awmp.population.bulk import true_msy
from awmp.simulation.options import RunOptions

SOURCE = "Cooke"

METHODS = (1, 2)
QUALITIES = (0.1, 0.4, 0.9)  # q, of the habitat
VARIABILITIES = (0.0, 0.5, 1.0)  # σ, of the environment
CORRELATIONS = (0.0, 0.5, 0.9)  # ρ, of the environment
CVS = (0.0, 0.2, 0.5)  # of the surveys

HALVED = "Agrees if Δ is the fall in the negative log-likelihood, which is half of the fall in Q"


def _rows(threshold: float) -> pd.DataFrame:
    """The two printed numbers beside ours, if the test rejects when Q falls by more than `threshold`."""
    _, msyl = true_msy(max_growth=1.0, quality=1.0)
    ours = {"msyl": msyl, "size": 100 * nominal_size(threshold)}
    constants = printed_constants("cooke-msyr").itertuples(index=False)
    return pd.DataFrame(one_constant(item, printed, ours=ours[key]) for key, item, printed in constants)


def constants() -> pd.DataFrame:
    """The scoreboard's rows for the MSY level in a perfect habitat, and for the size of the test of x0 = K."""
    as_printed = THRESHOLDS[0]
    return diagnosed(_rows(as_printed), {HALVED: _rows(2 * as_printed)}).assign(table="Constants")


def _beside_ours(options: RunOptions, changes: Changes) -> pd.DataFrame:
    return constants()


COMPARISONS = (PrintedValues("msyr", _beside_ours),)
