"""The backwards method: the K from which a stock, after its real catches, arrives at a given abundance."""

from dataclasses import dataclass

import numpy as np

from awmp.conditioning.from_priors.roots import VALUE, X, roots
from awmp.conditioning.stock_record.evidence import Evidence
from awmp.core.cache import Arrays
from awmp.population.ages.model import AgeModel, Biologies
from awmp.population.ages.structure import Structure, Variation
from awmp.records.truth import ONE_PLUS


@dataclass(frozen=True)
class AgedPast:
    """Replicates of one age-structured stock, from the model's start to that of management."""

    structure: Structure
    variation: Variation
    evidence: Evidence
    share_years: range  # those in which the shares of calves and of mature whales were observed
    biologies: Biologies
    addresses: np.ndarray

    def _model(self, pristine: np.ndarray, chosen: np.ndarray) -> AgeModel:
        """The `chosen` replicates, with these 1+ carrying capacities, before any catch."""
        years = range(self.evidence.start_year, self.evidence.first_year)
        biologies = self.biologies.take(chosen)
        return AgeModel(
            self.structure, biologies, pristine[:, None], self.addresses[chosen], years, variation=self.variation
        )

    def _removals(self) -> np.ndarray:
        """The past deaths, as the model takes them [1, year, area, sex]."""
        return self.evidence.deaths_by_sex(self.structure.female_share)[None, :, None]

    def hit(self, abundance: np.ndarray, guess: np.ndarray, error: float) -> Arrays:
        """Each replicate's K (`pristine`; NaN if there is none) and its `project`ed past.

        The search starts from a `guess` at K, whose relative `error` is known roughly.

        In a stochastic past the abundance jumps as K rises, whenever one more whale is born or spared. If it jumps
        over the target, we take the share of that whale which hits it, since the model keeps fractions of whales: the
        past is a blend of those just below and just above the jump. `jump` is its relative size, or else zero.
        """
        is_stochastic = self.variation.dynamics != "deterministic"
        deaths = self.evidence.deaths[: self.evidence.years_to_abundance]
        removals = self._removals()[:, : len(deaths)]
        viable = np.flatnonzero(np.isfinite(self.biologies.solved.resilience[:, 0]))

        def miss(pristine: np.ndarray, which: np.ndarray) -> np.ndarray:
            """A catch that the stock cannot supply counts against it, so that extinction still points the way."""
            past = self._model(pristine, viable[which]).take(self.evidence.start_year, removals)
            shortfall = np.ascontiguousarray(deaths - past.catch[..., 0]).sum(axis=1)
            return (past.population[:, -1, 0, ONE_PLUS] - shortfall) / abundance[viable[which]] - 1

        first_depletion = self.biologies.first_numbers[:, 0, 1:].sum(axis=1)
        bounds = abundance[viable] / 4, (2 * (abundance + deaths.sum()) / first_depletion)[viable]
        near, narrow = (0.005, 1e-7) if is_stochastic else (1e-7, 1e-15)
        root = roots(miss, bounds, guess[viable], error, near, narrow)
        landed = abs(root.last[VALUE]) <= max(near, 1e-3)  # after centuries of catches, K may run out of digits
        jumped = ~landed & is_stochastic & np.isfinite(root.below[VALUE] + root.above[VALUE])

        found = self.project(root.last[X, landed], viable[landed]) | {"jump": np.zeros(landed.sum())}
        past = {name: np.full((len(abundance), *array.shape[1:]), np.nan) for name, array in found.items()}
        for name, array in found.items():
            past[name][viable[landed]] = array
        if jumped.any():
            for name, array in self._blend(root.below[:, jumped], root.above[:, jumped], viable[jumped]).items():
                past[name][viable[jumped]] = array
        return past

    def _blend(self, below: np.ndarray, above: np.ndarray, chosen: np.ndarray) -> Arrays:
        """The mix of the pasts on either side of a jump that has no miss."""
        lower = self.project(below[X], chosen)
        upper = self.project(above[X], chosen)
        weight = below[VALUE] / (below[VALUE] - above[VALUE])
        blend = {name: (lower[name].T + weight * (upper[name] - lower[name]).T).T for name in lower}
        return blend | {"jump": abs(below[VALUE] - above[VALUE])}

    def project(self, pristine: np.ndarray, chosen: np.ndarray) -> Arrays:
        """The `sizes` [replicate, year, component], the mean `shares` of calves and of mature whales in the years when
        they were observed, the `years_short` of the catch, and the last `numbers`.
        """
        evidence = self.evidence
        model = self._model(pristine, chosen)
        removals = self._removals()
        sizes = [model.truth().population]
        shares = np.zeros((len(chosen), 2))
        years_short = np.zeros(len(chosen))
        for stop in (*self.share_years, evidence.first_year):
            span = slice(model.year - evidence.start_year, stop - evidence.start_year)
            past = model.take(model.year, removals[:, span])
            sizes.append(past.population[:, :, 0])
            years_short += (past.catch[..., 0] < evidence.deaths[span] * (1 - 1e-9)).sum(axis=1)
            if stop in self.share_years:
                shares += _calves_and_mature(model) / len(self.share_years)
        return {
            "pristine": pristine,
            "sizes": np.concatenate(sizes, axis=1),
            "shares": shares,
            "years_short": years_short,
            "numbers": np.moveaxis(model.numbers, -1, 0),
        }


def _calves_and_mature(model: AgeModel) -> np.ndarray:
    """The shares of calves, and of mature whales of both sexes, in the first stock [replicate, 2]."""
    numbers = model.numbers_at_age()[:, 0]
    mature = (numbers * model.biologies.life.maturity[:, 0]).sum(axis=1)
    return np.column_stack([numbers[:, 0], mature]) / np.maximum(numbers.sum(axis=1), 1e-300)[:, None]
