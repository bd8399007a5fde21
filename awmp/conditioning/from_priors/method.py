"""Conditioning from priors (Annex F, section Dii): choose parameter sets, and then give each replicate its past."""

# mypy: disable-error-code="valid-type"

from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from awmp.conditioning.attempts import until_sound
from awmp.conditioning.from_priors.draws import FATES, PARAMETERS, Assessment, ObservedShares, effective_draws, judged
from awmp.conditioning.from_priors.fit import PriorsFit, replicate_table
from awmp.conditioning.part import HISTORIES_DISCARDED, OtherParts, Variable
from awmp.conditioning.start import Start
from awmp.conditioning.stock_record.diagnostics import misfit_warnings
from awmp.conditioning.stock_record.evidence import OBSERVED_ARE, could_be_real, read_evidence
from awmp.conditioning.stock_record.keys import OnARecord
from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.parts import idle
from awmp.core.priors import prior_within, read_prior
from awmp.core.random import Process, addresses, uniforms
from awmp.core.workers import Task, blocks, run_groups
from awmp.population.ages.life import components, life_of, per_calf
from awmp.population.ages.structure import Structure, Variation
from awmp.population.ages.with_priors import AgesWithPriors, LifePriors, Rate
from awmp.records.geography import WHOLE, Geography
from awmp.records.history import AgeClasses
from awmp.records.truth import MATURE, ONE_PLUS

Depletion = prior_within(0.01, 1)
DRAWS_IN_A_TASK = 1000
PATIENCE = 200  # histories drawn in vain, one after another, before the trial is given up
WIDEST_JUMP = 0.25  # in abundance, that `AgedPast.hit` may bridge


class FromPriors(OnARecord, ObservedShares):
    """Parameter sets that are drawn from priors, and chosen by their likelihood."""

    suits = AgesWithPriors
    variables: ClassVar = {
        **{name: Variable("1", str(field.description)) for name, field in LifePriors.model_fields.items()},
        "abundance": Variable("whales", "True 1+ size in the trial's abundance_year"),
        "start_depletion": Variable("1", "Share of K, in the component that slows births, when the model starts"),
        "resilience": Variable("1", "A"),
        "compensation": Variable("1", "z"),
        **HISTORIES_DISCARDED,
    }

    start_depletion: Depletion = Field(
        default=1.0, description="Share of K, in the component that slows births, when the model starts"
    )
    draws: int = Field(ge=1, le=2_000_000, description="Draws from the priors")
    pool: int = Field(ge=1, le=10_000, description="Parameter sets kept; replicate i takes set i modulo this")
    selection: Literal["best", "resample"] = Field(
        default="best", description="Keep the draws of highest likelihood, or resample in proportion to it"
    )
    selection_msyr: Rate | None = Field(
        default=None, description="A prior on MSYR to choose the sets under, after which they are given msyr"
    )

    @model_validator(mode="after")
    def _enough_draws(self) -> Self:
        if self.draws < self.pool:
            raise ValueError("draws must be at least pool")
        return self

    @model_validator(mode="after")
    def _shares_have_years(self) -> Self:
        years = self.observed_years
        if (
            self.calf_share or self.mature_share
        ) and not self.start_year <= years.start < years.stop <= self.first_year:
            raise ValueError("share_years must be in order, from start_year on and before first_year")
        return self

    def idle_keys(self) -> dict[str, str]:
        return idle("share_years share_freedom", "no share is given", not (self.calf_share or self.mature_share))

    def prepare(self, parts: OtherParts) -> "PriorsMethod":
        population = parts.population
        assessment = Assessment(
            structure=population.only(Structure),
            priors=dict(population.only(LifePriors), abundance=self.abundance, start_depletion=self.start_depletion),
            evidence=read_evidence(self, parts),
            shares=self.only(ObservedShares),
        )
        _check_replacement(assessment)
        age_classes = AgeClasses()
        if parts.observation.whales_sampled and self.calf_share and self.mature_share:
            age_classes = AgeClasses(*map(np.array, (self.share_years[1:], self.calf_share[:1], self.mature_share[:1])))
        variation = population.only(Variation).model_copy(update={"replacement_yield": "expected"})  # only H uses it
        return PriorsMethod(self, assessment, variation, age_classes)


def _check_replacement(assessment: Assessment) -> None:
    """Refuse a life history that, even at the kindest ends of its priors, needs over one calf a year to hold steady."""
    kindest = {}
    for name, value in assessment.priors.items():
        kindest[name] = np.array(read_prior(value).upper if "survival" in name else read_prior(value).lower)
    life = life_of(assessment.structure, kindest)
    births = 1 / components(life, per_calf(assessment.structure, life))[MATURE]
    if births > 1:
        raise InputError(
            f"the stock cannot replace itself: with no catch, each mature female would need {births:.3g} calves a "
            "year. Raise adult_survival or juvenile_survival, or lower maturity_age or transition_age"
        )


@dataclass(frozen=True)
class PriorsMethod:
    keys: FromPriors
    assessment: Assessment
    variation: Variation
    age_classes: AgeClasses  # the real ones that an SLA is told
    geography: ClassVar[Geography] = Geography()

    def tasks(self, seed: int, replicates: int) -> list[Task]:
        assessment = self.assessment
        if self.keys.selection_msyr is not None:
            assessment = replace(assessment, priors=assessment.priors | {"msyr": self.keys.selection_msyr})
        return [Task(judged, (assessment, seed, block)) for block in blocks(self.keys.draws, DRAWS_IN_A_TASK)]

    def fit(self, found: Arrays, seed: int, replicates: int, jobs: int | None) -> PriorsFit:
        keys, evidence = self.keys, self.assessment.evidence
        draws = pd.DataFrame(found)
        self._check_enough(draws)
        pool = select(draws, keys.selection, keys.pool, seed)
        past = self._pasts(pool.iloc[np.arange(replicates) % keys.pool], seed, jobs)
        sizes = past["sizes"][..., ONE_PLUS]
        state = {name: past[name] for name in (*PARAMETERS, "numbers", "attempt")}
        start = Start(
            first_year=keys.first_year,
            environment_from=keys.start_year,
            past_catch=evidence.reported[:, None],
            surveys=evidence.told_surveys,
            index=evidence.told_index,
            age_classes=self.age_classes,
            past_population=sizes[..., None],
            state=state | {"pristine": past["pristine"][:, None]} | evidence.index_unit(sizes),
        )
        parameters = replicate_table(self.assessment, past)
        warnings = misfit_warnings(evidence, sizes, parameters["peak_births"].median()) + self._too_alike(draws)
        return PriorsFit(
            start=start,
            parameters=parameters,
            past_sizes={WHOLE: sizes},
            observed=evidence.unbiased_surveys,
            observed_are=OBSERVED_ARE,
            warnings=warnings,
            warning_in_runs=keys.warning_in_runs(warnings),
            assessment=self.assessment,
            draws=draws,
            pool=pool,
            past=past,
        )

    def _check_enough(self, draws: pd.DataFrame) -> None:
        usable = (draws["fate"] == 0).sum()
        if usable >= (self.keys.pool if self.keys.selection == "best" else 1):
            return
        cause = FATES[int(draws.loc[draws["fate"] > 0, "fate"].mode().iloc[0])]
        if cause in FATES[-2:] and not usable:
            raise self.assessment.evidence.why_no_past()
        raise InputError(
            f"only {usable} of {len(draws)} draws can be used, for a pool of {self.keys.pool}. The commonest fault is "
            f"'{cause}'; check the priors and the catches, or raise draws"
        )

    def _too_alike(self, draws: pd.DataFrame) -> list[str]:
        varies = any(read_prior(prior).varies for prior in self.assessment.priors.values())
        count = effective_draws(draws)
        if not (varies and self.keys.selection == "resample" and count < min(self.keys.pool / 2, 50)):
            return []
        return [
            f"the replicates come from only about {count} of the draws, so they are too alike. Raise draws, narrow "
            "the priors, or set extra_cv if the surveys scatter more than their CVs"
        ]

    def _pasts(self, sets: pd.DataFrame, seed: int, jobs: int | None) -> Arrays:
        """Each replicate's parameters and past. K is solved again, under the replicate's own random history."""
        values = {name: sets[name].to_numpy() for name in (*PARAMETERS, "K")}
        if self.keys.selection_msyr is not None:
            values["msyr"] = self.assessment.draw(addresses(seed, sets.index, 1))["msyr"]
        tasks = []
        for block in blocks(len(sets)):
            own = {name: array[block] for name, array in values.items()}
            tasks.append(Task(histories, (self.assessment, self.variation, own, seed, block)))
        [found] = run_groups([tasks], jobs, "Solving for K")
        return found | values


def select(draws: pd.DataFrame, selection: str, size: int, seed: int) -> pd.DataFrame:
    """A pool of parameter sets from the usable draws, in an order that the seed fixes."""
    usable = draws[draws["fate"] == 0]
    uniform = uniforms(addresses(seed, range(size)), Process.SELECTION, [0]).ravel()
    if selection == "best":
        return usable.nlargest(size, "log_likelihood").iloc[uniform.argsort()]
    cumulative = np.exp(usable["log_likelihood"] - usable["log_likelihood"].max()).to_numpy().cumsum()
    return usable.iloc[cumulative.searchsorted(uniform * cumulative[-1])]


def histories(assessment: Assessment, variation: Variation, values: Arrays, seed: int, replicates: range) -> Arrays:
    """The past of each of the `replicates`, which have these parameter `values`.

    A random history that cannot have been the real one, because it runs out of whales, is drawn again.
    """

    def draw(pending: np.ndarray, attempt: int) -> tuple[np.ndarray, Arrays]:
        own = {name: array[pending - replicates.start] for name, array in values.items()}
        stock = assessment.past(own, addresses(seed, pending, attempt), variation)
        past = stock.hit(own["abundance"], own["K"], 0.01)
        is_sound = could_be_real(past["years_short"], past["sizes"][..., ONE_PLUS]) & (past["jump"] <= WIDEST_JUMP)
        return is_sound, {name: array[is_sound] for name, array in past.items()}

    failure = (
        "no K both supplies the catches and gives a replicate's abundance. "
        "Try a later start_year, a lower msyr or milder dynamics"
    )
    return until_sound(draw, replicates, 1 if variation.dynamics == "deterministic" else PATIENCE, failure)
