"""Cooke's operating model: one number for the stock, in units of K, whose growth follows the environment."""

import math
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field
from scipy.optimize import brentq

from awmp.core.errors import InputError
from awmp.core.kernel import inline_kernel, kernel
from awmp.core.power import exponential, power
from awmp.core.random import Process, addresses, normals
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


class Histories(NamedTuple):
    """Replicates from their first simulated year, which is T0 under method 1 and 0 under method 2, to T0 + T1."""

    size: np.ndarray  # [replicate, year], at the start of the year
    catch: np.ndarray  # [replicate, year]
    mortality: np.ndarray  # F, a year; NaN under method 1
    discarded: np.ndarray  # histories drawn and rejected before this one
    dipped: np.ndarray  # whether, unhunted, it would have been below D in some year before T0


@inline_kernel
def net_recruitment(size: float, max_growth: float, quality: float, harshness: float) -> float:
    """r = r_max (1 - h (1 - q + q x/K)^z), a year, where `harshness` h has a mean of 1."""
    return max_growth * (1.0 - harshness * power(1.0 - quality + quality * size, COMPENSATION))


def true_msy(max_growth: float, quality: float) -> tuple[float, float]:
    """MSYR (a year) and MSYL (over K): where the yield x r(x) peaks in the mean environment."""

    def slope(size: float) -> float:
        crowding = COMPENSATION * quality * size * (1 - quality + quality * size) ** (COMPENSATION - 1)
        return net_recruitment(size, 1.0, quality, 1.0) - crowding

    level = brentq(slope, 0.0, 1.0, xtol=1e-14)
    return net_recruitment(level, max_growth, quality, 1.0), level


def environment(rows: np.ndarray, years: int, correlation: float, series: str) -> np.ndarray:
    """η [replicate, year]: an autoregression, or as printed the moving average ρ v_t + √(1 - ρ²) v_(t-1)."""
    if series == "intended":
        return anomalies(rows, Process.BULK_ENVIRONMENT, range(years), correlation)
    shocks = normals(rows, Process.BULK_ENVIRONMENT, range(years))[..., 0]
    shocks[:, 1:] = correlation * shocks[:, 1:] + math.sqrt(1 - correlation**2) * shocks[:, :-1]
    return shocks


def harshness(anomaly: np.ndarray, variability: float) -> np.ndarray:
    """exp(-(σ η + σ²/2))."""
    return np.exp(-(variability * anomaly + variability**2 / 2))


@kernel
def _project(start: float, mortality: np.ndarray, harsh: np.ndarray, max_growth: float, quality: float) -> np.ndarray:
    """x_(t+1) = x_t exp(r - F) [replicate, year], with one more year than `harsh`."""
    size = np.full((harsh.shape[0], harsh.shape[1] + 1), start)
    now, harshness = np.full(len(size), start), np.empty(len(size))  # side by side, for vector instructions
    for year in range(harsh.shape[1]):
        for row in range(len(now)):
            harshness[row] = harsh[row, year]
        for row in range(len(now)):
            now[row] *= exponential(net_recruitment(now[row], max_growth, quality, harshness[row]) - mortality[row])
        for row in range(len(now)):
            size[row, year + 1] = now[row]
    return size


def _mortality(stock: BulkStock, harsh: np.ndarray) -> np.ndarray:
    """The F that leaves each replicate at D, by bisection. Growth is below r_max, which gives the upper bracket."""
    low, width = np.zeros(len(harsh)), stock.max_growth - math.log(stock.depletion) / stock.hunt_years
    for _ in range(48):
        width /= 2
        low += width * (_project(1.0, low + width, harsh, stock.max_growth, stock.quality)[:, -1] >= stock.depletion)
    return low


def simulate(stock: BulkStock, seed: int, replicates: range) -> Histories:
    """Under method 2, a history that would end the hunt's years below D with no catch is drawn again."""
    hunt, biology = stock.hunt_years, (stock.max_growth, stock.quality)
    nothing, attempts = np.zeros(len(replicates)), np.zeros(len(replicates), int)
    harsh, dipped = np.empty((len(replicates), hunt + stock.survey_years)), np.zeros(len(replicates), bool)
    due = np.arange(len(replicates))
    while len(due):
        if attempts.max() == MOST_ATTEMPTS:
            raise InputError(f"with no catch, the stock keeps falling below {stock.depletion:g} of K; start it lower")
        rows = addresses(seed, np.array(replicates)[due], attempts[due])
        harsh[due] = harshness(environment(rows, harsh.shape[1], stock.correlation, stock.series), stock.variability)
        if stock.method == 1:
            break
        below = _project(1.0, nothing, harsh[due, :hunt].copy(), *biology) < stock.depletion
        dipped[due] = below.any(axis=1)
        due = due[below[:, -1]]
        attempts[due] += 1
    size = _project(stock.depletion, nothing, harsh[:, hunt:].copy(), *biology)
    if stock.method == 1:
        return Histories(size, np.zeros_like(size), nothing + np.nan, attempts, dipped)
    mortality = _mortality(stock, harsh[:, :hunt].copy())
    hunted = _project(1.0, mortality, harsh[:, :hunt].copy(), *biology)[:, :-1]
    catch = np.hstack([hunted * -np.expm1(-mortality)[:, None], np.zeros_like(size)])
    return Histories(np.hstack([hunted, size]), catch, mortality, attempts, dipped)
