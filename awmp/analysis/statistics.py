"""Performance statistics. Each gives one value for each replicate, and NaN where it is undefined."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

USUAL_HORIZONS = (20, 50, 100)  # years; Annex F, section F


class Stock(NamedTuple):
    """One component of one stock, in whales, up to the horizon T."""

    size: np.ndarray  # P [replicate, 0 … T]
    unhunted: np.ndarray  # P* [replicate, 0 … T]
    pristine: np.ndarray  # K [replicate]


class Hunt(NamedTuple):
    """One area's hunt, in whales, up to the horizon T."""

    catch: np.ndarray  # [replicate, 0 … T - 1]
    last_past_catch: float


class Statistic(NamedTuple):
    label: str
    formula: Callable[..., np.ndarray]


def _ratio(above: np.ndarray, below: np.ndarray, when_zero: float | np.ndarray = np.nan) -> np.ndarray:
    return np.divide(above, below, out=np.full(len(above), when_zero, dtype=float), where=below > 0)


def _relative_to_unhunted(stock: Stock) -> np.ndarray:
    """If the stock dies out with or without a hunt, the hunt cost nothing."""
    return _ratio(stock.size[:, -1], stock.unhunted[:, -1], np.where(stock.size[:, -1] == 0, 1, np.nan))


def _average_absolute_variation(hunt: Hunt) -> np.ndarray:
    """Yearly changes, from the last past catch on, over the total catch. Zero if nothing is caught."""
    changes = np.abs(np.diff(hunt.catch, axis=1, prepend=hunt.last_past_catch))
    return _ratio(changes.sum(axis=1), hunt.catch.sum(axis=1), 0)


OF_STOCK = {
    "D1": Statistic("Final depletion", lambda stock: stock.size[:, -1] / stock.pristine),
    "D2": Statistic("Lowest depletion", lambda stock: stock.size.min(axis=1) / stock.pristine),
    "D8": Statistic("Final size over that with no catch", _relative_to_unhunted),
    "D9": Statistic("Lowest size (whales)", lambda stock: stock.size.min(axis=1)),
    "D10": Statistic("Final size over first", lambda stock: _ratio(stock.size[:, -1], stock.size[:, 0])),
}
OF_HUNT = {
    "mean_catch": Statistic("Mean catch (whales a year)", lambda hunt: hunt.catch.mean(axis=1)),
    "aav": Statistic("Variation in catch (AAV)", _average_absolute_variation),
}
STATISTICS = OF_STOCK | OF_HUNT


class Measure(NamedTuple):
    """Which statistic of what. A field that does not apply is empty."""

    stock: str
    area: str
    statistic: str
    component: str
    horizon: int


def measures(results: xr.Dataset) -> Iterator[tuple[Measure, np.ndarray]]:
    """Every statistic of a run, at its last year and at each of the usual horizons that it reaches."""
    years = results.sizes["catch_year"]
    for horizon in sorted({years, *(usual for usual in USUAL_HORIZONS if usual < years)}):
        for name in results["stock"].values:
            for component in results["component"].values:
                size, unhunted, pristine = (
                    results[variable].sel(stock=name, component=component).transpose("replicate", ...).values
                    for variable in ("population", "zero_catch_population", "K")
                )
                stock = Stock(size[:, : horizon + 1], unhunted[:, : horizon + 1], pristine)
                for code, statistic in OF_STOCK.items():
                    yield Measure(str(name), "", code, str(component), horizon), statistic.formula(stock)
        for name in results["area"].values:
            catch = results["catch"].sel(area=name).transpose("replicate", ...).values
            hunt = Hunt(catch[:, :horizon], float(results["past_catch"].sel(area=name)[-1]))
            for code, statistic in OF_HUNT.items():
                yield Measure("", str(name), code, "", horizon), statistic.formula(hunt)
