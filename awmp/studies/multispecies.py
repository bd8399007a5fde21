"""One need, in tons, met from several species that are each managed by their own SLA (Annex F, Item 4.3)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from awmp.analysis.summary import COLUMNS, described
from awmp.conditioning.methods import condition
from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.workers import Task, blocks, run_groups
from awmp.records.truth import ONE_PLUS
from awmp.simulation.loop import Fishery, Limits, side_by_side
from awmp.simulation.options import RunOptions
from awmp.sla.sharing import Species, left_for_commerce, share
from awmp.sla.spec import SLA
from awmp.trials.priors import read_prior
from awmp.trials.schema import AgeSettings, Trial

RMP_TERM = 5  # years
APART = 1_000_003  # between the seeds of species, so that each has luck of its own


@dataclass(frozen=True, kw_only=True)
class Scheme:
    sla: SLA  # of every species
    rule: str  # of sharing
    need: float  # tons a year
    unified: bool = False  # whether a commercial hunt takes what is left of the RMP's limits


@dataclass(frozen=True, kw_only=True)
class Member:
    """One species, with all its replicates or a block of them."""

    name: str
    settings: AgeSettings
    seed: int
    start: Start


def members_of(trials: Sequence[Trial], options: RunOptions) -> list[Member]:
    members = []
    for place, trial in enumerate(trials):
        settings, seed = trial.settings, (options.seed + place * APART) % 2**63
        if not isinstance(settings, AgeSettings) or settings.tons_per_whale is None:
            raise InputError(f"trial {trial.name}: set tons_per_whale, so that its whales can meet a need in tons")
        if settings.managed_years != trials[0].settings.managed_years:
            raise InputError(f"trial {trial.name}: give it the first_year and years of {trials[0].name}")
        if settings.block_quota or settings.carryover:
            raise InputError(f"trial {trial.name}: need is shared year by year; remove block_quota and carryover")
        [start] = condition([trial], [options.replicates_of(trials[0])], seed, options.jobs)
        members.append(Member(name=trial.name, settings=settings, seed=seed, start=start))
    return members


def manage(members: Sequence[Member], scheme: Scheme, replicates: range) -> Arrays:
    """Arrays [replicate, year, species]. Each SLA is told the need that its species would have to meet alone."""
    tons = np.array([member.settings.tons_per_whale for member in members], float)
    growth = np.array([np.mean(read_prior(member.settings.msyr)[:2]) for member in members])
    fisheries, strikes = [], {}
    for member, weight in zip(members, tons, strict=True):
        settings, start = (
            member.settings.model_copy(update={"need": scheme.need / weight, "final_need": None}),
            member.start,
        )
        if scheme.unified:
            start = replace(start, grounds=(*start.grounds, replace(start.grounds[0], rule="cla", term=RMP_TERM)))
        fisheries.append(Fishery(member.name, settings, scheme.sla, member.seed, replicates, start))

    def shared(year: int, limits: Limits) -> Limits:
        known = [fishery.ledger.surveys.known(year, fishery.start.areas) for fishery in fisheries]
        sizes = np.array([[surveys.estimate[-1] if len(surveys) else 0.0 for surveys in each] for each in known]).T
        own = np.column_stack([units[0] for units in limits])
        taken = strikes[year] = share(scheme.rule, Species(own, tons[None], sizes, growth[None]), scheme.need)
        met = (taken * tons).cumsum(axis=1)[:, -1:] >= scheme.need * (1 - 1e-9)
        return [
            [taken[:, [place]], *(left_for_commerce(rmp, taken[:, [place]], met) for rmp in units[1:])]
            for place, units in enumerate(limits)
        ]

    side_by_side(fisheries, shared)
    each, years = [fishery.results() for fishery in fisheries], fisheries[0].years
    catch = np.concatenate([arrays["catch"] for arrays in each], axis=2)
    allowed = np.stack(list(strikes.values()), axis=1).repeat(np.diff([*strikes, years.stop]), axis=1)
    depletion = [(arrays["population"] / arrays["K"][:, None])[..., ONE_PLUS] for arrays in each]
    return {
        "depletion": np.concatenate(depletion, axis=2),
        "strikes": np.minimum(allowed, catch),
        "commercial": np.maximum(catch - allowed, 0).round(9),
    }


def outcomes(members: Sequence[Member], schemes: Sequence[Scheme], options: RunOptions) -> pd.DataFrame:
    """A summary for each scheme: `trial` names the species, and is "all" for the need that they share."""
    count, groups = len(members[0].start.last_population), []
    for scheme in schemes:
        each = [
            ([replace(m, start=m.start.take(block)) for m in members], scheme, block)
            for block in blocks(count, scheme.sla.block)
        ]
        groups.append([Task(manage, arguments, scheme.sla.built_in) for arguments in each])
    tables, tons = [], np.array([member.settings.tons_per_whale for member in members])
    for scheme, run in zip(schemes, run_groups(groups, options.jobs, "Sharing need"), strict=True):
        values = {("all", "N9", ""): np.minimum((run["strikes"] * tons).sum(axis=2) / scheme.need, 1).mean(axis=1)}
        for place, member in enumerate(members):
            depletion = run["depletion"][..., place]
            values[member.name, "D1", "1+"], values[member.name, "D2", "1+"] = depletion[:, -1], depletion.min(axis=1)
            values[member.name, "mean_catch", ""] = run["strikes"][..., place].mean(axis=1)
            values[member.name, "commercial", ""] = run["commercial"][..., place].mean(axis=1)
        years = run["strikes"].shape[1]
        rows = [[name, scheme.sla.label, "", "", *key, years, *described(v)] for (name, *key), v in values.items()]
        tables.append(
            pd.DataFrame(rows, columns=COLUMNS).assign(rule=scheme.rule, need=scheme.need, unified=scheme.unified)
        )
    return pd.concat(tables, ignore_index=True).drop(columns=["stock", "area"])
