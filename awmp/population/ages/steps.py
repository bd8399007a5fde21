"""Annex F's equations 1 to 6 and 20 to 22, and their stochastic forms in Adjunct 1.

The state is numbers[stock, status, sex, age, replicate]. Status 0 is open to the hunt, with a selectivity at each age;
status 1, where there is one, is not yet recruited. Replicates come last so that one instruction serves several.
"""

from typing import NamedTuple

import numpy as np

from awmp.core.kernel import inline_kernel, kernel
from awmp.core.power import power
from awmp.core.random import Process, binomials, four_uniforms
from awmp.population.environment import vary_chance

FEMALE, MALE = range(2)


class Stocks(NamedTuple):
    """The stocks' biology in the form that kernels take."""

    survival: np.ndarray  # [stock, age, replicate]
    maturity: np.ndarray  # [stock, age, replicate]
    relief: np.ndarray  # [stock, age, replicate]; no ages if survival ignores density
    birth_rate: np.ndarray  # B_init [stock, replicate]
    resilience: np.ndarray  # A [stock, replicate]
    compensation: np.ndarray  # z [stock, replicate]
    reference: np.ndarray  # D_init [stock, replicate]
    allee: np.ndarray  # the size that halves births, and the factor that restores them at K [2, stock, replicate]
    mixing: np.ndarray  # share of a group of whales that is in an area [stock, area, group, replicate]
    group: np.ndarray  # [sex, age]
    selectivity: np.ndarray  # of status 0 [age]
    recruiting: np.ndarray  # share of the unrecruited that recruit on reaching each age: α_0, then δ (eq. 8)
    regulator: int  # the component that slows births
    most_births: float
    stochastic: bool
    birth_table: np.ndarray


class Tally(NamedTuple):
    """What a projection records. Year is the first axis. With one area, the last three have no years."""

    population: np.ndarray  # with the starting year too [stock, component, replicate]
    catch: np.ndarray  # [area, replicate]
    by_area: np.ndarray  # at the start of the next year [area, component, replicate]
    deaths: np.ndarray  # by the hunt [stock, replicate]
    exposed: np.ndarray  # [area, sex, replicate]


@kernel
def census(numbers: np.ndarray, maturity: np.ndarray, out: np.ndarray) -> None:
    """One stock's 1+ whales (eq. 4) and mature females (eq. 3), into out[component, replicate]."""
    out[:] = 0.0
    one_plus, mature = out[0], out[1]
    for status in range(numbers.shape[0]):
        for age in range(1, numbers.shape[2]):
            for r in range(len(one_plus)):
                females = numbers[status, FEMALE, age, r]
                one_plus[r] += females + numbers[status, MALE, age, r]
                mature[r] += females * maturity[age, r]


@kernel
def _survival(stocks: Stocks, stock: int, sizes: np.ndarray, out: np.ndarray) -> np.ndarray:
    """This year's survival [age, replicate], which is put in `out` if it depends on the stock's `sizes`."""
    if stocks.relief.shape[1] == 0:
        return stocks.survival[stock]
    for age in range(out.shape[0]):
        for r in range(out.shape[1]):
            room = 1.0 - sizes[stocks.regulator, r] / stocks.reference[stock, r]
            out[age, r] = power(stocks.survival[stock, age, r], 1.0 - stocks.relief[stock, age, r] * room)
    return out


@kernel
def area_census(numbers: np.ndarray, stocks: Stocks, out: np.ndarray) -> None:
    """Each area's 1+ whales (eqs 22, F.2) and mature females, into out[area, component, replicate]."""
    size, mixing = numbers.shape[4], stocks.mixing
    sums = np.empty((mixing.shape[2], 2, size))
    out[:] = 0.0
    for stock in range(len(numbers)):
        sums[:] = 0.0
        for status in range(numbers.shape[1]):
            for age in range(1, numbers.shape[3]):
                females, males = stocks.group[FEMALE, age], stocks.group[MALE, age]
                for r in range(size):
                    sums[females, 0, r] += numbers[stock, status, FEMALE, age, r]
                for r in range(size):
                    sums[males, 0, r] += numbers[stock, status, MALE, age, r]
                for r in range(size):
                    sums[females, 1, r] += numbers[stock, status, FEMALE, age, r] * stocks.maturity[stock, age, r]
        for area in range(len(out)):
            for group in range(len(sums)):
                for component in range(2):
                    for r in range(size):
                        out[area, component, r] += sums[group, component, r] * mixing[stock, area, group, r]


@kernel
def _hunt(numbers: np.ndarray, stocks: Stocks, removals: np.ndarray, tally: Tally, step: int, work: np.ndarray) -> None:
    """Take removals[area, sex, replicate], or all there are, evenly from the whales open to the hunt.

    Eqs 6, 20 and 21, and D.1 and D.2.
    """
    mixing, size, areas = stocks.mixing, numbers.shape[4], len(removals)
    rate, sums = work[areas], work[areas + 1 :]
    for sex in range(2):
        work[:areas] = 0.0
        for stock in range(len(numbers)):
            sums[:] = 0.0
            for age in range(numbers.shape[3]):
                weight, group = stocks.selectivity[age], stocks.group[sex, age]
                for r in range(size):
                    sums[group, r] += weight * numbers[stock, 0, sex, age, r]
            for area in range(areas):
                for group in range(len(sums)):
                    for r in range(size):
                        work[area, r] += sums[group, r] * mixing[stock, area, group, r]
        for area in range(areas):
            share = work[area]
            for r in range(size if areas > 1 else 0):
                tally.exposed[step, area, sex, r] = share[r]
            for r in range(size):
                taken = min(removals[area, sex, r], share[r])
                tally.catch[step, area, r] += taken
                share[r] = taken / share[r] if taken > 0.0 else 0.0
        for stock in range(len(numbers)):
            for group in range(len(sums)):
                rate[:] = 0.0
                for area in range(areas):
                    for r in range(size):
                        rate[r] += work[area, r] * mixing[stock, area, group, r]
                for age in range(numbers.shape[3]):
                    if stocks.group[sex, age] == group:
                        weight, whales = stocks.selectivity[age], numbers[stock, 0, sex, age]
                        for r in range(size if areas > 1 else 0):
                            tally.deaths[step, stock, r] += whales[r] * min(weight * rate[r], 1.0)
                        for r in range(size):
                            whales[r] *= max(1.0 - weight * rate[r], 0.0)


@kernel
def _uniforms(rows: np.ndarray, process: int, year: int, quartet: int, out: np.ndarray) -> None:
    """Four cells for each replicate, into out[cell, replicate]."""
    for r in range(len(rows)):
        out[0, r], out[1, r], out[2, r], out[3, r] = four_uniforms(
            (rows[r, 0], rows[r, 1], rows[r, 2]), process, year, quartet
        )


@kernel
def binomial_star(trials: np.ndarray, chances: np.ndarray, draws: np.ndarray, work: np.ndarray) -> np.ndarray:
    """Adjunct 1's binomial for fractions of whales: draw for the next whole number, then scale. `work` has 5 rows."""
    whole, out = work[0], work[1]
    for r in range(len(trials)):
        whole[r] = np.ceil(trials[r])
    binomials(whole, chances, draws, out, work[2:])
    for r in range(len(trials)):
        out[r] = out[r] if whole[r] == trials[r] else trials[r] * (out[r] / whole[r])  # whole whales stay whole
    return out


@kernel
def _survive(numbers: np.ndarray, survival: np.ndarray, stocks: Stocks, luck: tuple, work: np.ndarray) -> None:
    """Eq. 1 for one stock, after the catch. It leaves the calves' row to `_calve`.

    `luck` is the random addresses, the year and the stock.
    """
    rows, year, stock = luck
    statuses, _, ages, size = numbers.shape
    draws, chances = work[:4], work[4]
    for age in range(ages - 1, -1, -1):
        if statuses == 2:
            share = stocks.recruiting[min(age + 1, ages - 1)]
            for sex in range(2):
                for r in range(size):
                    numbers[0, sex, age, r] += share * numbers[1, sex, age, r]
                    numbers[1, sex, age, r] *= 1.0 - share
        if stocks.stochastic and (statuses == 2 or age == ages - 1 or age % 2):  # a quartet serves four classes
            _uniforms(rows, Process.DEATH.value, year, 256 * stock + age * statuses // 2, draws)
        for status in range(statuses):
            for sex in range(2):
                now, older = numbers[status, sex, age], numbers[status, sex, min(age + 1, ages - 1)]
                joined = 1.0 if age == ages - 2 else 0.0  # only the plus group still holds whales of its own
                if stocks.stochastic:
                    for r in range(size):
                        chances[r] = 1.0 - survival[age, r]
                    deaths = binomial_star(now, chances, draws[(age * statuses + status) % 2 * 2 + sex], work[5:])
                    for r in range(size):
                        older[r] = joined * older[r] + (now[r] - deaths[r])
                else:
                    for r in range(size):
                        older[r] = joined * older[r] + now[r] * survival[age, r]


@inline_kernel
def _births(stocks: Stocks, stock: int, r: int, sizes: np.ndarray) -> float:
    """Eq. 2: expected calves of one sex for each mature female. It is at least 0, and in Adjunct 1 at most 1.

    Our form of depensation multiplies it by N / (N + a), for N whales of age 1+, scaled to 1 at K.
    """
    crowding = power(sizes[stocks.regulator, r] / stocks.reference[stock, r], stocks.compensation[stock, r])
    births = stocks.birth_rate[stock, r] * (1.0 + stocks.resilience[stock, r] * (1.0 - crowding))
    births *= stocks.allee[1, stock, r] * (sizes[0, r] / max(sizes[0, r] + stocks.allee[0, stock, r], 1e-300))
    return min(0.5 * min(max(births, 0.0), stocks.most_births), 1.0 if stocks.stochastic else np.inf)


@kernel
def _calve(
    numbers: np.ndarray, sizes: np.ndarray, shift: np.ndarray, stocks: Stocks, luck: tuple, work: np.ndarray
) -> None:
    """Add one stock's calves."""
    rows, year, stock = luck
    draws, chances, mothers = work[:4], work[4], sizes[1]
    for r in range(len(chances)):
        chances[r] = _births(stocks, stock, r, sizes)
    if stocks.stochastic:
        _uniforms(rows, Process.BIRTH.value, year, stock, draws)
        for r in range(len(chances)):
            chances[r] = vary_chance(chances[r], shift[r], stocks.birth_table)
    for sex in range(2):
        calves = binomial_star(mothers, chances, draws[sex], work[5:]) if stocks.stochastic else work[5]
        if not stocks.stochastic:
            for r in range(len(chances)):
                calves[r] = mothers[r] * chances[r]
        for status in range(len(numbers)):
            share = 1.0 - stocks.recruiting[0] if status else stocks.recruiting[0]
            for r in range(len(chances)):
                numbers[status, sex, 0, r] = share * calves[r]


@kernel
def project(
    numbers: np.ndarray,
    rows: np.ndarray,
    start: int,
    stocks: Stocks,
    removals: np.ndarray,
    birth_shift: np.ndarray,
    tally: Tally,
) -> None:
    """Advance in place. Year is the first axis and replicate the last of removals[area, sex] and birth_shift[stock]."""
    (_, areas, groups, size), population = stocks.mixing.shape, tally.population
    work, rates, crowded = (
        np.zeros((10, size)),
        np.zeros((areas + 1 + groups, size)),
        np.empty(stocks.survival.shape[1:]),
    )
    for stock in range(len(numbers)):
        census(numbers[stock], stocks.maturity[stock], population[0, stock])
    for step in range(len(removals)):
        _hunt(numbers, stocks, removals[step], tally, step, rates)
        for stock in range(len(numbers)):
            luck, sizes = (rows, start + step, stock), population[step + 1, stock]
            _survive(numbers[stock], _survival(stocks, stock, population[step, stock], crowded), stocks, luck, work)
            census(numbers[stock], stocks.maturity[stock], sizes)
            _calve(numbers[stock], sizes, birth_shift[step, stock], stocks, luck, work)
        if areas > 1:
            area_census(numbers, stocks, tally.by_area[step])


@kernel
def take_stock(
    numbers: np.ndarray, stocks: Stocks, female_share: float, sizes: np.ndarray, surplus: np.ndarray
) -> None:
    """Fill sizes[stock, component, replicate], and surplus[2, stock, replicate]: the expected growth in 1+ whales with
    no catch, and how much each whale taken cuts it.

    It counts the calves that were expected this year, and not those that chance brought, as Givens and Huang ask.
    """
    crowded = np.empty(stocks.survival.shape[1:])
    for stock in range(len(numbers)):
        census(numbers[stock], stocks.maturity[stock], sizes[stock])
        survival = _survival(stocks, stock, sizes[stock], crowded)
        for r in range(numbers.shape[4]):
            calves = sizes[stock, 1, r] * _births(stocks, stock, r, sizes[stock])
            survivors = cost = 0.0  # cost: the survivors lost for each whale taken
            for sex in range(2):
                exposed = would_survive = 0.0
                for age in range(numbers.shape[3]):
                    whales = numbers[stock, 0, sex, age, r]
                    exposed += stocks.selectivity[age] * whales
                    would_survive += stocks.selectivity[age] * whales * survival[age, r]
                    whales += numbers[stock, 1, sex, age, r] if numbers.shape[1] == 2 else 0.0
                    survivors += (whales if age else calves) * survival[age, r]
                if exposed > 0.0:
                    cost += (female_share if sex == FEMALE else 1.0 - female_share) * would_survive / exposed
            surplus[0, stock, r], surplus[1, stock, r] = survivors - sizes[stock, 0, r], cost
