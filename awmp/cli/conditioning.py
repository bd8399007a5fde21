"""What `awmp condition` prints."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from awmp.cli.printing import aligned
from awmp.conditioning import individuals
from awmp.conditioning.backwards import all_doubts
from awmp.conditioning.doubts import doubts, trends
from awmp.conditioning.evidence import evidence_of
from awmp.conditioning.methods import condition, naming, search
from awmp.core.files import output_folder
from awmp.population.individual.biology import Biology
from awmp.population.individual.productivity import productivity
from awmp.report.text import listed, number
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import parse_sla
from awmp.studies.minke import fits as minke
from awmp.studies.type1 import starts
from awmp.studies.type2.fits import fits, spreads, trajectory
from awmp.trials.record import FOLLOWING, FROM_DATA
from awmp.trials.schema import AgeSettings, CellSettings, RecordSettings, SmallStockSettings, SubareaSettings, Trial

Plot = Callable[[Trial, pd.DataFrame, int], None]  # of a trial, its trajectory and the number of replicates


def _facts(title: str, facts: Mapping[str, Any]) -> None:
    lines = (f"  {name}: {value if isinstance(value, str) else number(value)}" for name, value in facts.items())
    click.echo(f"\n{title}\n" + "\n".join(lines))


def _replicates(values: pd.DataFrame) -> None:
    click.echo(f"\n{len(values)} replicates\n{aligned(spreads(values))}")


def _productivity(biology: Biology) -> dict[str, float]:
    solved = productivity(biology)
    level = solved.msyl[0] / biology.pristine
    return {"f0": solved.birth_chance, "A": solved.resilience, "z": solved.compensation, "MSYL over K": level}


def _heading(trial: Trial) -> None:
    click.echo(f"{trial.name}: {trial.description}. {trial.caveat}".rstrip())
    if implied := [key for key in FOLLOWING if trial.sources.get(key) == FROM_DATA]:
        _facts("From the data, since the trial does not set them", {k: getattr(trial.settings, k) for k in implied})


def _fit(trial: Trial, settings: RecordSettings, sizes: np.ndarray, faults: list[str], plot: Plot | None) -> None:
    evidence = evidence_of(settings)
    path = trajectory(trial.name, evidence, sizes)
    table = aligned(path.dropna()[["year", "estimate", "cv", "p5", "median", "p95", "residual"]])
    click.echo(f"\nSurveys, with any bias taken out, and the replicates' 1+ size; residuals are in CVs\n{table}")
    if slopes := trends(evidence, sizes):
        _facts("Trend", {name: str(slope) for name, slope in slopes.items()})
    for fault in faults:
        click.echo(f"awmp: warning: trial {trial.name}: {fault}", err=True)
    if plot:
        plot(trial, path, len(sizes))


def plotter(out: Path, arguments: list[str], seed: int) -> Plot:
    """What saves a trial's fit in `out`, as a figure that the command with these `arguments` remakes."""
    from awmp.report.citations import Origin  # these load Matplotlib, which is slow
    from awmp.report.exhibits import Exhibits
    from awmp.report.fits import fit_to_surveys

    def plot(trial: Trial, path: pd.DataFrame, count: int) -> None:
        origin = Origin(title="Conditioning", arguments=arguments, parameters=trial.record(), seed=seed)
        caption = f"""The conditioned past of trial {trial.name}, whole and in the surveyed years. Lines are medians
            of {count} replicates, and bands run from the 5% to the 95% point. Dots are the real estimates with 95%
            intervals, with any bias taken out and any extra CV added."""
        Exhibits(out, trial.caveat, origin).figure("fit", fit_to_surveys(path), path, caption)
        click.echo(f"\n{out / 'fit.png'}")

    output_folder(out)
    return plot


def print_conditioning(trial: Trial, options: RunOptions, plot: Plot | None) -> None:
    count, settings = options.replicates_of(trial), trial.settings
    if isinstance(settings, AgeSettings):
        [fit] = fits([trial], options)
        _heading(trial)
        _facts(f"{len(fit.draws)} draws from the priors", fit.fates())
        observed = ["calf_share", "mature_share"] if not settings.observed_years else []
        _replicates(fit.replicates().drop(columns=observed))
        _facts("Hitting each replicate's abundance", fit.hits())
        _fit(trial, settings, fit.past["sizes"][..., 0], all_doubts(settings, fit.draws, fit.past), plot)
    elif isinstance(settings, SmallStockSettings):
        [weighed] = search([trial], [count], options.seed, options.jobs)
        with naming(trial):
            past = individuals.pasts(settings, options.seed, count, weighed, options.jobs)
        _heading(trial)
        _facts("Productivity", _productivity(settings.part(Biology)))
        sizes, pristine = past["sizes"], past["pristine"]
        found = {"abundance": past["abundance"], "K": pristine, "depletion": sizes[:, -1] / pristine}
        _replicates(pd.DataFrame(found | {"lowest_size": sizes.min(axis=1), "histories_discarded": past["attempt"]}))
        _fit(trial, settings, sizes, doubts(evidence_of(settings), sizes), plot)
    elif isinstance(settings, SubareaSettings):
        [bootstrap] = minke.fits([trial], options)
        _heading(trial)
        facts, failed = bootstrap.facts(), bootstrap.convergence().query("not converged")["target"]
        _facts("Bootstrap fits, and the fit to the real data", dict(list(facts.items())[1:]))
        for table in (bootstrap.parameters(), bootstrap.surveys(), bootstrap.sex_ratios()):
            click.echo("\n" + aligned(table.drop(columns="trial")))
        if len(failed):
            click.echo(f"awmp: warning: trial {trial.name}: no fit converged for targets {listed(failed)}", err=True)
    elif isinstance(settings, CellSettings):
        stocks = starts(
            list(run_pairs([(trial, parse_sla("zero"))], options.model_copy(update={"replicates": 1}))), [trial]
        )
        _heading(trial)
        _facts("The cells' first abundances", {"greatest relative miss": stocks["miss"].max()})
        click.echo("\n" + aligned(stocks[["stock", "K", "depletion", "msy"]]))
    else:
        [start] = condition([trial], [count], options.seed, options.jobs)
        _heading(trial)
        report = start.report
        if isinstance(settings, Biology):
            _facts("Productivity", {"K": settings.pristine} | _productivity(settings.part(Biology)))
            report = report | {"depletion": start.state["counts"].reshape(count, -1).sum(axis=1) / settings.pristine}
        _replicates(pd.DataFrame(report))
