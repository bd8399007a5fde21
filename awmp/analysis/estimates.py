"""The percentiles of chosen quantities, at any horizon."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from awmp.analysis.conditions import Quantity
from awmp.analysis.statistics import Measure
from awmp.analysis.summary import COLUMNS, areas_without_need, described, reported

Estimate = dict[str, Any]  # a row of a summary with all its standard errors


def years_of(run: xr.Dataset) -> int:
    """The number of years of management."""
    return run.sizes["catch_year"]


def until(run: xr.Dataset, horizon: int | None) -> xr.Dataset:
    """A run's sizes, catches and need, as if management had ended after `horizon` years."""
    if horizon is None or horizon >= years_of(run):
        return run
    return run.isel(year=slice(horizon + 1), catch_year=slice(horizon))


def estimates(run: xr.Dataset, quantities: Sequence[Quantity], horizon: int | None = None) -> list[list[Estimate]]:
    """For each quantity, a row for each place that it is about: every stock or hunt, unless it names one.

    A quantity that names no horizon is taken at `horizon`, or else in the last year. One that the run lacks has no row.
    """
    usual = horizon or years_of(run)
    horizons = [int(quantity.where.get("horizon", usual)) for quantity in quantities]
    without_need = areas_without_need(run)
    found: list[list[Estimate]] = [[] for _ in quantities]
    for years in set(horizons):
        if not 0 < years <= years_of(run):
            continue
        due = {position: quantities[position] for position, own in enumerate(horizons) if own == years}
        codes = {quantity.statistic for quantity in due.values()}
        for measure, values in reported(until(run, years), codes, final=True):
            for position, quantity in due.items():
                if _is_about(quantity, measure, without_need):
                    cells = [run.attrs["trial"], run.attrs["sla"], *measure, *described(values)]
                    found[position].append(dict(zip(COLUMNS, cells, strict=True)))
    return found


def _is_about(quantity: Quantity, measure: Measure, without_need: set[str]) -> bool:
    if measure.statistic != quantity.statistic:
        return False
    if measure.area in without_need and "area" not in quantity.where:
        return False
    return all(getattr(measure, field) == value for field, value in quantity.where.items())
