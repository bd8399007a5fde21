"""The model's equilibria, and from them the birth rate f0 and the resilience A (Appendices B and C)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from awmp.core.errors import InputError
from awmp.population.individual.biology import Biology


def at_age(values: tuple[float, ...], biology: Biology) -> np.ndarray:
    """A list of the trial's, carried on to the last age, which holds all whales too old to calve."""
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


def _yearlings(biology: Biology, rate: float, birth_chance: float) -> float:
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


@dataclass(frozen=True, kw_only=True)
class Productivity:
    """What follows from a stock's biology in a steady environment. Pairs are (1+, mature females)."""

    pristine: tuple[float, float]  # K, whales
    birth_chance: float  # f0
    resilience: float  # A
    compensation: float  # z
    msyr: float  # the harvest rate at which the yield peaks
    msyl: tuple[float, float]  # whales
    collapse_rate: float  # the lowest harvest rate with no equilibrium


def _pristine(biology: Biology) -> tuple[np.ndarray, float]:
    """K (1+, mature females) and f0 (eq. B.2), both from the maturity table as printed."""
    mature = _mature_females(biology, at_age(biology.maturity, biology))
    births = 1 / biology.survival[0]
    able = mature - births * sum(biology.survival[-1] ** year for year in range(biology.calving_interval - 1))
    if able <= births:
        raise InputError(
            "the stock cannot replace itself: raise survival, or lower maturity's ages or calving_interval"
        )
    return biology.pristine * np.array([1, mature / survivors(biology).sum()]), births / able


def _balance(biology: Biology, rate: float) -> tuple[float, np.ndarray]:
    """At a harvest `rate`: the f/f0 - 1 that holds the stock steady, and its two sizes when eq. B.1's ratio is 1."""
    pristine, unexploited = _pristine(biology)
    sizes = np.array([survivors(biology, rate).sum(), _mature_females(biology, realised_maturity(biology), rate)])
    needed = brentq(lambda chance: _yearlings(biology, rate, chance) - 1, 0, 1, xtol=1e-14)
    regulator = int(biology.regulated_by_mature)
    return needed / unexploited - 1, sizes * pristine[regulator] / sizes[regulator]


def _rate_borne(biology: Biology, birth_chance: float) -> float:
    """The harvest rate that `birth_chance` just offsets."""
    if _yearlings(biology, 0, birth_chance) <= 1:
        raise InputError(
            "the stock cannot replace itself: raise survival, msyr or resilience, or let it mature earlier"
        )
    return brentq(lambda rate: _yearlings(biology, rate, birth_chance) - 1, 0, 0.99)


def highest_msyr(biology: Biology) -> float:
    """The harvest rate that takes a calf from every female who is able to bear one."""
    return _rate_borne(biology, 1.0)


def _resilience(biology: Biology) -> float:
    """Eq. C.1, solved for A.

    With g = f/f0 - 1, eq. B.1 makes the equilibrium yield h (1 - g/A)^(1/z), where h is the harvest rate times the
    1+ size of `_balance`. Its slope is zero where A = g + g' h / (z h').
    """
    step = 1e-6
    if biology.msyr + 2 * step >= (highest := highest_msyr(biology)):
        raise InputError(
            f"msyr is {biology.msyr}, but must be below {highest:.4f}, which takes every female able to calve"
        )
    rates = biology.msyr + step * np.array([-1, 0, 1])
    balances = [_balance(biology, rate) for rate in rates]
    g, h = np.array([excess for excess, _ in balances]), rates * [sizes[0] for _, sizes in balances]
    return float(g[1] + (g[2] - g[0]) * h[1] / (biology.compensation * (h[2] - h[0])))


def equilibrium(biology: Biology, resilience: float, rate: float) -> np.ndarray:
    """The steady (1+, mature female) sizes under a harvest `rate` that is below the rate of collapse."""
    excess, sizes = _balance(biology, rate)
    compensation = productivity(biology).compensation if biology.msyl else biology.compensation
    return sizes * max(1 - excess / resilience, 0.0) ** (1 / compensation)


def _at_msyl(biology: Biology, msyl: float) -> Productivity:
    """Solve for the z that puts MSY at this share of the 1+ K."""

    def solved(compensation: float) -> Productivity:
        return productivity(biology.model_copy(update={"msyl": None, "compensation": compensation}))

    def level(compensation: float) -> float:
        return solved(compensation).msyl[0] / biology.pristine

    if not (lowest := level(0.1)) <= msyl <= (highest := level(20)):
        raise InputError(f"msyl is {msyl}, but this life history allows only {lowest:.2f} to {highest:.2f}")
    return solved(brentq(lambda guess: level(guess) - msyl, 0.1, 20, xtol=1e-6))


@lru_cache(maxsize=256)
def productivity(biology: Biology) -> Productivity:
    """Solve from expected values. MSYR is defined by an even hunt of the 1+ population, with no extension in force."""
    if biology.msyl:
        return _at_msyl(biology, biology.msyl)
    pristine, unexploited = _pristine(biology)
    resilience = biology.resilience or _resilience(biology)
    collapse = _rate_borne(biology, min(unexploited * (1 + resilience), 1.0))
    msyr = biology.msyr
    if biology.resilience:
        msyr = minimize_scalar(
            lambda rate: -rate * equilibrium(biology, resilience, rate)[0],
            bounds=(0, collapse),
            options={"xatol": 1e-8},
        ).x
    msyl = equilibrium(biology, resilience, msyr)
    return Productivity(
        pristine=(float(pristine[0]), float(pristine[1])),
        birth_chance=float(unexploited),
        resilience=resilience,
        compensation=float(biology.compensation),
        msyr=float(msyr),
        msyl=(float(msyl[0]), float(msyl[1])),
        collapse_rate=collapse,
    )
