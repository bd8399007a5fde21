"""Draws from the priors, each with its K and its likelihood (Annex F, Appendix 3, section Dii)."""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from awmp.conditioning.from_priors.backwards import AgedPast
from awmp.conditioning.stock_record.evidence import Evidence, could_be_real
from awmp.core.cache import Arrays, digest
from awmp.core.parts import Year
from awmp.core.priors import read_prior
from awmp.core.random import Process, addresses, uniforms
from awmp.core.values import Values
from awmp.population.ages.model import DETERMINISTIC
from awmp.population.ages.structure import Structure, Variation
from awmp.population.ages.with_priors import LifePriors, biologies_of
from awmp.records.truth import ONE_PLUS

PARAMETERS = (*LifePriors.model_fields, "abundance", "start_depletion")  # each one's place is its random cell
FATES = ("usable", "juvenile survival above adult", "no A and z", "no K found", "cannot supply the catches")
PILOT = 128  # draws from whose K that of the rest is guessed
_pilots: dict[str, tuple[np.ndarray, float]] = {}  # the last one made, under its inputs' digest

Positive = Annotated[float, Field(gt=0, lt=1)]
ObservedShare = tuple[Positive, Positive] | tuple[()]


class ObservedShares(Values):
    """Real observations of the stock's age classes."""

    calf_share: ObservedShare = Field(default=(), description="Observed share of calves, and its scale")
    mature_share: ObservedShare = Field(default=(), description="The same for mature whales of both sexes")
    share_years: tuple[Year, Year] | tuple[()] = Field(
        default=(), description="The first and last years over which those were observed"
    )
    share_freedom: float = Field(default=5, gt=0, le=1000, description="Degrees of freedom of their Student t errors")

    @property
    def observed_years(self) -> range:
        """The years over which the shares were observed; none if there is no share."""
        if not (self.share_years and (self.calf_share or self.mature_share)):
            return range(0)
        return range(self.share_years[0], self.share_years[1] + 1)

    def log_likelihood_of(self, shares: np.ndarray) -> np.ndarray:
        """Up to a constant, for the model's mean shares of calves and of mature whales [replicate, 2]."""
        total = np.zeros(len(shares))
        for modelled, observed in zip(shares.T, (self.calf_share, self.mature_share), strict=True):
            if observed:
                share, scale = observed
                total -= (self.share_freedom + 1) / 2 * np.log1p(((modelled - share) / scale) ** 2 / self.share_freedom)
        return total


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """The model, the priors and the data by which parameter sets are judged."""

    structure: Structure
    priors: dict[str, float | str]  # of the `PARAMETERS`
    evidence: Evidence
    shares: ObservedShares

    def draw(self, addresses: np.ndarray) -> Arrays:
        """One value of each parameter for each random address."""
        probabilities = uniforms(addresses, Process.PRIOR, [0], len(PARAMETERS))[:, 0]
        values: Arrays = {}
        for name, probability in zip(PARAMETERS, probabilities.T, strict=True):
            ceiling = values["adult_survival"] if name == "juvenile_survival" else np.inf
            values[name] = read_prior(self.priors[name]).quantile(probability, ceiling)
        values["transition_age"] = np.floor(values["transition_age"] + 0.5)
        if not self.structure.maturity_spread:
            values["maturity_age"] = np.floor(values["maturity_age"] + 0.5)
        values["abundance"] = values["abundance"] / self.evidence.bias
        return values

    def past(self, values: Arrays, addresses: np.ndarray, variation: Variation = DETERMINISTIC) -> AgedPast:
        """A stock for each set of parameter `values`, whose K is yet to be found."""
        biologies = biologies_of(self.structure, values)
        return AgedPast(self.structure, variation, self.evidence, self.shares.observed_years, biologies, addresses)

    def log_likelihood(self, past: Arrays) -> np.ndarray:
        return self.evidence.log_likelihood(past["sizes"][..., ONE_PLUS]) + self.shares.log_likelihood_of(
            past["shares"]
        )


def _quadratic_terms(values: Arrays) -> np.ndarray:
    """The terms of a quadratic in the logarithms of the parameters, with survival as mortality [draw, term]."""
    logs = [np.ones(len(values["msyr"]))]
    for name, value in values.items():
        if name.endswith("_survival"):
            logs.append(np.log(1 - value))
        else:
            logs.append(np.log(value + 1 if name.endswith("_age") else value))
    return np.column_stack([first * second for first, second in combinations_with_replacement(logs, 2)])


def _pilot(assessment: Assessment, seed: int) -> tuple[np.ndarray, float]:
    """The regression of log K on the parameters of the first draws, and its usual error. It halves each search."""
    key = digest([assessment, seed])
    if key not in _pilots:
        first_draws = addresses(seed, range(PILOT))
        values = assessment.draw(first_draws)
        guess = values["abundance"] + assessment.evidence.deaths.sum() / 2
        logs = np.log(assessment.past(values, first_draws).hit(values["abundance"], guess, 0.2)["pristine"])
        terms = _quadratic_terms(values)[np.isfinite(logs)]
        logs = logs[np.isfinite(logs)]
        weights = np.linalg.lstsq(terms, logs, rcond=1e-9)[0]
        _pilots.clear()
        _pilots[key] = weights, 1e-4 + float(abs(terms @ weights - logs).sum()) / max(len(logs), 1)
    return _pilots[key]


def judged(assessment: Assessment, seed: int, draws: range) -> Arrays:
    """The `PARAMETERS` of some draws, with what follows on the deterministic model. `fate` is a place in `FATES`."""
    own = addresses(seed, draws)
    values = assessment.draw(own)
    weights, error = _pilot(assessment, seed)
    guess = np.exp((_quadratic_terms(values) * weights).sum(axis=1).clip(max=50))
    stock = assessment.past(values, own)
    past = stock.hit(values["abundance"], guess, error)
    solved = stock.biologies.solved
    resilience = solved.resilience[:, 0]
    compensation = solved.compensation[:, 0]
    faults = [
        values["juvenile_survival"] > values["adult_survival"],
        np.isnan(resilience),
        np.isnan(past["pristine"]),
        ~could_be_real(past["years_short"], past["sizes"][..., ONE_PLUS]),
    ]
    return values | {
        "K": past["pristine"],
        "resilience": resilience,
        "compensation": compensation,
        "most_calving": np.where(compensation < 0, np.inf, solved.birth_rate[:, 0] * (1 + resilience)),  # f_max
        "calf_share": past["shares"][:, 0],
        "mature_share": past["shares"][:, 1],
        "log_likelihood": assessment.log_likelihood(past),
        "fate": np.select(faults, range(1, len(FATES))),
    }


def effective_draws(draws: pd.DataFrame) -> int:
    """The size of an unweighted sample that is as informative as the usable draws, weighted by their likelihood."""
    logs = draws.loc[draws["fate"] == 0, "log_likelihood"]
    weights = np.exp(logs - logs.max())
    return round(weights.sum() ** 2 / (weights**2).sum())
