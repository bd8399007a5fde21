"""Why some cells of Table 3 differ. Nothing here is a default, and nothing here counts on the scoreboard."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq, least_squares

from awmp.analysis.summary import final_statistics
from awmp.core.random import addresses
from awmp.population.individual.biology import Biology
from awmp.population.individual.model import IndividualModel
from awmp.population.individual.productivity import equilibrium, productivity
from awmp.records.history import History
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.registry import parameters_of
from awmp.sla.rounding import rounded
from awmp.sla.rules.ml import ml
from awmp.sla.spec import SLA, parse_sla
from awmp.studies.type3.table3 import CELL, compare, printed_cells, rerun
from awmp.trials.catalogue import changed, find_trials
from awmp.trials.schema import Trial


def expected_recovery(trial: Trial) -> np.ndarray:
    """Final depletion (1+, mature) with no catch, when every draw takes its expected value."""
    settings: Any = trial.settings
    biology, past = settings.part(Biology), settings.history_years
    start = IndividualModel.create(biology, addresses(0, [0]), range(-past - settings.burn_in_years, settings.years))
    start.average = True
    start.harvest(start.years.start, -past, 0.0)

    def miss(rate: float) -> float:
        size = start.copy(np.array([0])).harvest(-past, 0, rate).population[0, -1, 0, 0]
        return size / biology.pristine - biology.depletion

    start.harvest(-past, 0, brentq(miss, 0, 0.5))
    return start.harvest(0, settings.years, 0.0).population[0, -1, 0] / productivity(biology).pristine


@cache
def back_calculated() -> pd.DataFrame:
    """For each MSYR, the A that best gives the median final depletions of Table 3a, trials 1 to 4, by least squares."""
    medians = printed_cells().query("table == '3a' and statistic == 'D1' and point == 'median'").set_index("trial")
    groups: dict[float, list[Trial]] = {}
    for trial in find_trials(["T3-[1-4]*"]):
        groups.setdefault(trial.settings.part(Biology).msyr, []).append(trial)

    def misses(guess: np.ndarray, trials: list[Trial]) -> np.ndarray:
        ours = [expected_recovery(changed(trial, {"resilience": float(guess[0])})) for trial in trials]
        return np.concatenate(ours) - medians.loc[[trial.name for trial in trials], "published"].to_numpy()

    rows = []
    for msyr, trials in sorted(groups.items()):
        biology = trials[0].settings.part(Biology)
        solved = productivity(biology).resilience
        fitted = round(float(least_squares(misses, [solved], args=(trials,), diff_step=1e-4).x[0]), 3)
        theirs = biology.model_copy(update={"resilience": fitted})
        size = equilibrium(theirs, fitted, msyr)[0] / biology.pristine
        rows.append([msyr, solved, fitted, productivity(theirs).msyr, size])
    return pd.DataFrame(rows, columns=["msyr", "solved", "fitted", "true_msyr", "size_at_msyr"])


def with_their_resilience(trials: Sequence[Trial]) -> list[Trial]:
    """The paper's trials with the `back_calculated` A."""
    fitted = back_calculated().set_index("msyr")["fitted"]
    return [changed(trial, {"resilience": float(fitted[trial.settings.part(Biology).msyr])}) for trial in trials]


def misplaced_start(trials: Sequence[Trial], cells: pd.DataFrame, options: RunOptions) -> pd.DataFrame:
    """The `cells` that are not comparable, again, with past harvest rates that were solved in a steady environment."""
    cells = cells[~cells["comparable"]]
    chosen = [trial for trial in trials if trial.name in set(cells["trial"])]
    again = rerun(chosen, cells["table"].unique(), options, {"rate_solved_in": "steady"})
    return cells.merge(again[[*CELL, "reproduced", "within"]], on=CELL, suffixes=("", "_steady"))


def ml_misled_by_zero(history: History, *, blocks: int) -> float:
    """The `ml` rule, except that a first survey of zero raises the first `blocks` limits as far as they can rise."""
    if history.surveys.estimate[0] > 0 or len(history.surveys) > blocks:
        return ml(history)
    last = history.catches.number[-1] if history.previous_limit is None else history.previous_limit
    return rounded(parameters_of("ml").model_fields["highest_change"].default * last, "nearest")


def low_tails(trials: Sequence[Trial], options: RunOptions) -> pd.DataFrame:
    """Table 3b under variants of its SLA, which the column `variant` names."""
    variants = {
        "Ours": parse_sla("ml"),
        "Fixed CV": parse_sla("ml:fixed_cv=0.25"),
        "Misled once": SLA(label="once", target=ml_misled_by_zero, parameters={"blocks": 1}),
        "Misled twice": SLA(label="twice", target=ml_misled_by_zero, parameters={"blocks": 2}),
    }
    statistics = final_statistics(run_pairs([(trial, sla) for trial in trials for sla in variants.values()], options))
    return pd.concat(compare(statistics, {sla.label: "3b"}).assign(variant=name) for name, sla in variants.items())
