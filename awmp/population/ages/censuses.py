"""Counts of whales by stock and by area (Annex F, Appendix 3, eqs 3, 4 and 22)."""

import numpy as np

from awmp.core.kernel import inner_kernel, lean_kernel
from awmp.population.ages.arrays import FEMALE, MALE, Stocks
from awmp.records.truth import MATURE, ONE_PLUS


@lean_kernel
def census(numbers: np.ndarray, maturity: np.ndarray, out: np.ndarray) -> None:
    """Each stock's 1+ whales (eq. 4) and mature females (eq. 3), into out[stock, component, replicate]."""
    stock_count, statuses, _, ages, replicates = numbers.shape
    for stock in range(stock_count):
        for r in range(replicates):
            out[stock, ONE_PLUS, r] = 0.0
            out[stock, MATURE, r] = 0.0
        for status in range(statuses):
            whales = numbers[stock, status]
            for age in range(1, ages):
                for r in range(replicates):  # eq. 4
                    out[stock, ONE_PLUS, r] += whales[FEMALE, age, r] + whales[MALE, age, r]
                for r in range(replicates):  # eq. 3
                    out[stock, MATURE, r] += whales[FEMALE, age, r] * maturity[stock, age, r]


def stock_census(numbers: np.ndarray, stocks: Stocks) -> np.ndarray:
    """Each stock's 1+ whales and mature females [stock, component, replicate]."""
    sizes = np.empty((len(numbers), 2, numbers.shape[-1]))
    census(numbers, stocks.maturity, sizes)
    return sizes


@inner_kernel
def _count_group(numbers: np.ndarray, maturity: np.ndarray, groups: np.ndarray, group: int, out: np.ndarray) -> None:
    """One stock's 1+ whales and mature females that mix with one `group`, into out[component, replicate]."""
    statuses, _, ages, replicates = numbers.shape
    for r in range(replicates):
        out[ONE_PLUS, r] = 0.0
        out[MATURE, r] = 0.0
    for status in range(statuses):
        for age in range(1, ages):
            if groups[FEMALE, age] == group:
                for r in range(replicates):
                    females = numbers[status, FEMALE, age, r]
                    out[ONE_PLUS, r] += females
                    out[MATURE, r] += females * maturity[age, r]
            if groups[MALE, age] == group:
                for r in range(replicates):
                    out[ONE_PLUS, r] += numbers[status, MALE, age, r]


@lean_kernel
def count_by_area(
    numbers: np.ndarray, stocks: Stocks, out: np.ndarray, by_stock: np.ndarray, group_sizes: np.ndarray
) -> None:
    """Add each area's 1+ whales (eq. 22; the minke draft's F.2) and mature females to out[area, component, replicate].

    1+ whales are added to by_stock[stock, area, replicate] too, unless it is empty.
    `group_sizes` is room for [component, replicate].
    """
    stock_count, areas, groups, replicates = stocks.mixing.shape
    for stock in range(stock_count):
        for group in range(groups):
            _count_group(numbers[stock], stocks.maturity[stock], stocks.group, group, group_sizes)
            for area in range(areas):
                for component in range(2):
                    for r in range(replicates):
                        out[area, component, r] += group_sizes[component, r] * stocks.mixing[stock, area, group, r]
                if len(by_stock):
                    for r in range(replicates):
                        by_stock[stock, area, r] += group_sizes[ONE_PLUS, r] * stocks.mixing[stock, area, group, r]


def area_census(numbers: np.ndarray, stocks: Stocks) -> tuple[np.ndarray, np.ndarray]:
    """Each area's whales (eq. 22) [area, component, replicate], and its 1+ whales by stock [stock, area, replicate]."""
    stock_count, areas, _, replicates = stocks.mixing.shape
    by_area = np.zeros((areas, 2, replicates))
    by_stock = np.zeros((stock_count, areas, replicates))
    count_by_area(numbers, stocks, by_area, by_stock, np.empty((2, replicates)))
    return by_area, by_stock
