"""Choosing, changing and conditioning trials."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from awmp.analysis.conditioned_past import past_beside_observed, spreads
from awmp.api.arguments import path_of, plain, run_options, settings_of, several
from awmp.conditioning.part import Fit, Section
from awmp.core.by_name import flattened
from awmp.core.files import atomic, output_folder
from awmp.core.log import warn
from awmp.report.display import Readable
from awmp.report.text import csv_encoding, csv_text
from awmp.simulation.fits import fit_prepared, prepare
from awmp.simulation.options import RunOptions
from awmp.simulation.sweeps import with_levels
from awmp.trials.catalogue import find_trial, find_trials
from awmp.trials.show import as_toml, toml_value
from awmp.trials.sources import FROM_DATA
from awmp.trials.trial import Trial

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LABELS = ("description", "caveat", "class", "weight", "sources")  # keys that change no replicate


class ChosenTrial(Readable, Trial):
    """What `trial` returns. It has a `name` and a `description`, and `settings` and `sources` by key."""

    def toml(self) -> str:
        """The trial as a file to save and edit, as `awmp trials --show` prints it."""
        return as_toml(self)

    def __eq__(self, other: object) -> bool:
        names = [field.name for field in fields(Trial) if field.compare]
        return isinstance(other, Trial) and all(getattr(self, name) == getattr(other, name) for name in names)

    def _headline(self) -> str:
        return _described(self)

    def _sections(self) -> dict[str, Section]:
        idle = self.idle_keys()
        rows = []
        for key, value in self.settings.items():
            if value not in (None, (), {}) and key not in idle:
                rows.append([key, value if isinstance(value, str) else toml_value(value), self.sources[key]])
        return {"The keys in force": pd.DataFrame(rows, columns=["key", "value", "source"])}


def _described(trial: Trial) -> str:
    return f"{trial.name}: {trial.description}. {trial.caveat}".rstrip()


def trial(base: str | Path | Trial, /, *, name: str | None = None, **keys: Any) -> ChosenTrial:
    """One trial, with any of its keys changed.

    `base` is a built-in trial's name, "file.toml", "file.toml:NAME" or another trial. A changed trial is named and
    described by its changes, unless it is given a `name` or a `description`. Give `class`, or a dotted key, as in
    `**{"class": "robustness"}`.

    >>> awmp.trial("B7", msyr=0.02).name
    'B7 (msyr=0.02)'
    """
    changes = plain(keys)
    found = find_trial(base, changes)
    levels = {key: value for key, value in changes.items() if key.partition(".")[0] not in LABELS}
    found = replace(found, name=str(name) if name else with_levels(found.name, levels))
    return ChosenTrial(**{field.name: getattr(found, field.name) for field in fields(Trial)})


def list_trials(pattern: str | Path | Sequence[str | Path] = "*") -> pd.DataFrame:
    """The name, description, class and weight of the built-in trials that match a pattern, or of those in a file.

    >>> awmp.list_trials("T3-2*")["trial"].tolist()
    ['T3-2a', 'T3-2b']
    """
    found = find_trials(several(pattern, "pattern"))
    rows = [[each.name, each.description, each.trial_class, each.weight] for each in found]
    return pd.DataFrame(rows, columns=["trial", "description", "class", "weight"])


class TrialFit(Readable):
    """What `condition` returns: a trial's replicates, and how well they fit its data."""

    def __init__(self, trial: Trial, fit: Fit, seed: int) -> None:
        self._trial = trial
        self._fit = fit
        self._seed = seed

    @property
    def parameters(self) -> pd.DataFrame:
        """A row for each replicate."""
        return self._fit.parameters

    @property
    def parameter_sets(self) -> pd.DataFrame | None:
        """A table from which the trial key of that name gives the same replicates, if the method has one."""
        return self._fit.parameter_sets

    @cached_property
    def past(self) -> pd.DataFrame:
        """Percentiles of the 1+ size in each area and past year, beside any observed size. A residual is in CVs."""
        return past_beside_observed(self._fit)

    @property
    def diagnostics(self) -> dict[str, Section]:
        """What the conditioning method reports, by title: each a DataFrame or a dict."""
        return self._fit.sections()

    @property
    def warnings(self) -> list[str]:
        """Reasons not to trust the fit, each with its remedy."""
        return self._fit.warnings

    def plot(self) -> "Figure":
        """The replicates' past beside the observed sizes."""
        from awmp.api.bundles import with_numbers  # these load Matplotlib, which is slow
        from awmp.report.fits import fit_to_surveys

        source = {"caveat": self._trial.caveat, "seed": self._seed, "parameters": self._trial.record()}
        return with_numbers(fit_to_surveys(self.past), self.past, source)

    def _headline(self) -> str:
        return _described(self._trial)

    def _sections(self) -> dict[str, Section]:
        trial = self._trial
        from_data: dict[str, Any] = {}
        for key, value in trial.settings.items():
            if trial.sources[key] == FROM_DATA:
                from_data |= flattened(key, value)
        columns = ["year", "estimate", "cv", "p5", "median", "p95", "residual"]
        if len(self._fit.past_sizes) > 1:
            columns.insert(0, "area")
        observed = "Surveys or set sizes, with any bias taken out, and the replicates' 1+ size; residuals are in CVs"
        return {
            "From the data, since the trial does not set them": from_data,
            **self.diagnostics,
            f"{len(self.parameters)} replicates": spreads(self.parameters),
            observed: self.past.dropna(subset="estimate")[columns],
        }


def condition(
    trial: str | Path | Trial,
    *,
    replicates: int | None = None,
    seed: int = 1,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    out: str | Path | None = None,
) -> TrialFit:
    """Condition a trial, and warn of a poor fit, as `awmp condition` does.

    The arguments are those of `study`. The folder `out` gets the figure's bundle, and any parameter_sets.csv.

    >>> fit = awmp.condition("B7", replicates=20)
    >>> len(fit.parameters)
    20
    >>> figure = fit.plot()
    """
    found = find_trial(trial, settings_of(settings))
    folder = None if out is None else path_of(out, "out")
    [fit] = condition_each([found], run_options(seed, replicates, jobs), folder)
    return fit


def condition_each(
    trials: Sequence[Trial], options: RunOptions, out: Path | None = None, arguments: Sequence[str] = ()
) -> Iterator[TrialFit]:
    """Each trial's fit. Its warnings follow it. `arguments` are of a command that remakes what is saved in `out`."""
    prepared = [prepare(each) for each in trials]
    if out:
        output_folder(out)
    for each, fit in zip(trials, fit_prepared(prepared, options), strict=True):
        if out:
            _save(each, fit, out, arguments, options.seed)
        yield TrialFit(each, fit, options.seed)
        for warning in fit.warnings:
            warn(f"trial {each.name}: {warning}")


def _save(trial: Trial, fit: Fit, out: Path, arguments: Sequence[str], seed: int) -> None:
    from awmp.report.citations import Origin  # these load Matplotlib, which is slow
    from awmp.report.exhibits import Exhibits
    from awmp.report.fits import fit_to_surveys

    origin = Origin(title="Conditioning", arguments=arguments, parameters=trial.record(), seed=seed)
    caption = f"""The conditioned past of trial {trial.name}, whole and in its last years. Lines are medians of
        {len(fit.parameters)} replicates, and bands run from the 5% to the 95% point. {fit.observed_are}."""
    past = past_beside_observed(fit)
    Exhibits(out, trial.caveat, origin).figure("fit", fit_to_surveys(past), past, caption)
    if fit.parameter_sets is not None:
        text = csv_text(fit.parameter_sets)
        with atomic(out / "parameter_sets.csv") as path:
            path.write_text(text, encoding=csv_encoding(text), newline="\n")
