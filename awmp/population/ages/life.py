"""Life histories, and the numbers at age that they give. Age is the last axis; the others are [replicate, stock]."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from awmp.population.ages.structure import Structure
from awmp.population.ogives import ogive


class Life(NamedTuple):
    survival: np.ndarray  # S_a at K
    maturity: np.ndarray  # β_a
    relief: np.ndarray  # the share of each age's mortality that is due to crowding


def life_of(structure: Structure, parameters: Mapping[str, np.ndarray]) -> Life:
    """Juvenile survival holds from age 0 to the transition age, and adult survival after it (Annex F, Table 2)."""
    juvenile = np.arange(structure.plus_group + 1) <= parameters["transition_age"][..., None]
    return Life(
        survival=np.where(
            juvenile, parameters["juvenile_survival"][..., None], parameters["adult_survival"][..., None]
        ),
        maturity=ogive(
            parameters["maturity_age"], structure.maturity_spread, structure.earliest_maturity, structure.plus_group
        ),
        relief=juvenile * structure.juvenile_response,
    )


def per_calf(structure: Structure, life: Life, rate: Any = 0.0, depletion: Any = 1.0) -> np.ndarray:
    """Steady numbers at age for each calf (eq. 10), when a share `rate` of the MSYR component is taken each year.

    Our form of density dependence on juveniles (Item 2.3.1) multiplies their mortality by 1 - relief (1 - depletion).
    """
    hunted = life.maturity if structure.msyr_of == "mature" else np.arange(structure.plus_group + 1) > 0
    yearly = life.survival * (1 - np.asarray(rate)[..., None] * hunted)
    if structure.juvenile_response:
        yearly = yearly * life.survival ** (-life.relief * (1 - np.asarray(depletion)[..., None]))
    numbers = np.ones_like(yearly)
    numbers[..., 1:] = np.cumprod(yearly[..., :-1], axis=-1)
    numbers[..., -1] /= 1 - yearly[..., -1]
    return numbers


def components(life: Life, numbers: np.ndarray) -> np.ndarray:
    """1+ whales and mature females [component, …] among `numbers` of both sexes, half of them female."""
    return np.stack([numbers[..., 1:].sum(axis=-1), 0.5 * (numbers * life.maturity).sum(axis=-1)])
