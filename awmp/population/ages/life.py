"""Life histories, and the numbers at age that they give. Age is the last axis; the others are [replicate, stock]."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from awmp.population.ages.structure import Structure
from awmp.population.ogives import ogive


class Life(NamedTuple):
    """Survival and maturity at each age."""

    survival: np.ndarray  # S_a at K, a year
    maturity: np.ndarray  # β_a
    relief: np.ndarray  # the share of each age's mortality that is due to crowding


def life_of(structure: Structure, parameters: Mapping[str, np.ndarray]) -> Life:
    """Juvenile survival holds from age 0 to the transition age, and adult survival after it (Annex F, Table 2)."""
    is_juvenile = np.arange(structure.plus_group + 1) <= parameters["transition_age"][..., None]
    juvenile_survival = parameters["juvenile_survival"][..., None]
    adult_survival = parameters["adult_survival"][..., None]
    maturity_age = parameters["maturity_age"]
    return Life(
        survival=np.where(is_juvenile, juvenile_survival, adult_survival),
        maturity=ogive(maturity_age, structure.maturity_spread, structure.earliest_maturity, structure.plus_group),
        relief=np.where(is_juvenile, structure.juvenile_response, 0.0),
    )


def harvested_shares(structure: Structure, life: Life) -> np.ndarray:
    """The share of each age that is in the component harvested in the definition of MSYR."""
    if structure.msyr_of == "mature":
        return life.maturity
    return np.minimum(np.arange(structure.plus_group + 1.0), 1)  # all but calves


def survival_at(structure: Structure, life: Life, depletion: float | np.ndarray) -> np.ndarray:
    """Natural survival, a year, in a stock at this `depletion`.

    Our form of density dependence on juveniles (Item 2.3.1) multiplies their mortality by 1 - relief (1 - depletion).
    """
    if not structure.juvenile_response:
        return life.survival
    eased = life.relief * (1 - np.asarray(depletion)[..., None])
    return life.survival * life.survival**-eased


def per_calf(
    structure: Structure, life: Life, rate: float | np.ndarray = 0.0, depletion: float | np.ndarray = 1.0
) -> np.ndarray:
    """Steady numbers at age for each calf (eq. 10), when a share `rate` of the MSYR component is taken each year."""
    spared = 1 - np.asarray(rate)[..., None] * harvested_shares(structure, life)
    survival = survival_at(structure, life, depletion) * spared
    numbers = np.ones_like(survival)
    numbers[..., 1:] = np.cumprod(survival[..., :-1], axis=-1)
    numbers[..., -1] /= 1 - survival[..., -1]  # the plus group
    return numbers


def components(life: Life, numbers: np.ndarray) -> np.ndarray:
    """1+ whales and mature females [component, …] among `numbers` of both sexes, half of them female."""
    one_plus = numbers[..., 1:].sum(axis=-1)
    mature_females = 0.5 * (numbers * life.maturity).sum(axis=-1)
    return np.stack([one_plus, mature_females])
