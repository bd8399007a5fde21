"""A run year by year: Annex F's D6, D7, N7 and N8. Years count from the start of management."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.formulae import satisfaction
from awmp.analysis.statistics import aboriginal_hunts, hunt_places, hunt_series, limit_series, names_of, stock_series
from awmp.core.percentiles import named_points
from awmp.records.truth import COMPONENTS

UNHUNTED = "(no catch)"
Series = dict[tuple[str, str, str], np.ndarray]  # values [replicate, year] for each trial, place and SLA


def _depletions(runs: Iterable[xr.Dataset], component: str, chosen_stock: str | None) -> Series:
    """Each stock's depletion, and then that of the unhunted stock unless an SLA gave just that."""
    found: Series = {}
    unhunted = {}
    for run in runs:
        trial = run.attrs["trial"]
        for stock in names_of(run, "stock"):
            if chosen_stock in (None, stock):
                series = stock_series(run, stock, component)
                found[trial, stock, run.attrs["sla"]] = series.size / series.pristine[:, None]
                unhunted[trial, stock] = series.unhunted / series.pristine[:, None]
    for (trial, stock), depletion in unhunted.items():
        under_slas = [values for key, values in found.items() if key[:2] == (trial, stock)]
        if not any(np.array_equal(values, depletion) for values in under_slas):
            found[trial, stock, UNHUNTED] = depletion
    return found


def _of_hunts(runs: Iterable[xr.Dataset], quantity: str, chosen_area: str | None) -> Series:
    """The "limit", or the "satisfaction" of any bounded need, in the chosen area or in each hunted one."""
    found: Series = {}
    for run in runs:
        hunted = aboriginal_hunts(run)
        shown = hunted if chosen_area is None else [chosen_area]
        for area in hunt_places(run):
            if area not in shown:
                continue
            key = run.attrs["trial"], area, run.attrs["sla"]
            hunt = hunt_series(run, area)
            if quantity == "limit":
                found[key] = limit_series(run, area)
            elif area in hunted and np.isfinite(hunt.need).all():
                found[key] = satisfaction(hunt)
    return found


def _series(runs: Iterable[xr.Dataset], quantity: str, place: str | None) -> list[tuple[dict[str, str], np.ndarray]]:
    """Labels and values [replicate, year] for each trial and SLA, in one `place` or in each stock or hunted area."""
    kind = "stock" if quantity in COMPONENTS else "area"
    found = _depletions(runs, quantity, place) if kind == "stock" else _of_hunts(runs, quantity, place)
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
    """D6 and N8: the depletion of "1+" or "mature", the "limit" or "satisfaction", in the first two replicates."""
    frames = []
    for labels, values in _series(runs, quantity, place):
        for replicate, by_year in enumerate(values[:2]):
            years = range(len(by_year))
            frames.append(pd.DataFrame({**labels, "replicate": replicate, "year": years, "value": by_year}))
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
