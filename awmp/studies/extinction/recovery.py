"""How much a take of one whale a year delays recovery (Annex F, item 3). The report gives the model in words only."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from awmp.analysis.percentiles import percentiles
from awmp.core.cache import Arrays
from awmp.core.random import Process, addresses, normals
from awmp.core.workers import Task, blocks, run_groups
from awmp.simulation.options import RunOptions
from awmp.studies.extinction.risk import crossing
from awmp.studies.extinction.stocks import MSYL, Stock
from awmp.studies.published import beside_annex_f

SIZES = np.geomspace(12.5, 6400, 19)  # 1+ whales at the start
ALLOWED = 0.1  # the delay that counts as bearable
REPLICATES = 2000  # of the logistic model, for the scoreboard
HORIZON, STRIDE = 600, 50  # years: a stock that takes longer never recovers; and between looks at whether all have
RESAMPLES = 200


@dataclass(frozen=True, kw_only=True)
class Logistic:
    """N' = N + r N (1 - N / K) - take, which has recovered at its most productive level, K / 2."""

    growth: float = 0.04  # mean r, a year
    cv: float = 0.25  # of r and of the take (normal), and of estimates (log-normal)
    depletion: float = 0.1  # at the start
    survey_interval: int = 0  # if set, the take is in proportion to the latest estimate, and is one at the start


def _passage(sizes: np.ndarray, level: float) -> np.ndarray:
    """When sizes[replicate, year], which start below `level`, first reach it: between years; infinite for never."""
    times, rows = np.full(len(sizes), np.inf), np.flatnonzero((sizes >= level).any(axis=1))
    year = (sizes[rows] >= level).argmax(axis=1)
    times[rows] = year - (sizes[rows, year] - level) / (sizes[rows, year] - sizes[rows, year - 1])
    return times


def _logistic_times(model: Logistic, seed: int, replicates: range) -> Arrays:
    """Years to recovery [replicate, size, without and with the take]. The model has no scale, so K is 1."""
    rows, spread = addresses(seed, replicates), np.sqrt(np.log1p(model.cv**2))
    takes = np.append(0, model.depletion / SIZES)[:, None]
    size, times = np.full((len(takes), len(rows)), model.depletion), np.full((len(takes), len(rows)), np.inf)
    seen = np.ones_like(size)  # the latest estimate, over the starting size
    for year in range(HORIZON):
        growth, catch, error = normals(rows, Process.BULK_ENVIRONMENT, [year], 3)[:, 0].T
        if model.survey_interval and year % model.survey_interval == 0:
            seen = size / model.depletion * np.exp(spread * error - spread**2 / 2)
        change = model.growth * (1 + model.cv * growth) * size * (1 - size)
        change -= takes * seen * np.maximum(1 + model.cv * catch, 0)
        arrived = np.isinf(times) & (size + change >= 0.5)
        times[arrived] = year + (0.5 - size[arrived]) / change[arrived]
        size = np.maximum(size + change, 0)
        if (np.isfinite(times) | (size == 0)).all():
            break
    return {"times": np.stack(np.broadcast_arrays(times[:1].T, times[1:].T), axis=-1)}


def _stock_times(stock: Stock, seed: int, replicates: range) -> Arrays:
    """The same on Adjunct 1's model, which has recovered at MSYL."""
    rows, times = addresses(seed, replicates), np.empty((len(replicates), len(SIZES), 2))
    for place, take in np.ndindex(len(SIZES), 2):
        own = stock.changed(population_size=SIZES[place])
        model, level = own.by_ages(rows, HORIZON), MSYL * own.biology.pristine
        sizes = model.truth().population[:, :1, 0]
        for year in range(0, HORIZON, STRIDE):
            run = model.advance(year, year + STRIDE, np.full((len(rows), 1), float(take)))
            sizes = np.column_stack([sizes, run.population[:, :, 0, 0]])
            if ((sizes.max(axis=1) >= level) | (sizes[:, -1] == 0)).all():
                break
        times[:, place, take] = _passage(sizes, level)
    return {"times": times}


@dataclass(frozen=True)
class Delays:
    """The share by which the take lengthens the 95% point of recovery time, from each of the starting `SIZES`."""

    depletion: float
    unhunted: np.ndarray  # that point with no take, years [size]
    curves: np.ndarray  # [the estimate and then bootstrap resamples, size]

    @classmethod
    def of(cls, times: np.ndarray, depletion: float, seed: int) -> "Delays":
        resamples = np.random.default_rng(seed).integers(len(times), size=(RESAMPLES, len(times)))
        late = np.array([percentiles(times[rows])[2] for rows in (slice(None), *resamples)])
        ratio = np.divide(late[..., 1], late[..., 0], out=np.full(late.shape[:2], np.inf), where=late[..., 0] < np.inf)
        return cls(depletion, late[0, :, 0], ratio - 1)

    def smallest(self) -> np.ndarray:
        """The least starting size whose delay is `ALLOWED`. Delay goes nearly as 1 / size, so logarithms are used."""
        logs = np.log(np.maximum(self.curves, 1e-9))
        return np.array([crossing(SIZES, curve, np.log(ALLOWED)) for curve in logs])

    def at(self, size: float) -> np.ndarray:
        """The delay from one starting size."""
        return np.array([np.interp(-1 / size, -1 / SIZES, curve) for curve in self.curves])


def delays(cases: Mapping[str, Logistic | Stock], options: RunOptions) -> dict[str, Delays]:
    groups, depletions = [], []
    for case in cases.values():
        times, size = (_stock_times, 200) if isinstance(case, Stock) else (_logistic_times, 1000)
        groups.append([Task(times, (case, options.seed, block)) for block in blocks(options.replicates or 1, size)])
        depletions.append(case.biology.depletion if isinstance(case, Stock) else case.depletion)
    found = zip(cases, run_groups(groups, options.jobs, "Recovering"), depletions, strict=True)
    return {name: Delays.of(arrays["times"], depletion, options.seed) for name, arrays, depletion in found}


def readings(base: Logistic) -> dict[str, Logistic]:
    """Our reading first, and then others that the report's words allow or that it calls influential."""
    return {
        "Logistic": base,
        "Take follows the estimates": replace(base, survey_interval=4),
        **{f"CVs of {cv}": replace(base, cv=cv) for cv in (0.2, 0.3)},
        **{f"Start at {share} K": replace(base, depletion=share) for share in (0.05, 0.2, 0.3)},
    }


def _interval(values: np.ndarray) -> dict[str, np.ndarray]:
    lower, _, upper = percentiles(values[1:], 0.025)
    return {"lower": lower, "upper": upper}


def delay_curves(found: Mapping[str, Delays]) -> pd.DataFrame:
    """The delay from each starting size, with its 95% interval."""
    return pd.concat(
        pd.DataFrame({"case": name, "start": SIZES, "delay": own.curves[0], **_interval(own.curves)})
        for name, own in found.items()
    )


def smallest_stocks(found: Mapping[str, Delays]) -> pd.DataFrame:
    """The smallest starting size with its 95% interval, its K, and the largest stock's unhunted time to recovery."""
    rows = []
    for name, own in found.items():
        sizes = own.smallest()
        facts = {"K": sizes[0] / own.depletion, "years": own.unhunted[-1]}
        rows.append({"case": name, "start": sizes[0], **_interval(sizes), **facts})
    return pd.DataFrame(rows)


def scored(options: RunOptions, changes: Mapping[str, Any]) -> pd.DataFrame:
    """The two printed results. With no scale, one whale in four years from 500 is one a year from 2,000."""
    [found] = delays({"": Logistic()}, options.model_copy(update={"replicates": REPLICATES})).values()
    ours, size = found.smallest(), 500 * 4
    values = np.array([ours, 100 * found.at(size)])
    estimates = zip(values[:, 0], values[:, 1:].std(axis=1), strict=True)
    table = beside_annex_f(dict(zip(("smallest_stock", "delay"), estimates, strict=True)))
    assumed = (
        "Assumed: logistic growth of 4%, recovery to K/2, CVs of 0.25, a steady take, and that the size is the start"
    )
    as_k = f"{ours[0] / found.depletion:,.0f}", f"{100 * found.at(size * found.depletion)[0]:.1f}"
    notes = [f"{assumed}. If the size is K, ours is {value}" for value in as_k]
    return table.drop(columns="error").assign(note=notes).reset_index(drop=True)
