"""The biology of a block of replicates, and the form in which the kernels take it."""

import math
from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from awmp.population.ages.arrays import Stocks, replicates_last
from awmp.population.ages.life import Life, life_of
from awmp.population.ages.productivity import Productivity, productivity, steady_numbers
from awmp.population.ages.structure import Structure, Variation
from awmp.population.environment import logit_locations
from awmp.population.ogives import ogive, transitions
from awmp.records.truth import COMPONENTS


class Biologies(NamedTuple):
    """All that is known of each replicate's stocks [replicate, stock] before their size is."""

    life: Life
    solved: Productivity
    msyr: np.ndarray
    msyl: np.ndarray
    first_numbers: np.ndarray  # of both sexes when the model starts, over the 1+ K [replicate, stock, age]
    pristine_numbers: np.ndarray  # of both sexes at K, over the 1+ K [replicate, stock, age]

    @classmethod
    def of(cls, structure: Structure, parameters: Mapping[str, np.ndarray], life: Life | None = None) -> Self:
        """The biologies for the `parameters` msyr, msyl and start_depletion, and those of `life_of` if no `life`."""
        life = life or life_of(structure, parameters)
        msyr = parameters["msyr"]
        msyl = parameters["msyl"]
        solved = productivity(structure, life, msyr, msyl)
        at_k = steady_numbers(structure, life, solved, np.ones(msyr.shape))
        unexploited = cls(life, solved, msyr, msyl, first_numbers=at_k, pristine_numbers=at_k)
        return unexploited.depleted_to(structure, parameters["start_depletion"])

    def depleted_to(self, structure: Structure, depletion: np.ndarray) -> Self:
        """These biologies, starting from the steady harvest that holds each stock at `depletion`[replicate, stock]."""
        if (depletion == 1).all():
            return self._replace(first_numbers=self.pristine_numbers)
        return self._replace(first_numbers=steady_numbers(structure, self.life, self.solved, depletion))

    def take(self, chosen: np.ndarray) -> Self:
        """Some of the replicates, by position."""
        return type(self)(
            life=Life(*(array[chosen] for array in self.life)),
            solved=Productivity(*(array[chosen] for array in self.solved)),
            msyr=self.msyr[chosen],
            msyl=self.msyl[chosen],
            first_numbers=self.first_numbers[chosen],
            pristine_numbers=self.pristine_numbers[chosen],
        )

    def repeated(self, replicates: int) -> Self:
        """So many copies of the first replicate."""
        return self.take(np.zeros(replicates, int))


def recruited_shares(structure: Structure) -> np.ndarray:
    """Eq. 7's α: the share of each age that is open to the hunt."""
    return ogive(
        structure.recruitment_age, structure.recruitment_spread, structure.earliest_recruitment, structure.plus_group
    )


def numbers_from(by_age: np.ndarray, statuses: np.ndarray) -> np.ndarray:
    """The state for whales `by_age`[replicate, stock, age], half of each sex, shared as statuses[status, age]."""
    each_sex = 0.5 * replicates_last(by_age)
    stocks, ages, replicates = each_sex.shape
    numbers = np.empty((stocks, len(statuses), 2, ages, replicates))
    np.multiply(each_sex[:, None, None], statuses[:, None, :, None], out=numbers)
    return numbers


def density_dependence(structure: Structure, solved: Productivity, pristine: np.ndarray) -> dict[str, np.ndarray]:
    """The fields of `Stocks` that follow from a productivity and from the 1+ K, `pristine`[replicate, stock]."""
    of_mature = structure.density_dependence == "mature"
    return {
        "resilience": replicates_last(solved.resilience),
        "compensation": replicates_last(solved.compensation),
        "pristine_size": replicates_last(pristine * solved.pristine_mature if of_mature else pristine),
        "allee_scale": replicates_last(1 + structure.allee_size / pristine),
    }


def stocks_of(
    structure: Structure,
    variation: Variation,
    biologies: Biologies,
    pristine: np.ndarray,
    mixing: np.ndarray | None,
    group: np.ndarray | None,
) -> Stocks:
    """The stocks as kernels take them. With no `mixing` there is one area, and with no `group` all whales mix alike."""
    life = biologies.life
    ages = structure.plus_group + 1
    selectivity = recruited = recruited_shares(structure)
    recruiting = np.ones(ages)
    if structure.tracks_unrecruited:
        selectivity = np.ones(ages)
        recruiting = np.append(recruited[0], transitions(recruited)[:-1])
    return Stocks(
        survival=replicates_last(life.survival),
        maturity=replicates_last(life.maturity),
        relief=replicates_last(life.relief if structure.juvenile_response else life.relief[..., :0]),
        birth_rate=replicates_last(biologies.solved.birth_rate),
        **density_dependence(structure, biologies.solved, pristine),
        allee_size=float(structure.allee_size),
        mixing=replicates_last(np.ones((*pristine.shape, 1, 1)) if mixing is None else mixing),
        group=np.zeros((2, ages), np.int64) if group is None else np.array(group, np.int64, order="C"),
        selectivity=selectivity,
        recruiting=recruiting,
        regulator=COMPONENTS.index(structure.density_dependence),
        most_births=float(structure.most_births or math.inf),
        stochastic=variation.dynamics != "deterministic",
        birth_table=logit_locations(variation.birth_spread),
    )
