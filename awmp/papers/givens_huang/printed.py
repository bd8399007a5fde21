"""The numbers that Givens and Huang print, beside ours."""

import pandas as pd

from awmp.papers.givens_huang import table2
from awmp.papers.givens_huang.evaluation import run_regimes
from awmp.papers.published import Changes, PrintedValues
from awmp.simulation.options import RunOptions
from awmp.trials.catalogue import find_trials

SOURCE = "Givens and Huang"


def table2_rows(options: RunOptions, changes: Changes) -> pd.DataFrame:
    """The scoreboard's rows for Table 2."""
    evaluation = run_regimes(find_trials(["BE*"], changes), table2.OUR_REGIMES.values(), options)
    cells, _ = table2.compare(evaluation, options, changes)
    return cells


COMPARISONS = (PrintedValues("scenario-space", table2_rows),)
