"""The performance statistics: one code, label and formula for each."""

import json
from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from awmp.analysis import formulae
from awmp.analysis.formulae import HuntSeries, StockSeries
from awmp.records.history import whole_whales

USUAL_HORIZONS = (20, 50, 100)  # years; Annex F, section F


class Statistic(NamedTuple):
    """What a performance statistic is called, and how it is computed."""

    label: str
    formula: Callable[..., np.ndarray]  # gives a value for each replicate
    is_one_number: bool = False  # if so, the formula gives two columns, whose means over replicates are divided
    least_block_years: int = 0  # it is given only for a hunt whose blocks are known to be at least so long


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
    "N3": Statistic("Share of years with half of need met", lambda hunt: formulae.share_satisfied(hunt, 0.5)),
    "N4": Statistic("Share of years with need met", formulae.share_satisfied),
    "N5": Statistic("Share of five-year blocks with need met", formulae.blocks_satisfied),
    "N5_block": Statistic(
        "Share of the trial's blocks with need met", formulae.own_blocks_satisfied, least_block_years=2
    ),
    "N9": Statistic("Average need satisfaction", formulae.average_satisfaction),
    "N12": Statistic("Mean downstep", formulae.mean_downstep, least_block_years=1),
}
OF_HUNT = {
    "mean_catch": Statistic("Mean catch (whales a year)", lambda hunt: hunt.catch.mean(axis=1)),
    "aav": Statistic("Variation in catch (AAV)", formulae.average_absolute_variation),
    "aav_block": Statistic("Variation in catch from block to block", formulae.variation_by_block, least_block_years=2),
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
    area: str  # or the name of a further hunt
    statistic: str
    component: str
    horizon: int


def names_of(run: xr.Dataset, dimension: str) -> list[str]:
    """The names of a run's stocks, areas or components."""
    return [str(name) for name in run[dimension].values]


def _values(run: xr.Dataset, variable: str, **where: str) -> np.ndarray:
    """One variable in one place, with any replicates as its first axis."""
    places = {dimension: run.get_index(dimension).get_loc(name) for dimension, name in where.items()}
    return run.variables[variable].isel(places).transpose("replicate", ..., missing_dims="ignore").values


def stock_series(run: xr.Dataset, stock: str, component: str) -> StockSeries:
    """One component of one stock, over the whole run."""
    return StockSeries(
        size=_values(run, "population", stock=stock, component=component),
        unhunted=_values(run, "zero_catch_population", stock=stock, component=component),
        pristine=_values(run, "K", stock=stock, component=component),
        msyl=_values(run, "MSYL", stock=stock, component=component),
    )


def _described_hunts(run: xr.Dataset) -> list[dict[str, Any]]:
    """What a run says of each aboriginal hunt, the first one first. A file of the first release says nothing."""
    return json.loads(run.attrs.get("hunts_json", "[]"))


def _several_hunts(run: xr.Dataset) -> dict[str, dict[str, Any]]:
    """A run's aboriginal hunts if there are several, by `Measure.area`: the first by its area, the others by name."""
    hunts = _described_hunts(run)
    if len(hunts) < 2:
        return {}
    first, *further = hunts
    return {"+".join(first["areas"]): first} | {hunt["name"]: hunt for hunt in further}


def aboriginal_hunts(run: xr.Dataset) -> list[str]:
    """The values of `Measure.area` that stand for aboriginal hunts.

    For a lone hunt they are the areas with need, or all if there is none.
    """
    areas = names_of(run, "area")
    has_need = [(need > 0).any() for need in run.variables["need"].transpose("area", ...).values]
    return list(_several_hunts(run)) or [area for area, needs in zip(areas, has_need, strict=True) if needs] or areas


def hunt_places(run: xr.Dataset) -> list[str]:
    """Every value of `Measure.area` that has a `hunt_series`: the areas, and then any of several hunts."""
    return list(dict.fromkeys([*names_of(run, "area"), *_several_hunts(run)]))


def limit_series(run: xr.Dataset, place: str) -> np.ndarray:
    """What was allowed [replicate, year] in one of the `hunt_places`."""
    hunt = _several_hunts(run).get(place)
    return _values(run, "allowed", hunt=hunt["name"]) if hunt else _values(run, "limit", area=place)


def hunt_series(run: xr.Dataset, place: str) -> HuntSeries:
    """One of several hunts, or else all the hunting in one area, over the whole run.

    Where whales are whole, need is the whole whales that it allows. A need of under one whale can never be met.
    """
    hunts = _described_hunts(run)
    hunt = _several_hunts(run).get(place)
    if hunt:
        catch = _values(run, "struck", hunt=hunt["name"])
        need = _values(run, "hunt_need", hunt=hunt["name"])
        of_earlier_hunts = {area for earlier in hunts[: hunts.index(hunt)] for area in earlier["areas"]}
        own_areas = [area for area in hunt["areas"] if area not in of_earlier_hunts]  # whose past catch is this hunt's
        past_catch = run["past_catch"].sel(area=own_areas).sum("area").values
    else:
        catch = _values(run, "catch", area=place)
        need = _values(run, "need", area=place)
        past_catch = _values(run, "past_catch", area=place)
    if not hunts:
        return HuntSeries(catch, need, past_catch)
    hunt = hunt or hunts[0]
    if hunt["whole_whales"]:
        need = np.where(whole_whales(need) > 0, whole_whales(need), need)
    return HuntSeries(catch, need, past_catch, hunt["block_years"], hunt["need_by_block"])


def _statistics_of(hunt: HuntSeries, is_judged_on_need: bool) -> dict[str, Statistic]:
    """The statistics that a hunt has."""
    statistics = OF_NEED | OF_HUNT if is_judged_on_need and np.isfinite(hunt.need).all() else OF_HUNT
    return {code: each for code, each in statistics.items() if each.least_block_years <= (hunt.block_years or 0)}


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
    hunts = {place: hunt_series(run, place) for place in hunt_places(run)}
    judged_on_need = _several_hunts(run) or hunts  # where there are several hunts, need is theirs and not an area's

    for horizon in [*earlier, years]:
        for (stock, component), series in stocks.items():
            for code, values in _computed(OF_STOCK, codes, series.until(horizon)):
                yield Measure(stock, "", code, component, horizon), values
        for area, whole_hunt in hunts.items():
            hunt = whole_hunt.until(horizon)
            statistics = _statistics_of(hunt, area in judged_on_need)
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
