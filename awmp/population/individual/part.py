"""The individual-based model as the population of a trial."""

import numpy as np

from awmp.core.cache import Arrays
from awmp.core.parts import idle
from awmp.population.events import Events
from awmp.population.individual.biology import Biology
from awmp.population.individual.model import IndividualModel, one_stocks_events
from awmp.population.part import Population


class Individuals(Population, Events, Biology):
    """One stock of whole whales.

    Its state is `pristine`, the 1+ K [replicate], the model's `counts`, and each of the `uncertain_losses` [replicate].
    """

    usual_replicates = 250
    whole_whales = True

    def model(self, state: Arrays, addresses: np.ndarray, years: range, first_year: int) -> IndividualModel:
        events = one_stocks_events(self, state, addresses, years, first_year)
        return IndividualModel.create(self.only(Biology), state["pristine"], addresses, years, state["counts"], events)

    def idle_keys(self) -> dict[str, str]:
        births_never_fail = not self.birth_catastrophe_probability
        return {
            **idle("msyr", "resilience overrides it", self.resilience),
            **idle("compensation", "msyl overrides it", self.msyl),
            **idle("catch_by_sex", "female_share overrides it", self.female_share is not None),
            **idle("survival_correlation", "survival_cv is 0", not self.survival_cv),
            **idle("birth_correlation birth_sd_of", "birth_sd is 0", not self.birth_sd),
            **idle("catastrophe_size catastrophe", "catastrophe_probability is 0", not self.catastrophe_probability),
            **idle("birth_catastrophe_size", "birth_catastrophe_probability is 0", births_never_fail),
            **idle(
                "reading",
                "density_dependence, maturation and catastrophe are all set",
                self.density_dependence and self.maturation and self.catastrophe,
            ),
        }
