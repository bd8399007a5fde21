"""What a chapter's explorer needs beside its runs: the command that remakes them, and a page of its own."""

import html
import json
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from awmp.report.explorer import EarlierCommand
from awmp.simulation.options import RunOptions
from awmp.sla.spec import parse_sla
from awmp.trials.catalogue import find_trials
from awmp.trials.show import as_set

RESULTS = "results"  # the folder that the shown commands write and read
DISCLAIMER = "An independent reimplementation. It is neither the IWC's software nor management advice."


def run_command(
    runs: Sequence[xr.Dataset],
    trials: Sequence[object],
    specs: Sequence[object],
    changes: Mapping[str, Any],
    options: RunOptions,
) -> EarlierCommand:
    """The `awmp run` of some `trials` and `specs`, as typed, and which of the `runs` it remakes.

    It does not remake a run whose trial, rule, seed or replicates the notebook has changed, nor one whose trial or rule
    was given as a Python object.
    """
    typed_trials = [trial for trial in trials if isinstance(trial, str)]
    replicates = {
        json.dumps(trial.record()): options.replicates_of(trial) for trial in find_trials(typed_trials, changes)
    }
    typed_specs = [spec for spec in specs if isinstance(spec, str)]
    spec_of_record = {json.dumps(parse_sla(spec).record(), default=str): spec for spec in typed_specs}

    def is_remade(run: xr.Dataset) -> bool:
        has_the_trial = replicates.get(run.attrs["trial_json"]) == run.sizes["replicate"]
        return has_the_trial and run.attrs["sla_json"] in spec_of_record and int(run.attrs["seed"]) == options.seed

    remade = list(filter(is_remade, runs))
    arguments = ["run", *typed_trials]
    for record in dict.fromkeys(run.attrs["sla_json"] for run in remade):
        arguments += ["--sla", spec_of_record[record]]
    for key, value in changes.items():
        arguments += ["--set", f"{key}={as_set(value)}"]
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
