"""Annex F's equations 1 to 6 and 20 to 22, and their stochastic forms in Adjunct 1.

The state is numbers[stock, status, sex, age, replicate]. Status 0 is open to the hunt, with a selectivity at each age;
status 1, where there is one, is not yet recruited. Replicates come last so that one instruction serves several.
"""

from typing import NamedTuple

import numpy as np

from awmp.core.kernel import inline_kernel, inner_kernel, kernel, lean_kernel
from awmp.core.lanes import LANES, load, store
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


@inner_kernel
def _vectors(array: np.ndarray) -> range:
    """The first replicate of each vector of `LANES`."""
    return range(0, array.shape[-1], LANES)


@inner_kernel
def _census(numbers: np.ndarray, maturity: np.ndarray, out: np.ndarray) -> None:
    """One stock's 1+ whales (eq. 4) and mature females (eq. 3), into out[component, replicate]."""
    for r in _vectors(numbers):
        one_plus = mature = 0.0
        for status in range(numbers.shape[0]):
            for age in range(1, numbers.shape[2]):
                females = load(numbers, (status, FEMALE, age, r))
                one_plus += females + load(numbers, (status, MALE, age, r))
                mature += females * load(maturity, (age, r))
        store(out, (0, r), one_plus)
        store(out, (1, r), mature)


@inner_kernel
def _crowd(stocks: Stocks, stock: int, sizes: np.ndarray, out: np.ndarray) -> None:
    """This year's survival, into out[age, replicate]. That has no ages unless it depends on the stock's `sizes`."""
    for age in range(len(out)):
        for r in range(out.shape[1]):
            room = 1.0 - sizes[stocks.regulator, r] / stocks.reference[stock, r]
            out[age, r] = power(stocks.survival[stock, age, r], 1.0 - stocks.relief[stock, age, r] * room)


@lean_kernel
def area_census(numbers: np.ndarray, stocks: Stocks, out: np.ndarray) -> None:
    """Each area's 1+ whales (eqs 22, F.2) and mature females, into out[area, component, replicate]."""
    out[:] = 0.0
    for r in _vectors(numbers):
        for stock in range(len(numbers)):
            for group in range(stocks.mixing.shape[2]):
                one_plus = mature = 0.0
                for status in range(numbers.shape[1]):
                    for age in range(1, numbers.shape[3]):
                        if stocks.group[FEMALE, age] == group:
                            females = load(numbers, (stock, status, FEMALE, age, r))
                            one_plus += females
                            mature += females * load(stocks.maturity, (stock, age, r))
                        if stocks.group[MALE, age] == group:
                            one_plus += load(numbers, (stock, status, MALE, age, r))
                for area in range(len(out)):
                    share = load(stocks.mixing, (stock, area, group, r))
                    store(out, (area, 0, r), load(out, (area, 0, r)) + one_plus * share)
                    store(out, (area, 1, r), load(out, (area, 1, r)) + mature * share)


@inner_kernel
def _hunt(numbers: np.ndarray, stocks: Stocks, removals: np.ndarray, tally: Tally, step: int, work: np.ndarray) -> None:
    """Take removals[area, sex, replicate], or all there are, evenly from the whales open to the hunt.

    Eqs 6, 20 and 21, and D.1 and D.2. `work`[area, replicate] holds the whales exposed, and then the share taken.
    """
    mixing, areas, groups, ages = stocks.mixing, len(removals), stocks.mixing.shape[2], numbers.shape[3]
    for r in _vectors(numbers):
        for sex in range(2):
            for area in range(areas):
                store(work, (area, r), 0.0)
            for stock in range(len(numbers)):
                for group in range(groups):
                    exposed = 0.0
                    for age in range(ages):
                        if stocks.group[sex, age] == group:
                            exposed += stocks.selectivity[age] * load(numbers, (stock, 0, sex, age, r))
                    for area in range(areas):
                        store(work, (area, r), load(work, (area, r)) + exposed * load(mixing, (stock, area, group, r)))
            for area in range(areas):
                there = load(work, (area, r))
                due = load(removals, (area, sex, r)) if removals.shape[2] > 1 else removals[area, sex, 0]
                taken = min(due, there)
                store(tally.catch, (step, area, r), load(tally.catch, (step, area, r)) + taken)
                store(work, (area, r), taken / max(there, 1e-300))
                if areas > 1:
                    store(tally.exposed, (step, area, sex, r), there)
            for stock in range(len(numbers)):
                deaths = 0.0
                for group in range(groups):
                    rate = 0.0
                    for area in range(areas):
                        rate += load(work, (area, r)) * load(mixing, (stock, area, group, r))
                    for age in range(ages):
                        if stocks.group[sex, age] == group:
                            whales = load(numbers, (stock, 0, sex, age, r))
                            share = min(stocks.selectivity[age] * rate, 1.0)
                            deaths += whales * share
                            store(numbers, (stock, 0, sex, age, r), whales * (1.0 - share))
                if areas > 1:
                    store(tally.deaths, (step, stock, r), load(tally.deaths, (step, stock, r)) + deaths)


@inner_kernel
def _uniforms(rows: np.ndarray, process: int, year: int, quartet: int, out: np.ndarray) -> None:
    """Four cells for each replicate, into out[cell, replicate]."""
    for r in range(len(rows)):
        out[0, r], out[1, r], out[2, r], out[3, r] = four_uniforms(
            (rows[r, 0], rows[r, 1], rows[r, 2]), process, year, quartet
        )


@lean_kernel
def binomial_star(trials: np.ndarray, chances: np.ndarray, draws: np.ndarray, work: np.ndarray) -> None:
    """Adjunct 1's binomial for fractions of whales, into the first of `work`'s 5 rows.

    It draws for the next whole number, and then scales.
    """
    out, whole = work[0], work[1]
    for r in range(len(trials)):
        whole[r] = np.ceil(trials[r])
    binomials(whole, chances, draws, out, work[2:])
    for r in range(len(trials)):
        out[r] = out[r] if whole[r] == trials[r] else trials[r] * (out[r] / whole[r])  # whole whales stay whole


@inner_kernel
def _die(numbers: np.ndarray, survival: np.ndarray, luck: tuple, work: np.ndarray) -> None:
    """One stock's deaths by chance. `luck` is the random addresses, the year and the stock."""
    (rows, year, stock), (statuses, _, ages, size) = luck, numbers.shape
    draws, chances, deaths = work[:4], work[4], work[5]
    for age in range(ages):
        if statuses == 2 or age % 2 == 0:  # a quartet serves four classes
            _uniforms(rows, Process.DEATH.value, year, 256 * stock + age * statuses // 2, draws)
        for r in range(size):
            chances[r] = 1.0 - survival[age, r]
        for status in range(statuses):
            for sex in range(2):
                whales = numbers[status, sex, age]
                binomial_star(whales, chances, draws[(age * statuses + status) % 2 * 2 + sex], work[5:])
                for r in range(size):
                    whales[r] -= deaths[r]


@inner_kernel
def _survive(numbers: np.ndarray, survival: np.ndarray, stocks: Stocks, luck: tuple, work: np.ndarray) -> None:
    """Eq. 1 for one stock, after the catch."""
    statuses, oldest = len(numbers), numbers.shape[2] - 1
    for age in range(oldest + 1 if statuses == 2 else 0):
        share = stocks.recruiting[min(age + 1, oldest)]
        for sex in range(2):
            for r in _vectors(numbers):
                waiting = load(numbers, (1, sex, age, r))
                store(numbers, (0, sex, age, r), load(numbers, (0, sex, age, r)) + share * waiting)
                store(numbers, (1, sex, age, r), waiting * (1.0 - share))
    if stocks.stochastic:
        _die(numbers, survival, luck, work)
    for r in _vectors(numbers):
        for status in range(statuses):
            females = males = 0.0  # those that were a year younger
            for age in range(oldest + 1):
                spared = 1.0 if stocks.stochastic else load(survival, (age, r))
                left = spared * load(numbers, (status, FEMALE, age, r)), spared * load(numbers, (status, MALE, age, r))
                if age == oldest:
                    females, males = females + left[FEMALE], males + left[MALE]
                store(numbers, (status, FEMALE, age, r), females)
                store(numbers, (status, MALE, age, r), males)
                females, males = left


@inline_kernel
def _births(stocks: Stocks, stock: int, r: int, sizes: np.ndarray) -> float:
    """Eq. 2: expected calves of one sex for each mature female. It is at least 0, and in Adjunct 1 at most 1.

    Our form of depensation multiplies it by N / (N + a), for N whales of age 1+, scaled to 1 at K.
    """
    crowding = power(sizes[stocks.regulator, r] / stocks.reference[stock, r], stocks.compensation[stock, r])
    births = stocks.birth_rate[stock, r] * (1.0 + stocks.resilience[stock, r] * (1.0 - crowding))
    births *= stocks.allee[1, stock, r] * (sizes[0, r] / max(sizes[0, r] + stocks.allee[0, stock, r], 1e-300))
    return min(0.5 * min(max(births, 0.0), stocks.most_births), 1.0 if stocks.stochastic else np.inf)


@inner_kernel
def _calve(
    numbers: np.ndarray, sizes: np.ndarray, shift: np.ndarray, stocks: Stocks, luck: tuple, work: np.ndarray
) -> None:
    """Add one stock's calves."""
    rows, year, stock = luck
    draws, chances, calves, mothers = work[:4], work[4], work[5], sizes[1]
    for r in range(len(chances)):
        chances[r] = _births(stocks, stock, r, sizes)
    if stocks.stochastic:
        _uniforms(rows, Process.BIRTH.value, year, stock, draws)
        for r in range(len(chances)):
            chances[r] = vary_chance(chances[r], shift[r], stocks.birth_table)
    for sex in range(2):
        if stocks.stochastic:
            binomial_star(mothers, chances, draws[sex], work[5:])
        for r in _vectors(numbers):
            born = load(calves, (r,)) if stocks.stochastic else load(mothers, (r,)) * load(chances, (r,))
            for status in range(len(numbers)):
                share = 1.0 - stocks.recruiting[0] if status else stocks.recruiting[0]
                store(numbers, (status, sex, 0, r), share * born)


@lean_kernel
def project(
    numbers: np.ndarray,
    rows: np.ndarray,
    start: int,
    stocks: Stocks,
    removals: np.ndarray,
    birth_shift: np.ndarray,
    tally: Tally,
    work: np.ndarray,
) -> None:
    """Advance in place. Year is the first axis and replicate the last of removals[area, sex] and birth_shift[stock].

    One column of `removals` may serve all. `tally` starts at zero. `work` is from `work_for`.
    """
    population, areas = tally.population, removals.shape[1]
    crowded = work[len(work) - stocks.relief.shape[1] :]
    for stock in range(len(numbers)):
        _census(numbers[stock], stocks.maturity[stock], population[0, stock])
    for step in range(len(removals)):
        _hunt(numbers, stocks, removals[step], tally, step, work)
        for stock in range(len(numbers)):
            luck, sizes = (rows, start + step, stock), population[step + 1, stock]
            _crowd(stocks, stock, population[step, stock], crowded)
            _survive(numbers[stock], crowded if len(crowded) else stocks.survival[stock], stocks, luck, work)
            _census(numbers[stock], stocks.maturity[stock], sizes)
            _calve(numbers[stock], sizes, birth_shift[step, stock], stocks, luck, work)
        if areas > 1:
            area_census(numbers, stocks, tally.by_area[step])


def work_for(stocks: Stocks) -> np.ndarray:
    """Room for `project`: ten rows for random draws or one for each area, and then this year's survival."""
    _, areas, _, size = stocks.mixing.shape
    return np.empty((max(10, areas) + stocks.relief.shape[1], size))


@kernel
def take_stock(
    numbers: np.ndarray, stocks: Stocks, female_share: float, sizes: np.ndarray, surplus: np.ndarray
) -> None:
    """Fill sizes[stock, component, replicate], and surplus[2, stock, replicate]: the expected growth in 1+ whales with
    no catch, and how much each whale taken cuts it.

    It counts the calves that were expected this year, and not those that chance brought, as Givens and Huang ask.
    """
    crowded = np.empty(stocks.relief.shape[1:])
    for stock in range(len(numbers)):
        _census(numbers[stock], stocks.maturity[stock], sizes[stock])
        _crowd(stocks, stock, sizes[stock], crowded)
        survival = crowded if len(crowded) else stocks.survival[stock]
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
