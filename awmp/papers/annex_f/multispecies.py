"""One need, in tons, met from several species that are each managed by their own SLA (Annex F, Item 4.3)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from awmp.analysis.formulae import HuntSeries, StockSeries
from awmp.analysis.statistics import STATISTICS
from awmp.analysis.summary import COLUMNS, described
from awmp.conditioning.part import OtherParts
from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.priors import read_prior
from awmp.core.workers import Task, blocks, run_groups
from awmp.hunts.areas import ManagementArea
from awmp.hunts.other_deaths import OtherDeaths
from awmp.records.truth import ONE_PLUS
from awmp.simulation.fits import prepare
from awmp.simulation.loop import Fishery, Limits, side_by_side
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import condition_for_runs
from awmp.sla.sharing import Species, left_for_commerce, share
from awmp.sla.spec import SLA
from awmp.trials.sources import BY_DEFAULT
from awmp.trials.trial import Trial

RMP_TERM = 5  # years
SEED_GAP = 1_000_003  # between species, so that each has random numbers of its own


@dataclass(frozen=True, kw_only=True)
class SharingScheme:
    """How one need is met from several species."""

    sla: SLA  # of every species
    rule: str  # of sharing
    need: float  # tons a year
    unified: bool = False  # whether a commercial hunt takes what is left of the RMP's limits


@dataclass(frozen=True, kw_only=True)
class ConditionedSpecies:
    """One species, with all its replicates or a block of them."""

    name: str
    parts: OtherParts
    area: ManagementArea
    msyr: float  # the middle of its prior
    seed: int
    start: Start
    other_deaths: OtherDeaths


def condition_species(trials: Sequence[Trial], options: RunOptions) -> list[ConditionedSpecies]:
    """Each trial as one species, with as many replicates as the first."""
    first = trials[0]
    species = []
    for place, trial in enumerate(trials):
        if trial.hunts.tons_per_whale is None:
            raise InputError(f"trial {trial.name}: set tons_per_whale, so that its whales can meet a need in tons")
        if trial.managed_years != first.managed_years:
            raise InputError(f"trial {trial.name}: give it the first_year and years of {first.name}")
        if trial.hunts.block_quota or trial.hunts.carryover:
            raise InputError(f"trial {trial.name}: need is shared year by year; remove block_quota and carryover")
        for key in ("grace_years", "strike_by_strike", "share_used", "lost_share"):
            if trial.settings[key]:
                raise InputError(f"trial {trial.name}: each whale that is allowed counts towards need; remove {key}")
        seed = (options.seed + place * SEED_GAP) % 2**63
        own_options = options.model_copy(update={"seed": seed, "replicates": options.replicates_of(first)})
        [conditioned] = condition_for_runs([prepare(trial)], own_options)
        if len(conditioned.management_areas) > 1 or len(conditioned.start.geography.areas) > 1:
            raise InputError(f"trial {trial.name}: a species must be one hunt in one area; choose another trial")
        prior = read_prior(trial.settings["msyr"])
        species.append(
            ConditionedSpecies(
                name=trial.name,
                parts=trial.other_parts,
                area=conditioned.management_areas[0],
                msyr=(prior.lower + prior.upper) / 2,
                seed=seed,
                start=conditioned.start,
                other_deaths=conditioned.other_deaths,
            )
        )
    return species


def _tons_per_whale(species: Sequence[ConditionedSpecies]) -> np.ndarray:
    return np.array([one.parts.hunts.tons_per_whale for one in species], float)


def _fishery(one: ConditionedSpecies, tons_per_whale: float, scheme: SharingScheme, replicates: range) -> Fishery:
    """The hunt on one species, whose SLA is told the need that the species would have to meet alone."""
    need: dict[str, object] = {"need": scheme.need / tons_per_whale, "final_need": None, "need_from": {}}
    parts = replace(one.parts, hunts=one.parts.hunts.model_copy(update=need))
    areas = [one.area]
    if scheme.unified:
        areas.append(replace(one.area, commercial_rule="cla", term=RMP_TERM))
    return Fishery(one.name, parts, areas, scheme.sla, one.seed, replicates, one.start, one.other_deaths)


def _latest_estimates(fishery: Fishery, year: int) -> np.ndarray:
    """Each replicate's latest abundance estimate that is known in `year`, or zero if there is none."""
    surveys, _, _ = fishery.observer.seen.known(year, fishery.start.geography.areas)
    return surveys.estimate[:, -1] if len(surveys) else np.zeros(len(surveys.estimate))


def manage(species: Sequence[ConditionedSpecies], scheme: SharingScheme, replicates: range) -> Arrays:
    """The 1+ `population`, aboriginal `strikes` and `commercial` catch [replicate, year, species] under one scheme,
    with the 1+ `K` and `MSYL` [replicate, species].
    """
    tons = _tons_per_whale(species)
    growth = np.array([one.msyr for one in species])
    fisheries = [_fishery(one, weight, scheme, replicates) for one, weight in zip(species, tons, strict=True)]
    strike_limits = {}  # [replicate, species], by the year in which they were set

    def share_need(year: int, limits: list[Limits]) -> list[Limits]:
        estimates = np.array([_latest_estimates(fishery, year) for fishery in fisheries]).T
        own_limits = np.column_stack([hunts[0] for hunts in limits])
        strikes = share(scheme.rule, Species(own_limits, tons[None], estimates, growth[None]), scheme.need)
        strike_limits[year] = strikes
        landed = (strikes * tons).cumsum(axis=1)[:, -1:]  # summed in order, whatever the size of the block
        need_is_met = landed >= scheme.need * (1 - 1e-9)
        shared = []
        for place, (_, *rmp_limits) in enumerate(limits):
            aboriginal = strikes[:, [place]]
            commercial = [left_for_commerce(limit, aboriginal, need_is_met) for limit in rmp_limits]
            shared.append([aboriginal, *commercial])
        return shared

    side_by_side(fisheries, share_need)
    results = [fishery.results() for fishery in fisheries]
    catch = np.concatenate([arrays["catch"] for arrays in results], axis=2)
    years_in_force = np.diff([*strike_limits, fisheries[0].years.stop])
    allowed = np.stack(list(strike_limits.values()), axis=1).repeat(years_in_force, axis=1)
    run = {
        "strikes": np.minimum(allowed, catch),
        "commercial": np.maximum(catch - allowed, 0).round(9),
    }
    for name in ("population", "K", "MSYL"):
        run[name] = np.concatenate([arrays[name][..., ONE_PLUS] for arrays in results], axis=-1)
    return run


def _summary(species: Sequence[ConditionedSpecies], scheme: SharingScheme, run: Arrays) -> pd.DataFrame:
    """The statistics of what `manage` returned."""
    horizon = run["strikes"].shape[1]
    landed = (run["strikes"] * _tons_per_whale(species)).sum(axis=2)
    in_tons = HuntSeries(catch=landed, need=np.full(horizon, scheme.need), past_catch=np.empty(0))
    statistics = {("all", "N9", ""): STATISTICS["N9"].formula(in_tons)}
    for place, one in enumerate(species):
        size = run["population"][..., place]
        not_run = np.full(size.shape, np.nan)  # the stock with no catch, which neither statistic needs
        stock = StockSeries(size=size, unhunted=not_run, pristine=run["K"][:, place], msyl=run["MSYL"][:, place])
        for code in ("D1", "D2"):
            statistics[one.name, code, "1+"] = STATISTICS[code].formula(stock)
        statistics[one.name, "mean_catch", ""] = run["strikes"][..., place].mean(axis=1)
        statistics[one.name, "commercial", ""] = run["commercial"][..., place].mean(axis=1)
    rows = [
        [name, scheme.sla.label, "", "", statistic, component, horizon, *described(values)]
        for (name, statistic, component), values in statistics.items()
    ]
    table = pd.DataFrame(rows, columns=COLUMNS).drop(columns=["stock", "area"])
    return table.assign(rule=scheme.rule, need=scheme.need, unified=scheme.unified)


def outcomes(
    species: Sequence[ConditionedSpecies], schemes: Sequence[SharingScheme], options: RunOptions
) -> pd.DataFrame:
    """A summary for each scheme: `trial` names the species, and is "all" for the need that they share."""
    replicates = species[0].start.replicates
    groups = []
    for scheme in schemes:
        tasks = []
        for block in blocks(replicates, scheme.sla.block):
            in_block = [replace(one, start=one.start.take(block)) for one in species]
            tasks.append(Task(manage, (in_block, scheme, block), cached=scheme.sla.built_in))
        groups.append(tasks)
    runs = run_groups(groups, options.jobs, "Sharing need")
    summaries = [_summary(species, scheme, run) for scheme, run in zip(schemes, runs, strict=True)]
    return pd.concat(summaries, ignore_index=True)


def input_statuses(trials: Sequence[Trial]) -> Counter[str]:
    """How many of the values that the `trials` set are printed, inferred, cited and assumed. Defaults are left out."""
    sources = [source for trial in trials for source in trial.sources.values() if source != BY_DEFAULT]
    return Counter(source.partition(":")[0] for source in sources)
