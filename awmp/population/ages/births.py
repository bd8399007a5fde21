"""Births: eq. 2 of Annex F's Appendix 3 (the minke draft's C.1), and its stochastic forms in Adjunct 1."""

import numpy as np

from awmp.core.kernel import inline_kernel, inner_kernel
from awmp.core.power import power
from awmp.core.random import Process
from awmp.population.ages.arrays import RECRUITED, DrawWork, Stocks
from awmp.population.ages.chance import binomial_star, draw_quartet
from awmp.population.environment import vary_chance
from awmp.records.truth import MATURE, ONE_PLUS


@inline_kernel
def calves_per_female(stocks: Stocks, stock: int, r: int, sizes: np.ndarray, crowding_sizes: np.ndarray) -> float:
    """Eq. 2: b = 0.5 B_init (1 + A (1 - (D / D_init)^z)), the expected calves of one sex for each mature female.

    It is at least 0, and in Adjunct 1 at most 1. Our form of depensation multiplies it by N / (N + a), for N whales
    of age 1+, scaled to 1 at K. N is among the stock's sizes[component, replicate], and D among its
    `crowding_sizes`, which are earlier ones if density dependence lags.
    """
    depletion = crowding_sizes[stocks.regulator, r] / stocks.pristine_size[stock, r]
    crowding = power(depletion, stocks.compensation[stock, r])
    births = stocks.birth_rate[stock, r] * (1.0 + stocks.resilience[stock, r] * (1.0 - crowding))

    one_plus = sizes[ONE_PLUS, r]
    births *= stocks.allee_scale[stock, r] * (one_plus / max(one_plus + stocks.allee_size, 1e-300))

    of_one_sex = 0.5 * min(max(births, 0.0), stocks.most_births)
    return min(of_one_sex, 1.0 if stocks.stochastic else np.inf)


@inner_kernel
def give_birth(
    numbers: np.ndarray,
    stocks: Stocks,
    sizes: np.ndarray,
    crowding_sizes: np.ndarray,
    birth_shift: np.ndarray,
    addresses: np.ndarray | None,
    year: int,
    work: DrawWork,
) -> None:
    """Fill age 0 with the calves of the N mature females in sizes[stock, component, replicate].

    Each sex has N b calves (eq. 2), or with random `addresses` Adjunct 1's Binomial*(N, p). There p has the mean b, and
    its logit is moved by the year's birth_shift[stock, replicate]. A share α_0 of calves are recruited.
    """
    stock_count, statuses, _, _, replicates = numbers.shape
    calves = work.binomial[0]
    for stock in range(stock_count):
        stock_sizes = sizes[stock]
        stock_crowding = crowding_sizes[stock]
        mothers = stock_sizes[MATURE]
        for r in range(replicates):
            work.chances[r] = calves_per_female(stocks, stock, r, stock_sizes, stock_crowding)
        if addresses is not None:
            draw_quartet(addresses, Process.BIRTH.value, year, stock, work.uniforms)
            for r in range(replicates):
                work.chances[r] = vary_chance(work.chances[r], birth_shift[stock, r], stocks.birth_table)
        for sex in range(2):
            if addresses is not None:
                binomial_star(mothers, work.chances, work.uniforms[sex], work.binomial)
            else:
                for r in range(replicates):
                    calves[r] = mothers[r] * work.chances[r]
            for status in range(statuses):
                share = stocks.recruiting[0] if status == RECRUITED else 1.0 - stocks.recruiting[0]
                for r in range(replicates):
                    numbers[stock, status, sex, 0, r] = share * calves[r]
