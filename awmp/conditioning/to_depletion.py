"""Conditioning to a depletion (Punt and Breiwick): each random history gets the past harvest rate that gives it."""

from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from awmp.conditioning.attempts import until_sound
from awmp.conditioning.part import HISTORIES_DISCARDED, Conditioning, Fit, OtherParts, Section, Variable
from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.random import Process, addresses, uniforms
from awmp.core.workers import Task, blocks
from awmp.population.events import Events, losses_at
from awmp.population.individual.biology import Biology
from awmp.population.individual.model import IndividualModel, one_stocks_events
from awmp.population.individual.part import Individuals
from awmp.population.individual.productivity import productivity
from awmp.records.geography import WHOLE, Geography
from awmp.records.history import Surveys
from awmp.records.truth import ONE_PLUS

HALVINGS = 20  # of the bracket on the harvest rate, before a history is given up
PATIENCE = 100  # histories drawn in vain, one after another, before the trial is given up


class ToDepletion(Conditioning):
    """A past hunt, at a constant rate, that leaves each replicate at the trial's depletion in year 0."""

    suits = Individuals
    variables: ClassVar = {
        "past_harvest_rate": Variable("1/year", "Harvest rate that gave the starting depletion"),
        **HISTORIES_DISCARDED,
    }
    first_year: ClassVar[int] = 0

    population_size: float = Field(ge=2, le=1_000_000, description="1+ whales when management starts")
    depletion: float = Field(ge=0.01, le=1, description="1+ size when management starts, as a share of K")
    burn_in_years: int = Field(default=200, ge=0, le=1000, description="Years without a hunt, starting from K")
    history_years: int = Field(default=100, ge=2, le=1000, description="Years of hunting before management")
    depletion_tolerance: float = Field(
        default=0.005, ge=0.0001, le=0.1, description="How near to depletion a replicate must start"
    )
    pool: int = Field(default=250, ge=1, le=10_000, description="Histories whose mean catch an SLA is told")
    rate_solved_in: Literal["same", "steady"] = Field(
        default="same", description="The environment in which the past harvest rate is solved; steady is a diagnostic"
    )

    @model_validator(mode="after")
    def _start_is_alive(self) -> Self:
        if self.depletion_tolerance >= self.depletion:
            raise ValueError("depletion_tolerance must be below depletion, or a replicate could start extinct")
        return self

    @property
    def pristine(self) -> float:
        """K, in 1+ whales."""
        return self.population_size / self.depletion

    @property
    def past_years(self) -> range:
        """The years of the burn-in and then of the hunt."""
        return range(-self.history_years - self.burn_in_years, 0)

    def prepare(self, parts: OtherParts) -> "DepletionMethod":
        biology = parts.population.only(Biology)
        productivity(biology)  # refuses a biology that is impossible
        events = parts.population.only(Events)
        events.check((WHOLE,), self.first_year, self.past_years.start)
        return DepletionMethod(self, biology, events.in_the_past(self.first_year))


@dataclass(frozen=True)
class DepletionMethod:
    keys: ToDepletion
    biology: Biology
    events: Events
    geography: ClassVar[Geography] = Geography()

    def tasks(self, seed: int, replicates: int) -> list[Task]:
        """A harvest rate takes no account of sex, so trials that divide a limit differently share their histories."""
        biology = self.biology.model_copy(update={"catch_by_sex": True, "female_share": None})
        count = max(replicates, self.keys.pool)
        return [Task(histories, (biology, self.events, self.keys, seed, block)) for block in blocks(count)]

    def fit(self, found: Arrays, seed: int, replicates: int, jobs: int | None) -> "DepletionFit":
        """An SLA is told the mean of the pool's past catches, cut to whole whales."""
        keys = self.keys
        mean_catch = found["catch"][: keys.pool].mean(axis=0)
        found = {name: array[:replicates] for name, array in found.items()}
        pristine = np.full(replicates, keys.pristine)
        losses = {name: found[name] for name in self.events.uncertain_losses((WHOLE,))}
        start = Start(
            first_year=0,
            environment_from=keys.past_years.start,
            past_catch=np.floor(mean_catch),
            past_population=found["sizes"][..., None],
            state={"pristine": pristine, "counts": found["counts"], "attempt": found["attempt"]} | losses,
        )
        parameters = {
            "past_harvest_rate": found["rate"],
            "histories_discarded": found["attempt"],
            "depletion": found["sizes"][:, -1] / pristine,
        }
        return DepletionFit(
            start=start,
            parameters=pd.DataFrame(parameters | losses),
            past_sizes={WHOLE: found["sizes"]},
            observed=Surveys(np.array([0]), np.array([keys.population_size]), np.zeros(1), np.array([WHOLE])),
            observed_are="The dot is the size that the trial sets",
            productivity={"K": keys.pristine} | productivity(self.biology).in_brief(),
        )


@dataclass(frozen=True, kw_only=True)
class DepletionFit(Fit):
    productivity: Section

    def sections(self) -> dict[str, Section]:
        return {"Productivity": self.productivity}


def histories(biology: Biology, events: Events, keys: ToDepletion, seed: int, replicates: range) -> Arrays:
    """Each replicate's past. Depletion is a step function of the rate; if it steps over the target, draw again.

    Each history draws its own loss for an event that has a prior.
    """
    priors = events.uncertain_losses((WHOLE,))

    def draw(pending: np.ndarray, attempt: int) -> tuple[np.ndarray, Arrays]:
        own = addresses(seed, pending, attempt)
        losses = losses_at(priors, uniforms(own, Process.EVENT_LOSS, [0], len(priors))[:, 0])
        factors = one_stocks_events(events, losses, own, keys.past_years, keys.first_year)
        model = _before_the_hunt(biology, factors, keys, own)
        solved_on = model
        if keys.rate_solved_in == "steady":  # with other random numbers, as a program that streams them would have
            solved_on = _before_the_hunt(biology.steady(), factors, keys, addresses(seed, pending, -1 - attempt))
        rates = _harvest_rates(solved_on, keys)
        is_solved = ~np.isnan(rates)
        model = model.copy(np.flatnonzero(is_solved))
        unhunted = model.counts.sum(axis=(1, 2, 3))
        past = model.harvest(-keys.history_years, 0, rates[is_solved])
        return is_solved, {
            **{name: loss[is_solved] for name, loss in losses.items()},
            "rate": rates[is_solved],
            "counts": model.counts.astype(np.int32),
            "catch": past.catch,
            "sizes": np.column_stack([unhunted, past.population[:, :, 0, ONE_PLUS]]),
        }

    failure = (
        f"no past harvest left the stock within {keys.depletion_tolerance} of {keys.depletion} K; "
        "lower depletion, widen depletion_tolerance or make the environment milder"
    )
    if events.events:
        failure += ", or the past events smaller"
    return until_sound(draw, replicates, PATIENCE, failure)


def _before_the_hunt(
    biology: Biology, event_factors: np.ndarray | None, keys: ToDepletion, addresses: np.ndarray
) -> IndividualModel:
    """Replicates that have lived through the burn-in, from K."""
    model = IndividualModel.create(biology, keys.pristine, addresses, keys.past_years, event_factors=event_factors)
    model.harvest(keys.past_years.start, -keys.history_years, 0.0)
    return model


def _harvest_rates(model: IndividualModel, keys: ToDepletion) -> np.ndarray:
    """Each replicate's harvest rate, by bisection until it lands within the tolerance; NaN if it never does.

    The bracket's upper end is random. With a fixed one, the replicates of a large stock would all stop at the same
    rate, and share an offset from the target that depended on nothing but the bracket.
    """
    high = 0.5 + 0.5 * uniforms(model.addresses, Process.BRACKET, [0]).ravel()
    low = np.zeros(len(high))
    rates = np.full(len(high), np.nan)
    for _ in range(HALVINGS):
        unsolved = np.flatnonzero(np.isnan(rates))
        if not len(unsolved):
            break
        middle = (low[unsolved] + high[unsolved]) / 2
        hunted = model.copy(unsolved).harvest(-keys.history_years, 0, middle)
        miss = hunted.population[:, -1, 0, ONE_PLUS] / keys.pristine - keys.depletion
        rates[unsolved] = np.where(abs(miss) <= keys.depletion_tolerance, middle, np.nan)
        low[unsolved] = np.where(miss > 0, middle, low[unsolved])
        high[unsolved] = np.where(miss > 0, high[unsolved], middle)
    return rates
