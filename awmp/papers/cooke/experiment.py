"""Cooke's experiment: `design` a set of cells, and `run` it. A cell is computed once, and then comes from the cache."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import pandas as pd

from awmp.analysis.msyr.fit import LEVELS
from awmp.core.cache import Arrays
from awmp.core.percentiles import named_points
from awmp.core.workers import Task, blocks, run_groups
from awmp.papers.cooke.cells import FITS, Cell, fit_block, identify_block
from awmp.simulation.options import RunOptions

FACTORS = list(Cell.model_fields)
FEW_FITS = 500  # so few take less time than starting a process


def design(base: Cell, **levels: Iterable[object]) -> list[Cell]:
    """The `base` cell with every combination of the `levels` of some factors, as in `design(base, cv=[0, 0.2])`.

    A steady environment has no correlation, so cells that would differ only in that are one cell.
    """
    cells = []
    for combination in product(*levels.values()):
        cell = base.but(**dict(zip(levels, combination, strict=True)))
        cells.append(cell if cell.variability else cell.but(correlation=0, series="intended"))
    return list(dict.fromkeys(cells))


def _computed(groups: list[list[Task]], options: RunOptions) -> list[Arrays]:
    is_small = len(groups) * (options.replicates or 1) <= FEW_FITS
    return list(run_groups(groups, 1 if is_small else options.jobs, "Fitting"))


def _fitted(cells: Sequence[Cell], options: RunOptions) -> list[Arrays]:
    parts = blocks(options.replicates or 1)
    return _computed([[Task(fit_block, (cell, options.seed, part)) for part in parts] for cell in cells], options)


def _unidentified(cells: Sequence[Cell], fitted: Sequence[Arrays], options: RunOptions) -> list[Arrays]:
    parts = blocks(options.replicates or 1)
    groups = []
    for cell, arrays in zip(cells, fitted, strict=True):
        groups.append([Task(identify_block, (cell, options.seed, part, arrays["Q"][part])) for part in parts])
    return _computed(groups, options)


def _labels(cell: Cell, fit: str) -> dict[str, Any]:
    return dict(cell) | {"fit": fit, "true_msyr": cell.true_msyr}


def run(cells: Sequence[Cell], options: RunOptions, *, identify: bool = False) -> pd.DataFrame:
    """Simulate and fit each of the `cells`. There is a row for each cell, `fit` and `replicate`, with these columns.

    | Columns | Meaning |
    |---|---|
    | The fields of `Cell`, and `true_msyr` | The cell |
    | `r0`, `K`, `x0`, `msyr`, `Q` | The estimates, with sizes over the true K, and the misfit |
    | `missed` | 1 if the 95% profile-likelihood interval of MSYR misses the truth, or else 0; NaN if the CV is 0 |
    | `on_bound_r0`, … | Whether the estimate is on a bound of the search |
    | `unidentified_r0`, … | Whether its 95% interval reaches one. Only with `identify`, which adds half to the time |
    | `below_K`, `capped` | Whether x0 < K in the fit, and whether it cut a catch |
    | `F`, `discarded`, `dipped` | Method 2's F; histories drawn before this one; whether, unhunted, it went below D |

    Replicates of one number have the same random numbers in every cell.
    """
    results = _fitted(cells, options)
    flags = ["on_bound"]
    if identify:
        for arrays, unidentified in zip(results, _unidentified(cells, results, options), strict=True):
            arrays.update(unidentified)
        flags.append("unidentified")
    frames = []
    for cell, arrays in zip(cells, results, strict=True):
        for place, fit in enumerate(FITS[cell.method]):
            columns = _labels(cell, fit) | {"replicate": range(len(arrays["Q"]))}
            for name in (*LEVELS, "msyr", "Q", "missed", "below_K", "capped"):
                columns[name] = arrays[name][:, place]
            for flag, (level, name) in product(flags, enumerate(LEVELS)):
                columns[f"{flag}_{name}"] = arrays[flag][:, place, level]
            for name in ("F", "discarded", "dipped"):
                columns[name] = arrays[name]
            frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def time_series(cells: Sequence[Cell], options: RunOptions) -> pd.DataFrame:
    """Percentiles of the true, observed and fitted stock over K, for each cell, fit and `year` of surveys from 1."""
    rows = []
    for cell, arrays in zip(cells, _fitted(cells, options), strict=True):
        for place, fit in enumerate(FITS[cell.method]):
            labels = _labels(cell, fit)
            quantities = {"true": arrays["true"], "observed": arrays["observed"], "fitted": arrays["fitted"][:, place]}
            for name, sizes in quantities.items():
                for year, one_year in enumerate(sizes.T, 1):
                    rows.append(labels | {"quantity": name, "year": year} | named_points(one_year))
    return pd.DataFrame(rows)
