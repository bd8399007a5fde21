"""Why some cells of Table 3 differ. Nothing here is a default, and nothing here counts on the scoreboard."""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import brentq, least_squares

from awmp.analysis.summary import final_statistics
from awmp.conditioning.to_depletion import ToDepletion
from awmp.core.random import addresses
from awmp.papers.punt_breiwick.table3 import CELL, compare, printed_cells, rerun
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
from awmp.sla.user.python_object import PythonObject
from awmp.trials.catalogue import find_trials
from awmp.trials.derive import changed
from awmp.trials.trial import Trial


def expected_recovery(trial: Trial) -> np.ndarray:
    """Final depletion (1+, mature) with no catch, when every random draw takes its expected value."""
    biology = trial.population.only(Biology)
    past = trial.conditioning.only(ToDepletion)
    hunt_starts = -past.history_years
    burn_in_starts = past.past_years.start
    model = IndividualModel.create(biology, past.pristine, addresses(0, [0]), range(burn_in_starts, trial.hunts.years))
    model.follows_expected_values = True
    model.harvest(burn_in_starts, hunt_starts, 0.0)

    def miss_in_depletion(rate: float) -> float:
        size = model.copy(np.array([0])).harvest(hunt_starts, 0, rate).population[0, -1, 0, 0]
        return size / past.pristine - past.depletion

    past_rate = brentq(miss_in_depletion, 0, 0.5)
    model.harvest(hunt_starts, 0, past_rate)
    final_sizes = model.harvest(0, trial.hunts.years, 0.0).population[0, -1, 0]
    return final_sizes / past.pristine / productivity(biology).pristine


@cache
def back_calculated() -> pd.DataFrame:
    """For each MSYR, the A that best gives the median final depletions of Table 3a, trials 1 to 4, by least squares.

    Beside that `fitted` A are the one `solved` by Appendix C, the `true_msyr` that the fitted one implies, and its
    equilibrium `size_at_msyr`, over K, under the stated MSYR.
    """
    medians = printed_cells().query("table == '3a' and statistic == 'D1' and point == 'median'").set_index("trial")
    trials_by_msyr: dict[float, list[Trial]] = {}
    for trial in find_trials(["T3-[1-4]*"]):
        trials_by_msyr.setdefault(trial.settings["msyr"], []).append(trial)

    def misses(resilience: np.ndarray, trials: list[Trial]) -> np.ndarray:
        ours = [expected_recovery(changed(trial, {"resilience": float(resilience[0])})) for trial in trials]
        theirs = medians.loc[[trial.name for trial in trials], "published"]
        return np.concatenate(ours) - theirs.to_numpy()

    rows = []
    for msyr, trials in sorted(trials_by_msyr.items()):
        biology = trials[0].population.only(Biology)
        solved = productivity(biology).resilience
        [best] = least_squares(misses, [solved], args=(trials,), diff_step=1e-4).x
        fitted = round(float(best), 3)
        their_biology = biology.model_copy(update={"resilience": fitted})
        rows.append(
            {
                "msyr": msyr,
                "solved": solved,
                "fitted": fitted,
                "true_msyr": productivity(their_biology).msyr,
                "size_at_msyr": equilibrium(their_biology, msyr)[0],
            }
        )
    return pd.DataFrame(rows)


def with_their_resilience(trial: Trial) -> Trial:
    """One of the paper's trials, with the `back_calculated` A."""
    fitted = back_calculated().set_index("msyr")["fitted"]
    msyr = trial.settings["msyr"]
    return changed(trial, {"resilience": float(fitted[msyr])})


def rerun_with_their_resilience(trials: Sequence[Trial], tables: Iterable[str], options: RunOptions) -> pd.DataFrame:
    """Some parts of Table 3 beside ours with the `back_calculated` A."""
    return rerun([with_their_resilience(trial) for trial in trials], tables, options)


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
    last_limit = history.catches.number[-1] if history.previous_limit is None else history.previous_limit
    highest_change = parameters_of("ml").model_fields["highest_change"].default
    return rounded(highest_change * last_limit, "nearest")


def low_tails(trials: Sequence[Trial], options: RunOptions) -> pd.DataFrame:
    """Table 3b under variants of its SLA, which the column `variant` names."""
    variants = {
        "Ours": parse_sla("ml"),
        "Fixed CV": parse_sla("ml:fixed_cv=0.25"),
        "Misled once": SLA(label="once", source=PythonObject(ml_misled_by_zero), parameters={"blocks": 1}),
        "Misled twice": SLA(label="twice", source=PythonObject(ml_misled_by_zero), parameters={"blocks": 2}),
    }
    pairs = [(trial, sla) for trial in trials for sla in variants.values()]
    statistics = final_statistics(run_pairs(pairs, options))
    return pd.concat(compare(statistics, {sla.label: "3b"}).assign(variant=name) for name, sla in variants.items())
