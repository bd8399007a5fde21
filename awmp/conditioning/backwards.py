"""Annex F's backwards conditioning: choose parameter sets by their likelihood, then give each replicate its past."""

import numpy as np
import pandas as pd

from awmp.conditioning.draws import FATES, PARAMETERS, as_frame, biologies_of, from_priors, judged
from awmp.conditioning.evidence import Evidence, evidence_of
from awmp.conditioning.hitting import Past
from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.random import Process, addresses, uniforms
from awmp.core.workers import Task, blocks, join, run_groups
from awmp.population.ages.model import AgeModel
from awmp.population.ages.structure import Structure, Trends, Variation
from awmp.records.history import AgeClasses
from awmp.trials.assessed import Priors
from awmp.trials.schema import AgeSettings

DRAWS_IN_A_TASK = 500
HISTORIES = 20  # drawn for one replicate before it is given up
WIDEST_JUMP = 0.25  # in abundance, that `Past.hit` may bridge


def check(settings: AgeSettings) -> None:
    evidence_of(settings)


def tasks(settings: AgeSettings, seed: int, replicates: int) -> list[Task]:
    priors = settings.part(Priors).model_copy(update={"msyr": settings.selection_msyr or settings.msyr})
    common = settings.part(Structure), priors, evidence_of(settings), seed
    return [Task(judged, (*common, block)) for block in blocks(settings.draws, DRAWS_IN_A_TASK)]


def select(settings: AgeSettings, seed: int, draws: pd.DataFrame) -> pd.DataFrame:
    """The pool of parameter sets, in an order that the seed fixes."""
    usable, size = draws[draws["fate"] == 0], settings.pool
    if len(usable) < (size if settings.selection == "best" else 1):
        cause = FATES[int(draws.loc[draws["fate"] > 0, "fate"].mode().iloc[0])]
        raise InputError(
            f"only {len(usable)} of {len(draws)} draws can be used, for a pool of {size}. The commonest fault is "
            f"'{cause}'; check the priors and the catches, or raise draws"
        )
    u = uniforms(addresses(seed, range(size)), Process.SELECTION, [0]).ravel()
    if settings.selection == "best":
        return usable.nlargest(size, "log_likelihood").iloc[u.argsort()]
    cumulative = np.exp(usable["log_likelihood"] - usable["log_likelihood"].max()).to_numpy().cumsum()
    return usable.iloc[cumulative.searchsorted(u * cumulative[-1])]


def pasts(settings: AgeSettings, seed: int, replicates: int, draws: pd.DataFrame, jobs: int | None) -> Arrays:
    """Each replicate's parameters and past. K is solved again, under the replicate's own random history."""
    sets = select(settings, seed, draws).iloc[np.arange(replicates) % settings.pool]
    values, structure = {name: sets[name].to_numpy() for name in PARAMETERS}, settings.part(Structure)
    if settings.selection_msyr is not None:
        values["msyr"] = from_priors(structure, settings.part(Priors), 1, addresses(seed, sets.index, 1))["msyr"]
    variation = settings.part(Variation).model_copy(update={"replacement_yield": "expected"})  # no part of the past
    common = structure, variation, evidence_of(settings), seed
    group = [Task(_past, (*common, block, {k: v[block] for k, v in values.items()})) for block in blocks(replicates)]
    [found] = run_groups([group], jobs, "Solving for K")
    return found | values


def _past(
    structure: Structure, variation: Variation, evidence: Evidence, seed: int, replicates: range, values: Arrays
) -> Arrays:
    """A random history that cannot have been the real one, because it runs out of whales, is drawn again."""
    biologies, pending, parts = biologies_of(structure, values), np.arange(len(replicates)), []
    for attempt in range(1 if variation.dynamics == "deterministic" else HISTORIES):
        rows = addresses(seed, replicates.start + pending, attempt)
        run = Past(structure, variation, evidence, biologies.take(pending), rows).hit(values["abundance"][pending])
        sound = (run["years_short"] == 0) & (run["jump"] <= WIDEST_JUMP)
        run |= {"place": pending, "attempt": np.full(len(pending), attempt)}
        parts.append({name: array[sound] for name, array in run.items()})
        if not len(pending := pending[~sound]):
            found, solved = join(parts), biologies.solved
            found = {name: array[found["place"].argsort()] for name, array in found.items()}
            return found | {"resilience": solved.resilience[:, 0], "compensation": solved.compensation[:, 0]}
    raise InputError(
        f"replicate {replicates[pending[0]]}: no K both supplies the catches and gives its abundance. "
        "Try a later start_year, a lower msyr or milder dynamics"
    )


def assemble(settings: AgeSettings, seed: int, replicates: int, found: Arrays, jobs: int | None) -> Start:
    past, evidence = pasts(settings, seed, replicates, as_frame(found["table"]), jobs), evidence_of(settings)
    observed = AgeClasses()
    if settings.sample_size and settings.calf_share and settings.mature_share:
        year, calves, mature = settings.share_years[1:], settings.calf_share[:1], settings.mature_share[:1]
        observed = AgeClasses(np.array(year), np.array(calves), np.array(mature))
    return Start(
        stocks=("all",),
        areas=("all",),
        past_catch=evidence.catch[:, None],
        surveys=evidence.surveys,
        age_classes=observed,
        last_population=past["sizes"][:, -2, :1],
        state={name: past[name] for name in (*PARAMETERS, "pristine", "numbers", "attempt")},
        report={name: past[name] for name in (*PARAMETERS, "resilience", "compensation")}
        | {"histories_discarded": past["attempt"]},
        make_model=make_model,
    )


def make_model(settings: AgeSettings, seed: int, replicates: range, state: Arrays) -> AgeModel:
    structure = settings.part(Structure)
    model = AgeModel(
        structure,
        biologies_of(structure, state),
        state["pristine"][:, None],
        addresses(seed, replicates, state["attempt"]),
        range(settings.start_year, settings.first_year + settings.years),
        variation=settings.part(Variation),
        trends=settings.part(Trends),
        managed_from=settings.first_year,
    )
    model.numbers[:], model.year = np.moveaxis(state["numbers"], 0, -1), settings.first_year
    return model
