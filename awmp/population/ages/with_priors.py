"""An age-structured population whose life history differs among replicates."""

# mypy: disable-error-code="valid-type"

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from awmp.core.cache import Arrays
from awmp.core.priors import prior_within, read_prior
from awmp.core.values import Values
from awmp.population.ages.model import AgeModel, Biologies
from awmp.population.ages.part import Ages
from awmp.population.ages.structure import Structure

Survival = prior_within(0.1, 0.999)
Age = prior_within(0.5, 150)
AnyAge = prior_within(0, 150)
Rate = prior_within(0.001, 0.15)
Level = prior_within(0.2, 0.95)


class LifePriors(Values):
    """A life history and a productivity, of which each value is a number or a prior."""

    adult_survival: Survival = Field(description="Yearly survival after the transition age")
    juvenile_survival: Survival = Field(description="Yearly survival up to it; cut off at adult survival")
    transition_age: AnyAge = Field(description="Last age of juvenile survival; rounded")
    maturity_age: Age = Field(description="Age at which half of females have calved; rounded if knife-edged")
    msyr: Rate = Field(description="MSY rate, a year: 0.025 for 2.5%")
    msyl: Level = Field(description="MSY level, as a share of K")


class AgesWithPriors(Ages, LifePriors):
    """One stock in one area. Its state holds each replicate's value of each of the `LifePriors` too."""

    @model_validator(mode="after")
    def _plus_group_is_adult(self) -> Self:
        oldest = max(read_prior(self.maturity_age).upper, read_prior(self.transition_age).upper)
        if oldest >= self.plus_group - 0.5:
            raise ValueError("plus_group must be above every maturity_age and transition_age")
        return self

    def model(self, state: Arrays, addresses: np.ndarray, years: range, first_year: int) -> AgeModel:
        return self.resumed(biologies_of(self.only(Structure), state), state, addresses, years, first_year)


def biologies_of(structure: Structure, values: Arrays) -> Biologies:
    """One stock for each set of `values` [replicate] of the `LifePriors` and of `start_depletion`."""
    names = (*LifePriors.model_fields, "start_depletion")
    return Biologies.of(structure, {name: values[name][:, None] for name in names})
