"""Cooke's operating model: one number for the stock, in units of K, whose growth follows the environment."""

import math
from typing import Literal, NamedTuple

import numpy as np
import scipy
from pydantic import Field

from awmp.core.errors import InputError
from awmp.core.kernel import inline_kernel, kernel
from awmp.core.power import exponential, power
from awmp.core.random import Process, normals
from awmp.core.random import addresses as addresses_of
from awmp.core.values import Values
from awmp.population.environment import anomalies

COMPENSATION = 2.39  # z, in both the operating and the assessment model
MOST_ATTEMPTS = 1000


class BulkStock(Values):
    """A stock, its environment and its past."""

    max_growth: float = Field(gt=0, le=0.3, description="r_max: growth of a sparse stock in a perfect habitat, a year")
    quality: float = Field(gt=0, le=1, description="q: quality of the habitat")
    variability: float = Field(ge=0, le=2, description="σ: variability of the environment")
    correlation: float = Field(ge=0, lt=1, description="ρ: serial correlation of the environment")
    series: Literal["intended", "printed"] = Field(default="intended", description="Form of that correlation")
    method: Literal[1, 2] = Field(description="1 starts the stock depleted; 2 hunts it down from K")
    depletion: float = Field(gt=0, lt=1, description="D: size over K when the hunt ends")
    hunt_years: int = Field(ge=1, description="T0: years of hunting")
    survey_years: int = Field(ge=1, description="T1: years of protection and surveys")


class BulkReplicates(NamedTuple):
    """Replicates from their first simulated year, which is T0 under method 1 and 0 under method 2, to T0 + T1."""

    size: np.ndarray  # over K [replicate, year], at the start of the year
    catch: np.ndarray  # over K [replicate, year]
    mortality: np.ndarray  # F, a year; NaN under method 1
    discarded: np.ndarray  # histories drawn and rejected before this one
    dipped: np.ndarray  # whether, unhunted, it would have been below D in some year before T0


@inline_kernel
def net_recruitment(size: float, max_growth: float, quality: float, harshness: float) -> float:
    """r = r_max (1 - h (1 - q + q x/K)^z), a year, where `harshness` h has a mean of 1."""
    crowding = power(1.0 - quality + quality * size, COMPENSATION)
    return max_growth * (1.0 - harshness * crowding)


def true_msy(max_growth: float, quality: float) -> tuple[float, float]:
    """MSYR (a year) and MSYL (over K): where the yield x r(x) peaks in the mean environment."""

    def slope(size: float) -> float:
        crowding = COMPENSATION * quality * size * (1 - quality + quality * size) ** (COMPENSATION - 1)
        return net_recruitment(size, 1.0, quality, 1.0) - crowding

    msyl = scipy.optimize.brentq(slope, 0.0, 1.0, xtol=1e-14)
    return net_recruitment(msyl, max_growth, quality, 1.0), msyl


def environment(addresses: np.ndarray, years: int, correlation: float, series: str) -> np.ndarray:
    """η [replicate, year]: an autoregression, or as printed the moving average ρ v_t + √(1 - ρ²) v_(t-1)."""
    if series == "intended":
        return anomalies(addresses, Process.BULK_ENVIRONMENT, range(years), correlation)
    shocks = normals(addresses, Process.BULK_ENVIRONMENT, range(years))[..., 0]
    shocks[:, 1:] = correlation * shocks[:, 1:] + math.sqrt(1 - correlation**2) * shocks[:, :-1]
    return shocks


def harshness(anomaly: np.ndarray, variability: float) -> np.ndarray:
    """h = exp(-(σ η + σ²/2)), the factor by which a year's environment η multiplies the effect of crowding."""
    return np.exp(-(variability * anomaly + variability**2 / 2))


@kernel
def _project(start: float, mortality: np.ndarray, harsh: np.ndarray, max_growth: float, quality: float) -> np.ndarray:
    """x_(t+1) = x_t exp(r - F), over K [replicate, year], with one more year than the `harshness` in `harsh`."""
    replicates, years = harsh.shape
    sizes = np.full((replicates, years + 1), start)
    size = np.full(replicates, start)  # this year's lie side by side, for vector instructions
    harsh_now = np.empty(replicates)
    for year in range(years):
        for r in range(replicates):
            harsh_now[r] = harsh[r, year]
        for r in range(replicates):
            size[r] *= exponential(net_recruitment(size[r], max_growth, quality, harsh_now[r]) - mortality[r])
        for r in range(replicates):
            sizes[r, year + 1] = size[r]
    return sizes


def _sizes(stock: BulkStock, start: float, mortality: np.ndarray, harsh: np.ndarray) -> np.ndarray:
    """The `stock` over K [replicate, year], from `start`, under each replicate's F and harsh[replicate, year]."""
    return _project(start, mortality, np.ascontiguousarray(harsh), stock.max_growth, stock.quality)


def _mortality(stock: BulkStock, harsh: np.ndarray) -> np.ndarray:
    """The F that leaves each replicate at D, by bisection. Growth is below r_max, which gives the upper bracket."""
    low = np.zeros(len(harsh))
    width = stock.max_growth - math.log(stock.depletion) / stock.hunt_years
    for _ in range(48):
        width /= 2
        too_light = _sizes(stock, 1.0, low + width, harsh)[:, -1] >= stock.depletion
        low[too_light] += width
    return low


def _draw_environments(stock: BulkStock, seed: int, replicates: range) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The `harshness` [replicate, year] from year 0 to T0 + T1, and `discarded` and `dipped` of `BulkReplicates`."""
    years = stock.hunt_years + stock.survey_years
    harsh = np.empty((len(replicates), years))
    discarded = np.zeros(len(replicates), int)
    dipped = np.zeros(len(replicates), bool)
    pending = np.arange(len(replicates))
    while len(pending):
        if discarded.max() == MOST_ATTEMPTS:
            raise InputError(f"with no catch, the stock keeps falling below {stock.depletion:g} of K; start it lower")
        addresses = addresses_of(seed, np.array(replicates)[pending], discarded[pending])
        anomaly = environment(addresses, years, stock.correlation, stock.series)
        harsh[pending] = harshness(anomaly, stock.variability)
        if stock.method == 1:
            break
        unhunted = _sizes(stock, 1.0, np.zeros(len(pending)), harsh[pending, : stock.hunt_years])
        below = unhunted < stock.depletion
        dipped[pending] = below.any(axis=1)
        pending = pending[below[:, -1]]
        discarded[pending] += 1
    return harsh, discarded, dipped


def simulate(stock: BulkStock, seed: int, replicates: range) -> BulkReplicates:
    """The stock's histories. Under method 2, one that would end the hunt's years below D unhunted is drawn again."""
    harsh, discarded, dipped = _draw_environments(stock, seed, replicates)
    protected = _sizes(stock, stock.depletion, np.zeros(len(replicates)), harsh[:, stock.hunt_years :])
    no_catch = np.zeros_like(protected)
    if stock.method == 1:
        return BulkReplicates(protected, no_catch, np.full(len(replicates), np.nan), discarded, dipped)

    harsh_in_hunt = harsh[:, : stock.hunt_years].copy()
    mortality = _mortality(stock, harsh_in_hunt)
    hunted = _sizes(stock, 1.0, mortality, harsh_in_hunt)[:, :-1]
    share_taken = -np.expm1(-mortality)
    catch = hunted * share_taken[:, None]
    return BulkReplicates(np.hstack([hunted, protected]), np.hstack([catch, no_catch]), mortality, discarded, dipped)
