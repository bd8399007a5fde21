"""Annex F's type 1 trials: the pristine sizes from which the cells arrive at their given abundances."""

import numpy as np
from scipy.optimize import least_squares

from awmp.conditioning.areas import biologies, commercial_rule, past_catches, unexploited
from awmp.conditioning.start import Ground, Start
from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.workers import Task
from awmp.population.ages.model import AgeModel
from awmp.population.ages.structure import Structure
from awmp.records.history import parts_of
from awmp.trials.areas import FixedLife
from awmp.trials.schema import CellSettings

TOLERANCE = 1e-3  # of a cell's abundance, relative


def cell_catches(settings: CellSettings) -> np.ndarray:
    """Past catches [year, cell, sex]."""
    members = [parts_of(cell) if cell else [] for cell in settings.cell_catches]
    areas = [area for cell in members for area in cell]
    catch = past_catches(settings, areas, only=False)
    return np.stack([catch[:, np.isin(areas, cell)].sum(axis=1) for cell in members], axis=1)


def _shares(settings: CellSettings) -> np.ndarray:
    return np.array(settings.cell_shares) / np.sum(settings.cell_shares, axis=1, keepdims=True)


def check(settings: CellSettings) -> None:
    cell_catches(settings)
    commercial_rule(settings)


def tasks(settings: CellSettings, seed: int, replicates: int) -> list[Task]:
    targets = np.array(settings.cell_abundance) / settings.survey_bias  # Table 2, note 2
    parts = settings.part(Structure), settings.part(FixedLife)
    return [Task(solve, (*parts, _shares(settings), cell_catches(settings), targets))]


def solve(structure: Structure, life: FixedLife, shares: np.ndarray, catch: np.ndarray, targets: np.ndarray) -> Arrays:
    """The one past that all replicates share. A catch that a cell cannot supply counts against its abundance."""
    biology, years = biologies(structure, life, len(shares)), range(len(catch))

    def project(log_pristine: np.ndarray) -> Arrays:
        model = unexploited(structure, biology, np.exp(log_pristine)[None], years, mixing=shares[None, ..., None])
        first, run = model.truth().population, model.take(0, catch[None])
        sizes = np.concatenate([first[:, None], run.population], axis=1)[..., 0]
        short = (catch.sum(axis=2) - run.catch).sum(axis=1)
        numbers = np.moveaxis(model.numbers, -1, 0)
        return {"pristine": model.pristine, "numbers": numbers, "sizes": sizes, "cells": sizes @ shares, "short": short}

    def misses(log_pristine: np.ndarray) -> np.ndarray:
        past = project(log_pristine)
        return (past["cells"][0, -1] - past["short"][0]) / targets - 1

    ample = np.log((shares > 0) @ (targets + catch.sum(axis=(0, 2))))
    return project(least_squares(misses, ample, xtol=1e-14, ftol=1e-14, gtol=1e-14).x)


def assemble(settings: CellSettings, seed: int, replicates: int, found: Arrays, jobs: int | None) -> Start:
    reached, cells = found["cells"][0, -1] * settings.survey_bias, settings.cells
    if found["short"].max() > 1e-6 or (abs(reached / settings.cell_abundance - 1) > TOLERANCE).any():
        raise InputError(
            "no pristine sizes both supply the past catches and give cell_abundance; the nearest give "
            f"{reached.round().tolist()}. Make cell_abundance agree with cell_shares, or lower the past catches"
        )
    used = tuple(cell for cell, share in zip(cells, settings.cell_shares[-1], strict=True) if share)
    stocks, boundary = len(settings.cell_shares), used if settings.boundary_known else None
    pooled = boundary or settings.assumed_cells
    grounds = [Ground(seen=cells, small_areas=({cells[-1]: 1.0},), pooled=pooled, boundary=boundary, stock=stocks - 1)]
    if settings.commercial_hunt:
        rule, term = commercial_rule(settings), settings.commercial_interval
        grounds.append(Ground(seen=cells[:1], small_areas=({cells[0]: 1.0},), rule=rule, term=term))
    return Start(
        stocks=tuple(str(number + 1) for number in range(stocks)) if stocks > 1 else ("all",),
        areas=cells,
        grounds=tuple(grounds),
        past_catch=cell_catches(settings).sum(axis=2),
        last_population=found["cells"][:, -2].repeat(replicates, axis=0),
        state={name: found[name].repeat(replicates, axis=0) for name in ("pristine", "numbers")},
        report={},
        make_model=make_model,
    )


def make_model(settings: CellSettings, seed: int, replicates: range, state: Arrays) -> AgeModel:
    """Our form of density-dependent mixing multiplies a stock's share in each shared cell by (P / P_0) to the power
    `mixing_response`, and scales its shares to add up to 1 again.
    """
    structure, shares = settings.part(Structure), _shares(settings)
    biology = biologies(structure, settings.part(FixedLife), len(shares))
    mixing = np.tile(shares[..., None], (len(replicates), 1, 1, 1))
    model = unexploited(structure, biology, state["pristine"], settings.managed_years, mixing=mixing)
    model.numbers[:] = np.moveaxis(state["numbers"], 0, -1)
    first, power = model.truth().population[..., 0], settings.mixing_response * ((shares > 0).sum(axis=0) > 1)

    def movement(year: int, sizes: np.ndarray) -> np.ndarray:
        drawn = np.ascontiguousarray(shares * np.maximum(sizes / first, 1e-9)[..., None] ** power)
        return (drawn / drawn.sum(axis=2, keepdims=True))[..., None]

    if settings.mixing_response:
        model.move_by(movement)
    return model
