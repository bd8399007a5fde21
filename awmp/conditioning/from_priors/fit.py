"""How conditioning from priors went."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from awmp.conditioning.from_priors.draws import FATES, PARAMETERS, Assessment, effective_draws
from awmp.conditioning.part import Fit, Section
from awmp.conditioning.stock_record.diagnostics import trends
from awmp.core.cache import Arrays
from awmp.core.percentiles import percentiles
from awmp.population.ages.with_priors import biologies_of
from awmp.records.truth import COMPONENTS, MATURE, ONE_PLUS


@dataclass(frozen=True, kw_only=True)
class PriorsFit(Fit):
    assessment: Assessment
    draws: pd.DataFrame  # all that were drawn from the priors
    pool: pd.DataFrame  # those that were chosen
    past: Arrays  # each replicate's

    def sections(self) -> dict[str, Section]:
        return {
            f"{len(self.draws)} draws from the priors": self.fates(),
            "Hitting each replicate's abundance": self.hits(),
            "Trend": trends(self.assessment.evidence, self.past["sizes"][..., ONE_PLUS]),
        }

    def fates(self) -> dict[str, float]:
        """Counts of the draws by what became of them, and of those with a negative A; and the pool's median f_max."""
        return {
            **{fate: int((self.draws["fate"] == code).sum()) for code, fate in enumerate(FATES)},
            "negative A": int((self.draws["resilience"] < 0).sum()),
            "negative A in the pool": int((self.pool["resilience"] < 0).sum()),
            "median f_max in the pool": float(percentiles(self.pool["most_calving"].to_numpy())[1]),
            "effective draws": effective_draws(self.draws),
        }

    def hits(self) -> dict[str, float]:
        """How near the replicates came to their abundances, and what that took."""
        past = self.past
        reached = past["sizes"][:, self.assessment.evidence.years_to_abundance, ONE_PLUS]
        return {
            "largest miss": float(abs(reached / past["abundance"] - 1).max()),
            "replicates blended": int((past["jump"] > 0).sum()),
            "widest jump": float(past["jump"].max()),
            "histories discarded": int(past["attempt"].sum()),
        }


def replicate_table(assessment: Assessment, past: Arrays) -> pd.DataFrame:
    """Each replicate's parameters, and what follows from them. `depletion` is that when management starts."""
    structure = assessment.structure
    solved = biologies_of(structure, past).solved
    resilience = solved.resilience[:, 0]
    compensation = solved.compensation[:, 0]
    pristine = past["pristine"][:, None] * np.column_stack([np.ones(len(resilience)), solved.pristine_mature])
    depletion = past["sizes"] / pristine[:, None]  # [replicate, year, component]
    lowest_depletion = depletion[..., COMPONENTS.index(structure.density_dependence)].min(axis=1)
    peak_births = solved.birth_rate[:, 0] * (1 + resilience * (1 - lowest_depletion**compensation))  # Annex F, eq. 2
    table = {name: past[name] for name in PARAMETERS} | {
        "resilience": resilience,
        "compensation": compensation,
        "K": past["pristine"],
        "depletion": depletion[:, -1, ONE_PLUS],
        "mature_depletion": depletion[:, -1, MATURE],
        "lowest_size": past["sizes"][..., ONE_PLUS].min(axis=1),
        "peak_births": np.minimum(peak_births, structure.most_births or np.inf),
    }
    if assessment.shares.observed_years:
        table["calf_share"], table["mature_share"] = past["shares"].T
    table["log_likelihood"] = assessment.log_likelihood(past)
    table["histories_discarded"] = past["attempt"]
    return pd.DataFrame(table)
