"""The carrying capacity from which a stock, after its real catches, arrives at a given abundance."""

from typing import NamedTuple

import numpy as np

from awmp.conditioning.evidence import Evidence
from awmp.conditioning.roots import roots
from awmp.core.cache import Arrays
from awmp.population.ages.model import AgeModel, Biologies
from awmp.population.ages.structure import Structure, Variation


class Past(NamedTuple):
    """Replicates of one stock, from the model's start to that of management."""

    structure: Structure
    variation: Variation
    evidence: Evidence
    biologies: Biologies
    rows: np.ndarray  # random addresses

    def model(self, pristine: np.ndarray, chosen: np.ndarray) -> AgeModel:
        """The `chosen` replicates, with these 1+ carrying capacities, before any catch."""
        years = range(self.evidence.plan.start_year, self.evidence.plan.first_year)
        biologies = self.biologies.take(chosen)
        return AgeModel(
            self.structure, biologies, pristine[:, None], self.rows[chosen], years, variation=self.variation
        )

    def hit(self, abundance: np.ndarray, guess: np.ndarray, error: float) -> Arrays:
        """Each replicate's K (`pristine`; NaN if there is none) and its `project`ed past.

        The search starts from a `guess` at K, whose relative `error` is known roughly.

        In a stochastic past the abundance jumps as K rises, whenever one more whale is born or spared. If it jumps
        over the target, we take the share of that whale which hits it, since the model keeps fractions of whales: the
        past is a blend of those just below and just above the jump. `jump` is its relative size, or else zero.
        """
        plan, stochastic = self.evidence.plan, self.variation.dynamics != "deterministic"
        catch = self.evidence.catch[: plan.abundance_year - plan.start_year]

        def miss(pristine: np.ndarray, which: np.ndarray) -> np.ndarray:
            """A catch that the stock cannot supply counts against it, so that extinction still points the way."""
            run = self.model(pristine, chosen[which]).take(plan.start_year, catch[None, :, None])
            short = np.ascontiguousarray(catch - run.catch[..., 0]).sum(axis=1)
            return (run.population[:, -1, 0, 0] - short) / abundance[chosen[which]] - 1

        chosen = np.flatnonzero(np.isfinite(self.biologies.solved.resilience[:, 0]))
        high = 2 * (abundance + catch.sum()) / self.biologies.first_numbers[:, 0, 1:].sum(axis=1)
        near, narrow = (0.005, 1e-7) if stochastic else (1e-7, 1e-15)
        root = roots(miss, (abundance[chosen] / 4, high[chosen]), guess[chosen], error, near, narrow)
        landed = abs(root.last[1]) <= max(near, 1e-3)  # after centuries of catches, K may run out of digits
        kept = landed | (np.isfinite(root.below[1] + root.above[1]) & stochastic)
        found = self.project(root.last[0, kept], chosen[kept]) | {"jump": np.zeros(kept.sum())}
        if (over := kept & ~landed).any():
            below, above = (self.project(end[0, over], chosen[over]) for end in (root.below, root.above))
            first, second = root.below[1, over], root.above[1, over]
            for name in below:
                weight = (first / (first - second)).reshape(-1, *[1] * (below[name].ndim - 1))
                found[name][over[kept]] = below[name] + weight * (above[name] - below[name])
            found["jump"][over[kept]] = abs(first - second)
        whole = {name: np.full((len(abundance), *array.shape[1:]), np.nan) for name, array in found.items()}
        for name, array in found.items():
            whole[name][chosen[kept]] = array
        return whole

    def project(self, pristine: np.ndarray, chosen: np.ndarray) -> Arrays:
        """The sizes [replicate, year, component], the mean shares of calves and of mature whales in the years when
        they were observed, the years in which the stock could not supply its catch, and the final numbers.
        """
        model, plan, catch = self.model(pristine, chosen), self.evidence.plan, self.evidence.catch
        observed = plan.observed_years
        year, sizes, shares = plan.start_year, [model.truth().population], np.zeros((len(chosen), 2))
        short = np.zeros(len(chosen))
        for stop in (*observed, plan.first_year):
            due = catch[None, year - plan.start_year : stop - plan.start_year, None]
            run, year = model.take(year, due), stop
            sizes.append(run.population[:, :, 0])
            short += (run.catch < due * (1 - 1e-9)).sum(axis=(1, 2))
            if year in observed:
                numbers = model.numbers_at_age()[:, 0]
                counts = np.column_stack([numbers[:, 0], (numbers * model.biologies.life.maturity[:, 0]).sum(axis=1)])
                shares += counts / np.maximum(numbers.sum(axis=1), 1e-300)[:, None] / len(observed)
        numbers = np.moveaxis(model.numbers, -1, 0)
        size = np.concatenate(sizes, axis=1)
        return {"pristine": pristine, "sizes": size, "shares": shares, "years_short": short, "numbers": numbers}
