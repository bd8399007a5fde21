"""The seed, the number of replicates and the number of processes of a run."""

from pydantic import Field

from awmp.core.errors import InputError
from awmp.core.values import Replicates, Seed, Values
from awmp.trials.schema import Trial

MOST_REPLICATE_YEARS = 20_000_000  # times areas: about 1 GB of results


class Effort(Values):
    """How to run: None stands for each trial's usual number of replicates, and for one job a core."""

    seed: Seed = 1
    replicates: Replicates | None = None
    jobs: int | None = Field(default=None, ge=1, le=256)

    def replicates_of(self, trial: Trial) -> int:
        count = self.replicates or trial.settings.replicates
        most = MOST_REPLICATE_YEARS // trial.settings.area_count
        if count * trial.settings.years > most:
            raise InputError(f"trial {trial.name}: replicates times years must be at most {most:,}; lower one of them")
        return count
