"""The numbers that Givens and Huang print, beside ours."""

import pandas as pd

from awmp.analysis.space.shapes import Definition
from awmp.papers.givens_huang import table2
from awmp.papers.givens_huang.evaluation import REGIMES, run_regimes
from awmp.papers.published import Changes, PrintedValues
from awmp.simulation.options import RunOptions
from awmp.sla.spec import parse_slas
from awmp.trials.catalogue import find_trials

SOURCE = "Givens and Huang"


def table2_rows(options: RunOptions, changes: Changes) -> pd.DataFrame:
    """The scoreboard's rows for Table 2."""
    evaluation = run_regimes(find_trials(["BE*"], changes), parse_slas(REGIMES), options)
    space = table2.exploration(evaluation, Definition(), options, changes)
    return table2.compare(space, evaluation[0].sizes["replicate"])


COMPARISONS = (PrintedValues("scenario-space", table2_rows),)
