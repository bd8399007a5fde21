"""Cooke's fit to the Bering-Chukchi-Beaufort bowhead record."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from awmp.analysis.msyr.assessment import assess
from awmp.analysis.msyr.fit import Bounds, log_error
from awmp.core.paths import bundled
from awmp.records.tables import read_catches, read_surveys
from awmp.studies.msyr.experiment import FREE, PRISTINE


class Bowhead(NamedTuple):
    """Each table has the columns `record` and `fit`."""

    intervals: pd.DataFrame
    series: pd.DataFrame  # with each estimate's 95% limits
    profiles: pd.DataFrame  # of MSYR
    remarks: pd.DataFrame


def bowhead(bounds: Bounds) -> Bowhead:
    """Both fits to both sets of estimates. K's bounds come from the record, and the others from `bounds`."""
    changes = bounds.model_dump(exclude={"lowest_capacity", "highest_capacity"})
    catches, parts = read_catches(bundled("data", "catches", "bowhead.csv")), []
    for name in ("bowhead_1990s", "bowhead_2005"):
        surveys = read_surveys(bundled("data", "abundance", f"{name}.csv"))
        for fit in (PRISTINE, FREE):
            found = assess(catches, surveys, free_start=fit == FREE, changes=changes)
            reach = np.exp(ndtri(0.975) * log_error(found.series["cv"].to_numpy()))
            tables = (
                found.intervals.assign(Q=found.misfit, freedom=found.freedom),
                found.series.assign(lower=found.series["estimate"] / reach, upper=found.series["estimate"] * reach),
                found.curve.assign(rise=found.curve["Q"] - found.misfit),
                pd.DataFrame({"remark": found.remarks}),
            )
            parts.append([table.assign(record=f"Surveys to {surveys.year[-1]}", fit=fit) for table in tables])
    return Bowhead(*(pd.concat(tables, ignore_index=True) for tables in zip(*parts, strict=True)))
