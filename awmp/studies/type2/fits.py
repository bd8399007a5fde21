"""How a trial's backwards conditioning went."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from awmp.analysis.percentiles import named_points, percentiles
from awmp.analysis.trajectories import pointwise
from awmp.conditioning.backwards import effective_draws, pasts, select
from awmp.conditioning.draws import FATES, PARAMETERS, as_frame, biologies_of
from awmp.conditioning.evidence import Evidence, evidence_of
from awmp.conditioning.methods import naming, search
from awmp.core.cache import Arrays
from awmp.population.ages.structure import Structure
from awmp.simulation.options import RunOptions
from awmp.trials.schema import AgeSettings, Trial


@dataclass(frozen=True, kw_only=True)
class Fit:
    trial: Trial
    settings: AgeSettings
    seed: int
    draws: pd.DataFrame  # all that were drawn from the priors
    past: Arrays  # each replicate's

    def replicates(self) -> pd.DataFrame:
        """Each replicate's parameters, and what follows from them. `depletion` is that when management starts."""
        past, structure = self.past, self.settings.part(Structure)
        solved, sizes, pristine = biologies_of(structure, past).solved, past["sizes"], past["pristine"]
        depletion = (
            sizes / (pristine[:, None] * np.column_stack([np.ones(len(sizes)), solved.pristine_mature]))[:, None]
        )
        return pd.DataFrame(
            {name: past[name] for name in (*PARAMETERS, "resilience", "compensation")}
            | {
                "K": pristine,
                "depletion": depletion[:, -1, 0],
                "mature_depletion": depletion[:, -1, 1],
                "lowest_size": sizes[..., 0].min(axis=1),
                "peak_births": past["peak_births"],
                "calf_share": past["shares"][:, 0],
                "mature_share": past["shares"][:, 1],
                "log_likelihood": evidence_of(self.settings).log_likelihood(sizes[..., 0], past["shares"]),
            }
        )

    def fates(self) -> dict[str, float]:
        """Counts of the draws by what became of them, and of those with a negative A; and the pool's median f_max."""
        pool = select(self.settings, self.seed, self.draws)
        return {fate: int((self.draws["fate"] == code).sum()) for code, fate in enumerate(FATES)} | {
            "negative A": int((self.draws["resilience"] < 0).sum()),
            "negative A in the pool": int((pool["resilience"] < 0).sum()),
            "median f_max in the pool": float(percentiles(pool["most_calving"].to_numpy())[1]),
            "effective draws": effective_draws(self.draws),
        }

    def trajectory(self) -> pd.DataFrame:
        return trajectory(self.trial.name, evidence_of(self.settings), self.past["sizes"][..., 0])

    def hits(self) -> dict[str, float]:
        """How near the replicates came to their abundances, and what that took."""
        past, jumps = self.past, self.past["jump"]
        reached = past["sizes"][:, self.settings.abundance_year - self.settings.start_year, 0]
        return {
            "largest miss": float(abs(reached / past["abundance"] - 1).max()),
            "replicates blended": int((jumps > 0).sum()),
            "widest jump": float(jumps.max()),
            "histories discarded": int(past["attempt"].sum()),
        }


def trajectory(trial: str, evidence: Evidence, sizes: np.ndarray) -> pd.DataFrame:
    """Percentiles of the past 1+ sizes [replicate, year], beside the fitted surveys with any bias taken out."""
    surveys, years = evidence.fitted(evidence.surveys), range(evidence.plan.start_year, evidence.plan.first_year + 1)
    seen = pd.DataFrame({"year": surveys.year, "estimate": surveys.estimate / evidence.bias, "cv": surveys.cv})
    table = pointwise(sizes, years, trial=trial).merge(seen, how="left")
    return table.assign(residual=np.log(table["estimate"] / table["median"]) / table["cv"])


def fits(trials: Sequence[Trial], options: RunOptions) -> list[Fit]:
    counts, found = [options.replicates_of(trial) for trial in trials], []
    for trial, count, arrays in zip(trials, counts, search(trials, counts, options.seed, options.jobs), strict=True):
        settings, draws = cast(AgeSettings, trial.settings), as_frame(arrays["table"])
        with naming(trial):
            past = pasts(settings, options.seed, count, draws, options.jobs)
        found.append(Fit(trial=trial, settings=settings, seed=options.seed, draws=draws, past=past))
    return found


def spreads(values: pd.DataFrame, **labels: object) -> pd.DataFrame:
    """The percentiles of each column, as a row."""
    points = named_points(values.to_numpy(float))
    return pd.DataFrame({**labels, "quantity": values.columns, **points})
