"""Whales counted by class, and their moves from one class to another.

Whales of one class and age are interchangeable, so one binomial draw has the same distribution as a Bernoulli trial
for each of them. A replicate's state is counts[status, class, age], where status is recruited or not. The classes are
males, immature females, females ready to calve, and then mothers by the years that they must still wait. Between
births and the end of the year, the last class holds this year's mothers, and each stands for her calf as well.
"""

from typing import NamedTuple

import numpy as np

from awmp.core.kernel import inner_kernel, lean_kernel
from awmp.core.random import Address, binomials, fill_uniforms

RECRUITED, UNRECRUITED = range(2)  # status
MALE, IMMATURE, READY = range(3)  # class
_QUARTETS_A_SERIES = 64  # of uniforms, one for each age; part of every stored result


class YearDraws(NamedTuple):
    """Where one replicate's random numbers for one year come from, and room to draw them."""

    address: Address
    year: int
    average: bool  # take the expected value of every draw, for a deterministic projection
    uniforms: np.ndarray  # [age], in whole quartets
    moving: np.ndarray  # whales [age]
    binomial: np.ndarray  # for `binomials` [3, age]


@lean_kernel
def move_some(
    source: np.ndarray, target: np.ndarray, chances: np.ndarray, draws: YearDraws, process: int, series: int
) -> float:
    """Move each whale of source[age] to target[age] with its age's chance, and return how many moved.

    Each move of one `process` in a year has a `series` of uniforms to itself.
    """
    ages = len(source)
    while ages and source[ages - 1] == 0.0:
        ages -= 1
    moving = draws.moving
    if draws.average:
        for age in range(ages):
            moving[age] = source[age] * chances[age]
    else:
        uniforms = draws.uniforms[: (ages + 3) // 4 * 4]
        fill_uniforms(uniforms, draws.address, process, draws.year, _QUARTETS_A_SERIES * series)
        binomials(source[:ages], chances, uniforms, moving, draws.binomial)
    moved = 0.0
    for age in range(ages):
        source[age] -= moving[age]
        target[age] += moving[age]
        moved += moving[age]
    return moved


@inner_kernel
def move_all(source: np.ndarray, target: np.ndarray) -> None:
    """Move every whale of source[age] to target[age]."""
    for age in range(len(source)):
        target[age] += source[age]
        source[age] = 0.0


@inner_kernel
def total(whales: np.ndarray) -> float:
    """The sum of a row of counts, added in order."""
    found = 0.0
    for count in whales:
        found += count
    return found
