"""Addressed random numbers.

A uniform is a function of its address: (seed, attempt, replicate), process, year and cell. Nothing is streamed, so a
replicate's luck depends neither on the workers nor on what was drawn before, and two SLAs meet the same luck.
Every other variate inverts one uniform.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from scipy.special import ndtri

from awmp.core.kernel import inner_kernel, intrinsic, kernel, lean_kernel
from awmp.core.power import power


class Process(IntEnum):
    """What a random number is for. These values are part of every stored result: never change one."""

    BIRTH = 1
    HARVEST = 2
    QUOTA = 3
    DEATH = 4
    CALF_DEATH = 5
    SEX = 6
    RECRUITMENT = 7
    MATURATION = 8
    SURVIVAL_ANOMALY = 9
    BIRTH_ANOMALY = 10
    CATASTROPHE = 11
    BIRTH_CATASTROPHE = 12
    SURVEY_ERROR = 13
    SURVEY_SIGHTINGS = 14
    SURVEY_CV = 15
    BRACKET = 16
    AGE_CLASSES = 17
    PRIOR = 18
    SELECTION = 19
    INDEX_ERROR = 20
    WHOLE_DEATHS = 21
    MIXING = 22
    TARGET_ABUNDANCE = 23
    TARGET_SEX_RATIO = 24
    MIXING_NOISE = 25
    BULK_ENVIRONMENT = 40
    BULK_SURVEY_ERROR = 41


def addresses(seed: int, replicates: Sequence[int] | np.ndarray, attempts: int | np.ndarray = 0) -> np.ndarray:
    """A row (seed, attempt, replicate) for each replicate. A new attempt gives a replicate a new history."""
    return np.stack(np.broadcast_arrays(seed, attempts, np.asarray(replicates)), axis=1).astype(np.int64)


@intrinsic
def _high_word(context: Any, left: Any, right: Any) -> Any:
    """The upper 64 bits of a 128-bit product."""

    def generate(context: Any, builder: Any, signature: Any, factors: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(factors[0], wide), builder.zext(factors[1], wide))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate


@inner_kernel
def _unit(word: np.uint64) -> float:
    """A number strictly between 0 and 1, for which 1 - u is exact."""
    return (float(np.int64(word >> np.uint64(12))) + 0.5) / 2.0**52


@kernel
def four_uniforms(address: tuple[int, int, int], process: int, year: int, quartet: int) -> tuple[float, ...]:
    """Cells 4 `quartet` to 4 `quartet` + 3, from one block of Philox-4x64-10 (Salmon et al. 2011)."""
    key0, key1 = np.uint64(address[0]), np.uint64(address[1])
    a, b, c, d = np.uint64(address[2]), np.uint64(process), np.uint64(year), np.uint64(quartet)
    left, right = np.uint64(0xD2E7470EE14C6C93), np.uint64(0xCA5A826395121157)
    for _ in range(10):
        a, b, c, d = _high_word(right, c) ^ b ^ key0, right * c, _high_word(left, a) ^ d ^ key1, left * a
        key0 += np.uint64(0x9E3779B97F4A7C15)
        key1 += np.uint64(0xBB67AE8584CAA73B)
    return _unit(a), _unit(b), _unit(c), _unit(d)


@kernel
def uniform(address: tuple[int, int, int], process: int, year: int, cell: int) -> float:
    """The uniform at one address."""
    return four_uniforms(address, process, year, cell // 4)[cell % 4]


@lean_kernel
def fill_uniforms(out: np.ndarray, address: tuple[int, int, int], process: int, year: int, first_quartet: int) -> None:
    """Consecutive cells, from 4 `first_quartet` on. The length of `out` is a multiple of 4."""
    for quartet in range(len(out) // 4):
        draws = four_uniforms(address, process, year, first_quartet + quartet)
        for lane in range(4):
            out[4 * quartet + lane] = draws[lane]


@kernel
def _fill(out: np.ndarray, rows: np.ndarray, process: int, years: np.ndarray) -> None:
    for row in range(out.shape[0]):
        address = (rows[row, 0], rows[row, 1], rows[row, 2])
        for step in range(out.shape[1]):
            for cell in range(out.shape[2]):
                out[row, step, cell] = uniform(address, process, years[step], cell)


def uniforms(rows: np.ndarray, process: Process, years: Sequence[int], cells: int = 1) -> np.ndarray:
    """Uniforms [replicate, year, cell] for the `addresses` in `rows`."""
    out = np.empty((len(rows), len(years), cells))
    _fill(out, np.array(rows, dtype=np.int64, order="C"), int(process), np.array(years, dtype=np.int64))
    return out


def normals(rows: np.ndarray, process: Process, years: Sequence[int], cells: int = 1) -> np.ndarray:
    """Standard normal variates [replicate, year, cell]."""
    return ndtri(uniforms(rows, process, years, cells))


@kernel
def binomial(trials: float, chance: float, u: float) -> float:
    """The `u` quantile of a binomial distribution. `trials` is a whole number; `chance` is held within [0, 1]."""
    if u <= 1.0 - trials * chance:  # the chance of no success is at least this, which settles most draws
        return 0.0
    if chance >= 1.0:
        return trials
    # A sum from below is short for rare events, and exact except in the far upper tail. Otherwise count failures.
    if u > 1.0 - 1e-4 or (chance > 0.5 and u >= 1e-4):
        return trials - _sum_up_to(1.0 - u, trials, 1.0 - chance, chance)
    return _sum_up_to(u, trials, chance, 1.0 - chance)


@inner_kernel
def _sum_up_to(u: float, trials: float, success: float, failure: float) -> float:
    """Add up binomial probabilities, from a count below which they are negligible, until they reach `u`."""
    mean = trials * success
    if mean < 100.0 and success <= 0.5:
        count, mass = 0.0, failure ** int(trials) if trials < 1000.0 else math.exp(trials * math.log1p(-success))
    else:
        count = max(0.0, np.floor(mean - 10.0 * math.sqrt(mean * failure) - (15.0 if success > 0.5 else 0.0))) - 1.0
        mass = 0.0
        while mass < 1e-250 and count < trials:
            count += 1.0
            ways = math.lgamma(trials + 1.0) - math.lgamma(count + 1.0) - math.lgamma(trials - count + 1.0)
            mass = math.exp(ways + count * math.log(success) + (trials - count) * math.log(failure))
    odds, total = success / failure, mass
    while total < u and count < trials:
        mass *= odds * (trials - count) / (count + 1.0)
        total += mass
        count += 1.0
    return count


@lean_kernel
def binomials(trials: np.ndarray, chances: np.ndarray, draws: np.ndarray, out: np.ndarray, work: np.ndarray) -> None:
    """`binomial` for each of `trials`, several times as fast. `work` has three rows at least as long.

    All the sums advance together, with no branch, until few are unfinished. Those, and any with a long way to go or
    a draw in the far upper tail, are left to `binomial`.
    """
    size, mass, total, odds = len(trials), work[0], work[1], work[2]
    for i in range(size):
        chance = min(max(chances[i], 0.0), 0.9)
        easy = (chance == chances[i]) & (trials[i] * chance < 150.0) & (draws[i] < 1.0 - 1e-4)
        mass[i] = power(1.0 - chance, trials[i]) if easy else 0.0
        total[i], odds[i], out[i] = mass[i] if easy else 2.0, chance / (1.0 - chance), 0.0
    count, unfinished = 0.0, size
    while unfinished > 2:
        steps = (1.0 / (count + 1.0), 1.0 / (count + 2.0), 1.0 / (count + 3.0), 1.0 / (count + 4.0))
        unfinished = 0
        for i in range(size):
            term, reached, successes = mass[i], total[i], out[i]
            for step in range(4):
                successes += 1.0 if reached < draws[i] else 0.0
                term *= odds[i] * (trials[i] - count - step) * steps[step]
                reached += term
            mass[i], total[i], out[i] = term if reached < draws[i] else 0.0, reached, successes
            unfinished += reached < draws[i]
        count += 4.0
    for i in range(size):
        if (total[i] < draws[i]) | (total[i] == 2.0):
            out[i] = binomial(trials[i], chances[i], draws[i])
