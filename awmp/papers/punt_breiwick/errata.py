"""Computed evidence for book/readings/punt-breiwick.md."""

import math

from awmp.population.individual.biology import Biology
from awmp.population.individual.productivity import productivity
from awmp.sla.rules.ml import EXPONENT
from awmp.trials.catalogue import find_trial, find_trials


def growth_over_msyr(exponent: float) -> float:
    """Eq. E.1's factor (z + 1) / z: the growth rate of a sparse stock over its MSYR, for the `exponent` z."""
    return 1 + 1 / exponent


def _highest_births() -> str:
    """Eq. B.1's chance of a birth as the stock nears zero, at each MSYR of the trials."""
    chances = []
    for trial in find_trials(["T3-2b", "T3-1b", "T3-3b"]):
        solved = productivity(trial.population.only(Biology))
        chances.append(f"{solved.birth_chance * (1 + solved.resilience):.2f} at {solved.msyr:.1%}")
    return ", ".join(chances)


def evidence() -> dict[str, str]:
    """Sentences on Punt and Breiwick's misprints and gaps, by key."""
    biology = find_trial("T3-5a").population.only(Biology)
    chance = biology.catastrophe_probability
    ordinary = (1 - chance * biology.catastrophe_survival) / (1 - chance)  # eq. A.2, in a year with no catastrophe
    survival = max(biology.survival)
    highest_cv = math.sqrt(1 / survival - 1)  # that of a survival which is either 0 or 1
    as_printed = growth_over_msyr(2)
    as_read = growth_over_msyr(EXPONENT)
    return {
        "ordinary_years": f"In 5a it is {ordinary:.4f}, which takes the highest survival to {ordinary * survival:.4f}.",
        "survival_cv": f"For a survival of {survival:.3g} the limit is {highest_cv:.3f}.",
        "highest_births": f"As the stock nears zero, the printed chance is {_highest_births()} MSYR.",
        "ml_exponent": f"The factor (z + 1) / z is {as_printed:.4f} for 2, and {as_read:.4f} for {EXPONENT}.",
    }
