"""What `awmp tune` prints."""

from collections.abc import Sequence

import click
import numpy as np
import pandas as pd

from awmp.cli.printing import aligned
from awmp.core.errors import AwmpError
from awmp.core.log import warn
from awmp.trials.trial import Trial
from awmp.tuning.search import Tuning
from awmp.tuning.targets import Target


def print_tuning(trials: Sequence[Trial], target: Target, tuning: Tuning) -> None:
    """Print what the best try measured, and then its spec as the last line. A target that was not met is an error."""
    table = pd.DataFrame({"trial": [trial.name for trial in trials], target.name: tuning.measured})
    if target.goals is not None:
        seen = np.array(list(tuning.tried.values()))
        table = table.assign(goal=target.goals, lowest_seen=seen.min(axis=0), highest_seen=seen.max(axis=0))
    if not tuning.met:
        raise AwmpError(
            f"the target is unreachable: none of {len(tuning.tried)} tries came near enough. The nearest was "
            f"{tuning.spec}. Widen the ranges, or tune another parameter.\n{aligned(table)}"
        )
    for name in tuning.on_bound:
        warn(f"{name} ended at an end of its range; a wider one may do better")
    click.echo(f"{aligned(table)}\nThe best of {len(tuning.tried)} tries:\n{tuning.spec}")
