"""Conditioning trials, each by its own method."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TypeVar

from awmp.conditioning.part import Fit, Method
from awmp.core.errors import InputError
from awmp.core.workers import run_groups
from awmp.hunts.part import ManagementArea
from awmp.observation.observer import warn_if_none_is_missed
from awmp.simulation.options import RunOptions
from awmp.trials.stray_years import warn_of_stray_years
from awmp.trials.trial import Trial

Kind = TypeVar("Kind", bound=Fit)
TRIALS_AT_ONCE = 100  # whose draws are held in memory together


@dataclass(frozen=True)
class Prepared:
    """A trial whose data have been read and checked."""

    trial: Trial
    method: Method
    management_areas: tuple[ManagementArea, ...]

    @property
    def hunted_stock(self) -> str:
        """The stock of the first hunt, on which a rule is tuned."""
        return self.method.geography.stocks[self.management_areas[0].stock]


@contextmanager
def naming(trial: Trial) -> Iterator[None]:
    """Say which trial an InputError is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"trial {trial.name}: {error}") from None


def prepare(trial: Trial) -> Prepared:
    """Raise an InputError for biology or data that cannot be used, before a worker starts or a folder is made."""
    warn_of_stray_years(trial)
    with naming(trial):
        method = trial.conditioning.prepare(trial.other_parts)
        trial.observation.check_areas(method.geography)
        trial.observation.check_years(method.geography, trial.managed_years)
        return Prepared(trial, method, trial.hunts.management_areas(method.geography))


def fit_prepared(prepared: Sequence[Prepared], options: RunOptions) -> Iterator[Fit]:
    """Each trial's fit, in order. Trials that share an operating model share the work."""
    for first in range(0, len(prepared), TRIALS_AT_ONCE):
        some = prepared[first : first + TRIALS_AT_ONCE]
        counts = [options.replicates_of(each.trial) for each in some]
        tasks = [each.method.tasks(options.seed, count) for each, count in zip(some, counts, strict=True)]
        found = list(run_groups(tasks, options.jobs, "Conditioning"))
        for each, count, arrays in zip(some, counts, found, strict=True):
            with naming(each.trial):
                fit = each.method.fit(arrays, options.seed, count, options.jobs)
            warn_if_none_is_missed(each.trial.name, each.trial.observation, fit.start, each.trial.managed_years)
            yield replace(fit, trial=each.trial.name)


def fit_trials(trials: Sequence[Trial], options: RunOptions, kind: type[Kind]) -> list[Kind]:
    """Condition each trial, for an analysis that needs one method's `kind` of fit."""
    fits = []
    for fit in fit_prepared([prepare(trial) for trial in trials], options):
        if not isinstance(fit, kind):
            raise InputError(f"trial {fit.trial} is conditioned by a method that this analysis does not cover")
        fits.append(fit)
    return fits
