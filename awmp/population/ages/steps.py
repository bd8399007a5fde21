"""The year of the age-structured model: Annex F's equations 1 to 6 and 20 to 22, and their forms in Adjunct 1.

Each step has a file of its own, and acts on all stocks and replicates. `arrays.py` describes the state.
"""

import numpy as np

from awmp.core.kernel import lean_kernel
from awmp.population.ages.arrays import Stocks, Tally, Work, work_for
from awmp.population.ages.births import give_birth
from awmp.population.ages.censuses import area_census, census, count_by_area
from awmp.population.ages.chance import binomial_star
from awmp.population.ages.hunting import hunt
from awmp.population.ages.surplus import sizes_and_surplus
from awmp.population.ages.survival import grow_older, recruit, survive

__all__ = ["Stocks", "Tally", "area_census", "binomial_star", "project", "sizes_and_surplus", "work_for"]


@lean_kernel
def project(
    numbers: np.ndarray,
    addresses: np.ndarray,
    start: int,
    stocks: Stocks,
    removals: np.ndarray,
    birth_shift: np.ndarray,
    tally: Tally,
    work: Work,
) -> None:
    """Advance `numbers` in place from the year `start`, for each year of removals[year, area, sex, replicate].

    One column of `removals` may serve all replicates. birth_shift[year, stock, replicate] is on the logit scale.
    `tally` starts at zero, and `work` is from `work_for`.
    """
    years, areas = removals.shape[:2]
    census(numbers, stocks.maturity, tally.population[0])
    for step in range(years):
        year = start + step
        sizes = tally.population[step]
        next_sizes = tally.population[step + 1]

        hunt(numbers, stocks, removals[step], tally, step, work.hunt)  # eqs 6, 20 and 21
        recruit(numbers, stocks.recruiting)  # eq. 1
        survive(numbers, stocks, sizes, addresses, year, work)  # eq. 1
        grow_older(numbers)  # eq. 1
        census(numbers, stocks.maturity, next_sizes)  # eqs 3 and 4
        give_birth(numbers, stocks, next_sizes, birth_shift[step], addresses, year, work.draws)  # eq. 2
        if areas > 1:
            count_by_area(numbers, stocks, tally.by_area[step], work.group_sizes)  # eq. 22
