"""BE06 and BE07, which Givens and Huang single out but do not define, under each reading of what they say."""

from typing import Any

import numpy as np
import pandas as pd

from awmp.analysis.space.report import scenarios_of
from awmp.analysis.space.shapes import NAMES, Definition, bands_of, shapes
from awmp.papers.givens_huang.evaluation import run_regimes
from awmp.papers.givens_huang.table2 import FEWER_DRAWS
from awmp.papers.published import published
from awmp.simulation.options import RunOptions
from awmp.trials.catalogue import find_trial

MATURE = {"density_dependence": "mature"}
BE06_READINGS: dict[str, dict[str, Any]] = {
    "MSYL 0.4": {"msyl": 0.4},
    "MSYL 0.2": {"msyl": 0.2},  # the least that a trial may have
    "MSYL 0.5": {"msyl": 0.5},  # near which A and z change sign, as they "sometimes" do in the paper
    "MSYL 0.4, MSYR 1%": {"msyl": 0.4, "msyr": 0.01},  # the paper says in one place that MSYR is low
    "MSYL 0.4, mature density dependence": {"msyl": 0.4, **MATURE},  # as in Annex F
}
BE07_READINGS: dict[str, dict[str, Any]] = {
    "MSYL 0.8": {"msyl": 0.8},
    "MSYL 0.8, mature density dependence": {"msyl": 0.8, **MATURE},
    "MSYL 0.6, K rises by half": {"msyl": 0.6, "final_k": 1.5},  # Table 1 has a switch for a changing K
}


def _under_readings(name: str, sla: str, readings: dict[str, dict[str, Any]], options: RunOptions) -> pd.DataFrame:
    """T2 to T5 under each reading, the share of replicates with a negative A, and the greatest T5 of any one."""
    definition = Definition()
    trials = [find_trial(name, FEWER_DRAWS | changes) for changes in readings.values()]
    rows = []
    for reading, run in zip(readings, run_regimes(trials, [sla], options), strict=True):
        [sizes] = scenarios_of([run]).values()
        [statistics] = shapes(bands_of(sizes, definition)[None], definition)
        each_alone = shapes(np.repeat(sizes[:, None], 3, axis=1), definition)
        rows.append([reading, *statistics, each_alone[:, -1].max(), float((run["resilience"] < 0).mean())])
    return pd.DataFrame(rows, columns=["reading", *NAMES[1:], "greatest_T5", "negative_A"])


def be06(options: RunOptions) -> pd.DataFrame:
    """BE06 under need, with each reading of its low MSYL, after a first row of the values that the paper prints."""
    printed = published("givens_huang_be06").iloc[0]
    first_row = pd.DataFrame([{"reading": "Printed", **printed.astype(float)}])
    return pd.concat([first_row, _under_readings("BE06", "need", BE06_READINGS, options)], ignore_index=True)


def be07(options: RunOptions) -> pd.DataFrame:
    """BE07 with no catch, under each of some guesses at what makes it grow faster."""
    return _under_readings("BE07", "zero", BE07_READINGS, options)


def greatest_curvature_of_others() -> float:
    """The greatest T5 that the paper found in any evaluation trial but BE06. A trial that oscillates must pass it."""
    bounds = published("givens_huang_table2").set_index("catch")
    return float(bounds.at["highest without BE06", "T5"])
