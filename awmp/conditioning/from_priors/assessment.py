"""The model, the priors and the data by which parameter sets are judged (Annex F, Appendix 3, section Dii)."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from awmp.conditioning.from_priors.backwards import AgedPast
from awmp.conditioning.stock_record.evidence import Evidence
from awmp.core.by_name import key_of, parameter, stacked, unstacked
from awmp.core.cache import Arrays
from awmp.core.parts import Year
from awmp.core.priors import read_prior
from awmp.core.random import Process, uniforms
from awmp.core.values import Values
from awmp.population.ages.forcing import Forcing
from awmp.population.ages.model import DETERMINISTIC
from awmp.population.ages.structure import Structure, Variation
from awmp.records.truth import ONE_PLUS

# Each one's place is its random cell, and so part of every stored result. Other parameters follow, by name.
FIRST_CELLS = (
    "adult_survival", "juvenile_survival", "transition_age", "maturity_age", "msyr", "msyl",
    "abundance", "start_depletion",
)  # fmt: skip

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
    """A parameter is named by its key, as in `msyr`, or by a table's entry, as in `msyr.north`."""

    structure: Structure
    forcing: Forcing
    priors: dict[str, float | str]  # by parameter
    evidence: Evidence
    shares: ObservedShares

    @property
    def stocks(self) -> tuple[str, ...]:
        return self.evidence.geography.stocks

    @property
    def cells(self) -> dict[str, int]:
        """The parameters, in order, each with the cell of its random numbers."""
        names = (*FIRST_CELLS, *sorted(set(self.priors) - set(FIRST_CELLS)))
        return {name: cell for cell, name in enumerate(names) if name in self.priors}

    @property
    def free(self) -> list[str]:
        """The parameters whose prior is not a single number."""
        return [name for name in self.cells if read_prior(self.priors[name]).varies]

    @property
    def unknown_names(self) -> list[str]:
        """What is solved for in each stock: its K or, if it has a `carrying_capacity`, its `start_depletion`."""
        names = []
        for stock in self.stocks:
            key = "K" if parameter(self.priors, "carrying_capacity", stock) is None else "start_depletion"
            names.append(f"{key}.{stock}" if len(self.stocks) > 1 else key)
        return names

    def draw(self, addresses: np.ndarray) -> Arrays:
        """One value of each parameter for each random address."""
        cells = self.cells
        probabilities = uniforms(addresses, Process.PRIOR, [0], max(cells.values()) + 1)[:, 0]
        return self.quantiles({name: probabilities[:, cell] for name, cell in cells.items()})

    def quantiles(self, probabilities: Arrays) -> Arrays:
        """The value of each parameter at these `probabilities` [draw] of its prior."""
        values = {name: read_prior(self.priors[name]).quantile(each) for name, each in probabilities.items()}
        adult_survival = stacked(values, "adult_survival", self.stocks)
        for name in values:
            key, _, stock = name.partition(".")
            own = [self.stocks.index(stock)] if stock in self.stocks else range(len(self.stocks))
            if key == "juvenile_survival":
                ceiling = adult_survival[:, own].min(axis=1)
                values[name] = read_prior(self.priors[name]).quantile(probabilities[name], ceiling)
            elif key == "abundance":
                values[name] = values[name] / self.evidence.abundance_bias[own[0]]
        return self.with_whole_ages(values)

    def with_whole_ages(self, values: Arrays) -> Arrays:
        """`values` with each age rounded, if it marks a knife-edge."""
        knife_edged = ["transition_age"] if self.structure.maturity_spread else ["transition_age", "maturity_age"]
        return {name: np.floor(array + 0.5) if key_of(name) in knife_edged else array for name, array in values.items()}

    def past(self, values: Arrays, addresses: np.ndarray, variation: Variation = DETERMINISTIC) -> AgedPast:
        """The stocks for each set of parameter `values`, whose unknowns are yet to be found."""
        return AgedPast(
            structure=self.structure,
            forcing=self.forcing,
            variation=variation,
            evidence=self.evidence.as_modelled(),
            share_years=self.shares.observed_years,
            values=values,
            addresses=addresses,
        )

    def rough_guess(self, values: Arrays) -> np.ndarray:
        """The unknowns [draw, stock], if half of each stock's catches were never replaced, or it began at half of K."""
        abundance = stacked(values, "abundance", self.stocks)
        evidence = self.evidence.as_modelled()
        present = abundance[..., None] * evidence.geography.presence
        deaths = (present / present.sum(axis=1, keepdims=True) * evidence.deaths.sum(axis=0)).sum(axis=2)
        return np.where(np.isnan(stacked(values, "carrying_capacity", self.stocks)), abundance + deaths / 2, 0.5)

    def solved(self, past: Arrays) -> Arrays:
        """Each stock's K, and its unknown if that is something else, as parameters [replicate]."""
        unknowns = dict(zip(self.unknown_names, past["unknowns"].T, strict=True))
        return unstacked("K", past["pristine"], self.stocks) | unknowns

    def log_likelihood(self, past: Arrays, values: Arrays) -> np.ndarray:
        """Up to a constant [replicate]."""
        of_series = self.evidence.log_likelihood(past["sizes"][..., ONE_PLUS], values, past["pristine"])
        return of_series + self.shares.log_likelihood_of(past["shares"])
