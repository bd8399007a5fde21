"""A conditioned trial's past and parameters, as percentiles over its replicates."""

import numpy as np
import pandas as pd

from awmp.conditioning.part import Fit
from awmp.core.percentiles import named_points


def past_beside_observed(fit: Fit) -> pd.DataFrame:
    """Percentiles of the 1+ size in each area and past year, beside any observed size. A residual is in CVs."""
    observed = fit.observed
    seen = pd.DataFrame(
        {"area": observed.area, "year": observed.year, "estimate": observed.estimate, "cv": observed.cv}
    )
    frames = []
    for area, sizes in fit.past_sizes.items():
        years = np.arange(1 - sizes.shape[1], 1) + fit.start.first_year
        frames.append(pd.DataFrame({"trial": fit.trial, "area": area, "year": years, **named_points(sizes)}))
    table = pd.concat(frames, ignore_index=True).merge(seen, how="left", on=["area", "year"])
    has_error = table["cv"] > 0
    return table.assign(residual=np.log(table["estimate"] / table["median"]) / table["cv"].where(has_error))


def spreads(values: pd.DataFrame, **labels: object) -> pd.DataFrame:
    """The percentiles of each column, as a row."""
    return pd.DataFrame({**labels, "quantity": values.columns, **named_points(values.to_numpy(float))})
