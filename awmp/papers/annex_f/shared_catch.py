"""Annex F's eq. 20 as it is printed, to measure what our reading of it changes.

It shares a cell's catch among the stocks by their recruited whales of both sexes. The model does so for each sex apart,
as the minke draft's eq. D.2 does. The two differ only where a cell that stocks share has a catch.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from awmp.conditioning.to_given_sizes import GivenSizesMethod
from awmp.population.ages.arrays import RECRUITED
from awmp.population.ages.fixed_life import FixedLife, fixed_biologies, unexploited
from awmp.population.ages.forcing import Forcing
from awmp.population.ages.structure import Structure
from awmp.records.truth import COMPONENTS, ONE_PLUS, Truth
from awmp.simulation.fits import prepare
from awmp.trials.trial import Trial

COLUMNS = ["trial", "stock", "K", "K_printed", "depletion", "depletion_printed"]


def _after_the_past(method: GivenSizesMethod, pristine: np.ndarray, by_sex: bool) -> Truth:
    """The stocks at the start of management. Each has an area to itself, in which its share of the catches is taken."""
    population = method.population
    structure = population.only(Structure)
    shares = method.geography.presence  # [stock, cell]
    years = range(method.keys.start_year, method.keys.first_year)
    model = unexploited(
        structure,
        fixed_biologies(structure, population.only(FixedLife), len(shares)),
        pristine[None],
        years,
        forcing=population.only(Forcing).in_the_past(years.stop),
        stock_names=method.geography.stocks,
        mixing=np.eye(len(shares))[None, ..., None],
    )
    for year, catch in zip(years, method.catch, strict=True):  # [cell, sex]
        recruited = model.numbers[:, RECRUITED, :, :, 0] @ model.stocks.selectivity  # [stock, sex]
        if not by_sex:
            recruited = recruited.sum(axis=1, keepdims=True)  # eq. 21
        in_cells = shares[..., None] * recruited[:, None]  # [stock, cell, sex]
        of_stocks = (catch * in_cells / np.maximum(in_cells.sum(axis=0), 1e-300)).sum(axis=1)  # eq. 20
        model.take(year, of_stocks[None, None])
    return model.truth()


def solved_start(trial: Trial, *, by_sex: bool) -> tuple[np.ndarray, np.ndarray]:
    """Each stock's 1+ K and first depletion of mature females, if catches are shared `by_sex` or else as printed."""
    method = prepare(trial).method
    assert isinstance(method, GivenSizesMethod)
    shares = method.geography.presence

    def misses(log_pristine: np.ndarray) -> np.ndarray:
        sizes = _after_the_past(method, np.exp(log_pristine), by_sex).population[0, :, ONE_PLUS]
        return sizes @ shares / method.targets - 1

    ample = np.log((shares > 0) @ (method.targets + method.catch.sum(axis=(0, 2))))
    pristine = np.exp(least_squares(misses, ample, gtol=1e-12).x)
    start = _after_the_past(method, pristine, by_sex)
    return pristine, (start.population / start.pristine)[0, :, COMPONENTS.index("mature")]


def by_sex_and_as_printed(trials: Sequence[Trial]) -> pd.DataFrame:
    """For each stock of the `trials` in which stocks share a cell: its K and first depletion under both readings.

    Of trials with the same population and past, only the first is given.
    """
    rows = []
    pasts = []
    for trial in trials:
        stocks_in_cells = np.count_nonzero(trial.settings["cell_shares"], axis=0)
        past = trial.population, trial.conditioning
        if stocks_in_cells.max() < 2 or past in pasts:
            continue
        pasts.append(past)
        pristine, depletion = solved_start(trial, by_sex=True)
        pristine_printed, depletion_printed = solved_start(trial, by_sex=False)
        for stock, values in enumerate(zip(pristine, pristine_printed, depletion, depletion_printed, strict=True)):
            rows.append([trial.name, str(stock + 1), *values])
    return pd.DataFrame(rows, columns=COLUMNS)
