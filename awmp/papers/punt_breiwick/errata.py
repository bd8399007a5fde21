"""Computed evidence for book/readings/punt-breiwick.md."""

import math

from awmp.core.random import Process, addresses
from awmp.population.environment import catastrophes
from awmp.population.individual.biology import Biology
from awmp.population.individual.productivity import productivity
from awmp.trials.catalogue import find_trial, find_trials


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
    factors = catastrophes(addresses(1, [0]), Process.CATASTROPHE, range(100), chance, biology.catastrophe_survival)
    ordinary = factors.max()  # eq. A.2, in a year with no catastrophe
    survival = max(biology.survival)
    highest_cv = math.sqrt(1 / survival - 1)  # that of a survival which is either 0 or 1
    return {
        "ordinary_years": f"In 5a it is {ordinary:.4f}, which takes the highest survival to {ordinary * survival:.4f}.",
        "survival_cv": f"For a survival of {survival:.3g} the limit is {highest_cv:.3f}.",
        "highest_births": f"As the stock nears zero, the printed chance is {_highest_births()} MSYR.",
    }
