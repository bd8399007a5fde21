"""The closed loop: survey, decide, hunt, and let the stock respond."""

from itertools import pairwise

import numpy as np

from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.random import addresses
from awmp.observation.surveys import survey
from awmp.simulation.ledger import Ledger, survey_years
from awmp.simulation.management import Manager, units_of
from awmp.sla.spec import SLA
from awmp.trials.schema import Settings


def closed_loop(trial: str, settings: Settings, sla: SLA, seed: int, replicates: range, start: Start) -> Arrays:
    """Manage a block of replicates. A survey counts the whales at the start of its year, and is known a year later."""
    model, rows = start.make_model(settings, seed, replicates, start.state), addresses(seed, replicates)
    managers = [Manager(unit, trial, replicates) for unit in units_of(settings, sla)]
    ledger, surveyed, first = Ledger(settings, start, len(replicates)), survey_years(settings), model.truth()
    population, limit = [first.population[:, None]], np.zeros_like(ledger.catch)
    ledger.add_survey(-1, *survey(settings, rows, -1, start.last_population, first.area_pristine))

    events = {*surveyed[1:], settings.years}.union(*(manager.unit.schedule for manager in managers))
    for year, until in pairwise(sorted(events)):
        if year in surveyed:
            now = model.truth()
            ledger.add_survey(year, *survey(settings, rows, year, now.area_population, now.area_pristine))
        for manager in managers:
            unit = manager.unit
            if year in unit.schedule:
                manager.decide(ledger.histories(year, unit, manager.limits))
            limit[:, year:until, unit.areas] += np.outer(np.asarray(manager.limits), unit.allocation)[:, None]
        sizes, ledger.catch[:, year:until] = model.advance(year, until, limit[:, year])
        population.append(sizes)
    return {
        "population": np.concatenate(population, axis=1),
        "K": first.pristine,
        "MSYL": first.msyl,
        "limit": limit,
        "catch": ledger.catch,
        "survey_estimate": ledger.estimate,
        "survey_cv": ledger.cv,
    }
