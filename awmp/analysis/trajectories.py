"""Percentiles of a run, year by year."""

import pandas as pd
import xarray as xr

from awmp.analysis.percentiles import POINTS, percentiles


def depletion_by_year(results: xr.Dataset) -> pd.DataFrame:
    """Pointwise percentiles of each stock's 1+ size over K (Annex F's D7)."""
    depletion = (results["population"] / results["K"]).sel(component="1+").transpose("replicate", "stock", "year")
    points = percentiles(depletion.values).reshape(len(POINTS), -1)
    index = pd.MultiIndex.from_product([results["stock"].values, results["year"].values], names=["stock", "year"])
    table = pd.DataFrame(points.T, index, POINTS).reset_index()
    return table.assign(trial=results.attrs["trial"], sla=results.attrs["sla"])[["trial", "sla", *table.columns]]
