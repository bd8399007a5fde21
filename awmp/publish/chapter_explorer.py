"""What a chapter's explorer needs beside its runs: the command that remakes them, and a page of its own."""

import html
import json
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from awmp.core.values import typed
from awmp.report.explorer import EarlierCommand
from awmp.simulation.options import RunOptions
from awmp.sla.syntax import label_of
from awmp.trials.catalogue import find_trials
from awmp.trials.show import toml_value

RESULTS = "results"  # the folder that the shown commands write and read
DISCLAIMER = "An independent reimplementation. It is neither the IWC's software nor management advice."


def _as_typed(value: Any) -> str:
    """A key's value as `--set` reads it."""
    is_plain_text = isinstance(value, str) and value and typed(value) == value
    return value if is_plain_text else toml_value(value)


def run_command(
    runs: Sequence[xr.Dataset],
    trials: Sequence[str],
    specs: Sequence[str],
    changes: Mapping[str, Any],
    options: RunOptions,
) -> EarlierCommand:
    """The `awmp run` of some `trials` and `specs`, as typed, and which of the `runs` it remakes.

    It does not remake a run whose trial the chapter has changed or renamed, or whose rule has no spec.
    """
    records = {json.dumps(trial.record()) for trial in find_trials(trials, changes)}
    spec_of_label = {label_of(spec): spec for spec in reversed(specs)}  # of two with one label, the first counts
    remade = [run for run in runs if run.attrs["trial_json"] in records and run.attrs["sla"] in spec_of_label]

    arguments = ["run", *trials]
    for label in dict.fromkeys(run.attrs["sla"] for run in remade):
        arguments += ["--sla", spec_of_label[label]]
    for key, value in changes.items():
        arguments += ["--set", f"{key}={_as_typed(value)}"]
    if options.replicates:
        arguments += ["--replicates", str(options.replicates)]
    arguments += ["--seed", str(options.seed), "--out", RESULTS]
    return EarlierCommand(arguments, {(run.attrs["trial"], run.attrs["sla"]) for run in remade})


def page_of_its_own(title: str, warning: str, explorer: str) -> str:
    """A page that holds only an `explorer`'s HTML, for those who run a chapter in JupyterLab."""
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,">
<title>{html.escape(title)}</title>
<body style="max-width: 60rem; margin: auto; padding: 1rem; font-family: sans-serif">
<h1>{html.escape(title)}</h1>
<p>{html.escape(warning)} {DISCLAIMER}</p>
{explorer}</html>
"""
