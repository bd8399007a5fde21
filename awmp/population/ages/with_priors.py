"""An age-structured population whose life history differs among replicates."""

# mypy: disable-error-code="valid-type"

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from awmp.core.by_name import check_names, flattened, stacked
from awmp.core.cache import Arrays
from awmp.core.parts import Name, idle
from awmp.core.priors import prior_within, read_prior
from awmp.core.values import Values
from awmp.population.ages.biologies import Biologies
from awmp.population.ages.life import Life, life_of
from awmp.population.ages.model import AgeModel
from awmp.population.ages.part import Ages
from awmp.population.ages.productivity import productivity
from awmp.population.ages.stock_table import StockTable
from awmp.population.ages.structure import Structure
from awmp.records.geography import Geography

Survival = prior_within(0.1, 0.999)
Age = prior_within(0.5, 150)
AnyAge = prior_within(0, 150)
Rate = prior_within(0.001, 0.15)
Level = prior_within(0.2, 0.95)
Interval = prior_within(1, 20)


class LifePriors(Values):
    """A life history and a productivity. Each value is a number or a prior, or else a table of those by stock."""

    adult_survival: Survival | dict[Name, Survival] = Field(description="Yearly survival after the transition age")
    juvenile_survival: Survival | dict[Name, Survival] | None = Field(
        default=None, description="Yearly survival up to it; cut off at adult survival"
    )
    transition_age: AnyAge | dict[Name, AnyAge] | None = Field(
        default=None, description="Last age of juvenile survival; rounded"
    )
    maturity_age: Age | dict[Name, Age] = Field(
        description="Age at which half of females have calved; rounded if knife-edged"
    )
    msyr: Rate | dict[Name, Rate] = Field(description="MSY rate, a year: 0.025 for 2.5%")
    msyl: Level | dict[Name, Level] = Field(description="MSY level, as a share of K")
    shortest_calving_interval: Interval | dict[Name, Interval] | None = Field(
        default=None, description="Years between a female's calves in a very small stock; calf survival follows from it"
    )


class AgesWithPriors(Ages, StockTable, LifePriors):
    """Stocks whose state holds each replicate's value of each of the `LifePriors` too."""

    @model_validator(mode="after")
    def _life_is_complete(self) -> Self:
        missing = [key for key in ("juvenile_survival", "transition_age") if getattr(self, key) is None]
        if len(missing) == 1 or (missing and self.shortest_calving_interval is None):
            raise ValueError(f"give a value for {', '.join(missing)}")
        if self.shortest_calving_interval is not None and self.juvenile_response:
            raise ValueError("calf survival cannot follow from shortest_calving_interval if juvenile_response is set")
        for key in LifePriors.model_fields:
            check_names(key, getattr(self, key), "stock", self.geography.stocks, complete=True)
        ages = flattened("maturity_age", self.maturity_age) | flattened("transition_age", self.transition_age)
        if max(read_prior(age).upper for age in ages.values()) >= self.plus_group - 0.5:
            raise ValueError("plus_group must be above every maturity_age and transition_age")
        return self

    @property
    def area_names(self) -> tuple[str, ...]:
        return self.geography.areas

    def model(self, state: Arrays, addresses: np.ndarray, years: range, first_year: int) -> AgeModel:
        geography = self.geography
        biologies = biologies_of(self.only(Structure), state, geography.stocks)
        places = placing(geography, len(addresses), self.female_share)
        return self.resumed(biologies, state, addresses, years, first_year, **places)

    def idle_keys(self) -> dict[str, str]:
        only_calves = self.shortest_calving_interval is not None and self.transition_age == 0
        reason = "transition_age is 0, and calf survival follows from shortest_calving_interval"
        return super().idle_keys() | idle("juvenile_survival", reason, only_calves)


def placing(geography: Geography, replicates: int, female_share: float) -> dict[str, Any]:
    """The arguments that tell an AgeModel its stocks and areas, when whales of all ages mix alike."""
    return {
        "stock_names": geography.stocks,
        "mixing": np.tile(geography.presence[..., None], (replicates, 1, 1, 1)),
        "female_share": np.full(len(geography.areas), female_share),
    }


def biologies_of(structure: Structure, values: Arrays, stocks: Sequence[str] = Geography().stocks) -> Biologies:
    """The `stocks` for each set of `values` [replicate] of the `LifePriors` and of any `start_depletion`."""
    parameters = {key: stacked(values, key, stocks) for key in LifePriors.model_fields}
    parameters["transition_age"] = stacked(values, "transition_age", stocks, default=-1)  # no age is juvenile
    parameters["start_depletion"] = stacked(values, "start_depletion", stocks, default=1)
    life = life_of(structure, parameters)
    if not np.isnan(parameters["shortest_calving_interval"]).all():
        life = _with_calf_survival(structure, life, parameters)
    return Biologies.of(structure, parameters, life)


def _with_calf_survival(structure: Structure, life: Life, parameters: Arrays) -> Life:
    """`life` with the calf survival that makes the highest birth rate, B_init (1 + A), one calf in an interval.

    A and z do not depend on calf survival, and B_init is inversely proportional to it. A stock whose z is negative
    has no highest birth rate, and so no such survival: it is NaN.
    """
    solved = productivity(structure, life, parameters["msyr"], parameters["msyl"])
    most_births = np.where(solved.compensation > 0, solved.birth_rate * (1 + solved.resilience), np.nan)
    survival = life.survival.copy()
    survival[..., 0] *= most_births * parameters["shortest_calving_interval"]
    return life._replace(survival=survival)
