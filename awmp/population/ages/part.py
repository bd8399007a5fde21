"""The age-structured model as the population of a trial."""

from typing import Any

import numpy as np

from awmp.core.cache import Arrays
from awmp.core.parts import idle
from awmp.population.ages.model import AgeModel, Biologies
from awmp.population.ages.structure import Structure, Trends, Variation
from awmp.population.part import Population


class Ages(Population, Trends, Variation, Structure):
    """What every age-structured population has.

    Its state holds `pristine`, the 1+ K [replicate, stock], and `numbers` [replicate, stock, status, sex, age].
    """

    usual_replicates = 100
    informs_h = True

    @property
    def oldest_age(self) -> int:
        return self.plus_group

    def resumed(
        self, biologies: Biologies, state: Arrays, addresses: np.ndarray, years: range, first_year: int, **mixing: Any
    ) -> AgeModel:
        """The model in `first_year`, as conditioning left it. `mixing` is passed on to AgeModel."""
        model = AgeModel(
            self.only(Structure),
            biologies,
            state["pristine"],
            addresses,
            years,
            variation=self.only(Variation),
            trends=self.only(Trends),
            managed_from=first_year,
            **mixing,
        )
        model.numbers[:] = np.moveaxis(state["numbers"], 0, -1)
        model.year = first_year
        return model

    def idle_keys(self) -> dict[str, str]:
        steady_births = self.dynamics in ("deterministic", "demographic")
        return {
            **idle("birth_variance", f"dynamics is {self.dynamics}", steady_births),
            **idle("birth_correlation", f"dynamics is {self.dynamics}", self.dynamics != "correlated"),
            **idle("earliest_maturity", "maturity_spread is 0", not self.maturity_spread),
            **idle("earliest_recruitment recruitment_form", "recruitment_spread is 0", not self.recruitment_spread),
        }
