"""Punt and Breiwick's conditioning: for each random history, the past harvest rate that gives the trial's depletion."""

import numpy as np

from awmp.conditioning.attempts import until_sound
from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.random import Process, addresses, uniforms
from awmp.core.workers import Task, blocks
from awmp.population.individual.biology import Biology
from awmp.population.individual.model import IndividualModel
from awmp.population.individual.productivity import productivity
from awmp.trials.schema import AssumedDepletion, IndividualSettings

HALVINGS = 20  # of the bracket on the harvest rate, before a history is given up
PATIENCE = 100  # histories drawn in vain, one after another, before the trial is given up


def check(settings: IndividualSettings) -> None:
    productivity(settings.part(Biology))


def tasks(settings: IndividualSettings, seed: int, replicates: int) -> list[Task]:
    biology, plan = settings.part(Biology), settings.part(AssumedDepletion)
    return [Task(histories, (biology, plan, seed, block)) for block in blocks(max(replicates, plan.pool))]


def assemble(settings: IndividualSettings, seed: int, replicates: int, found: Arrays, jobs: int | None) -> Start:
    """An SLA is told the mean of the pool's past catches, cut to whole whales."""
    return Start(
        past_catch=np.floor(found["catch"][: settings.pool].mean(axis=0)),
        last_population=found["last_population"],
        state={"counts": found["counts"], "attempt": found["attempt"]},
        report={"past_harvest_rate": found["rate"], "histories_discarded": found["attempt"]},
        make_model=make_model,
    )


def make_model(settings: IndividualSettings, seed: int, replicates: range, state: Arrays) -> IndividualModel:
    """The environment is drawn again from its first year, so that its anomalies run on unbroken into management."""
    years = range(-settings.history_years - settings.burn_in_years, settings.years)
    rows = addresses(seed, replicates, state["attempt"])
    return IndividualModel.create(settings.part(Biology), rows, years, state["counts"])


def histories(biology: Biology, plan: AssumedDepletion, seed: int, replicates: range) -> Arrays:
    """Each replicate's past. Depletion is a step function of the rate; if it steps over the target, draw again."""

    def draw(pending: np.ndarray, attempt: int) -> tuple[np.ndarray, Arrays]:
        model = solved_on = _before_the_hunt(biology, plan, addresses(seed, pending, attempt))
        if plan.rate_solved_in == "steady":  # with other luck, as a program that streams its random numbers would have
            solved_on = _before_the_hunt(biology.steady(), plan, addresses(seed, pending, -1 - attempt))
        rates = _solve(solved_on, plan)
        hit = ~np.isnan(rates)
        model = model.copy(np.flatnonzero(hit))
        past = model.harvest(-plan.history_years, 0, rates[hit])
        counts, last = model.counts.astype(np.int32), past.population[:, -2, :, 0]
        return hit, {"rate": rates[hit], "counts": counts, "catch": past.catch, "last_population": last}

    failure = (
        f"no past harvest left the stock within {plan.depletion_tolerance} of {biology.depletion} K; "
        "lower depletion, widen depletion_tolerance or make the environment milder"
    )
    return until_sound(draw, replicates, PATIENCE, failure)


def _before_the_hunt(biology: Biology, plan: AssumedDepletion, rows: np.ndarray) -> IndividualModel:
    years = range(-plan.history_years - plan.burn_in_years, 0)
    model = IndividualModel.create(biology, rows, years)
    model.harvest(years.start, -plan.history_years, 0.0)
    return model


def _solve(model: IndividualModel, plan: AssumedDepletion) -> np.ndarray:
    """Each replicate's harvest rate, by bisection until it lands within the tolerance; NaN if it never does.

    The bracket's upper end is random. With a fixed one, the replicates of a large stock would all stop at the same
    rate, and share an offset from the target that depended on nothing but the bracket.
    """
    low, high = np.zeros(len(model.rows)), 0.5 + 0.5 * uniforms(model.rows, Process.BRACKET, [0]).ravel()
    rates = np.full(len(low), np.nan)
    for _ in range(HALVINGS):
        active = np.flatnonzero(np.isnan(rates))
        if not len(active):
            break
        middle = (low[active] + high[active]) / 2
        size = model.copy(active).harvest(-plan.history_years, 0, middle).population[:, -1, 0, 0]
        miss = size / model.biology.pristine - model.biology.depletion
        rates[active] = np.where(abs(miss) <= plan.depletion_tolerance, middle, np.nan)
        low[active], high[active] = np.where(miss > 0, middle, low[active]), np.where(miss > 0, high[active], middle)
    return rates
