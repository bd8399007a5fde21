"""Properties of Cooke's true stock, of its environment and of the fit, which need no experiment."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from awmp.analysis.msyr.fit import CappedSearch
from awmp.analysis.msyr.model import RATE, START
from awmp.core.percentiles import error_of_mean
from awmp.core.random import addresses
from awmp.papers.cooke.cells import Cell, records
from awmp.population.bulk import environment, harshness, net_recruitment, true_msy


def habitats(base: Cell, qualities: Sequence[float]) -> pd.DataFrame:
    """For each habitat quality, the true `msyr` and `msyl` (over K), and the growth of the `base` stock at D.

    That is the mean `growth` r, a year, and its standard deviation between years, `growth_sd`.
    """
    harshness_sd = np.sqrt(np.expm1(base.variability**2))
    rows = []
    for quality in qualities:
        growth = net_recruitment(base.depletion, base.max_growth, quality, 1.0)
        lost_to_crowding = base.max_growth - growth  # which the harshness multiplies
        rows.append([quality, *true_msy(base.max_growth, quality), growth, lost_to_crowding * harshness_sd])
    return pd.DataFrame(rows, columns=["quality", "msyr", "msyl", "growth", "growth_sd"])


def start_implied(base: Cell, multiple: float) -> float:
    """The best x0/K for noise-free data from the assessment model, with r0 held at a `multiple` of its true value."""
    cell = base.but(quality=1, variability=0, method=2, cv=0)
    [data] = records(cell, 0, range(1)).data
    search = CappedSearch(data, cell.limits(), free_start=True)
    return float(np.exp(search.held(RATE, multiple * cell.max_growth)[START]))


def _correlation_in_theory(series: str, correlation: float, lag: int) -> float:
    if series == "intended":
        return correlation**lag
    return correlation * np.sqrt(1 - correlation**2) if lag == 1 else 0.0


def environment_moments(
    variability: float, correlations: Sequence[float], seed: int, replicates: int, years: int
) -> pd.DataFrame:
    """Moments of η, and the mean of the harshness h that it drives, simulated and in theory.

    Each `error` is the standard error over replicates. Moments are about zero, which is the true mean.
    """
    rows = []
    for series, correlation in product(("intended", "printed"), correlations):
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
