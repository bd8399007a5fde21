"""One cell of Cooke's experiment: simulate a stock, survey it, and fit the assessment model."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from awmp.analysis.msyr.fit import CRITICAL, Bounds, CappedSearch, as_data, log_error, parameters
from awmp.analysis.msyr.model import MISFIT, MSYR_PER_RATE, RATE, START, capped, trajectories
from awmp.core.cache import Arrays
from awmp.core.random import Process, addresses, normals
from awmp.core.workers import Task, blocks, run_groups
from awmp.population.bulk import BulkStock, simulate, true_msy

PRISTINE = "x0 = K"
FREE = "x0 free"
FITS = {1: (FREE,), 2: (PRISTINE, FREE)}  # by method. With no catches, x0 = K would be a flat line
FEW_FITS = 500  # so few take less time than starting a process


class Cell(BulkStock):
    """One combination of the experiment's factors: a true stock, and the precision of its surveys."""

    cv: float = Field(ge=0, le=2, description="CV of each yearly survey")

    def but(self, **changes: object) -> "Cell":
        """This cell with some factors changed."""
        return Cell.model_validate(dict(self) | changes)

    @property
    def true_msyr(self) -> float:
        """The MSY rate of the true stock in a steady environment."""
        return true_msy(self.max_growth, self.quality)[0]

    def surveyed_years(self, sizes: np.ndarray) -> np.ndarray:
        """The years of the true sizes[replicate, year] that are surveyed, which are the last."""
        return np.arange(sizes.shape[1])[-self.survey_years :]


def observe(sizes: np.ndarray, cell: Cell, seed: int, replicates: range) -> np.ndarray:
    """Survey estimates y = x exp(τ ζ) [replicate, year]. Every cell has the same errors ζ."""
    errors = normals(addresses(seed, replicates), Process.BULK_SURVEY_ERROR, range(cell.survey_years))[..., 0]
    return sizes * np.exp(log_error(cell.cv) * errors)


def _diagnosed(problem: CappedSearch, point: np.ndarray, cell: Cell, true_rate: float) -> dict[str, object]:
    """A fit's best `point`, which parameters the data leave open, and whether its 95% interval holds the true r0."""
    # With no survey error Q has no scale of its own, and the residuals supply one.
    freedom = cell.survey_years - 2 - problem.free_start
    scale = 1.0 if cell.cv else point[MISFIT] / freedom
    ceiling = point[MISFIT] + CRITICAL * scale
    return {
        "point": point,
        "on_bound": list(problem.on_bounds(point).values()),
        "unidentified": list(problem.unidentified(ceiling).values()),
        "covered": cell.cv > 0 and problem.held(RATE, true_rate, ceiling)[MISFIT] <= ceiling,
    }


def run_block(cell: Cell, bounds: Bounds, seed: int, replicates: range) -> Arrays:
    """One cell's results [replicate, ...]. Those of a fit are [replicate, fit, ...], in the order of `FITS`."""
    stock = simulate(cell, seed, replicates)
    surveyed = cell.surveyed_years(stock.size)
    observed = observe(stock.size[:, surveyed], cell, seed, replicates)
    true_rate = cell.true_msyr / MSYR_PER_RATE
    limits = bounds.limits()

    fits = []  # [replicate][fit]
    for catch, estimates in zip(stock.catch, observed, strict=True):
        data = as_data(catch, surveyed, estimates, cell.cv)
        free_start = CappedSearch(data, limits, free_start=True)
        start_at_k = CappedSearch(data, limits, free_start=False)
        solved = {PRISTINE: (start_at_k, free_start.pristine), FREE: (free_start, free_start.best())}
        fits.append([_diagnosed(*solved[fit], cell, true_rate) for fit in FITS[cell.method]])

    def gathered(name: str) -> np.ndarray:
        return np.array([[fit[name] for fit in replicate] for replicate in fits])

    points = gathered("point")
    fitted = np.stack([trajectories(points[:, fit].copy(), stock.catch) for fit in range(points.shape[1])], axis=1)
    return {
        "on_bound": gathered("on_bound"),
        "unidentified": gathered("unidentified"),
        "covered": gathered("covered"),
        **parameters(points),
        "below_K": points[..., START] < 0,
        "capped": capped(fitted, stock.catch[:, None]).max(axis=2),
        "fitted": fitted[..., surveyed],
        "true": stock.size[:, surveyed],
        "observed": observed,
        "F": stock.mortality,
        "discarded": stock.discarded,
        "dipped": stock.dipped,
    }


def run_cells(
    cells: Sequence[Cell], bounds: Bounds, seed: int, replicates: int, jobs: int | None
) -> dict[Cell, Arrays]:
    """Each cell's results. Cells that differ only in the correlation of a steady environment are run once."""
    run_as = {cell: cell if cell.variability else cell.but(correlation=0, series="intended") for cell in cells}
    groups = [
        [Task(run_block, (cell, bounds, seed, block)) for block in blocks(replicates)] for cell in run_as.values()
    ]
    if len(cells) * replicates <= FEW_FITS:
        jobs = 1
    return dict(zip(run_as, run_groups(groups, jobs, "Fitting"), strict=True))
