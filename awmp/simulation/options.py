"""The seed, the number of replicates and the number of processes of a run."""

from pydantic import Field

from awmp.core.errors import InputError
from awmp.core.values import Replicates, Seed, Values
from awmp.trials.trial import Trial

MOST_REPLICATE_YEARS = 20_000_000  # times areas: about 1 GB of results


class RunOptions(Values):
    """How to run: None stands for each trial's usual number of replicates, and for one job a core."""

    seed: Seed = 1
    replicates: Replicates | None = None
    jobs: int | None = Field(default=None, ge=1, le=256)

    def replicates_of(self, trial: Trial) -> int:
        """The number of replicates of a trial, if that is not too many."""
        count = self.replicates or trial.population.usual_replicates
        areas = len(trial.population.area_names)
        most = MOST_REPLICATE_YEARS // areas
        if count * trial.hunts.years > most:
            with_areas = f"with {areas} areas, " if areas > 1 else ""
            raise InputError(
                f"trial {trial.name}: {with_areas}replicates times years must be at most {most:,}; lower one of them"
            )
        return count
