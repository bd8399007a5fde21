"""Addressed random numbers.

A uniform is a function of its address: (seed, attempt, replicate), process, year and cell. Nothing is streamed, so a
replicate's draws depend neither on the workers nor on what was drawn before, and two SLAs meet the same draws.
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

from awmp.core.kernel import INTERPRETED, inner_kernel, intrinsic, kernel, lean_kernel
from awmp.core.power import power

Address = tuple[int, int, int]  # seed, attempt and replicate

# The constants of Philox-4x64-10 (Salmon et al. 2011).
_MULTIPLIERS = np.uint64(0xD2E7470EE14C6C93), np.uint64(0xCA5A826395121157)
_KEY_STEPS = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBB67AE8584CAA73B)
_ROUNDS = 10

_TAIL = 1e-4  # a uniform this near to 0 or 1 is in the far tail
_NOT_SUMMED = 2.0  # in place of a cumulative probability: above every uniform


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
    EVENT = 26
    EVENT_DEATH = 27
    EVENT_LOSS = 28
    BULK_ENVIRONMENT = 40
    BULK_SURVEY_ERROR = 41
    PROPOSAL = 42
    ACCEPTANCE = 43
    BIAS_NOISE = 44
    STRIKE = 50  # of the first hunt; further hunts have 51 to 59, in the order of their names


def addresses(seed: int, replicates: Sequence[int] | np.ndarray, attempts: int | np.ndarray = 0) -> np.ndarray:
    """A row (seed, attempt, replicate) for each replicate. A new attempt gives a replicate a new history."""
    return np.stack(np.broadcast_arrays(seed, attempts, np.asarray(replicates)), axis=1).astype(np.int64)


@intrinsic
def _high_word_instruction(context: Any, left: Any, right: Any) -> Any:
    """`_high_word` in machine code."""

    def generate(context: Any, builder: Any, signature: Any, factors: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(factors[0], wide), builder.zext(factors[1], wide))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate


@inner_kernel
def _high_word(left: np.uint64, right: np.uint64) -> np.uint64:
    """The upper 64 bits of a 128-bit product."""
    if INTERPRETED:
        return np.uint64(int(left) * int(right) >> 64)
    return _high_word_instruction(left, right)


@inner_kernel
def _unit(word: np.uint64) -> float:
    """The top 52 bits of a word as a number u strictly between 0 and 1, for which 1 - u is exact."""
    return (float(np.int64(word >> np.uint64(12))) + 0.5) / 2.0**52


@kernel
def four_uniforms(address: Address, process: int, year: int, quartet: int) -> tuple[float, ...]:
    """The uniforms of cells 4 `quartet` to 4 `quartet` + 3, from one block of Philox-4x64-10 (Salmon et al. 2011)."""
    seed, attempt, replicate = address
    key0 = np.uint64(seed)
    key1 = np.uint64(attempt)
    word0 = np.uint64(replicate)
    word1 = np.uint64(process)
    word2 = np.uint64(np.int64(year))  # a negative year wraps round
    word3 = np.uint64(quartet)
    for _ in range(_ROUNDS):
        high0 = _high_word(_MULTIPLIERS[0], word0)
        high2 = _high_word(_MULTIPLIERS[1], word2)
        low0 = _MULTIPLIERS[0] * word0
        low2 = _MULTIPLIERS[1] * word2
        word0 = high2 ^ word1 ^ key0
        word1 = low2
        word2 = high0 ^ word3 ^ key1
        word3 = low0
        key0 += _KEY_STEPS[0]
        key1 += _KEY_STEPS[1]
    return _unit(word0), _unit(word1), _unit(word2), _unit(word3)


@kernel
def uniform(address: Address, process: int, year: int, cell: int) -> float:
    """The uniform at one address."""
    return four_uniforms(address, process, year, cell // 4)[cell % 4]


@inner_kernel
def address_of(addresses: np.ndarray, replicate: int) -> Address:
    """One row of `addresses`, by its place in the block."""
    return addresses[replicate, 0], addresses[replicate, 1], addresses[replicate, 2]


@lean_kernel
def fill_uniforms(out: np.ndarray, address: Address, process: int, year: int, first_quartet: int) -> None:
    """Fill `out` with the uniforms of consecutive cells, from 4 `first_quartet` on. Its length is a multiple of 4."""
    for quartet in range(len(out) // 4):
        draws = four_uniforms(address, process, year, first_quartet + quartet)
        for cell in range(4):
            out[4 * quartet + cell] = draws[cell]


@kernel
def _fill(out: np.ndarray, addresses: np.ndarray, process: int, years: np.ndarray) -> None:
    """Fill out[replicate, year, cell] with uniforms."""
    for replicate in range(out.shape[0]):
        address = address_of(addresses, replicate)
        for step in range(out.shape[1]):
            for cell in range(out.shape[2]):
                out[replicate, step, cell] = uniform(address, process, years[step], cell)


def uniforms(addresses: np.ndarray, process: int, years: Sequence[int], cells: int = 1) -> np.ndarray:
    """Uniforms [replicate, year, cell] between 0 and 1, for a `Process`."""
    out = np.empty((len(addresses), len(years), cells))
    _fill(out, np.array(addresses, dtype=np.int64, order="C"), int(process), np.array(years, dtype=np.int64))
    return out


def normals(addresses: np.ndarray, process: Process, years: Sequence[int], cells: int = 1) -> np.ndarray:
    """Standard normal variates [replicate, year, cell]."""
    return ndtri(uniforms(addresses, process, years, cells))


@kernel
def binomial(trials: float, chance: float, u: float) -> float:
    """The `u` quantile of a binomial distribution. `trials` is a whole number; `chance` is held within [0, 1]."""
    if u <= 1.0 - trials * chance:  # the chance of no success is at least this, which settles most draws
        return 0.0
    if chance >= 1.0:
        return trials
    # A sum from below is short for rare events, and exact except in the far upper tail. Otherwise count failures.
    if u > 1.0 - _TAIL or (chance > 0.5 and u >= _TAIL):
        return trials - _sum_up_to(1.0 - u, trials, 1.0 - chance, chance)
    return _sum_up_to(u, trials, chance, 1.0 - chance)


@inner_kernel
def _first_term(trials: float, success: float, failure: float) -> tuple[float, float]:
    """A count of successes below which the binomial probabilities are negligible, and its probability."""
    mean = trials * success
    if mean < 100.0 and success <= 0.5:
        if trials < 1000.0:
            return 0.0, failure ** int(trials)
        return 0.0, math.exp(trials * math.log1p(-success))
    deviation = math.sqrt(mean * failure)
    skew = 15.0 if success > 0.5 else 0.0  # the lower tail is then the long one
    count = max(0.0, np.floor(mean - 10.0 * deviation - skew)) - 1.0
    probability = 0.0
    while probability < 1e-250 and count < trials:
        count += 1.0
        log_ways = math.lgamma(trials + 1.0) - math.lgamma(count + 1.0) - math.lgamma(trials - count + 1.0)
        probability = math.exp(log_ways + count * math.log(success) + (trials - count) * math.log(failure))
    return count, probability


@inner_kernel
def _sum_up_to(u: float, trials: float, success: float, failure: float) -> float:
    """The least count of successes at which the sum of the binomial probabilities reaches `u`."""
    count, probability = _first_term(trials, success, failure)
    odds = success / failure
    cumulative = probability
    while cumulative < u and count < trials:
        probability *= odds * (trials - count) / (count + 1.0)
        cumulative += probability
        count += 1.0
    return count


@lean_kernel
def binomials(trials: np.ndarray, chances: np.ndarray, draws: np.ndarray, out: np.ndarray, work: np.ndarray) -> None:
    """`binomial` for each of `trials`, into `out`, several times as fast. `work` has three rows at least as long.

    All the sums advance together, four terms at a time and with no branch, until few are unfinished. Those, and any
    with a long way to go or a draw in the far upper tail, are left to `binomial`.
    """
    size = len(trials)
    probabilities, cumulatives, odds = work[0], work[1], work[2]
    for i in range(size):
        chance = min(max(chances[i], 0.0), 0.9)
        easy = (chance == chances[i]) & (trials[i] * chance < 150.0) & (draws[i] < 1.0 - _TAIL)
        probabilities[i] = power(1.0 - chance, trials[i]) if easy else 0.0
        cumulatives[i] = probabilities[i] if easy else _NOT_SUMMED
        odds[i] = chance / (1.0 - chance)
        out[i] = 0.0
    count = 0.0
    unfinished = size
    while unfinished > 2:
        reciprocals = (1.0 / (count + 1.0), 1.0 / (count + 2.0), 1.0 / (count + 3.0), 1.0 / (count + 4.0))
        unfinished = 0
        for i in range(size):
            probability = probabilities[i]
            cumulative = cumulatives[i]
            successes = out[i]
            for term in range(4):
                successes += 1.0 if cumulative < draws[i] else 0.0
                probability *= odds[i] * (trials[i] - count - term) * reciprocals[term]
                cumulative += probability
            short = cumulative < draws[i]
            probabilities[i] = probability if short else 0.0
            cumulatives[i] = cumulative
            out[i] = successes
            unfinished += short
        count += 4.0
    for i in range(size):
        if (cumulatives[i] < draws[i]) | (cumulatives[i] == _NOT_SUMMED):
            out[i] = binomial(trials[i], chances[i], draws[i])
