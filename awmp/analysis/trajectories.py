"""A run year by year: Annex F's D6, D7, N7 and N8. Years count from the start of management."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.formulae import satisfaction
from awmp.analysis.percentiles import named_points
from awmp.analysis.statistics import hunts
from awmp.analysis.summary import hunted_areas
from awmp.records.truth import COMPONENTS

UNHUNTED = "(no catch)"


def _series(runs: Iterable[xr.Dataset], quantity: str, place: str | None) -> list[tuple[dict[str, str], np.ndarray]]:
    """Labels and values [replicate, year] for each trial and SLA, in one `place` or in each stock or hunted area.

    A depletion comes with that of the unhunted stock, unless an SLA gave just that.
    """
    kind = "stock" if quantity in COMPONENTS else "area"
    found: dict[tuple[str, str, str], np.ndarray] = {}
    twins = {}
    for run in runs:
        trial, sla, names = run.attrs["trial"], run.attrs["sla"], list(map(str, run[kind].values))
        for name in ([place] * (place in names)) if place else names if kind == "stock" else hunted_areas(run):
            own = run.sel({kind: name}).transpose("replicate", ...)
            if kind == "stock":
                found[trial, name, sla], twins[trial, name] = (
                    (own[variable] / own["K"]).sel(component=quantity).values
                    for variable in ("population", "zero_catch_population")
                )
            elif quantity == "limit":
                found[trial, name, sla] = own["limit"].values
            elif np.isfinite(own["need"]).all() and name in hunted_areas(run):
                found[trial, name, sla] = satisfaction(hunts(run)[name])
    for where, unhunted in twins.items():
        if not any(key[:2] == where and np.array_equal(size, unhunted) for key, size in found.items()):
            found[*where, UNHUNTED] = unhunted
    return [({"trial": trial, "sla": sla, kind: name}, values) for (trial, name, sla), values in found.items()]


def long_form(sizes: np.ndarray, **labels: object) -> pd.DataFrame:
    """A row for each of `sizes`[replicate, year]."""
    replicate, year = np.indices(sizes.shape).reshape(2, -1)
    return pd.DataFrame({**labels, "replicate": replicate, "year": year, "size": sizes.ravel()})


def pointwise(values: np.ndarray, years: Iterable[int] | None = None, **labels: str) -> pd.DataFrame:
    """Percentiles of `values`[replicate, year] in each year."""
    year = list(range(values.shape[1]) if years is None else years)
    return pd.DataFrame({**labels, "year": year, **named_points(values)})


def bands_by_year(runs: Iterable[xr.Dataset], quantity: str, place: str | None = None) -> pd.DataFrame:
    """D7 and N7: pointwise percentiles of the depletion of "1+" or "mature", of the "limit", or of "satisfaction".

    A column names the `stock` or the `area`, of which `place` chooses one.
    """
    frames = [pointwise(values, None, **labels) for labels, values in _series(runs, quantity, place)]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def first_two(runs: Iterable[xr.Dataset], quantity: str, place: str | None = None) -> pd.DataFrame:
    """D6 and N8: the same quantities in the first two replicates."""
    frames = [
        pd.DataFrame({**labels, "replicate": replicate, "year": range(len(row)), "value": row})
        for labels, values in _series(runs, quantity, place)
        for replicate, row in enumerate(values[:2])
    ]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
