"""Resilience A and degree of compensation z from MSYR and MSYL (Annex F, section A.7), and steady states."""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from awmp.core.kernel import inner_kernel, lean_kernel
from awmp.population.ages.life import Life, components, harvested_shares, per_calf, survival_at
from awmp.population.ages.structure import Structure
from awmp.records.truth import COMPONENTS, MATURE, ONE_PLUS

STEP = 1e-30j  # a complex step gives a derivative with no rounding error
LARGEST_EXPONENT = 700.0  # whose exponential a float can hold
HIGHEST_RATE = 1 - 2.0**-50  # of a steady harvest, which must leave some whales


class Productivity(NamedTuple):
    """Arrays are [replicate, stock]. Sizes are shares of the 1+ K. A and z are NaN where no pair exists."""

    birth_rate: np.ndarray  # B_init: calves for each mature female at K
    resilience: np.ndarray  # A
    compensation: np.ndarray  # z
    pristine_mature: np.ndarray
    msyl_one_plus: np.ndarray
    msyl_mature: np.ndarray
    msy: np.ndarray


def productivity(structure: Structure, life: Life, msyr: np.ndarray, msyl: np.ndarray) -> Productivity:
    """The A and z for which the steady yield peaks at the harvest rate `msyr`, with the stock at `msyl`.

    Let N_c(F, d) be a component's size for each calf, at the rate F and the depletion d of the component D that slows
    births. The stock is steady when births are f = N_mature(0, 1) / N_mature(F, d) times B_init, which eq. 2 makes
    1 + A (1 - d^z). The yield is F d N_E / N_D, where E is the harvested component. Its peak fixes the slope of d in
    F, the steady state then fixes A z d^z, and the two together leave one equation in z. Its root may be negative,
    and A then is too: the curve is still valid.
    """
    regulator = COMPONENTS.index(structure.density_dependence)
    harvested = COMPONENTS.index(structure.msyr_of)
    measured = COMPONENTS.index(structure.msyl_of)

    def sizes(rate: np.ndarray | float, depletion: np.ndarray | float) -> np.ndarray:
        return components(life, per_calf(structure, life, rate, depletion))

    pristine = sizes(0.0, 1.0)
    depletion = msyl
    for _ in range(60 if structure.juvenile_response else 1):  # only juveniles' response makes N depend on d
        share = sizes(msyr, depletion) / pristine
        depletion = msyl * share[regulator] / share[measured]
    at_peak = share * pristine
    births = 1 / share[MATURE]  # f

    # The slopes of log N_c in F and in d.
    by_rate = sizes(msyr + STEP, depletion).imag / STEP.imag / at_peak
    by_depletion = np.zeros(by_rate.shape)
    if structure.juvenile_response:
        by_depletion = sizes(msyr, depletion + STEP).imag / STEP.imag / at_peak

    yield_by_rate = 1 / msyr + by_rate[harvested] - by_rate[regulator]
    yield_by_depletion = 1 / depletion + by_depletion[harvested] - by_depletion[regulator]
    depletion_by_rate = -yield_by_rate / yield_by_depletion
    mature_by_depletion = by_rate[MATURE] / depletion_by_rate + by_depletion[MATURE]
    wanted = (births - 1) / (births * depletion * mature_by_depletion)  # (d^-z - 1) / z
    with np.errstate(all="ignore"):
        log_fall = -np.log(depletion)
        is_possible = (depletion < 1) & (births > 1)
        compensation = np.where(is_possible, _inverse_exprel(wanted / log_fall) / log_fall, np.nan)
        resilience = (births - 1) / -np.expm1(-compensation * log_fall)

    levels = at_peak * depletion / share[regulator] / pristine[ONE_PLUS]
    sexes_taken = 2 if harvested == MATURE else 1  # the mature component counts females alone
    return Productivity(
        birth_rate=1 / pristine[MATURE],
        resilience=resilience,
        compensation=compensation,
        pristine_mature=pristine[MATURE] / pristine[ONE_PLUS],
        msyl_one_plus=levels[ONE_PLUS],
        msyl_mature=levels[MATURE],
        msy=msyr * levels[harvested] * sexes_taken,
    )


def _inverse_exprel(goal: np.ndarray) -> np.ndarray:
    """The x for which (e^x - 1) / x is `goal`, or NaN if none is within `LARGEST_EXPONENT` of zero.

    The logarithm of that function is convex, so Newton's steps fall to the root, and ten reach the furthest.
    """
    x = np.minimum(2 * np.log(goal), LARGEST_EXPONENT)  # by the tangent at zero
    for _ in range(10):
        slope = np.where(abs(x) < 1e-6, 0.5, -1 / np.expm1(-x) - 1 / x)
        x = x - np.log(exprel(x) / goal) / slope
    return np.where(abs(x) <= LARGEST_EXPONENT, x, np.nan)


def steady_numbers(structure: Structure, life: Life, solved: Productivity, depletion: np.ndarray) -> np.ndarray:
    """Numbers at age over the 1+ K, where a steady harvest holds the component that slows births at `depletion`."""
    rate = np.zeros(depletion.shape)
    if (depletion < 1).any():
        births = solved.birth_rate * (1 + solved.resilience * (1 - depletion**solved.compensation))  # eq. 2
        by_age = survival_at(structure, life, depletion), harvested_shares(structure, life), life.maturity
        shape = (*depletion.shape, structure.plus_group + 1)
        survival, harvested, maturity = (np.full(shape, array).reshape(rate.size, -1) for array in by_age)
        _balancing_rates(survival, harvested, maturity, births.flatten(), rate.reshape(-1))
        rate[depletion >= 1] = 0  # exactly, as it is in a block with no depleted stock
    numbers = per_calf(structure, life, rate, depletion)
    regulator = COMPONENTS.index(structure.density_dependence)
    pristine_size = solved.pristine_mature if regulator == MATURE else 1.0
    calves = depletion * pristine_size / components(life, numbers)[regulator]
    return numbers * calves[..., None]


@lean_kernel
def _balancing_rates(
    survival: np.ndarray, harvested: np.ndarray, maturity: np.ndarray, births: np.ndarray, rates: np.ndarray
) -> None:
    """Raise each of the harvest `rates` from zero until a calf just replaces itself, at its `births` for each female.

    The first three arrays are [stock, age], for the stocks of all replicates. Mature females for each calf are convex
    in the rate, so Newton's steps rise to the root and never pass it.
    """
    for stock in range(len(rates)):
        for _ in range(100):
            females, slope = _mature_females(survival[stock], harvested[stock], maturity[stock], rates[stock])
            rise = min((1.0 / births[stock] - females) / slope, HIGHEST_RATE - rates[stock])
            if not rise > 1e-16:
                break
            rates[stock] += rise


@inner_kernel
def _mature_females(
    survival: np.ndarray, harvested: np.ndarray, maturity: np.ndarray, rate: float
) -> tuple[float, float]:
    """The mature females among `per_calf`'s numbers for one stock, and their slope in the harvest `rate`."""
    plus_group = len(survival) - 1
    alive, alive_slope = 1.0, 0.0
    mature, mature_slope = 0.0, 0.0
    for age in range(plus_group + 1):
        lives = survival[age] * (1.0 - rate * harvested[age])
        lives_slope = -survival[age] * harvested[age]
        if age == plus_group:
            alive /= 1.0 - lives
            alive_slope = (alive_slope + alive * lives_slope) / (1.0 - lives)
        mature += maturity[age] * alive
        mature_slope += maturity[age] * alive_slope
        alive_slope = alive_slope * lives + alive * lives_slope
        alive *= lives
    return 0.5 * mature, 0.5 * mature_slope
