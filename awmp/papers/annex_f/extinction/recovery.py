"""How much a take of one whale a year delays recovery (Annex F, item 3). The report gives the model in words only."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd

from awmp.core.cache import Arrays
from awmp.core.percentiles import POINTS, percentiles
from awmp.core.random import Process, addresses, normals
from awmp.core.workers import Task, blocks, run_groups
from awmp.papers.annex_f.extinction.risk import RESAMPLES, crossing
from awmp.papers.annex_f.extinction.stocks import MSYL, SmallStock
from awmp.simulation.options import RunOptions

SIZES = np.geomspace(12.5, 6400, 19)  # 1+ whales at the start
ALLOWED = 0.1  # the delay that counts as bearable
HORIZON = 600  # years; a stock that takes longer never recovers
STRIDE = 50  # years between looks at whether all replicates have recovered
USUAL_REPLICATES = 200
TIMES_MORE = 10  # replicates of the logistic model, for each of an age-structured one


@dataclass(frozen=True, kw_only=True)
class Logistic:
    """Our reading of item 3: N' = N + r N (1 - N / K) - take, which has recovered at its MSY level, K / 2.

    The take is one whale a year at the start. After that it is in proportion to the latest estimate of abundance.
    """

    growth: float = 0.04  # mean r, a year
    cv: float = 0.25  # of r and of the take (normal), and of estimates (log-normal)
    depletion: float = 0.1  # at the start
    survey_interval: int | None = 4  # years; with no surveys, the mean take stays at one whale
    size_is: Literal["start", "K"] = "start"  # what the report means by a population's size
    delay_from: Literal["p95", "median"] = "p95"  # the unhunted time to recovery from which a delay is measured


def _logistic_times(model: Logistic, seed: int, replicates: range) -> Arrays:
    """Years to recovery [replicate, size, without and with the take] on the logistic model.

    The model has no scale, so K is 1, and one whale is a share of K that depends on the starting size.
    """
    draws = addresses(seed, replicates)
    log_sd = np.sqrt(np.log1p(model.cv**2))
    mean_takes = np.append(0, model.depletion / SIZES)[:, None]  # none, and then one whale from each start
    size = np.full((len(mean_takes), len(replicates)), model.depletion)
    times = np.full_like(size, np.inf)
    estimate = np.ones_like(size)  # the latest, over the starting size
    for year in range(HORIZON):
        growth_error, take_error, survey_error = normals(draws, Process.BULK_ENVIRONMENT, [year], 3)[:, 0].T
        if model.survey_interval and year % model.survey_interval == 0:
            estimate = size / model.depletion * np.exp(log_sd * survey_error - log_sd**2 / 2)
        growth = model.growth * (1 + model.cv * growth_error) * size * (1 - size)
        take = mean_takes * estimate * np.maximum(1 + model.cv * take_error, 0)
        change = growth - take
        recovers = np.isinf(times) & (size + change >= 0.5)
        times[recovers] = year + (0.5 - size[recovers]) / change[recovers]
        size = np.maximum(size + change, 0)
        if (np.isfinite(times) | (size == 0)).all():
            break
    unhunted, hunted = np.broadcast_arrays(times[:1].T, times[1:].T)
    return {"times": np.stack([unhunted, hunted], axis=-1)}


def _first_passage(sizes: np.ndarray, level: float) -> np.ndarray:
    """When sizes[replicate, year], which start below `level`, first reach it: between years; infinite for never."""
    times = np.full(len(sizes), np.inf)
    recovered = np.flatnonzero((sizes >= level).any(axis=1))
    year = (sizes[recovered] >= level).argmax(axis=1)
    before = sizes[recovered, year - 1]
    after = sizes[recovered, year]
    times[recovered] = year - (after - level) / (after - before)
    return times


def _age_structured_times(stock: SmallStock, seed: int, replicates: range) -> Arrays:
    """Years to recovery [replicate, size, without and with the take] on Adjunct 1's model, which recovers at MSYL."""
    times = np.empty((len(replicates), len(SIZES), 2))
    for place, take in np.ndindex(len(SIZES), 2):
        sized = replace(stock, size=float(SIZES[place]))
        model = sized.by_ages(addresses(seed, replicates), HORIZON)
        msyl = MSYL * sized.pristine
        limit = np.full((len(replicates), 1), float(take))
        sizes = model.truth().population[:, :1, 0]
        for year in range(0, HORIZON, STRIDE):
            run = model.advance(year, year + STRIDE, limit)
            sizes = np.column_stack([sizes, run.population[:, :, 0, 0]])
            recovered = sizes.max(axis=1) >= msyl
            extinct = sizes[:, -1] == 0
            if (recovered | extinct).all():
                break
        times[:, place, take] = _first_passage(sizes, msyl)
    return {"times": times}


@dataclass(frozen=True)
class Delays:
    """The share by which the take lengthens the 95th percentile of the time to recovery, by the stock's size."""

    sizes: np.ndarray  # 1+ whales: at the start, or at K if the case reads a population's size so
    curves: np.ndarray  # [the estimate and then bootstrap resamples, size]

    def _smallest(self) -> np.ndarray:
        logs = np.log(np.maximum(self.curves, 1e-9))  # delay goes nearly as 1 / size
        return np.array([crossing(self.sizes, curve, np.log(ALLOWED)) for curve in logs])

    def smallest(self) -> tuple[float, float]:
        """The least size whose delay is 10%, and its Monte Carlo error. Both are NaN if it is off the grid."""
        estimate, *resampled = self._smallest()
        if not 0 < estimate < np.inf:
            return np.nan, np.nan
        return estimate, np.clip(resampled, self.sizes[0], self.sizes[-1]).std()

    def at(self, size: float) -> tuple[float, float]:
        """The delay for a stock of one `size`, and its Monte Carlo error."""
        estimate, *resampled = (np.interp(-1 / size, -1 / self.sizes, curve) for curve in self.curves)
        return float(estimate), float(np.std(resampled))


@lru_cache(maxsize=32)  # the bootstrap takes longer than the logistic model's runs
def _recovery_times(case: Logistic | SmallStock, options: RunOptions) -> dict[str, np.ndarray]:
    """Percentiles of the years to recovery [the estimate and then resamples, size, without and with the take]."""
    replicates = options.replicates or USUAL_REPLICATES
    if isinstance(case, Logistic):
        tasks = [Task(_logistic_times, (case, options.seed, part)) for part in blocks(TIMES_MORE * replicates, 1000)]
    else:
        tasks = [Task(_age_structured_times, (case, options.seed, part)) for part in blocks(replicates, 200)]
    [run] = run_groups([tasks], options.jobs, "Recovering")
    count = len(run["times"])
    resamples = np.random.default_rng(options.seed).integers(count, size=(RESAMPLES, count))
    replicates_last = run["times"].T.copy()  # which are then quicker to sort
    points = [percentiles(replicates_last.take(sample, axis=-1).T) for sample in (np.arange(count), *resamples)]
    return dict(zip(POINTS, np.stack(points, axis=1), strict=True))


def delays(case: Logistic | SmallStock, options: RunOptions) -> Delays:
    """The delays to recovery that a take of one whale a year causes, from each of the starting `SIZES`.

    A `SmallStock` follows Adjunct 1's model, with a take that stays at one whale. The `Logistic` model is cheap, and
    has `TIMES_MORE` replicates than the `options` ask for.
    """
    sizes = SIZES
    delay_from = "p95"
    if isinstance(case, Logistic):
        sizes = SIZES / case.depletion if case.size_is == "K" else SIZES
        delay_from = case.delay_from
        case = replace(case, size_is="start", delay_from="p95")  # these change no run, so their readings share one
    times = _recovery_times(case, options)
    unhunted = times[delay_from][..., 0]
    hunted = times["p95"][..., 1]
    ratios = np.divide(hunted, unhunted, out=np.full(hunted.shape, np.inf), where=unhunted < np.inf)
    return Delays(sizes, ratios - 1)


def delay_curves(cases: Mapping[str, Logistic | SmallStock], options: RunOptions) -> pd.DataFrame:
    """Each named case's `delay` to recovery from each `start` (1+ whales), with its 95% bootstrap interval."""
    frames = []
    for name, case in cases.items():
        curves = delays(case, options).curves
        lower, _, upper = percentiles(curves[1:], 0.025)
        frames.append(pd.DataFrame({"case": name, "start": SIZES, "delay": curves[0], "lower": lower, "upper": upper}))
    return pd.concat(frames, ignore_index=True)
