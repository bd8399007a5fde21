"""The catch, shared among stocks and ages: Annex F's eqs 6, 20 and 21, and the minke draft's D.1 and D.2."""

import numpy as np

from awmp.core.kernel import inner_kernel
from awmp.population.ages.arrays import RECRUITED, Forces, HuntWork, Stocks, Tally


@inner_kernel
def hunt(numbers: np.ndarray, stocks: Stocks, removals: np.ndarray, tally: Tally, step: int, work: HuntWork) -> None:
    """Take removals[area, sex, replicate], or all there are, evenly from the whales open to the hunt in each area.

    One column of `removals` may serve all replicates. What is taken goes into year `step` of the `tally`.
    """
    stock_count, areas, _, replicates = stocks.mixing.shape
    for sex in range(2):
        _count_exposed(numbers, stocks, sex, work)
        for area in range(areas):
            for r in range(replicates):  # eq. D.2
                wanted = removals[area, sex, r] if removals.shape[2] > 1 else removals[area, sex, 0]
                catch = min(wanted, work.exposed[area, r])
                work.exploitation[area, r] = catch / max(work.exposed[area, r], 1e-300)
                tally.catch[step, area, r] += catch
            if len(tally.exposed):
                for r in range(replicates):
                    tally.exposed[step, area, sex, r] = work.exposed[area, r]
        for stock in range(stock_count):
            _remove_catch(numbers[stock, RECRUITED, sex], stocks, stock, sex, work)
            if len(tally.deaths):
                for r in range(replicates):
                    tally.deaths[step, stock, r] += work.deaths[r]


@inner_kernel
def _count_exposed(numbers: np.ndarray, stocks: Stocks, sex: int, work: HuntWork) -> None:
    """The whales of one sex open to the hunt in each area, into `work.exposed`: Σ V S N, the divisor in eq. D.2."""
    stock_count, areas, groups, replicates = stocks.mixing.shape
    work.exposed[:] = 0.0
    for stock in range(stock_count):
        recruited = numbers[stock, RECRUITED, sex]
        for group in range(groups):
            work.group_exposed[:] = 0.0
            for age in range(len(recruited)):
                if stocks.group[sex, age] == group:
                    selectivity = stocks.selectivity[age]
                    for r in range(replicates):
                        work.group_exposed[r] += selectivity * recruited[age, r]
            for area in range(areas):
                for r in range(replicates):
                    work.exposed[area, r] += work.group_exposed[r] * stocks.mixing[stock, area, group, r]


@inner_kernel
def _remove_catch(recruited: np.ndarray, stocks: Stocks, stock: int, sex: int, work: HuntWork) -> None:
    """Take C = Σ F V S N (eq. D.1; with one area, eq. 6) from recruited[age, replicate] of one stock and sex.

    With several stocks or areas, the whales taken are counted in `work.deaths`.
    """
    stock_count, areas, groups, replicates = stocks.mixing.shape
    is_divided = areas > 1 or stock_count > 1
    work.deaths[:] = 0.0
    for group in range(groups):
        work.group_exploitation[:] = 0.0
        for area in range(areas):
            for r in range(replicates):
                work.group_exploitation[r] += work.exploitation[area, r] * stocks.mixing[stock, area, group, r]
        for age in range(len(recruited)):
            if stocks.group[sex, age] == group:
                selectivity = stocks.selectivity[age]
                for r in range(replicates):
                    share_taken = min(selectivity * work.group_exploitation[r], 1.0)
                    if is_divided:
                        work.deaths[r] += recruited[age, r] * share_taken
                    recruited[age, r] *= 1.0 - share_taken


@inner_kernel
def take_by_stock(numbers: np.ndarray, stocks: Stocks, forces: Forces, tally: Tally, step: int, work: HuntWork) -> None:
    """Take year `step`'s deaths of known stock, half from each sex, evenly from the whales open to the hunt.

    A sex that cannot supply its half loses all of those whales.
    """
    if not len(forces.stock_removals):
        return
    stock_count, _, _, ages, replicates = numbers.shape
    exposed = work.group_exposed
    exploitation = work.group_exploitation
    for stock in range(stock_count):
        for sex in range(2):
            recruited = numbers[stock, RECRUITED, sex]
            exposed[:] = 0.0
            for age in range(ages):
                for r in range(replicates):
                    exposed[r] += stocks.selectivity[age] * recruited[age, r]
            for r in range(replicates):
                taken = min(0.5 * forces.stock_removals[step, stock, r], exposed[r])
                exploitation[r] = taken / max(exposed[r], 1e-300)
                forces.stock_catch[step, stock, r] += taken
                if len(tally.deaths):
                    tally.deaths[step, stock, r] += taken
            for age in range(ages):
                for r in range(replicates):
                    recruited[age, r] *= 1.0 - stocks.selectivity[age] * exploitation[r]
