"""The cells of Cooke's experiment that the chapter runs. Each set varies some factors of a `base` cell."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np
import pandas as pd

from awmp.analysis.msyr.fit import Bounds, CappedSearch, as_data
from awmp.analysis.msyr.model import RATE, START
from awmp.core.percentiles import error_of_mean
from awmp.core.random import addresses
from awmp.papers.cooke.experiment import Cell
from awmp.population.bulk import environment, harshness, simulate, true_msy

# The levels, as printed.
METHODS = (1, 2)
QUALITIES = (0.1, 0.4, 0.9)  # q, of the habitat
VARIABILITIES = (0.0, 0.5, 1.0)  # σ, of the environment
CORRELATIONS = (0.0, 0.5, 0.9)  # ρ, of the environment
CVS = (0.0, 0.2, 0.5)  # of the surveys

SERIES = ("intended", "printed")  # the environment as an autoregression, and as the printed moving average


def crossed(base: Cell, **levels: Iterable[object]) -> list[Cell]:
    """Every combination of the `levels` of some factors, each once."""
    cells = [base.but(**dict(zip(levels, combination, strict=True))) for combination in product(*levels.values())]
    return list(dict.fromkeys(cells))


def full_design(base: Cell) -> list[Cell]:
    """Cooke's 81 cells, by both methods."""
    return crossed(base, method=METHODS, quality=QUALITIES, variability=VARIABILITIES, correlation=CORRELATIONS, cv=CVS)


def monitoring(base: Cell, depletions: Sequence[float], lengths: Sequence[int]) -> list[Cell]:
    """Cells whose surveys begin at each of the `depletions`, and last for each of the `lengths` in years."""
    return crossed(base, method=METHODS, quality=QUALITIES, depletion=sorted(depletions), survey_years=sorted(lengths))


def both_series(base: Cell) -> list[Cell]:
    """Cells of the most variable environment, with each form of its correlation."""
    most_variable = base.but(variability=max(VARIABILITIES))
    return crossed(most_variable, method=METHODS, quality=QUALITIES, correlation=CORRELATIONS[1:], series=SERIES)


def exact_model(base: Cell, **levels: Iterable[object]) -> list[Cell]:
    """Cells with q = 1 and σ = 0, in which the operating model is the assessment model, with r0 = r_max."""
    return crossed(base.but(quality=1, variability=0), **levels)


def starts_implied(base: Cell, bounds: Bounds, multiples: Sequence[float]) -> list[float]:
    """The best x0/K for noise-free data from the assessment model, with r0 held at `multiples` of its true value."""
    [cell] = exact_model(base, method=[2])
    stock = simulate(cell, 0, range(1))
    surveyed = cell.surveyed_years(stock.size)
    data = as_data(stock.catch[0], surveyed, stock.size[0, surveyed], 0.0)
    problem = CappedSearch(data, bounds.limits(), free_start=True)
    return [float(np.exp(problem.held(RATE, multiple * cell.max_growth)[START])) for multiple in multiples]


def habitats(max_growth: float) -> pd.DataFrame:
    """The true MSYR, and MSY level over K, of each printed habitat quality and of a perfect habitat."""
    rows = [(quality, *true_msy(max_growth, quality)) for quality in (*QUALITIES, 1.0)]
    return pd.DataFrame(rows, columns=["quality", "msyr", "msyl"])


def _correlation_in_theory(series: str, correlation: float, lag: int) -> float:
    if series == "intended":
        return correlation**lag
    return correlation * np.sqrt(1 - correlation**2) if lag == 1 else 0.0


def environment_moments(variability: float, seed: int, replicates: int, years: int) -> pd.DataFrame:
    """Moments of η, and the mean of the harshness h that it drives, simulated and in theory.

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
            products = anomaly[:, lag:] * anomaly[:, :-lag]
            moments[f"Correlation at lag {lag}"] = (products, _correlation_in_theory(series, correlation, lag))
        for name, (values, theory) in moments.items():
            rows.append((series, correlation, name, values.mean(), theory, error_of_mean(values.mean(axis=1))))
    return pd.DataFrame(rows, columns=["series", "correlation", "moment", "simulated", "theory", "error"])
