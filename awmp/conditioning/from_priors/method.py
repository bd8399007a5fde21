"""Conditioning from priors (Annex F, section Dii): choose parameter sets, and then give each replicate its past."""

# mypy: disable-error-code="valid-type"

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from awmp.conditioning.from_priors.assessment import Assessment
from awmp.conditioning.from_priors.draws import FATES, effective_draws, judged
from awmp.conditioning.from_priors.fit import PriorsFit
from awmp.conditioning.from_priors.keys import WithPriors
from awmp.conditioning.from_priors.pasts import Replicator
from awmp.conditioning.from_priors.selection import sample_posterior, select
from awmp.conditioning.part import OtherParts
from awmp.core.by_name import key_of
from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.priors import read_prior
from awmp.core.random import addresses
from awmp.core.workers import Task, blocks
from awmp.population.ages.with_priors import Rate, biologies_of
from awmp.records.geography import Geography

DRAWS_IN_A_TASK = 500  # few enough for their arrays to stay in the processor's cache
FEWEST_PARTICLES, MOST_PARTICLES = 200, 100_000


class FromPriors(WithPriors):
    """Parameter sets that are drawn from priors, and chosen by their likelihood."""

    draws: int = Field(ge=1, le=2_000_000, description="Draws from the priors; for smc, the particles")
    pool: int = Field(ge=1, le=10_000, description="Parameter sets kept; replicate i takes set i modulo this")
    selection: Literal["best", "resample", "smc"] = Field(
        default="best",
        description="Keep the draws of highest likelihood, resample in proportion to it, or use sequential Monte Carlo",
    )
    selection_msyr: Rate | None = Field(
        default=None, description="A prior on MSYR to choose the sets under, after which they are given msyr"
    )

    @model_validator(mode="after")
    def _enough_draws(self) -> Self:
        if self.draws < self.pool:
            raise ValueError("draws must be at least pool")
        if self.selection == "smc" and not FEWEST_PARTICLES <= self.draws <= MOST_PARTICLES:
            raise ValueError(f"for smc, draws must be from {FEWEST_PARTICLES} to {MOST_PARTICLES}; 2000 is usual")
        return self

    def prepare(self, parts: OtherParts) -> "PriorsMethod":
        replicator = self.replicator(parts)
        assessment = replicator.assessment
        assessment = replace(assessment, evidence=assessment.evidence.as_modelled())  # so that more trials share it
        if not any(key_of(name) == "shortest_calving_interval" for name in assessment.priors):
            _check_replacement(assessment)
        if self.selection_msyr is not None:
            if "msyr" not in assessment.priors:
                raise InputError("selection_msyr needs one msyr for all stocks; remove it")
            assessment = replace(assessment, priors=assessment.priors | {"msyr": self.selection_msyr})
        return PriorsMethod(self, assessment, replicator)


def _check_replacement(assessment: Assessment) -> None:
    """Refuse a life history that, even at the kindest ends of its priors, needs over one calf a year to hold steady."""
    kindest = {}
    for name, value in assessment.priors.items():
        prior = read_prior(value)
        kindest[name] = np.array([prior.upper if key_of(name).endswith("survival") else prior.lower])
    [births] = biologies_of(assessment.structure, kindest, assessment.stocks).solved.birth_rate
    if births.max() > 1:
        stock = f"stock {assessment.stocks[births.argmax()]}" if len(births) > 1 else "stock"
        raise InputError(
            f"the {stock} cannot replace itself: with no catch, each mature female would need {births.max():.3g} "
            "calves a year. Raise adult_survival or juvenile_survival, or lower maturity_age or transition_age"
        )


@dataclass(frozen=True)
class PriorsMethod:
    keys: FromPriors
    assessment: Assessment  # under which the sets are chosen
    replicator: Replicator

    @property
    def geography(self) -> Geography:
        return self.replicator.assessment.evidence.geography

    def tasks(self, seed: int, replicates: int) -> list[Task]:
        return [Task(judged, (self.assessment, seed, block)) for block in blocks(self.keys.draws, DRAWS_IN_A_TASK)]

    def fit(self, found: Arrays, seed: int, replicates: int, jobs: int | None) -> PriorsFit:
        keys = self.keys
        draws = pd.DataFrame(found)
        self._check_enough(draws)
        if keys.selection == "smc":
            posterior = sample_posterior(self.assessment, keys.draws, seed, jobs)
            pool, warnings = posterior.sets.iloc[: keys.pool], posterior.warnings(keys.pool)
        else:
            posterior = None
            pool, warnings = select(draws, keys.selection, keys.pool, seed), self._too_alike(draws)
        sets = pool
        if keys.selection_msyr is not None:
            sets = pool.assign(msyr=self.replicator.assessment.draw(addresses(seed, pool.index, 1))["msyr"])
        fields = self.replicator.fit_fields(sets, warnings, seed, replicates, jobs)
        return PriorsFit(**fields, draws=draws, pool=pool, posterior=posterior)

    def _check_enough(self, draws: pd.DataFrame) -> None:
        keys = self.keys
        usable = (draws["fate"] == 0).sum()
        needed = {"best": keys.pool, "resample": 1, "smc": max(keys.draws // 100, 10)}[keys.selection]
        if usable >= needed:
            return
        cause = FATES[int(draws.loc[draws["fate"] > 0, "fate"].mode().iloc[0])]
        if cause == "no K found" and keys.carrying_capacity is not None:
            raise InputError(
                f"only {usable} of {len(draws)} draws can be used, since no start of carrying_capacity or less leads "
                "to the abundance. Raise carrying_capacity, or check abundance and abundance_year"
            )
        if cause in FATES[-2:] and not usable:
            raise self.assessment.evidence.why_no_past()
        remedy = "narrow the priors, or check the catches"
        if keys.selection != "smc":
            remedy = "check the priors and the catches, or raise draws"
        raise InputError(
            f"only {usable} of {len(draws)} draws can be used, for a pool of {keys.pool}. The commonest fault is "
            f"'{cause}'; {remedy}"
        )

    def _too_alike(self, draws: pd.DataFrame) -> list[str]:
        count = effective_draws(draws)
        if not (self.assessment.free and self.keys.selection == "resample" and count < min(self.keys.pool / 2, 50)):
            return []
        return [
            f"the replicates come from only about {count} of the draws, so they are too alike. Raise draws, set "
            'selection = "smc", narrow the priors, or set extra_cv if the surveys scatter more than their CVs'
        ]
