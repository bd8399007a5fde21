"""Rules, the loop around them, and Cooke's fit."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from awmp.analysis.msyr.fit import Bounds, CappedSearch, as_data
from awmp.analysis.msyr.model import MISFIT
from awmp.core.workers import join
from awmp.observation.observer import survey_plan
from awmp.papers.cooke.cells import Cell, observe
from awmp.population.ages.structure import Structure
from awmp.population.ages.with_priors import biologies_of
from awmp.population.bulk import simulate
from awmp.records.geography import WHOLE
from awmp.records.history import History
from awmp.simulation.fits import prepare
from awmp.simulation.loop import Fishery, side_by_side
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import ConditionedTrial, condition_for_runs
from awmp.sla.pooling import pooled
from awmp.sla.rules.cla import cla
from awmp.sla.rules.ml import ml
from awmp.sla.spec import parse_sla
from awmp.trials.catalogue import find_trial
from benchmarks.agreement import no_higher, within
from benchmarks.baselines import cooke, rules
from benchmarks.baselines.ages import OneStock
from benchmarks.timing import Case

Rule = Callable[[History], float]
FEW_DRAWS = {"draws": 500, "pool": 10}  # conditioning is not timed here


def _conditioned(name: str, changes: dict[str, Any], size: int) -> ConditionedTrial:
    prepared = prepare(find_trial(name, changes))
    [conditioned] = condition_for_runs([prepared], RunOptions(replicates=size, jobs=1))
    return conditioned


def _asked(trial: str, changes: dict[str, Any], size: int, rule: Rule) -> list[History]:
    """What the `rule` is shown in a closed loop, when it sets a limit every five years."""
    ready = _conditioned(trial, changes | {"limit_interval": 5}, size)
    sla = parse_sla(lambda history: rule(history))  # as a user's, so that its calls are kept
    fishery = Fishery(trial, ready.trial.other_parts, ready.management_areas, sla, ready.seed, range(size), ready.start)
    side_by_side([fishery])
    return [history for questions in fishery.managers[0].caller.asked for (history,) in questions]


def _calls(name: str, histories: list[History], ours: Rule, baseline: Rule, **options: Any) -> Case:
    def answers(rule: Rule) -> np.ndarray:
        pooled.cache_clear()  # as in the loop, no call finds its surveys already pooled
        return np.array([rule(history) for history in histories])

    return Case(
        name=f"{name}, {len(histories)} calls",
        unit="call",
        count=len(histories),
        ours=lambda: answers(ours),
        baseline=lambda: answers(baseline),
        **options,
    )


def _raw_ml(history: History) -> float:
    return ml(replace(history, previous_limit=None), first_block="free", rounding="none")


def _users_rule(history: History) -> float:
    return 0.005 * history.surveys.estimate[-1]


def _loop(size: int) -> Case:
    """All of a closed loop is charged to its rule's calls. The baseline is given the survey estimates ready made."""
    ready = _conditioned("B1", FEW_DRAWS, size)
    trial = ready.trial
    start = ready.start
    tasks = ready.tasks(parse_sla(_users_rule))

    def managed() -> dict[str, np.ndarray]:
        return join([task() for task in tasks])

    planned = survey_plan(trial.observation, start, trial.managed_years)[WHOLE]
    survey_years = sorted({*start.surveys.year, *planned})
    latest = np.searchsorted(survey_years, trial.managed_years) - 1  # the survey that each year's limit rests on
    estimates = managed()["survey_estimate"][..., 0]
    need = trial.settings["need"]
    lives = biologies_of(trial.population.only(Structure), start.state)
    stock = OneStock(lives, start.state["pristine"][:, 0])

    def baseline() -> np.ndarray:
        stock.numbers[:] = np.moveaxis(start.state["numbers"][:, 0, 0], 0, -1)
        sizes = []
        for survey in latest:
            limits = np.minimum(0.005 * estimates[None, :, survey], need)
            next_size, _ = stock.take(limits)
            sizes.append(next_size)
        return np.vstack(sizes).T

    return Case(
        name=f"A user's one-line Python rule with its whole loop, B1, {size} replicates",
        unit="call",
        count=size * trial.hunts.years,
        ours=lambda: managed()["population"][:, 1:, 0, 0],
        baseline=baseline,
        check=within(1e-9),
        most_seconds=2e-5,
    )


def _cookes_fit(size: int) -> Case:
    cell = Cell(
        max_growth=0.1, quality=0.4, variability=0.5, correlation=0.5, method=2, depletion=0.25,
        hunt_years=50, survey_years=20, cv=0.2,
    )  # fmt: skip
    stock, limits = simulate(cell, 1, range(size)), Bounds().limits()
    surveyed = np.arange(stock.size.shape[1])[-cell.survey_years :]
    observed = observe(stock.size[:, surveyed], cell, 1, range(size))
    records = [as_data(catch, surveyed, each, cell.cv) for catch, each in zip(stock.catch, observed, strict=True)]
    return Case(
        name=f"Cooke's fit with a free start, {size} records",
        unit="fit",
        count=size,
        ours=lambda: np.array([CappedSearch(data, limits, free_start=True).best()[MISFIT] for data in records]),
        baseline=lambda: np.array([cooke.least_misfit(data, limits) for data in records]),
        check=no_higher,
    )


def cases(*, tiny: bool = False) -> Iterator[Case]:
    size, years = (1, {"years": 15}) if tiny else (2, {})
    for trial, changes in (("NM01-1", {"pool": size}), ("B1", FEW_DRAWS)):
        histories = _asked(trial, changes | years, size, cla)
        yield _calls(f"The CLA, {trial}", histories, cla, rules.cla, check=within(0.01, floor=10), most_seconds=3e-4)
    histories = _asked("T3-4b", {"pool": 4} | years, size, ml)
    yield _calls("`ml`, T3-4b", histories, _raw_ml, rules.ml, check=within(1e-4, floor=1))
    yield _loop(3 if tiny else 100)
    yield _cookes_fit(2 if tiny else 12)
