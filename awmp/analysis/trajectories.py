"""A run year by year: Annex F's D6, D7, N7 and N8. Years count from the start of management."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.formulae import satisfaction
from awmp.analysis.percentiles import POINTS, percentiles
from awmp.analysis.statistics import hunts

UNHUNTED = "(no catch)"


def _series(runs: Iterable[xr.Dataset], quantity: str) -> dict[tuple[str, str], np.ndarray]:
    """Values [replicate, year] for each trial and SLA. A depletion comes with that of the unhunted stock."""
    found: dict[tuple[str, str], np.ndarray] = {}
    twins = {}
    for run in runs:
        trial, sla = run.attrs["trial"], run.attrs["sla"]
        if quantity in ("1+", "mature"):
            size, unhunted = (
                (run[name].sum("stock") / run["K"].sum("stock"))
                .sel(component=quantity)
                .transpose("replicate", ...)
                .values
                for name in ("population", "zero_catch_population")
            )
            found[trial, sla], twins[trial] = size, unhunted
        elif quantity == "limit":
            found[trial, sla] = run["limit"].sum("area").transpose("replicate", ...).values
        elif np.isfinite(run["need"]).all():
            found[trial, sla] = np.mean([satisfaction(hunt) for hunt in hunts(run).values()], axis=0)
    for trial, unhunted in twins.items():
        if not any(key[0] == trial and np.array_equal(size, unhunted) for key, size in found.items()):
            found[trial, UNHUNTED] = unhunted
    return found


def long_form(sizes: np.ndarray, **labels: object) -> pd.DataFrame:
    """A row for each of `sizes`[replicate, year]."""
    replicate, year = np.indices(sizes.shape).reshape(2, -1)
    return pd.DataFrame({**labels, "replicate": replicate, "year": year, "size": sizes.ravel()})


def pointwise(values: np.ndarray, years: Iterable[int] | None = None, **labels: str) -> pd.DataFrame:
    """Percentiles of `values`[replicate, year] in each year."""
    year = list(range(values.shape[1]) if years is None else years)
    return pd.DataFrame({**labels, "year": year, **dict(zip(POINTS, percentiles(values), strict=True))})


def bands_by_year(runs: Iterable[xr.Dataset], quantity: str) -> pd.DataFrame:
    """D7 and N7: pointwise percentiles of the depletion of "1+" or "mature", of the "limit", or of "satisfaction"."""
    frames = [pointwise(values, trial=trial, sla=sla) for (trial, sla), values in _series(runs, quantity).items()]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def first_two(runs: Iterable[xr.Dataset], quantity: str) -> pd.DataFrame:
    """D6 and N8: the same quantities in the first two replicates."""
    frames = [
        pd.DataFrame({"trial": trial, "sla": sla, "replicate": replicate, "year": range(len(row)), "value": row})
        for (trial, sla), values in _series(runs, quantity).items()
        for replicate, row in enumerate(values[:2])
    ]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
