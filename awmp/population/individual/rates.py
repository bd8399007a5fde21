"""The chances that govern each whale's year, shared by the two forms of the model."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from awmp.core.kernel import kernel
from awmp.core.random import Process
from awmp.population.environment import anomalies, catastrophes, logit_locations, logit_normal, vary_chance
from awmp.population.individual.biology import Biology
from awmp.population.individual.productivity import at_age, productivity, realised_maturity
from awmp.population.ogives import transitions
from awmp.records.truth import MATURE


class Rates(NamedTuple):
    """A stock's biology in the form that kernels take."""

    birth_chance: float  # f0
    resilience: float  # A
    compensation: float  # z
    pristine_mature: float  # mature females at K, over the 1+ K
    regulated_by_mature: bool
    allee_size: float
    birth_table: np.ndarray
    recruiting: np.ndarray  # chance of recruiting at the end of each age (step 8)
    maturing: np.ndarray  # chance of maturing at the end of each age (step 9)
    calving_interval: int
    catch_by_sex: bool
    female_share: float  # negative if it is not set
    protect_mothers: bool


class Environment(NamedTuple):
    """Each replicate's years."""

    survival: np.ndarray  # [replicate, year, age]; the last age stands for all older ones
    birth_shift: np.ndarray  # on the logit scale [replicate, year]
    birth_factor: np.ndarray  # [replicate, year]


def _birth_spread(biology: Biology) -> float:
    """Standard deviation of the anomaly in the logit of the birth rate (eq. B.4)."""
    if biology.birth_sd_of == "anomaly":
        return biology.birth_sd
    return biology.birth_sd / math.sqrt(1 - biology.birth_correlation**2)


@lru_cache(maxsize=256)
def rates_of(biology: Biology) -> Rates:
    solved = productivity(biology)
    return Rates(
        birth_chance=solved.birth_chance,
        resilience=float(solved.resilience),
        compensation=solved.compensation,
        pristine_mature=solved.pristine[MATURE],
        regulated_by_mature=biology.regulated_by_mature,
        allee_size=float(biology.allee_size),
        birth_table=logit_locations(_birth_spread(biology)),
        recruiting=transitions(at_age(biology.recruitment, biology)),
        maturing=transitions(realised_maturity(biology)),
        calving_interval=biology.calving_interval,
        catch_by_sex=biology.catch_by_sex or biology.female_share is not None,
        female_share=-1.0 if biology.female_share is None else float(biology.female_share),
        protect_mothers=biology.protect_mothers,
    )


def environment_of(biology: Biology, addresses: np.ndarray, years: range) -> Environment:
    """Step 1, and eq. B.3's anomaly, for each replicate and year. One draw a year serves all ages and sexes."""
    survival = np.tile(biology.survival, (len(addresses), len(years), 1))
    if biology.survival_cv:
        location, spread = np.transpose([logit_normal(mean, biology.survival_cv) for mean in biology.survival])
        anomaly = anomalies(addresses, Process.SURVIVAL_ANOMALY, years, biology.survival_correlation)
        survival = expit(location + spread * anomaly[..., None])  # eq. A.1
    if biology.catastrophe_probability:
        factor = catastrophes(
            addresses, Process.CATASTROPHE, years, biology.catastrophe_probability, biology.catastrophe_survival
        )
        survival = np.minimum(survival * factor[..., None], 1.0)  # eq. A.2

    birth_shift = np.zeros((len(addresses), len(years)))
    if biology.birth_sd:
        anomaly = anomalies(addresses, Process.BIRTH_ANOMALY, years, biology.birth_correlation)
        birth_shift = _birth_spread(biology) * anomaly
    birth_factor = np.ones(birth_shift.shape)
    if biology.birth_catastrophe_probability:
        chance = biology.birth_catastrophe_probability
        birth_factor = catastrophes(addresses, Process.BIRTH_CATASTROPHE, years, chance, biology.birth_catastrophe_size)
    return Environment(*(np.ascontiguousarray(array, dtype=float) for array in (survival, birth_shift, birth_factor)))


@kernel
def birth_probability(
    rates: Rates, one_plus: float, mature: float, shift: float, factor: float, pristine: float
) -> float:
    """Step 3: the chance that a female who is able to calve does so this year, in a stock whose 1+ K is `pristine`.

    Punt and Breiwick, eq. B.1: f0 (1 + A (1 - d^z)), which we hold within [0, 1], varied as in eq. B.3.
    The Allee effect is our own form: a factor N / (N + `allee_size`), scaled to be 1 at K.
    """
    depletion = mature / (rates.pristine_mature * pristine) if rates.regulated_by_mature else one_plus / pristine
    expected = rates.birth_chance * (1.0 + rates.resilience * (1.0 - depletion**rates.compensation))
    if rates.allee_size > 0.0:
        expected *= one_plus / (one_plus + rates.allee_size) * (1.0 + rates.allee_size / pristine)
    varied = vary_chance(min(max(expected, 0.0), 1.0), shift, rates.birth_table)
    return min(factor * varied, 1.0)
