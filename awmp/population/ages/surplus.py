"""The two parts of a stock's replacement yield, from which the rule H sets its limit."""

import numpy as np

from awmp.core.kernel import inner_kernel, kernel
from awmp.population.ages.arrays import FEMALE, RECRUITED, UNRECRUITED, Stocks
from awmp.population.ages.births import calves_per_female
from awmp.population.ages.censuses import census
from awmp.population.ages.survival import crowded_survival
from awmp.records.truth import MATURE, ONE_PLUS

GROWTH, COST = range(2)  # the first axis of `surplus`


@kernel
def sizes_and_surplus(
    numbers: np.ndarray,
    moved: np.ndarray,
    stocks: Stocks,
    female_share: float,
    sizes: np.ndarray,
    crowding_sizes: np.ndarray,
    surplus: np.ndarray,
) -> None:
    """Fill sizes[stock, component, replicate] and surplus[2, stock, replicate].

    The surplus is the year's expected growth in 1+ whales with no catch, and then how much each whale taken cuts it.
    It counts the calves that were expected this year, and not those that chance brought, as Givens and Huang ask.
    `moved` are the `numbers` after this year's movement. `crowding_sizes`, which slowed the births, may be `sizes`.
    """
    census(numbers, stocks.maturity, sizes)
    crowded = np.empty(stocks.relief.shape[1:])
    for stock in range(len(numbers)):
        survival = stocks.survival[stock]
        if len(crowded):
            survival = crowded
            crowded_survival(stocks, stock, sizes[stock], survival)
        for r in range(numbers.shape[4]):
            calves = sizes[stock, MATURE, r] * calves_per_female(stocks, stock, r, sizes[stock], crowding_sizes[stock])
            surplus[GROWTH, stock, r] = _survivors(moved[stock], calves, survival, r) - sizes[stock, ONE_PLUS, r]
            recruited = moved[stock, RECRUITED]
            surplus[COST, stock, r] = _survival_of_catch(recruited, stocks.selectivity, female_share, survival, r)


@inner_kernel
def _survivors(numbers: np.ndarray, calves: float, survival: np.ndarray, r: int) -> float:
    """One stock's 1+ whales next year in replicate `r`, with no catch, if it now had `calves` of each sex."""
    statuses, _, ages, _ = numbers.shape
    survivors = 0.0
    for sex in range(2):
        survivors += calves * survival[0, r]
        for age in range(1, ages):
            whales = numbers[RECRUITED, sex, age, r]
            if statuses == 2:
                whales += numbers[UNRECRUITED, sex, age, r]
            survivors += whales * survival[age, r]
    return survivors


@inner_kernel
def _survival_of_catch(
    recruited: np.ndarray, selectivity: np.ndarray, female_share: float, survival: np.ndarray, r: int
) -> float:
    """The chance that a whale taken from recruited[sex, age, replicate] would otherwise have lived through the year."""
    chance = 0.0
    for sex in range(2):
        exposed = 0.0
        would_survive = 0.0
        for age in range(len(selectivity)):
            whales = selectivity[age] * recruited[sex, age, r]
            exposed += whales
            would_survive += whales * survival[age, r]
        if exposed > 0.0:
            share_of_catch = female_share if sex == FEMALE else 1.0 - female_share
            chance += share_of_catch * would_survive / exposed
    return chance
