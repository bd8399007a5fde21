"""The performance statistics: one code, label and formula for each."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from awmp.analysis import formulae as f
from awmp.analysis.formulae import Hunt, Stock

USUAL_HORIZONS = (20, 50, 100)  # years; Annex F, section F


class Statistic(NamedTuple):
    label: str
    formula: Callable[..., np.ndarray]  # a value for each replicate, or two whose means are to be divided


OF_STOCK = {
    "D1": Statistic("Final depletion", lambda stock: stock.size[:, -1] / stock.pristine),
    "D2": Statistic("Lowest depletion", lambda stock: stock.size.min(axis=1) / stock.pristine),
    "D8": Statistic("Final size over that with no catch", lambda s: f.ratio_or_one(s.size[:, -1], s.unhunted[:, -1])),
    "D9": Statistic("Lowest size (whales)", lambda stock: stock.size.min(axis=1)),
    "D10": Statistic("Final size over first", lambda stock: f.ratio(stock.size[:, -1], stock.size[:, 0])),
    "R1": Statistic("Relative recovery", f.relative_recovery),
    "R2": Statistic("Relative probability of recovery", f.ends_recovered),
    "R3": Statistic("Share of time recovered after recovery", f.time_recovered),
    "R4": Statistic("Relative time to recovery", f.time_to_recovery),
}
OF_NEED = {  # only where need has a bound
    "N1": Statistic("Total need satisfaction", lambda hunt: f.ratio(hunt.catch.sum(axis=1), hunt.need.sum(), 1)),
    "N2": Statistic("Longest shortfall, negated", f.longest_shortfall),
    "N3": Statistic("Share of years with half of need met", lambda hunt: f.met(hunt, 0.5).mean(axis=1)),
    "N4": Statistic("Share of years with need met", lambda hunt: f.met(hunt).mean(axis=1)),
    "N5": Statistic("Share of five-year blocks with need met", f.blocks_satisfied),
    "N9": Statistic("Average need satisfaction", lambda hunt: f.satisfaction(hunt).mean(axis=1)),
}
OF_HUNT = {
    "mean_catch": Statistic("Mean catch (whales a year)", lambda hunt: hunt.catch.mean(axis=1)),
    "aav": Statistic("Variation in catch (AAV)", f.average_absolute_variation),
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


def _values(results: xr.Dataset, variable: str, **where: str) -> np.ndarray:
    return results[variable].sel(where).transpose("replicate", ..., missing_dims="ignore").values


def hunts(results: xr.Dataset) -> dict[str, Hunt]:
    """The whole hunt in each area."""
    found = {}
    for area in map(str, results["area"].values):
        catch, need, past = (_values(results, name, area=area) for name in ("catch", "need", "past_catch"))
        found[area] = Hunt(catch, need, float(past[-1]))
    return found


def measures(
    results: xr.Dataset, codes: Collection[str] = tuple(STATISTICS), *, final: bool = False
) -> Iterator[tuple[Measure, np.ndarray]]:
    """These statistics of a run: at its last year and, unless only the `final` ones, at each usual horizon before."""
    years, variables = results.sizes["catch_year"], ("population", "zero_catch_population", "K", "MSYL")
    stocks = {
        (name, component): Stock(*(_values(results, each, stock=name, component=component) for each in variables))
        for name in map(str, results["stock"].values)
        for component in map(str, results["component"].values)
    }
    areas = hunts(results)
    for horizon in sorted({years, *(usual for usual in USUAL_HORIZONS if usual < years and not final)}):
        for (name, component), whole in stocks.items():
            stock = whole._replace(size=whole.size[:, : horizon + 1], unhunted=whole.unhunted[:, : horizon + 1])
            for code, statistic in OF_STOCK.items():
                if code in codes:
                    yield Measure(name, "", code, component, horizon), statistic.formula(stock)
        for name, hunt in areas.items():
            hunt = hunt._replace(catch=hunt.catch[:, :horizon], need=hunt.need[:horizon])
            for code, statistic in (OF_NEED | OF_HUNT if np.isfinite(hunt.need).all() else OF_HUNT).items():
                if code in codes:
                    yield Measure("", name, code, "", horizon), statistic.formula(hunt)
    if "area_population" in results:
        yield from (each for each in _by_place(results, years) if each[0].statistic in codes)


def _by_place(results: xr.Dataset, years: int) -> Iterator[tuple[Measure, np.ndarray]]:
    for kind, sizes, catches in (("stock", "population", "stock_deaths"), ("area", "area_population", "catch")):
        size = results[sizes].transpose(kind, "component", "replicate", ...).values
        catch = results[catches].transpose(kind, "replicate", ...).values
        for index, name in enumerate(map(str, results[kind].values)):
            place = (name, "") if kind == "stock" else ("", name)
            for component, values in zip(map(str, results["component"].values), size[index], strict=True):
                yield from (
                    (Measure(*place, code, component, years), s.formula(values)) for code, s in OF_SIZES.items()
                )
            yield from ((Measure(*place, code, "", years), s.formula(catch[index])) for code, s in OF_CATCHES.items())
