"""One cell of Cooke's experiment: simulate a stock, survey it, and fit the assessment model."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from awmp.analysis.msyr.fit import CRITICAL, Bounds, Problem, as_data, log_error, parameters
from awmp.analysis.msyr.model import MISFIT, MSYR_PER_RATE, RATE, START, capped, trajectories
from awmp.core.cache import Arrays
from awmp.core.random import Process, addresses, normals
from awmp.core.workers import Task, blocks, run_groups
from awmp.population.bulk import BulkStock, simulate, true_msy

PRISTINE, FREE = "x0 = K", "x0 free"
FITS = {1: (FREE,), 2: (PRISTINE, FREE)}  # by method. With no catches, x0 = K would be a flat line


class Cell(BulkStock):
    cv: float = Field(ge=0, le=2, description="CV of each yearly survey")

    def but(self, **changes: object) -> "Cell":
        return Cell.model_validate(dict(self) | changes)


def observe(sizes: np.ndarray, cell: Cell, seed: int, replicates: range) -> np.ndarray:
    """y = x exp(τ ζ) [replicate, year]. The errors are the same in every cell, apart from their scale."""
    errors = normals(addresses(seed, replicates), Process.BULK_SURVEY_ERROR, range(cell.survey_years))[..., 0]
    return sizes * np.exp(log_error(cell.cv) * errors)


def _diagnosed(problem: Problem, point: np.ndarray, cell: Cell, true_rate: float) -> dict[str, object]:
    # With no survey error Q has no scale of its own, and the residuals supply one.
    scale = 1.0 if cell.cv else point[MISFIT] / (cell.survey_years - 2 - problem.free_start)
    ceiling = point[MISFIT] + CRITICAL * scale
    return {
        "point": point,
        "on_bound": list(problem.on_bounds(point).values()),
        "unidentified": list(problem.unidentified(ceiling).values()),
        "covered": cell.cv > 0 and problem.held(RATE, true_rate, ceiling)[MISFIT] <= ceiling,
    }


def run_block(cell: Cell, bounds: Bounds, seed: int, replicates: range) -> Arrays:
    """Arrays [replicate, ...]. Those of a fit are [replicate, fit, ...], in the order of `FITS`."""
    stock, limits = simulate(cell, seed, replicates), bounds.limits()
    surveyed = np.arange(stock.size.shape[1])[-cell.survey_years :]
    observed = observe(stock.size[:, surveyed], cell, seed, replicates)
    true_rate = true_msy(cell.max_growth, cell.quality)[0] / MSYR_PER_RATE
    fits = []
    for catch, estimates in zip(stock.catch, observed, strict=True):
        data = as_data(catch, surveyed, estimates, cell.cv)
        free = Problem(data, limits, free_start=True)
        both = {PRISTINE: (Problem(data, limits, free_start=False), free.pristine), FREE: (free, free.best())}
        fits.append([_diagnosed(*both[fit], cell, true_rate) for fit in FITS[cell.method]])
    found = {name: np.array([[fit[name] for fit in row] for row in fits]) for name in fits[0][0]}
    points = found.pop("point")
    fitted = np.stack([trajectories(points[:, fit].copy(), stock.catch) for fit in range(points.shape[1])], axis=1)
    return found | parameters(points) | {
        "below_K": points[..., START] < 0,
        "capped": capped(fitted, stock.catch[:, None]).max(axis=2),
        "fitted": fitted[..., surveyed],
        "true": stock.size[:, surveyed],
        "observed": observed,
        "F": stock.mortality,
        "discarded": stock.discarded,
        "dipped": stock.dipped,
    }  # fmt: skip


def run_cells(
    cells: Sequence[Cell], bounds: Bounds, seed: int, replicates: int, jobs: int | None
) -> dict[Cell, Arrays]:
    """Each cell's results. Cells that differ only in the correlation of a steady environment are run once."""
    alike = {cell: cell if cell.variability else cell.but(correlation=0, series="intended") for cell in cells}
    groups = [[Task(run_block, (cell, bounds, seed, block)) for block in blocks(replicates)] for cell in alike.values()]
    jobs = jobs if len(cells) * replicates > 500 else 1  # fewer fits take less time than starting a process
    return dict(zip(alike, run_groups(groups, jobs, "Fitting"), strict=True))
