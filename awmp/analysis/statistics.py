"""The performance statistics: one code, label and formula for each."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from awmp.analysis import formulae
from awmp.analysis.formulae import HuntSeries, StockSeries, need_met, satisfaction

USUAL_HORIZONS = (20, 50, 100)  # years; Annex F, section F


class Statistic(NamedTuple):
    """What a performance statistic is called, and how it is computed."""

    label: str
    formula: Callable[..., np.ndarray]  # gives a value for each replicate
    is_one_number: bool = False  # if so, the formula gives two columns, whose means over replicates are divided


OF_STOCK = {
    "D1": Statistic("Final depletion", formulae.final_depletion),
    "D2": Statistic("Lowest depletion", formulae.lowest_depletion),
    "D8": Statistic("Final size over that with no catch", formulae.rescaled_final_size),
    "D9": Statistic("Lowest size (whales)", lambda stock: stock.size.min(axis=1)),
    "D10": Statistic("Final size over first", formulae.relative_increase),
    "R1": Statistic("Relative recovery", formulae.relative_recovery),
    "R2": Statistic("Relative probability of recovery", formulae.ends_recovered, is_one_number=True),
    "R3": Statistic("Share of time recovered after recovery", formulae.time_recovered),
    "R4": Statistic("Relative time to recovery", formulae.time_to_recovery),
    "extinct": Statistic("Share of replicates that end under one whale", formulae.ends_extinct, is_one_number=True),
}
OF_NEED = {  # only where need has a bound
    "N1": Statistic("Total need satisfaction", formulae.total_satisfaction),
    "N2": Statistic("Longest shortfall, negated", formulae.longest_shortfall),
    "N3": Statistic("Share of years with half of need met", lambda hunt: need_met(hunt, 0.5).mean(axis=1)),
    "N4": Statistic("Share of years with need met", lambda hunt: need_met(hunt).mean(axis=1)),
    "N5": Statistic("Share of five-year blocks with need met", formulae.blocks_satisfied),
    "N9": Statistic("Average need satisfaction", lambda hunt: satisfaction(hunt).mean(axis=1)),
}
OF_HUNT = {
    "mean_catch": Statistic("Mean catch (whales a year)", lambda hunt: hunt.catch.mean(axis=1)),
    "aav": Statistic("Variation in catch (AAV)", formulae.average_absolute_variation),
}
# The minke draft, section J, for trials with several areas: of each stock's and each area's [replicate, year].
OF_SIZES = {
    "initial_size": Statistic("First size (whales)", lambda size: size[:, 0]),
    "final_size": Statistic("Final size (whales)", lambda size: size[:, -1]),
    "lowest_size": Statistic("Lowest size (whales)", lambda size: size.min(axis=1)),
}
OF_CATCHES = {
    "total_catch": Statistic("Total catch (whales)", lambda catch: catch.sum(axis=1)),
    "early_catch": Statistic("Mean catch of the first ten years (whales)", lambda catch: catch[:, :10].mean(axis=1)),
    "late_catch": Statistic("Mean catch of the last ten years (whales)", lambda catch: catch[:, -10:].mean(axis=1)),
}
STATISTICS = OF_STOCK | OF_NEED | OF_HUNT | OF_SIZES | OF_CATCHES


class Measure(NamedTuple):
    """Which statistic of what. A field that does not apply is empty."""

    stock: str
    area: str
    statistic: str
    component: str
    horizon: int


def names_of(run: xr.Dataset, dimension: str) -> list[str]:
    """The names of a run's stocks, areas or components."""
    return [str(name) for name in run[dimension].values]


def _values(run: xr.Dataset, variable: str, **where: str) -> np.ndarray:
    """One variable in one place, with any replicates as its first axis."""
    return run[variable].sel(where).transpose("replicate", ..., missing_dims="ignore").values


def stock_series(run: xr.Dataset, stock: str, component: str) -> StockSeries:
    """One component of one stock, over the whole run."""
    return StockSeries(
        size=_values(run, "population", stock=stock, component=component),
        unhunted=_values(run, "zero_catch_population", stock=stock, component=component),
        pristine=_values(run, "K", stock=stock, component=component),
        msyl=_values(run, "MSYL", stock=stock, component=component),
    )


def hunt_series(run: xr.Dataset, area: str) -> HuntSeries:
    """One area's hunt, over the whole run."""
    return HuntSeries(
        catch=_values(run, "catch", area=area),
        need=_values(run, "need", area=area),
        last_past_catch=float(_values(run, "past_catch", area=area)[-1]),
    )


def measures(
    run: xr.Dataset, codes: Collection[str] = tuple(STATISTICS), *, final: bool = False
) -> Iterator[tuple[Measure, np.ndarray]]:
    """A run's statistics with these `codes`: at each usual horizon, unless only the `final` ones, and at its end."""
    years = run.sizes["catch_year"]
    earlier = [] if final else [horizon for horizon in USUAL_HORIZONS if horizon < years]
    stocks = {
        (stock, component): stock_series(run, stock, component)
        for stock in names_of(run, "stock")
        for component in names_of(run, "component")
    }
    hunts = {area: hunt_series(run, area) for area in names_of(run, "area")}

    for horizon in [*earlier, years]:
        for (stock, component), series in stocks.items():
            for code, values in _computed(OF_STOCK, codes, series.until(horizon)):
                yield Measure(stock, "", code, component, horizon), values
        for area, whole_hunt in hunts.items():
            hunt = whole_hunt.until(horizon)
            statistics = OF_NEED | OF_HUNT if np.isfinite(hunt.need).all() else OF_HUNT
            for code, values in _computed(statistics, codes, hunt):
                yield Measure("", area, code, "", horizon), values
    if "area_population" in run:
        yield from _sizes_and_catches(run, codes, "stock", "population", "stock_deaths")
        yield from _sizes_and_catches(run, codes, "area", "area_population", "catch")


def _computed(
    statistics: dict[str, Statistic], codes: Collection[str], series: object
) -> Iterator[tuple[str, np.ndarray]]:
    """The code and values of each of the `statistics` that is among the `codes`."""
    for code, statistic in statistics.items():
        if code in codes:
            yield code, statistic.formula(series)


def _sizes_and_catches(
    run: xr.Dataset, codes: Collection[str], kind: str, size_variable: str, catch_variable: str
) -> Iterator[tuple[Measure, np.ndarray]]:
    """The statistics of a trial with several areas, for each place of one `kind`: "stock" or "area"."""
    years = run.sizes["catch_year"]
    sizes = run[size_variable].transpose(kind, "component", "replicate", ...).values
    catches = run[catch_variable].transpose(kind, "replicate", ...).values
    for name, own_sizes, own_catches in zip(names_of(run, kind), sizes, catches, strict=True):
        stock = name if kind == "stock" else ""
        area = name if kind == "area" else ""
        for component, size in zip(names_of(run, "component"), own_sizes, strict=True):
            for code, values in _computed(OF_SIZES, codes, size):
                yield Measure(stock, area, code, component, years), values
        for code, values in _computed(OF_CATCHES, codes, own_catches):
            yield Measure(stock, area, code, "", years), values
