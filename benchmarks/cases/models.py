"""The population models, each for 100 years."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from awmp.conditioning.to_depletion import ToDepletion
from awmp.core.random import addresses
from awmp.population.ages.model import AgeModel, Biologies
from awmp.population.ages.structure import Structure, Variation
from awmp.population.bulk import BulkStock, simulate
from awmp.population.environment import logit_locations
from awmp.population.individual.biology import Biology
from awmp.population.individual.model import IndividualModel
from awmp.population.individual.rates import environment_of
from awmp.population.individual.whales import Whales
from awmp.trials.catalogue import find_trial
from benchmarks.agreement import in_distribution, within
from benchmarks.baselines.ages import OneStock
from benchmarks.baselines.cooke import autoregression, recovery
from benchmarks.baselines.individuals import live, pristine_counts
from benchmarks.timing import Case

UNIT, YEARS = "replicate-year", 100
LIFE = {"adult_survival": 0.95, "juvenile_survival": 0.8, "transition_age": 2, "maturity_age": 7}
PRODUCTIVITY = {"msyr": 0.03, "msyl": 0.6, "start_depletion": 1.0}
PRISTINE, CATCH, HARVEST_RATE = 10_000.0, 150.0, 0.025  # whales; whales a year; a year
COMPARED = [9, 49, 99]  # the years whose 1+ sizes are checked


def _ages(dynamics: str, size: int, **targets: Any) -> Case:
    """The deterministic model is set up beforehand. A stochastic one is not, since it then draws its environment."""
    population = find_trial("B1", {"plus_group": 15, "sample_size": 0, "dynamics": dynamics} | LIFE).population
    structure = population.only(Structure)
    variation = population.only(Variation)
    random = dynamics != "deterministic"
    lives = Biologies.of(structure, {key: np.full((size, 1), value) for key, value in (LIFE | PRODUCTIVITY).items()})
    pristine = PRISTINE * (np.ones(size) if random else np.linspace(1, 2, size))
    catches = np.full(YEARS, CATCH)

    def model() -> AgeModel:
        own = addresses(1, range(size))
        return AgeModel(structure, lives, pristine[:, None], own, range(YEARS), variation=variation)

    ready = model()
    plain = OneStock(lives, pristine)
    first = plain.numbers.copy()

    def ours() -> np.ndarray:
        ready.numbers[0, 0] = first
        return (model() if random else ready).take(0, catches[None, :, None]).population[:, COMPARED, 0, 0]

    def baseline(generator: Any) -> np.ndarray:
        plain.numbers[:] = first
        plain.binomial = generator.binomial if random else None
        if not random or dynamics == "demographic":
            return plain.take(catches)[0][COMPARED].T
        spread = variation.birth_spread
        correlation = variation.birth_correlation if dynamics == "correlated" else 0.0
        shifts = spread * autoregression(generator, correlation, YEARS, size)
        return plain.take(catches, shifts, logit_locations(spread))[0][COMPARED].T

    return Case(
        name=f"16 ages, {dynamics}, {size:,} replicates",
        unit=UNIT,
        count=size * YEARS,
        ours=ours,
        baseline=lambda: baseline(np.random.default_rng(1)),
        check=in_distribution if random else within(1e-10),
        draws=baseline if random else None,
        **targets,
    )


def _individuals(name: str, size: int, singly: int) -> Iterator[Case]:
    """The form with a record for each whale is NumPy itself, so both forms have the same baseline."""
    trial = find_trial(name)
    assert isinstance(trial.conditioning, ToDepletion)
    biology = trial.population.only(Biology)
    pristine = trial.conditioning.pristine

    def by_class() -> np.ndarray:
        model = IndividualModel.create(biology, pristine, addresses(1, range(size)), range(YEARS))
        run = model.harvest(0, YEARS, HARVEST_RATE)
        return np.column_stack([run.population[:, -1, 0, 0], run.catch.sum(axis=(1, 2))])

    def by_whale(generator: Any) -> np.ndarray:
        environment = environment_of(biology, addresses(1, range(singly)), range(YEARS))
        found = []
        for replicate in range(singly):
            whales = Whales(biology, pristine, generator)
            catch = sum(whales.live_a_year(environment, replicate, rate=HARVEST_RATE) for _ in range(YEARS))
            found.append([whales.census()[0], catch])
        return np.array(found)

    def baseline(generator: Any) -> np.ndarray:
        counts = pristine_counts(biology, np.full(size, pristine))
        sizes, catch = live(biology, pristine, counts, YEARS, generator.binomial, rate=np.full(size, HARVEST_RATE))
        return np.column_stack([sizes[-1], catch])

    label = f"K = {pristine:,.0f}"
    common: dict[str, Any] = {
        "unit": UNIT,
        "check": in_distribution,
        "baseline": lambda: baseline(np.random.default_rng(1)),
        "baseline_count": size * YEARS,
    }
    yield Case(
        name=f"Individual, by class, {label}, {size} replicates",
        count=size * YEARS,
        ours=by_class,
        draws=baseline,
        most_over_draws=2,
        **common,
    )
    if singly:
        yield Case(
            name=f"Individual, whale by whale, {label}, {singly} replicates",
            count=singly * YEARS,
            ours=lambda: by_whale(np.random.default_rng(2)),
            draws=by_whale,
            **common,
        )


def _bulk(size: int) -> Case:
    stock = BulkStock(
        max_growth=0.1, quality=0.4, variability=0.5, correlation=0.5, method=1, depletion=0.25,
        hunt_years=1, survey_years=YEARS,
    )  # fmt: skip
    return Case(
        name=f"Cooke's bulk model, {size} replicates",
        unit=UNIT,
        count=size * YEARS,
        ours=lambda: simulate(stock, 1, range(size)).size[:, COMPARED],
        baseline=lambda: recovery(stock, size, np.random.default_rng(1))[COMPARED].T,
        check=in_distribution,
        draws=lambda generator: recovery(stock, size, generator),
        most_over_draws=2,
    )


def cases(*, tiny: bool = False) -> Iterator[Case]:
    size = 30 if tiny else 100
    yield _ages("deterministic", size, most_seconds=1e-7, least_gain=10)
    if not tiny:
        yield _ages("deterministic", 1000, most_seconds=1e-7, least_gain=10)
    for dynamics in ("demographic", "environmental", "correlated"):
        yield _ages(dynamics, size, most_over_draws=2)
    yield from _individuals("T3-1b", size, 10 if tiny else 30)
    if not tiny:
        yield from _individuals("T3-4b", size, 0)
    yield _bulk(size)
