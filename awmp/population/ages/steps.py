"""The year of the age-structured model: Annex F's equations 1 to 6 and 20 to 22, and their forms in Adjunct 1.

Whales move between stocks, are hunted, survive, grow older, give birth, and meet any event of the new year.
Each step acts on all stocks and replicates. `arrays.py` describes the state.
"""

import numpy as np

from awmp.core.kernel import inner_kernel, lean_kernel
from awmp.population.ages.arrays import Forces, Stocks, Tally, Work
from awmp.population.ages.births import give_birth
from awmp.population.ages.censuses import census, count_by_area
from awmp.population.ages.hunting import hunt, take_by_stock
from awmp.population.ages.movement import move
from awmp.population.ages.survival import grow_older, recruit, survive


@lean_kernel
def project(
    numbers: np.ndarray,
    addresses: np.ndarray | None,
    start: int,
    stocks: Stocks,
    removals: np.ndarray,
    birth_shift: np.ndarray,
    forces: Forces | None,
    tally: Tally,
    work: Work,
) -> None:
    """Advance `numbers` in place from the year `start`, for each year of removals[year, area, sex, replicate].

    One column of `removals` may serve all replicates. birth_shift[year, stock, replicate] is on the logit scale.
    `tally` and `work` are from `tally_for` and `work_for`. With no random `addresses` the model is deterministic.
    The steps that need `addresses` or `forces` are compiled only if those are given.
    """
    census(numbers, stocks.maturity, tally.population[0])
    for step in range(len(removals)):
        year = start + step
        sizes = tally.population[step]
        next_sizes = tally.population[step + 1]

        if forces is not None:
            move(numbers, sizes, forces.flows, step)
        hunt(numbers, stocks, removals[step], tally, step, work.hunt)  # eqs 6, 20 and 21
        if forces is not None:
            take_by_stock(numbers, stocks, forces, tally, step, work.hunt)
        recruit(numbers, stocks.recruiting)  # eq. 1
        survive(numbers, stocks, sizes, forces, step, addresses, year, work)  # eq. 1
        grow_older(numbers)  # eq. 1
        census(numbers, stocks.maturity, next_sizes)  # eqs 3 and 4
        crowding_sizes = next_sizes
        if forces is not None:
            _remember(forces.recent_sizes, sizes, next_sizes)
            crowding_sizes = forces.recent_sizes[-1]
        give_birth(numbers, stocks, next_sizes, crowding_sizes, birth_shift[step], addresses, year, work.draws)  # eq. 2
        if forces is not None:
            _meet_events(numbers, stocks, forces.event_factors, step, next_sizes)
        if len(tally.by_area):
            count_by_area(numbers, stocks, tally.by_area[step], tally.deaths[:0], work.group_sizes)  # eq. 22


@inner_kernel
def _remember(recent_sizes: np.ndarray, sizes: np.ndarray, next_sizes: np.ndarray) -> None:
    """Move recent_sizes[years ago, stock, component, replicate] on from the year of `sizes` to that of `next_sizes`.

    The sizes of earlier years are those after their events. The newest have yet to meet theirs.
    """
    years, stock_count, components, replicates = recent_sizes.shape
    for years_ago in range(years - 1, -1, -1):
        if years_ago == 0:
            source = next_sizes
        elif years_ago == 1:
            source = sizes
        else:
            source = recent_sizes[years_ago - 1]
        for stock in range(stock_count):
            for component in range(components):
                for r in range(replicates):
                    recent_sizes[years_ago, stock, component, r] = source[stock, component, r]


@inner_kernel
def _meet_events(numbers: np.ndarray, stocks: Stocks, factors: np.ndarray, step: int, sizes: np.ndarray) -> None:
    """Multiply all whales, the new calves too, by factors[`step`, stock, replicate], and count their `sizes` again."""
    if not len(factors):
        return
    stock_count, statuses, _, ages, replicates = numbers.shape
    struck = 0
    for stock in range(stock_count):
        for r in range(replicates):
            struck += factors[step, stock, r] != 1.0
    if not struck:
        return
    for stock in range(stock_count):
        for status in range(statuses):
            for sex in range(2):
                for age in range(ages):
                    for r in range(replicates):
                        numbers[stock, status, sex, age, r] *= factors[step, stock, r]
    census(numbers, stocks.maturity, sizes)
