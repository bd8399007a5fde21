"""The birth rates that Punt and Breiwick seem to have used, worked back from their Table 3a. They print neither.

These values are fitted to the paper's results, so they serve diagnostics alone.
"""

from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import brentq, least_squares

from awmp.conditioning.to_depletion import ToDepletion
from awmp.core.cache import Arrays
from awmp.core.random import addresses
from awmp.core.workers import Task, run_groups
from awmp.papers.punt_breiwick.table3 import printed_intervals
from awmp.population.individual.biology import Biology
from awmp.population.individual.model import IndividualModel
from awmp.population.individual.productivity import equilibrium, productivity
from awmp.records.truth import ONE_PLUS
from awmp.trials.catalogue import find_trials
from awmp.trials.derive import changed
from awmp.trials.trial import Trial

Case = tuple[Biology, ToDepletion, int]  # a stock, its past and the years for which it recovers


def expected_recovery(biology: Biology, past: ToDepletion, years: int) -> np.ndarray:
    """Final depletion (1+, mature) after `years` with no catch, when every random draw takes its expected value."""
    hunt_starts = -past.history_years
    burn_in_starts = past.past_years.start
    model = IndividualModel.create(biology, past.pristine, addresses(0, [0]), range(burn_in_starts, years))
    model.follows_expected_values = True
    model.harvest(burn_in_starts, hunt_starts, 0.0)

    def miss_in_depletion(rate: float) -> float:
        size = model.copy(np.array([0])).harvest(hunt_starts, 0, rate).population[0, -1, 0, ONE_PLUS]
        return size / past.pristine - past.depletion

    past_rate = brentq(miss_in_depletion, 0, 0.1, xtol=1e-10)
    model.harvest(hunt_starts, 0, past_rate)
    final_sizes = model.harvest(0, years, 0.0).population[0, -1, 0]
    return final_sizes / past.pristine / productivity(biology).pristine


def fitted_births(cases: tuple[Case, ...], medians: np.ndarray, spreads: np.ndarray) -> Arrays:
    """One `birth_rate` f0, and the `resilience` A for each MSYR in rising order, by weighted least squares.

    They bring the `expected_recovery` of the `cases` nearest to the `medians` [case, component], in `spreads`.
    """
    solved = {biology.msyr: productivity(biology) for biology, _, _ in cases}
    msyrs = sorted(solved, key=lambda msyr: solved[msyr].msyr)

    def misses(values: np.ndarray) -> np.ndarray:
        birth_rate, *resiliences = map(float, values)
        recoveries = []
        for biology, past, years in cases:
            births = {"pristine_birth_rate": birth_rate, "resilience": resiliences[msyrs.index(biology.msyr)]}
            recoveries.append(expected_recovery(biology.model_copy(update=births), past, years))
        return ((recoveries - medians) / spreads).ravel()

    start = [solved[msyrs[0]].birth_chance, *(solved[msyr].resilience for msyr in msyrs)]
    best = least_squares(misses, start, x_scale=start, diff_step=1e-4, xtol=1e-4, ftol=1e-4).x
    return {"birth_rate": best[:1], "resilience": best[1:]}


def _printed_without_catch(trial: Trial, statistic: str) -> pd.DataFrame:
    """Table 3a's percentiles of one statistic in one trial, with a row for each component."""
    rows = printed_intervals()
    is_wanted = (rows["table"] == "3a") & (rows["trial"] == trial.name) & (rows["statistic"] == statistic)
    return rows.loc[is_wanted, ["p5", "median", "p95"]].astype(float)


def from_their_start(trial: Trial) -> Trial:
    """One of the paper's trials, started no lower than its median lowest depletion in Table 3a, and with the same K.

    That median is above the stated depletion in trials 4a and 4b. The highest start that is allowed stays as stated.
    """
    past = trial.conditioning.only(ToDepletion)
    start = _printed_without_catch(trial, "D2")["median"].item()
    if start <= past.depletion:
        return trial
    changes = {
        "depletion": start,
        "population_size": round(start * past.pristine),
        "depletion_tolerance": round(past.depletion + past.depletion_tolerance - start, 6),
    }
    return changed(trial, changes)


@cache
def births() -> pd.DataFrame:
    """For each `msyr`, the f0 and A that best give the median final depletions of Table 3a, in trials 1a to 4b.

    The `birth_rate` f0 and the resilience `solved` are ours; `their_birth_rate` and `fitted` are back-calculated.
    With those, the yield peaks at `true_msyr`, and the 1+ stock settles at `size_at_msyr` times K under `msyr`.
    """
    trials = [from_their_start(trial) for trial in find_trials(["T3-[1-4]*"])]
    printed = [_printed_without_catch(trial, "D1") for trial in trials]
    medians = np.array([rows["median"] for rows in printed])
    spreads = np.array([rows["p95"] - rows["p5"] for rows in printed])
    cases = tuple(
        (trial.population.only(Biology), trial.conditioning.only(ToDepletion), trial.hunts.years) for trial in trials
    )
    [found] = run_groups([[Task(fitted_births, (cases, medians, spreads))]], 1, "Back-calculating")

    birth_rate = round(found["birth_rate"].item(), 4)
    biologies = {productivity(biology).msyr: biology for biology, _, _ in cases}
    rows = []
    for msyr, resilience in zip(sorted(biologies), found["resilience"].round(3).tolist(), strict=True):
        ours = productivity(biologies[msyr])
        theirs = biologies[msyr].model_copy(update={"pristine_birth_rate": birth_rate, "resilience": resilience})
        rows.append(
            {
                "msyr": msyr,
                "birth_rate": ours.birth_chance,
                "solved": ours.resilience,
                "their_birth_rate": birth_rate,
                "fitted": resilience,
                "true_msyr": productivity(theirs).msyr,
                "size_at_msyr": equilibrium(theirs, msyr)[ONE_PLUS],
            }
        )
    return pd.DataFrame(rows)


def as_they_ran_it(trial: Trial) -> Trial:
    """One of the paper's trials, `from_their_start` and with the `births` that Table 3a implies."""
    theirs = births().set_index("msyr").loc[trial.settings["msyr"]]
    changes = {"pristine_birth_rate": float(theirs["their_birth_rate"]), "resilience": float(theirs["fitted"])}
    return changed(from_their_start(trial), changes)
