"""How conditioning from priors went."""

from dataclasses import dataclass, field

import pandas as pd

from awmp.conditioning.from_priors.assessment import Assessment
from awmp.conditioning.from_priors.draws import FATES, effective_draws
from awmp.conditioning.from_priors.selection import Posterior
from awmp.conditioning.part import Fit, Section
from awmp.conditioning.stock_record.diagnostics import trends
from awmp.core.by_name import stacked, unstacked
from awmp.core.cache import Arrays
from awmp.core.percentiles import percentiles
from awmp.records.truth import ONE_PLUS


@dataclass(frozen=True, kw_only=True)
class ReplicatesFit(Fit):
    """Replicates that were each made to hit an abundance, wherever their parameter sets came from."""

    assessment: Assessment
    past: Arrays  # each replicate's, with its parameters
    weighting: dict[str, int] = field(default_factory=dict)  # of random histories, if they were resampled

    def sections(self) -> dict[str, Section]:
        return {
            "Hitting each replicate's abundance": self.hits() | self.weighting,
            "Trend": trends(self.assessment.evidence, self.past["sizes"][..., ONE_PLUS], self.past),
        }

    def hits(self) -> dict[str, float]:
        """How near the replicates came to their abundances, and what that took."""
        past = self.past
        reached = past["sizes"][:, self.assessment.evidence.years_to_abundance, :, ONE_PLUS]
        return {
            "largest miss": float(abs(reached / stacked(past, "abundance", self.assessment.stocks) - 1).max()),
            "replicates blended": int((past["jump"] > 0).sum()),
            "widest jump": float(past["jump"].max()),
            "histories discarded": int(past["attempt"].sum()),
        }


@dataclass(frozen=True, kw_only=True)
class PriorsFit(ReplicatesFit):
    draws: pd.DataFrame  # all that were drawn from the priors
    pool: pd.DataFrame  # the sets that were chosen
    posterior: Posterior | None  # from sequential Monte Carlo

    def sections(self) -> dict[str, Section]:
        found: dict[str, Section] = {f"{len(self.draws)} draws from the priors": self.fates()}
        evidence = self.assessment.evidence
        biases = unstacked("abundance", evidence.abundance_bias[None], self.assessment.stocks)
        if divisors := {name: bias.item() for name, bias in biases.items() if bias != 1}:
            found[f"The surveys' bias in {evidence.abundance_year}, by which each of these is divided"] = divisors
        if self.posterior:
            found["Sequential Monte Carlo"] = self.posterior.in_brief()
        return found | super().sections()

    def fates(self) -> dict[str, float]:
        """Counts of the draws by what became of them, and of those with a negative A; and the pool's median f_max."""
        counts = {
            **{fate: int((self.draws["fate"] == code).sum()) for code, fate in enumerate(FATES)},
            "negative A": _with_negative_resilience(self.draws),
            "negative A in the pool": _with_negative_resilience(self.pool),
            "median f_max in the pool": float(percentiles(self.pool.filter(like="most_calving").to_numpy().ravel())[1]),
        }
        return counts if self.posterior else counts | {"effective draws": effective_draws(self.draws)}


def _with_negative_resilience(sets: pd.DataFrame) -> int:
    return int((sets.filter(like="resilience") < 0).any(axis=1).sum())
