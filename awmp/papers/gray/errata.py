"""Computed evidence for book/readings/gray.md."""

import math
from typing import Any

from awmp.papers.gray.outcomes import HUNT, STOCK
from awmp.papers.published import published
from awmp.simulation.fits import fit_prepared, prepare
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run
from awmp.sla.rules.pbr import LOWER_20_PERCENT
from awmp.trials.catalogue import find_trial

AT_THE_MEDIANS = "At the IWC's median parameters"


def _median_keys() -> dict[str, Any]:
    """Keys that give a trial of B's kind one parameter set, the IWC's medians for GB01B, and no Makah hunt."""
    median = published("gray_posterior").query("trial == 'GB01B'").set_index("quantity")["median"].astype(float)
    return {
        "maturity_age": median["age_first_birth"],
        "adult_survival": median["adult_survival"],
        "shortest_calving_interval": median["calving_interval"],
        "carrying_capacity": {"north": median["k_north"], "pcfg": median["k_pcfg"]},
        "abundance": {"north": median["p1968_north"], "pcfg": median["p1968_pcfg"]},
        "extra_cv": {"north+pcfg_jun_nov": median["cv_add_north"], "pcfg_jun_nov": median["cv_add_pcfg"]},
        "events.die_off.loss": 1 - median["die_off_survival"],
        "selection": "best",
        "draws": 1,
        "pool": 1,
        f"hunts.{HUNT}.need": 0,
    }


def _effect_on_size(trial: str, oddity: str) -> str:
    """How an oddity changes the PCFG's final size, when the northern hunt takes its need."""
    sizes = []
    for is_kept in (True, False):
        results = run(trial, "need", replicates=1, settings=_median_keys() | {f"oddities.{oddity}": is_kept})
        sizes.append(results["population"].sel(stock=STOCK, component="1+").isel(year=-1).item())
    change = sizes[0] / sizes[1] - 1
    verb = "raises" if change > 0 else "lowers"
    return (
        f"{AT_THE_MEDIANS}, with no Makah hunt, it {verb} the PCFG's final size in {trial} by {100 * abs(change):.2g}%."
    )


def _effect_on_likelihood() -> str:
    trials = [find_trial("GB01B", _median_keys() | {"oddities.whales_added_in_fit": whales}) for whales in (0.1, 0)]
    kept, dropped = fit_prepared([prepare(trial) for trial in trials], RunOptions(replicates=1, jobs=1))
    change = (kept.parameters["log_likelihood"] - dropped.parameters["log_likelihood"]).item()
    return f"{AT_THE_MEDIANS} it moves the log-likelihood of GB01B by {abs(change):.1g}."


def _effect_on_limit() -> str:
    cv = find_trial("GB01B").settings["survey_cv"]["pcfg_jun_nov"]
    change = -math.expm1(-LOWER_20_PERCENT * (cv - math.sqrt(math.log1p(cv**2))))
    return f"At a CV of {cv}, our limit is {change:.2%} lower before it is rounded down."


def evidence() -> dict[str, str]:
    """Sentences on the oddities of the IWC's program, by key."""
    return {
        "gray_offset_counts_plus_group": _effect_on_size("GB01B", "offset_counts_plus_group"),
        "gray_offset_ends_with_management": _effect_on_size("GB08B", "offset_ends_with_management"),
        "gray_other_deaths_by_stock": _effect_on_size("GB01B", "other_deaths_by_stock"),
        "gray_whales_added_in_fit": _effect_on_likelihood(),
        "gray_lower_bound": _effect_on_limit(),
    }
