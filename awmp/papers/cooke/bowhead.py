"""Cooke's fit to the Bering-Chukchi-Beaufort bowhead record."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from awmp.analysis.msyr.assessment import assess
from awmp.analysis.msyr.fit import Bounds, log_error
from awmp.core.paths import bundled
from awmp.papers.cooke.experiment import FREE, PRISTINE
from awmp.records.tables import read_catches, read_surveys


class BowheadFits(NamedTuple):
    """Tables of the fits to the bowhead record. Each has the columns `record` and `fit`."""

    intervals: pd.DataFrame
    series: pd.DataFrame  # with each estimate's 95% limits
    profiles: pd.DataFrame  # of MSYR
    remarks: pd.DataFrame


def bowhead(bounds: Bounds) -> BowheadFits:
    """Both fits to both sets of estimates. K's bounds come from the record, and the others from `bounds`."""
    changes = bounds.model_dump(exclude={"lowest_capacity", "highest_capacity"})
    catches = read_catches(bundled("data", "catches", "bowhead.csv"))
    each_fit = []
    for name in ("bowhead_1990s", "bowhead_2005"):
        surveys = read_surveys(bundled("data", "abundance", f"{name}.csv"))
        for fit in (PRISTINE, FREE):
            found = assess(catches, surveys, free_start=fit == FREE, changes=changes)
            estimate = found.series["estimate"]
            factor = np.exp(ndtri(0.975) * log_error(found.series["cv"].to_numpy()))
            tables = BowheadFits(
                intervals=found.intervals.assign(Q=found.misfit, freedom=found.freedom),
                series=found.series.assign(lower=estimate / factor, upper=estimate * factor),
                profiles=found.curve.assign(rise=found.curve["Q"] - found.misfit),
                remarks=pd.DataFrame({"remark": found.remarks}),
            )
            each_fit.append([table.assign(record=f"Surveys to {surveys.year[-1]}", fit=fit) for table in tables])
    return BowheadFits(*(pd.concat(tables, ignore_index=True) for tables in zip(*each_fit, strict=True)))
