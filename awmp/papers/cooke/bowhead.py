"""The record of the Bering-Chukchi-Beaufort bowheads, and the fits of `awmp.fit_msyr` to it as tables."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from awmp.analysis.msyr.assessment import MsyrFit
from awmp.analysis.msyr.fit import log_error
from awmp.core.paths import bundled

CATCHES = bundled("data", "catches", "bowhead.csv")
SURVEYS = (  # as the estimates stood in the 1990s, and as revised and extended since
    bundled("data", "abundance", "bowhead_1990s.csv"),
    bundled("data", "abundance", "bowhead_2005.csv"),
)


class BowheadFits(NamedTuple):
    """Tables of the fits to the bowhead record. Each has the columns `record` and `fit`."""

    intervals: pd.DataFrame  # with Q and its degrees of `freedom`
    series: pd.DataFrame  # with each estimate's 95% limits
    profiles: pd.DataFrame  # the `rise` in Q with MSYR held
    remarks: pd.DataFrame


def gathered(fits: Mapping[tuple[object, str], MsyrFit]) -> BowheadFits:
    """Several results of `awmp.fit_msyr`, each under the key (its file of surveys, the fit's name), as four tables."""
    each_fit = []
    for (_, name), found in fits.items():
        estimate = found.series["estimate"]
        factor = np.exp(ndtri(0.975) * log_error(found.series["cv"].to_numpy()))
        tables = BowheadFits(
            intervals=found.intervals.assign(Q=found.misfit, freedom=found.freedom),
            series=found.series.assign(lower=estimate / factor, upper=estimate * factor),
            profiles=found.curve.assign(rise=found.curve["Q"] - found.misfit),
            remarks=pd.DataFrame({"remark": found.remarks}),
        )
        record = f"Surveys to {found.series['year'].max()}"
        each_fit.append([table.assign(record=record, fit=name) for table in tables])
    return BowheadFits(*(pd.concat(tables, ignore_index=True) for tables in zip(*each_fit, strict=True)))
