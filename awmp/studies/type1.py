"""How the conditioning of a trial with cells went."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from awmp.trials.schema import Trial


def starts(runs: Sequence[xr.Dataset], trials: Sequence[Trial]) -> pd.DataFrame:
    """Each stock's K and first depletion, and by how much the worst cell misses its given abundance."""
    rows = []
    for run, trial in zip(runs, trials, strict=True):
        given, first = dict(trial.settings), run.isel(replicate=0, year=0).sel(component="1+")
        cells = first.get("area_population", first["population"]).values
        miss = abs(cells * given["survey_bias"] / given["cell_abundance"] - 1).max()
        for stock, pristine, size in zip(*(first[name].values for name in ("stock", "K", "population")), strict=True):
            yearly = given["msyr"] * first["MSYL"].sel(stock=stock).item()
            rows.append([trial.name, trial.description, stock, pristine, size / pristine, yearly, miss])
    return pd.DataFrame(rows, columns=["trial", "description", "stock", "K", "depletion", "msy", "miss"])
