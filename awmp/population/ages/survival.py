"""Recruitment, survival and ageing: eq. 1 of Annex F's Appendix 3, and its stochastic form in Adjunct 1.

    R[a + 1] = (R[a] - C[a] + U[a] δ[a + 1]) S[a]
    U[a + 1] = U[a] (1 - δ[a + 1]) S[a]
    R[x]     = (R[x] - C[x]) S[x] + (R[x - 1] - C[x - 1]) S[x - 1]

The hunt has already taken the catch C. `recruit` then applies δ, `survive` applies S, and `grow_older` moves each age
to the next. The minke draft's eq. B.1 is the case with no U.
"""

import numpy as np

from awmp.core.kernel import inner_kernel
from awmp.core.power import power
from awmp.core.random import Process
from awmp.population.ages.arrays import RECRUITED, UNRECRUITED, DrawWork, Forces, Stocks, Work
from awmp.population.ages.chance import binomial_star, draw_quartet

_QUARTETS_A_STOCK = 256  # of uniforms for a year's deaths; part of every stored result


@inner_kernel
def recruit(numbers: np.ndarray, recruiting: np.ndarray) -> None:
    """Eq. 1's recruitment: a share δ[a + 1] of the unrecruited whales of age a join the recruited."""
    stock_count, statuses, _, ages, replicates = numbers.shape
    if statuses == 1:
        return
    for stock in range(stock_count):
        for sex in range(2):
            recruited = numbers[stock, RECRUITED, sex]
            unrecruited = numbers[stock, UNRECRUITED, sex]
            for age in range(ages):
                share = recruiting[min(age + 1, ages - 1)]
                for r in range(replicates):
                    recruited[age, r] += share * unrecruited[age, r]
                    unrecruited[age, r] *= 1.0 - share


@inner_kernel
def crowded_survival(stocks: Stocks, stock: int, sizes: np.ndarray, out: np.ndarray) -> None:
    """One stock's survival at its sizes[component, replicate], into out[age, replicate].

    Our form of density dependence on juveniles (Item 2.3.1) multiplies mortality by 1 - relief (1 - D / D_init).
    """
    for age in range(len(out)):
        for r in range(out.shape[1]):
            depletion = sizes[stocks.regulator, r] / stocks.pristine_size[stock, r]
            mortality_factor = 1.0 - stocks.relief[stock, age, r] * (1.0 - depletion)
            out[age, r] = power(stocks.survival[stock, age, r], mortality_factor)


@inner_kernel
def survive(
    numbers: np.ndarray,
    stocks: Stocks,
    sizes: np.ndarray,
    forces: Forces | None,
    step: int,
    addresses: np.ndarray | None,
    year: int,
    work: Work,
) -> None:
    """Eq. 1's natural mortality: a share S[a] of the whales of age a live through the year.

    sizes[stock, component, replicate] are those on which survival depends, if it depends on density.
    With catastrophes it is S[a] U, but at most 1, for the U of year `step` (Punt and Breiwick, eq. A.2).
    With random `addresses`, the deaths are drawn.
    """
    stock_count, statuses, _, ages, replicates = numbers.shape
    for stock in range(stock_count):
        survival = stocks.survival[stock]
        if stocks.relief.shape[1]:
            survival = work.survival
            crowded_survival(stocks, stock, sizes[stock], survival)
        if forces is not None:  # noqa: SIM102 (alone, this test lets the compiler leave the branch out)
            if len(forces.survival_factors):
                for age in range(ages):
                    for r in range(replicates):
                        work.survival[age, r] = min(survival[age, r] * forces.survival_factors[step, r], 1.0)
                survival = work.survival
        if addresses is not None:
            _die_by_chance(numbers[stock], survival, addresses, year, stock, work.draws)
            continue
        for status in range(statuses):
            for sex in range(2):
                whales = numbers[stock, status, sex]
                for age in range(ages):
                    for r in range(replicates):
                        whales[age, r] *= survival[age, r]


@inner_kernel
def _die_by_chance(
    numbers: np.ndarray, survival: np.ndarray, addresses: np.ndarray, year: int, stock: int, work: DrawWork
) -> None:
    """Adjunct 1's mortality for one stock: of the M whales of a class, Binomial*(M, 1 - S[a]) die."""
    statuses, _, ages, replicates = numbers.shape
    deaths = work.binomial[0]
    cell = 4 * _QUARTETS_A_STOCK * stock  # each age, status and sex has a uniform of its own
    for age in range(ages):
        for r in range(replicates):
            work.chances[r] = 1.0 - survival[age, r]
        for status in range(statuses):
            for sex in range(2):
                if cell % 4 == 0:
                    draw_quartet(addresses, Process.DEATH.value, year, cell // 4, work.uniforms)
                whales = numbers[status, sex, age]
                binomial_star(whales, work.chances, work.uniforms[cell % 4], work.binomial)
                for r in range(replicates):
                    whales[r] -= deaths[r]
                cell += 1


@inner_kernel
def grow_older(numbers: np.ndarray) -> None:
    """Eq. 1's ageing: whales of age a become those of age a + 1, and the plus group x keeps its own."""
    stock_count, statuses, _, ages, replicates = numbers.shape
    plus_group = ages - 1
    for stock in range(stock_count):
        for status in range(statuses):
            for sex in range(2):
                whales = numbers[stock, status, sex]
                for r in range(replicates):
                    whales[plus_group, r] += whales[plus_group - 1, r]
                for age in range(plus_group - 1, 0, -1):
                    older, younger = whales[age], whales[age - 1]
                    for r in range(replicates):
                        older[r] = younger[r]
                for r in range(replicates):
                    whales[0, r] = 0.0
