"""The age-structured model as the population of a trial."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from awmp.core.cache import Arrays
from awmp.core.parts import idle
from awmp.population.ages.arrays import replicates_last
from awmp.population.ages.forcing import Forcing
from awmp.population.ages.model import AgeModel, Biologies
from awmp.population.ages.structure import Structure, Trends, Variation
from awmp.population.part import Population
from awmp.records.geography import WHOLE


class Ages(Population, Forcing, Trends, Variation, Structure):
    """What every age-structured population has.

    Its state holds `pristine`, the 1+ K [replicate, stock], the model's `snapshot`, and the value [replicate] of each
    of the `event_priors` that is not a number.
    """

    usual_replicates = 100
    informs_h = True

    @property
    def oldest_age(self) -> int:
        return self.plus_group

    def resumed(
        self,
        biologies: Biologies,
        state: Arrays,
        addresses: np.ndarray,
        years: range,
        first_year: int,
        stock_names: Sequence[str] = (WHOLE,),
        **mixing: Any,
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
            forcing=self.only(Forcing),
            stock_names=stock_names,
            event_values=state,
            managed_from=first_year,
            **mixing,
        )
        model.restore(state, first_year)
        one_plus_survival = model.stocks.survival[:, 1:]  # [stock, age, replicate]
        if self.kept_oddities.offset_ends_with_management:
            one_plus_survival[:] = replicates_last(biologies.life.survival[..., 1:])
        if self.offset_events:
            rise = self.event_offset(stock_names, state, state["pristine"], first_year)
            one_plus_survival[:] = np.minimum(one_plus_survival * rise, 1)
        return model

    def idle_keys(self) -> dict[str, str]:
        steady_births = self.dynamics in ("deterministic", "demographic")
        return {
            **idle("catastrophe_size catastrophe", "catastrophe_probability is 0", not self.catastrophe_probability),
            **idle("offset_events", "the trial has no events", not self.events),
            **idle("birth_variance", f"dynamics is {self.dynamics}", steady_births),
            **idle("birth_correlation", f"dynamics is {self.dynamics}", self.dynamics != "correlated"),
            **idle("earliest_maturity", "maturity_spread is 0", not self.maturity_spread),
            **idle("earliest_recruitment recruitment_form", "recruitment_spread is 0", not self.recruitment_spread),
        }
