"""What `awmp condition` and `awmp tune` print."""

from collections.abc import Mapping, Sequence
from typing import Any

import click
import numpy as np
import pandas as pd

from awmp.cli.printing import aligned
from awmp.conditioning.methods import condition
from awmp.core.errors import AwmpError
from awmp.population.individual.biology import Biology
from awmp.population.individual.productivity import productivity
from awmp.report.text import number
from awmp.simulation.runs import Effort
from awmp.studies.tuning.search import Tuning
from awmp.studies.tuning.targets import Target
from awmp.studies.type2.fits import fits, spreads
from awmp.trials.schema import Trial


def _facts(title: str, facts: Mapping[str, Any]) -> None:
    click.echo(f"\n{title}\n" + "\n".join(f"  {name}: {number(value)}" for name, value in facts.items()))


def print_conditioning(trial: Trial, effort: Effort) -> None:
    count = effort.replicates_of(trial)
    if trial.model == "individual":
        [start], solved = (
            condition([trial], [count], effort.seed, effort.jobs),
            productivity(trial.settings.part(Biology)),
        )
        click.echo(f"{trial.name}: {trial.description}")
        _facts("Productivity", {"K": solved.pristine[0], "f0": solved.birth_chance, "A": solved.resilience})
        depletion = start.state["counts"].reshape(count, -1).sum(axis=1) / solved.pristine[0]
        click.echo(f"\n{count} replicates\n{aligned(spreads(pd.DataFrame(start.report | {'depletion': depletion})))}")
        return
    [fit] = fits([trial], effort)
    click.echo(f"{trial.name}: {trial.description}. {trial.caveat}")
    _facts(f"{len(fit.draws)} draws from the priors", fit.fates())
    click.echo(f"\n{count} replicates\n{aligned(spreads(fit.replicates()))}")
    _facts("Hitting each replicate's abundance", fit.hits())
    surveys = fit.trajectory().dropna()[["year", "estimate", "cv", "p5", "median", "p95", "residual"]]
    click.echo(
        f"\nSurveys, with any bias taken out, and the replicates' 1+ size; residuals are in CVs\n{aligned(surveys)}"
    )


def print_tuning(trials: Sequence[Trial], target: Target, tuning: Tuning) -> None:
    """The last line is the tuned spec. A target that was not met is an error."""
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
        click.echo(f"awmp: warning: {name} ended at an end of its range; a wider one may do better", err=True)
    click.echo(f"{aligned(table)}\nThe best of {len(tuning.tried)} tries:\n{tuning.spec}")
