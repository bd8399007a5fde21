"""The closed loop: survey, decide, hunt, and let the stock respond."""

from itertools import pairwise

import numpy as np

from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.random import addresses
from awmp.observation.age_classes import sample
from awmp.observation.design import SampleDesign
from awmp.observation.surveys import Surveyor
from awmp.simulation.ledger import Ledger
from awmp.simulation.management import Manager, units_of
from awmp.sla.spec import SLA
from awmp.trials.schema import Settings


def closed_loop(trial: str, settings: Settings, sla: SLA, seed: int, replicates: range, start: Start) -> Arrays:
    """Manage a block of replicates. A survey counts the whales at the start of its year, and is known a year later."""
    model, rows = start.make_model(settings, seed, replicates, start.state), addresses(seed, replicates)
    managers = [Manager(unit, trial, seed, replicates) for unit in units_of(settings, sla)]
    ledger, first, years = Ledger(settings, start, len(replicates)), model.truth(), settings.managed_years
    surveyor, sampled = (
        Surveyor(settings, rows, settings.survey_years, years.start, first.area_pristine),
        settings.sample_years,
    )
    population, limit = [first.population[:, None]], np.zeros_like(ledger.catch)
    if years.start - 1 in surveyor.years:
        ledger.surveys.add(years.start - 1, *surveyor.survey(years.start - 1, start.last_population))

    events = {years.stop}.union(set(surveyor.years) & set(years), *(manager.unit.changes for manager in managers))
    for year, until in pairwise(sorted(events)):
        span = slice(year - years.start, until - years.start)
        if year in surveyor.years:
            ledger.surveys.add(year, *surveyor.survey(year, model.truth().area_population))
        if year in sampled and isinstance(settings, SampleDesign):
            ledger.samples.add(year, *sample(settings, rows, year, model.numbers_at_age()[:, 0]).T)
        for manager in managers:
            unit = manager.unit
            if year in unit.schedule:
                insights = [model.truth().insights(unit.stock)] if unit.sla.omniscient else []
                manager.ask(year, zip(ledger.histories(year, unit, manager.limits), *insights, strict=True))
            limit[:, span, unit.areas] += np.outer(manager.limit(year), unit.allocation)[:, None]
        sizes, ledger.catch[:, span] = model.advance(year, until, limit[:, span.start])
        population.append(sizes)
    return {
        "population": np.concatenate(population, axis=1),
        "K": first.pristine,
        "MSYL": first.msyl,
        "limit": limit,
        "catch": ledger.catch,
        **ledger.surveys.arrays,
        **(ledger.samples.arrays if len(ledger.samples.years) else {}),
    }
