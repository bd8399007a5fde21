"""The numbers that Cooke prints, beside ours. He gives no results, but states two consequences of his constants."""

import pandas as pd

from awmp.papers.cooke.summaries import THRESHOLDS, nominal_size
from awmp.papers.published import NO_CAUSE, Changes, PrintedValues, one_constant, printed_constants
from awmp.population.bulk import true_msy
from awmp.simulation.options import RunOptions

SOURCE = "Cooke"


def constants(options: RunOptions, changes: Changes) -> pd.DataFrame:
    """The scoreboard's rows for the MSY level in a perfect habitat, and for the size of the test of x0 = K."""
    ours = {"msyl": true_msy(1.0, 1.0)[1], "size": 100 * nominal_size(THRESHOLDS[0])}
    notes = {"size": "Q is twice the negative log-likelihood, so 2.5% needs twice the threshold"}
    return pd.DataFrame(
        one_constant(item, printed, ours=ours[key], note=notes.get(key, NO_CAUSE))
        for key, item, printed in printed_constants("cooke-msyr").itertuples(index=False)
    )


COMPARISONS = (PrintedValues("msyr", constants),)
