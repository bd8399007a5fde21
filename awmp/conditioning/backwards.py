"""Annex F's backwards conditioning: choose parameter sets by their likelihood, then give each replicate its past."""

import numpy as np
import pandas as pd

from awmp.conditioning.doubts import doubts, warn_of
from awmp.conditioning.draws import FATES, PARAMETERS, as_frame, biologies_of, from_priors, judged
from awmp.conditioning.evidence import Evidence, borne, evidence_of
from awmp.conditioning.hitting import Past
from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.random import Process, addresses, uniforms
from awmp.core.workers import Task, blocks, join, run_groups
from awmp.population.ages.life import components, life_of, per_calf
from awmp.population.ages.model import AgeModel
from awmp.population.ages.structure import Structure, Trends, Variation
from awmp.records.history import AgeClasses
from awmp.records.truth import COMPONENTS, MATURE
from awmp.trials.assessed import Priors
from awmp.trials.priors import read_prior
from awmp.trials.schema import AgeSettings

DRAWS_IN_A_TASK = 1000
HISTORIES = 20  # drawn for one replicate before it is given up
WIDEST_JUMP = 0.25  # in abundance, that `Past.hit` may bridge


def check(settings: AgeSettings) -> None:
    """Refuse a life history that, even at the kindest ends of its priors, needs over one calf a year to hold steady."""
    evidence_of(settings)
    priors, structure = {name: read_prior(getattr(settings, name)) for name in PARAMETERS}, settings.part(Structure)
    kindest = {name: np.array(prior.upper if "survival" in name else prior.lower) for name, prior in priors.items()}
    life = life_of(structure, kindest)
    if (births := 1 / components(life, per_calf(structure, life))[MATURE]) > 1:
        raise InputError(
            f"the stock cannot replace itself: with no catch, each mature female would need {births:.3g} calves a "
            "year. Raise adult_survival or juvenile_survival, or lower maturity_age or transition_age"
        )


def tasks(settings: AgeSettings, seed: int, replicates: int) -> list[Task]:
    priors = settings.part(Priors).model_copy(update={"msyr": settings.selection_msyr or settings.msyr})
    common = settings.part(Structure), priors, evidence_of(settings), seed
    return [Task(judged, (*common, block)) for block in blocks(settings.draws, DRAWS_IN_A_TASK)]


def select(settings: AgeSettings, seed: int, draws: pd.DataFrame) -> pd.DataFrame:
    """The pool of parameter sets, in an order that the seed fixes."""
    usable, size = draws[draws["fate"] == 0], settings.pool
    if len(usable) < (size if settings.selection == "best" else 1):
        cause = FATES[int(draws.loc[draws["fate"] > 0, "fate"].mode().iloc[0])]
        if cause in FATES[-2:] and not len(usable):
            raise evidence_of(settings).unbearable()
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
    values, structure = {name: sets[name].to_numpy() for name in (*PARAMETERS, "K")}, settings.part(Structure)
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
        run = Past(structure, variation, evidence, biologies.take(pending), rows).hit(
            values["abundance"][pending], values["K"][pending], 0.01
        )
        sound = borne(run) & (run["jump"] <= WIDEST_JUMP)
        run |= {"place": pending, "attempt": np.full(len(pending), attempt)}
        parts.append({name: array[sound] for name, array in run.items()})
        if not len(pending := pending[~sound]):
            found, solved = join(parts), biologies.solved
            found = {name: array[found["place"].argsort()] for name, array in found.items()}
            slowing = COMPONENTS.index(structure.density_dependence)
            at_k = found["pristine"] * (solved.pristine_mature[:, 0] if slowing == MATURE else 1)
            resilience, compensation = solved.resilience[:, 0], solved.compensation[:, 0]
            crowding = (found["sizes"][..., slowing].min(axis=1) / at_k) ** compensation
            births = np.minimum(
                solved.birth_rate[:, 0] * (1 + resilience * (1 - crowding)), structure.most_births or np.inf
            )
            return found | {"resilience": resilience, "compensation": compensation, "peak_births": births}
    raise InputError(
        f"replicate {replicates[pending[0]]}: no K both supplies the catches and gives its abundance. "
        "Try a later start_year, a lower msyr or milder dynamics"
    )


def effective_draws(draws: pd.DataFrame) -> int:
    """The size of an unweighted sample that is as informative as the usable draws, weighted by their likelihood."""
    logs = draws.loc[draws["fate"] == 0, "log_likelihood"]
    weights = np.exp(logs - logs.max())
    return round(weights.sum() ** 2 / (weights**2).sum())


def all_doubts(settings: AgeSettings, draws: pd.DataFrame, past: Arrays) -> list[str]:
    """Reasons not to trust a conditioned trial."""
    found = doubts(evidence_of(settings), past["sizes"][..., 0])
    if (births := np.median(past["peak_births"])) > 1:
        found.append(
            f"at its lowest the stock has {births:.2g} calves a year for each mature female, more than a whale can "
            "bear, which flatters recovery. Lower msyr or maturity_age, or raise survival"
        )
    varied = any(isinstance(getattr(settings, name), str) for name in PARAMETERS)
    if varied and settings.selection == "resample" and (count := effective_draws(draws)) < min(settings.pool / 2, 50):
        found.append(
            f"the replicates come from only about {count} of the draws, so they are too alike. Raise draws, narrow "
            "the priors, or set extra_cv if the surveys scatter more than their CVs"
        )
    return found


def assemble(settings: AgeSettings, seed: int, replicates: int, found: Arrays, jobs: int | None) -> Start:
    draws, evidence = as_frame(found["table"]), evidence_of(settings)
    past = pasts(settings, seed, replicates, draws, jobs)
    warn_of(settings, all_doubts(settings, draws, past))
    observed = AgeClasses()
    if settings.sample_size and settings.calf_share and settings.mature_share:
        year, calves, mature = settings.share_years[1:], settings.calf_share[:1], settings.mature_share[:1]
        observed = AgeClasses(np.array(year), np.array(calves), np.array(mature))
    return Start(
        past_catch=evidence.reported[:, None],
        surveys=evidence.surveys,
        index=evidence.index,
        age_classes=observed,
        last_population=past["sizes"][:, -2, :1],
        state={name: past[name] for name in (*PARAMETERS, "pristine", "numbers", "attempt")}
        | evidence.index_unit(past["sizes"][..., 0]),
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
