"""Resilience A and degree of compensation z from MSYR and MSYL (Annex F, section A.7)."""

from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import exprel

from awmp.population.ages.life import Life, components, per_calf
from awmp.population.ages.structure import Structure
from awmp.records.truth import COMPONENTS, MATURE, ONE_PLUS

STEP = 1e-30j  # a complex step gives a derivative with no rounding error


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
    regulator, harvested, measured = (
        COMPONENTS.index(name) for name in (structure.density_dependence, structure.msyr_of, structure.msyl_of)
    )

    def sizes(rate: np.ndarray | float, depletion: np.ndarray | float) -> np.ndarray:
        return components(life, per_calf(structure, life, rate, depletion))

    pristine, depletion = sizes(0.0, 1.0), msyl
    for _ in range(60 if structure.juvenile_response else 1):  # only juveniles' response makes N depend on d
        share = sizes(msyr, depletion) / pristine
        depletion = msyl * share[regulator] / share[measured]
    at_peak, births = share * pristine, 1 / share[MATURE]
    by_rate = sizes(msyr + STEP, depletion).imag / STEP.imag / at_peak
    by_depletion = sizes(msyr, depletion + STEP).imag / STEP.imag / at_peak

    slope = -(1 / msyr + by_rate[harvested] - by_rate[regulator])
    slope /= 1 / depletion + by_depletion[harvested] - by_depletion[regulator]
    wanted = (births - 1) / (births * depletion * (by_rate[MATURE] / slope + by_depletion[MATURE]))  # (d^-z - 1) / z
    with np.errstate(all="ignore"):
        log = -np.log(depletion)
        found = find_root(lambda x, goal: np.log(exprel(x) / goal), (-700.0, 700.0), args=(wanted / log,))
        compensation = np.where(found.success & (depletion < 1) & (births > 1), found.x / log, np.nan)
        resilience = (births - 1) / -np.expm1(-compensation * log)

    levels = at_peak * depletion / share[regulator] / pristine[ONE_PLUS]
    return Productivity(
        birth_rate=1 / pristine[MATURE],
        resilience=resilience,
        compensation=compensation,
        pristine_mature=pristine[MATURE] / pristine[ONE_PLUS],
        msyl_one_plus=levels[ONE_PLUS],
        msyl_mature=levels[MATURE],
        msy=msyr * levels[harvested] * (2 if harvested == MATURE else 1),  # mature males are taken too
    )


def steady_numbers(structure: Structure, life: Life, solved: Productivity, depletion: np.ndarray) -> np.ndarray:
    """Numbers at age over the 1+ K, where a steady harvest holds the component that slows births at `depletion`."""
    pristine, rate = components(life, per_calf(structure, life)), np.zeros(depletion.shape)
    if (depletion < 1).any():
        needed = pristine[MATURE] / (1 + solved.resilience * (1 - depletion**solved.compensation))
        high = np.ones(depletion.shape)
        for _ in range(50):
            middle = (rate + high) / 2
            too_light = components(life, per_calf(structure, life, middle, depletion))[MATURE] > needed
            rate, high = np.where(too_light, middle, rate), np.where(too_light, high, middle)
    numbers, regulator = per_calf(structure, life, rate, depletion), COMPONENTS.index(structure.density_dependence)
    calves = depletion * pristine[regulator] / components(life, numbers)[regulator] / pristine[ONE_PLUS]
    return numbers * calves[..., None]
