"""The cells that the chapter runs. Each set varies some factors of a `base` cell."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np
import pandas as pd

from awmp.analysis.msyr.fit import Bounds, Problem, as_data
from awmp.analysis.msyr.model import RATE, START
from awmp.core.random import addresses
from awmp.population.bulk import environment, harshness, simulate, true_msy
from awmp.studies.msyr.experiment import Cell

# As printed.
METHODS, QUALITIES, VARIABILITIES = (1, 2), (0.1, 0.4, 0.9), (0.0, 0.5, 1.0)
CORRELATIONS, CVS = (0.0, 0.5, 0.9), (0.0, 0.2, 0.5)
SERIES = ("intended", "printed")


def crossed(base: Cell, **levels: Iterable[object]) -> list[Cell]:
    """Every combination of the `levels` of some factors."""
    return list(dict.fromkeys(base.but(**dict(zip(levels, row, strict=True))) for row in product(*levels.values())))


def full_design(base: Cell) -> list[Cell]:
    """Cooke's 81 cells, by both methods."""
    return crossed(base, method=METHODS, quality=QUALITIES, variability=VARIABILITIES, correlation=CORRELATIONS, cv=CVS)


def monitoring(base: Cell, depletions: Sequence[float], lengths: Sequence[int]) -> list[Cell]:
    return crossed(base, method=METHODS, quality=QUALITIES, depletion=sorted(depletions), survey_years=sorted(lengths))


def both_series(base: Cell) -> list[Cell]:
    """The most variable environment, with each form of its correlation."""
    rough = base.but(variability=max(VARIABILITIES))
    return crossed(rough, method=METHODS, quality=QUALITIES, correlation=CORRELATIONS[1:], series=SERIES)


def exact_model(base: Cell, **levels: Iterable[object]) -> list[Cell]:
    """With q = 1 and σ = 0 the operating model is the assessment model, with r0 = r_max."""
    return crossed(base.but(quality=1, variability=0), **levels)


def starts_implied(base: Cell, bounds: Bounds, factors: Sequence[float]) -> list[float]:
    """The best x0/K for noise-free data from the assessment model, with r0 held at multiples of its true value."""
    [cell] = exact_model(base, method=[2])
    stock = simulate(cell, 0, range(1))
    surveyed = np.arange(stock.size.shape[1])[-cell.survey_years :]
    problem = Problem(as_data(stock.catch[0], surveyed, stock.size[0, surveyed], 0.0), bounds.limits(), True)
    return [float(np.exp(problem.held(RATE, factor * cell.max_growth)[START])) for factor in factors]


def habitats(max_growth: float) -> pd.DataFrame:
    rows = [(quality, *true_msy(max_growth, quality)) for quality in (*QUALITIES, 1.0)]
    return pd.DataFrame(rows, columns=["quality", "msyr", "msyl"])


def environment_moments(variability: float, seed: int, replicates: int, years: int) -> pd.DataFrame:
    """Moments of η, and the mean of the factor that it drives, simulated and in theory.

    Each `error` is the standard error over replicates. Moments are about zero, which is the true mean.
    """
    rows = []
    for series, correlation in product(SERIES, CORRELATIONS[1:]):
        anomaly = environment(addresses(seed, range(replicates)), years + 1, correlation, series)[:, 1:]
        moments = {
            "Mean": (anomaly, 0.0),
            "Variance": (anomaly**2, 1.0),
            "Mean of h": (harshness(anomaly, variability), 1.0),
        }
        for lag in (1, 2, 10):
            printed = correlation * np.sqrt(1 - correlation**2) * (lag == 1)
            theory = correlation**lag if series == "intended" else printed
            moments[f"Correlation at lag {lag}"] = (anomaly[:, lag:] * anomaly[:, :-lag], theory)
        for name, (values, theory) in moments.items():
            error = values.mean(axis=1).std(ddof=1) / np.sqrt(replicates)
            rows.append((series, correlation, name, values.mean(), theory, error))
    return pd.DataFrame(rows, columns=["series", "correlation", "moment", "simulated", "theory", "error"])
