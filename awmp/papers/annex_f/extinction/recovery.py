"""How much a take of one whale a year delays recovery (Annex F, item 3). The report gives the model in words only."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from awmp.core.cache import Arrays
from awmp.core.percentiles import percentiles
from awmp.core.random import Process, addresses, normals
from awmp.core.workers import Task, blocks, run_groups
from awmp.papers.annex_f.extinction.risk import crossing
from awmp.papers.annex_f.extinction.stocks import MSYL, SmallStock
from awmp.simulation.options import RunOptions

SIZES = np.geomspace(12.5, 6400, 19)  # 1+ whales at the start
ALLOWED = 0.1  # the delay that counts as bearable
HORIZON = 600  # years; a stock that takes longer never recovers
STRIDE = 50  # years between looks at whether all replicates have recovered
RESAMPLES = 200


@dataclass(frozen=True, kw_only=True)
class Logistic:
    """N' = N + r N (1 - N / K) - take, which has recovered at its most productive level, K / 2."""

    growth: float = 0.04  # mean r, a year
    cv: float = 0.25  # of r and of the take (normal), and of estimates (log-normal)
    depletion: float = 0.1  # at the start
    survey_interval: int = 0  # if set, the take is in proportion to the latest estimate, and is one at the start


def _logistic_times(model: Logistic, seed: int, replicates: range) -> Arrays:
    """Years to recovery [replicate, size, without and with the take] on the logistic model.

    The model has no scale, so K is 1, and one whale is a share of K that depends on the starting size.
    """
    draws = addresses(seed, replicates)
    log_sd = np.sqrt(np.log1p(model.cv**2))
    mean_takes = np.append(0, model.depletion / SIZES)[:, None]  # none, and then one whale at each size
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
    """The share by which the take lengthens the 95% point of recovery time, from each of the starting `SIZES`."""

    depletion: float  # at the start
    unhunted: np.ndarray  # that point with no take, years [size]
    curves: np.ndarray  # [the estimate and then bootstrap resamples, size]

    @classmethod
    def of(cls, times: np.ndarray, depletion: float, seed: int) -> "Delays":
        """The delays in years to recovery [replicate, size, without and with the take]."""
        resamples = np.random.default_rng(seed).integers(len(times), size=(RESAMPLES, len(times)))
        slowest = np.array([percentiles(times[sample])[2] for sample in (slice(None), *resamples)])
        unhunted = slowest[..., 0]
        hunted = slowest[..., 1]
        ratio = np.divide(hunted, unhunted, out=np.full(hunted.shape, np.inf), where=unhunted < np.inf)
        return cls(depletion, unhunted[0], ratio - 1)

    def smallest(self) -> np.ndarray:
        """Each curve's least starting size whose delay is `ALLOWED`. Delay goes nearly as 1 / size, hence the logs."""
        logs = np.log(np.maximum(self.curves, 1e-9))
        return np.array([crossing(SIZES, curve, np.log(ALLOWED)) for curve in logs])

    def at(self, size: float) -> np.ndarray:
        """Each curve's delay from one starting size."""
        return np.array([np.interp(-1 / size, -1 / SIZES, curve) for curve in self.curves])


def delays(cases: Mapping[str, Logistic | SmallStock], options: RunOptions) -> dict[str, Delays]:
    """The delays to recovery of each named case."""
    replicates = options.replicates or 1
    groups = []
    for case in cases.values():
        if isinstance(case, SmallStock):
            groups.append([Task(_age_structured_times, (case, options.seed, part)) for part in blocks(replicates, 200)])
        else:
            groups.append([Task(_logistic_times, (case, options.seed, part)) for part in blocks(replicates, 1000)])
    runs = run_groups(groups, options.jobs, "Recovering")
    return {
        name: Delays.of(run["times"], case.depletion, options.seed)
        for (name, case), run in zip(cases.items(), runs, strict=True)
    }


def readings(base: Logistic) -> dict[str, Logistic]:
    """Our reading of the model first, and then others that the report's words allow or that it calls influential."""
    return {
        "Logistic": base,
        "Take follows the estimates": replace(base, survey_interval=4),
        **{f"CVs of {cv}": replace(base, cv=cv) for cv in (0.2, 0.3)},
        **{f"Start at {share} K": replace(base, depletion=share) for share in (0.05, 0.2, 0.3)},
    }


def _bootstrap_interval(values: np.ndarray) -> dict[str, np.ndarray]:
    """The 95% limits of values[the estimate and then bootstrap resamples, ...]."""
    lower, _, upper = percentiles(values[1:], 0.025)
    return {"lower": lower, "upper": upper}


def delay_curves(found: Mapping[str, Delays]) -> pd.DataFrame:
    """Each case's delay from each starting size, with its 95% interval."""
    return pd.concat(
        pd.DataFrame({"case": name, "start": SIZES, "delay": case.curves[0], **_bootstrap_interval(case.curves)})
        for name, case in found.items()
    )


def smallest_stocks(found: Mapping[str, Delays]) -> pd.DataFrame:
    """Each case's smallest starting size with its 95% interval, its K, and the largest stock's years unhunted."""
    rows = []
    for name, case in found.items():
        sizes = case.smallest()
        rows.append(
            {
                "case": name,
                "start": sizes[0],
                **_bootstrap_interval(sizes),
                "K": sizes[0] / case.depletion,
                "years": case.unhunted[-1],
            }
        )
    return pd.DataFrame(rows)
