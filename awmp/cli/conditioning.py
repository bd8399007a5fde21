"""What `awmp condition` prints and draws."""

from pathlib import Path

import click
import pandas as pd

from awmp.analysis.conditioned_past import past_beside_observed, spreads
from awmp.cli.printing import aligned
from awmp.conditioning.part import Fit, Section
from awmp.core.log import warn
from awmp.report.text import number
from awmp.trials.derive import FROM_DATA
from awmp.trials.trial import Trial


def _print_section(title: str, section: Section) -> None:
    """A table in columns, or facts a line each. An empty section is left out."""
    if not len(section):
        return
    click.echo(f"\n{title}")
    if isinstance(section, pd.DataFrame):
        click.echo(aligned(section))
        return
    for name, value in section.items():
        click.echo(f"  {name}: {number(value) if isinstance(value, int | float) else value}")


def print_fit(trial: Trial, fit: Fit) -> None:
    """What followed from the data, the method's own report, the replicates, and the fit to the observed sizes."""
    click.echo(f"{trial.name}: {trial.description}. {trial.caveat}".rstrip())
    from_data = {key: value for key, value in trial.settings.items() if trial.sources[key] == FROM_DATA}
    _print_section("From the data, since the trial does not set them", from_data)
    for title, section in fit.sections().items():
        _print_section(title, section)
    _print_section(f"{len(fit.parameters)} replicates", spreads(fit.parameters))
    past = past_beside_observed(fit).dropna(subset="estimate")
    columns = ["year", "estimate", "cv", "p5", "median", "p95", "residual"]
    _print_section(
        "Surveys or set sizes, with any bias taken out, and the replicates' 1+ size; residuals are in CVs",
        past[["area", *columns] if len(fit.past_sizes) > 1 else columns],
    )
    for warning in fit.warnings:
        warn(f"trial {trial.name}: {warning}")


def save_fit(trial: Trial, fit: Fit, out: Path, arguments: list[str], seed: int) -> None:
    """Save the figure of a fit in `out`, as one that the command with these `arguments` remakes."""
    from awmp.report.citations import Origin  # these load Matplotlib, which is slow
    from awmp.report.exhibits import Exhibits
    from awmp.report.fits import fit_to_surveys

    origin = Origin(title="Conditioning", arguments=arguments, parameters=trial.record(), seed=seed)
    caption = f"""The conditioned past of trial {trial.name}, whole and in its last years. Lines are medians of
        {len(fit.parameters)} replicates, and bands run from the 5% to the 95% point. {fit.observed_are}."""
    past = past_beside_observed(fit)
    Exhibits(out, trial.caveat, origin).figure("fit", fit_to_surveys(past), past, caption)
    click.echo(f"\n{out / 'fit.png'}")
