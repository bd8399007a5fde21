"""One cell of Cooke's experiment: simulate a stock, survey it, and fit the assessment model."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from awmp.analysis.msyr.fit import CRITICAL, Bounds, CappedSearch, as_data, log_error, parameters
from awmp.analysis.msyr.model import MISFIT, MSYR_PER_RATE, RATE, START, capped, trajectories
from awmp.core.cache import Arrays
from awmp.core.random import Process, addresses, normals
from awmp.core.values import check
from awmp.population.bulk import BulkReplicates, BulkStock, simulate, true_msy

PRISTINE = "x0 = K"
FREE = "x0 free"
FITS = {1: (FREE,), 2: (PRISTINE, FREE)}  # by method. With no catches, x0 = K would be a flat line


class Cell(Bounds, BulkStock):
    """One combination of the experiment's factors: a true stock, its surveys' precision, and the search's bounds."""

    cv: float = Field(ge=0, le=2, description="CV of each yearly survey")

    def but(self, **changes: object) -> "Cell":
        """This cell with some factors changed."""
        return check(Cell, dict(self) | changes, "the experiment", "factor")

    @property
    def true_msyr(self) -> float:
        """The MSY rate of the true stock in a steady environment."""
        return true_msy(self.max_growth, self.quality)[0]


class Records(NamedTuple):
    """The true histories of some replicates, and what the assessor is told of each."""

    stock: BulkReplicates
    surveyed: np.ndarray  # the years of the histories that have a survey, which are the last
    observed: np.ndarray  # over K [replicate, survey]
    data: list[np.ndarray]  # each replicate's catches and surveys, as a search takes them


def observe(sizes: np.ndarray, cell: Cell, seed: int, replicates: range) -> np.ndarray:
    """Survey estimates y = x exp(τ ζ) [replicate, year]. Every cell has the same errors ζ."""
    errors = normals(addresses(seed, replicates), Process.BULK_SURVEY_ERROR, range(cell.survey_years))[..., 0]
    return sizes * np.exp(log_error(cell.cv) * errors)


def records(cell: Cell, seed: int, replicates: range) -> Records:
    """Simulate and survey some replicates of a cell."""
    stock = simulate(cell, seed, replicates)
    surveyed = np.arange(stock.size.shape[1])[-cell.survey_years :]
    observed = observe(stock.size[:, surveyed], cell, seed, replicates)
    data = [as_data(catch, surveyed, own, cell.cv) for catch, own in zip(stock.catch, observed, strict=True)]
    return Records(stock, surveyed, observed, data)


def _ceiling(cell: Cell, fit: str, least_misfit: float) -> float:
    """The Q at the ends of a 95% interval. With no survey error Q has no scale, and the residuals supply one."""
    freedom = cell.survey_years - (3 if fit == FREE else 2)
    scale = 1.0 if cell.cv else least_misfit / freedom
    return least_misfit + CRITICAL * scale


def fit_block(cell: Cell, seed: int, replicates: range) -> Arrays:
    """One cell's results [replicate, ...]. Those of a fit are [replicate, fit, ...], in the order of `FITS`."""
    stock, surveyed, observed, all_data = records(cell, seed, replicates)
    true_rate = cell.true_msyr / MSYR_PER_RATE
    limits = cell.limits()
    fits = FITS[cell.method]

    best = []
    on_bound = []
    missed = []
    for data in all_data:
        free_start = CappedSearch(data, limits, free_start=True)
        for fit in fits:
            search = free_start if fit == FREE else CappedSearch(data, limits, free_start=False)
            point = free_start.best() if fit == FREE else free_start.pristine
            ceiling = _ceiling(cell, fit, point[MISFIT])
            best.append(point)
            on_bound.append(list(search.on_bounds(point).values()))
            missed.append(search.held(RATE, true_rate, ceiling)[MISFIT] > ceiling if cell.cv else np.nan)

    shape = (len(replicates), len(fits))
    points = np.reshape(best, (*shape, -1))
    fitted = np.stack([trajectories(points[:, fit].copy(), stock.catch) for fit in range(len(fits))], axis=1)
    return {
        **parameters(points),
        "on_bound": np.reshape(on_bound, (*shape, -1)),
        "missed": np.reshape(missed, shape).astype(float),
        "below_K": points[..., START] < 0,
        "capped": capped(fitted, stock.catch[:, None]).max(axis=2),
        "fitted": fitted[..., surveyed],
        "true": stock.size[:, surveyed],
        "observed": observed,
        "F": stock.mortality,
        "discarded": stock.discarded,
        "dipped": stock.dipped,
    }


def identify_block(cell: Cell, seed: int, replicates: range, least_misfits: np.ndarray) -> Arrays:
    """Whether each 95% interval reaches a bound [replicate, fit, parameter], given each Q of `fit_block`."""
    unidentified = []
    for data, misfits in zip(records(cell, seed, replicates).data, least_misfits, strict=True):
        for fit, misfit in zip(FITS[cell.method], misfits, strict=True):
            search = CappedSearch(data, cell.limits(), free_start=fit == FREE)
            unidentified.append(list(search.unidentified(_ceiling(cell, fit, misfit)).values()))
    return {"unidentified": np.reshape(unidentified, (*least_misfits.shape, -1))}
