"""The individual-based model's equilibria, and from them the birth rate f0 and the resilience A.

Equations are those of Punt and Breiwick's Appendices B and C. Every size here is a share of the 1+ K.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from awmp.core.errors import InputError
from awmp.population.individual.biology import Biology
from awmp.records.truth import MATURE, ONE_PLUS

LEAST_COMPENSATION, MOST_COMPENSATION = 0.1, 20


@dataclass(frozen=True, kw_only=True)
class Equilibria:
    """What follows from a stock's biology in a steady environment. Pairs are (1+, mature females) over the 1+ K."""

    pristine: tuple[float, float]
    birth_chance: float  # f0
    resilience: float  # A
    compensation: float  # z
    msyr: float  # the harvest rate at which the yield peaks, a year
    msyl: tuple[float, float]
    collapse_rate: float  # the lowest harvest rate with no equilibrium, a year

    def in_brief(self) -> dict[str, float]:
        """The values that a report shows, under the paper's symbols."""
        return {
            "f0": self.birth_chance,
            "A": self.resilience,
            "z": self.compensation,
            "MSYL over K": self.msyl[ONE_PLUS],
        }


class Balance(NamedTuple):
    """A stock that is steady under a harvest rate."""

    excess_births: float  # f / f0 - 1
    sizes: np.ndarray  # (1+, mature females), scaled so that the component that slows births is at its K


def at_age(values: tuple[float, ...], biology: Biology) -> np.ndarray:
    """A list by age, carried on to the last age, which holds all whales too old to calve."""
    return np.pad(np.array(values), (0, biology.senescence_age + 1 - len(values)), mode="edge")


def realised_maturity(biology: Biology) -> np.ndarray:
    """Share of females that are mature at the start of each age. It lags the table if step 9 uses the age before."""
    return at_age((0.0, *biology.maturity) if biology.matures_late else biology.maturity, biology)


def survivors(biology: Biology, rate: float = 0.0) -> np.ndarray:
    """Whales at each age for each one aged 1, when a share `rate` of the 1+ population is taken each year."""
    yearly = at_age(biology.survival, biology) * (1 - rate)
    numbers = np.concatenate([[0.0, 1.0], np.cumprod(yearly[1:-1])])
    numbers[-1] /= 1 - yearly[-1]
    return numbers


def _mature_females(biology: Biology, maturity: np.ndarray, rate: float = 0.0) -> float:
    """Females of calving age for each yearling of either sex."""
    return 0.5 * float((survivors(biology, rate) * maturity)[:-1].sum())


def _yearlings_left(biology: Biology, rate: float, birth_chance: float) -> float:
    """Yearlings that each yearling will leave, if a female who is able to calve does so with `birth_chance`."""
    yearly = at_age(biology.survival, biology) * (1 - rate)
    maturing = 0.5 * survivors(biology, rate) * np.diff(realised_maturity(biology), prepend=0)
    females = np.zeros(biology.calving_interval)  # mature, by the years that they must still wait
    total = 0.0
    for age in range(1, biology.senescence_age):
        females[0] += maturing[age]
        raising = females[0] * birth_chance * biology.survival[0]
        females[0] -= raising
        waited = np.append(females[1:], raising)
        waited[0] += females[0]
        females = waited * yearly[age]
        total += raising * yearly[age]  # a calf dies with its mother
    return total


def _unexploited(biology: Biology) -> tuple[np.ndarray, float]:
    """The sizes at K (1+, mature females) and f0 (eq. B.2, unless it is given), by the printed maturity table."""
    mature = _mature_females(biology, at_age(biology.maturity, biology))
    births = 1 / biology.survival[0]
    resting = births * sum(biology.survival[-1] ** year for year in range(biology.calving_interval - 1))
    able_to_calve = mature - resting
    if able_to_calve <= births:
        raise InputError(
            "the stock cannot replace itself: raise survival, or lower maturity's ages or calving_interval"
        )
    birth_chance = biology.pristine_birth_rate or births / able_to_calve
    return np.array([1, mature / survivors(biology).sum()]), birth_chance


def _balance(biology: Biology, rate: float) -> Balance:
    """The births that hold the stock steady at a harvest `rate`, and the proportions of its two components."""
    pristine, pristine_birth_chance = _unexploited(biology)
    sizes = np.array([survivors(biology, rate).sum(), _mature_females(biology, realised_maturity(biology), rate)])
    birth_chance = scipy.optimize.brentq(lambda chance: _yearlings_left(biology, rate, chance) - 1, 0, 1, xtol=1e-14)
    regulator = MATURE if biology.regulated_by_mature else ONE_PLUS
    return Balance(birth_chance / pristine_birth_chance - 1, sizes * pristine[regulator] / sizes[regulator])


def _rate_offset_by(biology: Biology, birth_chance: float) -> float:
    """The harvest rate that `birth_chance` just offsets."""
    if _yearlings_left(biology, 0, birth_chance) <= 1:
        raise InputError(
            "the stock cannot replace itself: raise survival, msyr or resilience, or let it mature earlier"
        )
    return scipy.optimize.brentq(lambda rate: _yearlings_left(biology, rate, birth_chance) - 1, 0, 0.99)


def highest_msyr(biology: Biology) -> float:
    """The harvest rate that takes a calf from every female who is able to bear one."""
    return _rate_offset_by(biology, 1.0)


def _resilience(biology: Biology, msyr: float, compensation: float) -> float:
    """Eq. C.1, solved for A.

    With g = f/f0 - 1, eq. B.1 makes the equilibrium yield h (1 - g/A)^(1/z), where h is the harvest rate times the
    1+ size of `_balance`. Its slope is zero where A = g + g' h / (z h').
    """
    step = 1e-6
    highest = highest_msyr(biology)
    if msyr + 2 * step >= highest:
        raise InputError(f"msyr is {msyr}, but must be below {highest:.4f}, which takes every female able to calve")
    rates = msyr + step * np.array([-1, 0, 1])
    balances = [_balance(biology, rate) for rate in rates]
    g = np.array([balance.excess_births for balance in balances])
    h = rates * [balance.sizes[ONE_PLUS] for balance in balances]
    return float(g[1] + (g[2] - g[0]) * h[1] / (compensation * (h[2] - h[0])))


def _steady_sizes(biology: Biology, resilience: float, compensation: float, rate: float) -> np.ndarray:
    """Eq. B.1, solved for the sizes (1+, mature females) at which births offset a harvest `rate`."""
    balance = _balance(biology, rate)
    return balance.sizes * max(1 - balance.excess_births / resilience, 0.0) ** (1 / compensation)


def equilibrium(biology: Biology, rate: float) -> np.ndarray:
    """The steady sizes (1+, mature females) under a harvest `rate` that is below the rate of collapse."""
    solved = productivity(biology)
    return _steady_sizes(biology, solved.resilience, solved.compensation, rate)


def _with_compensation(biology: Biology, compensation: float) -> Equilibria:
    """The equilibria for this z. A follows from MSYR, unless it is given, when MSYR follows from it."""
    pristine, birth_chance = _unexploited(biology)
    msyr = biology.msyr or 0.0
    resilience = biology.resilience or _resilience(biology, msyr, compensation)
    collapse_rate = _rate_offset_by(biology, min(birth_chance * (1 + resilience), 1.0))

    def lost_yield(rate: float) -> float:
        return -rate * _steady_sizes(biology, resilience, compensation, rate)[ONE_PLUS]

    if biology.resilience:
        msyr = scipy.optimize.minimize_scalar(lost_yield, bounds=(0, collapse_rate), options={"xatol": 1e-8}).x
    msyl = _steady_sizes(biology, resilience, compensation, msyr)
    return Equilibria(
        pristine=(float(pristine[ONE_PLUS]), float(pristine[MATURE])),
        birth_chance=float(birth_chance),
        resilience=resilience,
        compensation=float(compensation),
        msyr=float(msyr),
        msyl=(float(msyl[ONE_PLUS]), float(msyl[MATURE])),
        collapse_rate=collapse_rate,
    )


def _compensation_for(biology: Biology, msyl: float) -> float:
    """The z that puts MSY at this share of the 1+ K."""

    def level(compensation: float) -> float:
        return _with_compensation(biology, compensation).msyl[ONE_PLUS]

    lowest = level(LEAST_COMPENSATION)
    highest = level(MOST_COMPENSATION)
    if not lowest <= msyl <= highest:
        raise InputError(f"msyl is {msyl}, but this life history allows only {lowest:.3f} to {highest:.3f}")
    return scipy.optimize.brentq(lambda guess: level(guess) - msyl, LEAST_COMPENSATION, MOST_COMPENSATION, xtol=1e-6)


@lru_cache(maxsize=256)
def productivity(biology: Biology) -> Equilibria:
    """Solve from expected values. MSYR is defined by an even hunt of the 1+ population, with no extension in force."""
    compensation = _compensation_for(biology, biology.msyl) if biology.msyl else biology.compensation
    assert compensation  # a Biology has one or the other
    return _with_compensation(biology, compensation)
