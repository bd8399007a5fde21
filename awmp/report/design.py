"""A study's design, in words and as a table of what tells its trials apart."""

import json
import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any

import pandas as pd
import xarray as xr

from awmp.analysis.estimates import years_of
from awmp.analysis.selection import REFERENCES, Selection
from awmp.analysis.verdicts import class_and_weight
from awmp.report.comparison import replicates_in_words
from awmp.report.text import count, listed
from awmp.trials.dotted_keys import dotted
from awmp.trials.sources import SET_BY_USER

LONGEST_VALUE = 80  # letters; the CSV file holds the whole of a longer one


def value_in_words(value: Any) -> str:
    """The value of a key or parameter, as text."""
    if value is None:
        return "not set"
    if isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False, default=str).removesuffix(".0")


def _rule_in_words(run: xr.Dataset) -> str:
    parameters = json.loads(run.attrs["sla_json"])["parameters"]
    given = [f"{name} = {value_in_words(value)}" for name, value in parameters.items() if value is not None]
    return f"{run.attrs['sla']} ({', '.join(given)})" if given else run.attrs["sla"]


def design_in_words(selection: Selection) -> str:
    """A paragraph on the rules, trials, years, replicates and seeds."""
    runs = selection.runs
    of_each_rule = {run.attrs["sla"]: run for run in runs}
    of_each_trial = {run.attrs["trial"]: run for run in runs}
    rules = listed(_rule_in_words(of_each_rule[sla]) for sla in selection.slas)
    years = listed(sorted(set(map(years_of, runs))), "or")
    seeds = listed(sorted({int(run.attrs["seed"]) for run in runs}), "or")
    classes = Counter(class_and_weight(run)["class"] for run in of_each_trial.values())
    trials = listed(count(number, f"{name} trial") for name, number in classes.items())

    sentences = [f"The study tests {count(len(of_each_rule), 'Strike Limit Algorithm')} in {trials}: {rules}."]
    possible = len(of_each_rule) * len(of_each_trial)
    if len(runs) < possible:
        sentences.append(f"Of the {possible:,} pairs of trial and rule, {len(runs):,} were run.")
    sentences.append(f"Each run has {replicates_in_words(runs)} of {years} years of management, with seed {seeds}.")
    if len(of_each_rule) > 1:
        sentences.append("With one seed, all rules meet the same random numbers in a trial.")
    if selection.horizon:
        sentences.append(f"Statistics that name no horizon are taken after {count(selection.horizon, 'year')}.")
    if selection.references:
        references = listed(REFERENCES[name] for name in selection.references)
        sentences.append(f"For reference, the results with {references} stand beside them.")
    return " ".join(sentences)


def _keys_of(trials: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each trial's values, under dotted keys. Different data under one file name are told apart by their digests."""
    found = [dotted(trial["settings"]) for trial in trials]
    contents: dict[tuple[str, str], set[str]] = {}
    for trial, keys in zip(trials, found, strict=True):
        for key, digest in dotted(trial["data_sha256"]).items():
            contents.setdefault((key, str(keys.get(key))), set()).add(digest)
    for trial, keys in zip(trials, found, strict=True):
        for key, digest in dotted(trial["data_sha256"]).items():
            if len(contents[key, str(keys.get(key))]) > 1:
                keys[key] = f"{keys.get(key)} (SHA-256 {digest[:8]})"
    return found


def differing_keys(runs: Sequence[xr.Dataset]) -> dict[str, dict[str, Any]]:
    """By trial, its values that differ from those of the first trial on its model. The first has all such keys."""
    records = {run.attrs["trial"]: json.loads(run.attrs["trial_json"]) for run in runs}
    values = dict(zip(records, _keys_of(list(records.values())), strict=True))
    by_model: dict[str, list[str]] = {}
    for name, record in records.items():
        by_model.setdefault(record["model"], []).append(name)

    found: dict[str, dict[str, Any]] = {name: {} for name in records}
    for model, (first, *others) in by_model.items():
        if len(by_model) > 1:
            for name in (first, *others):
                found[name]["model"] = model
        for name in others:
            for key in values[first] | values[name]:
                if values[name].get(key) != values[first].get(key):
                    found[name][key] = values[name].get(key)
                    found[first][key] = values[first].get(key)
    return found


def trials_table(runs: Sequence[xr.Dataset]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The trials as a reader sees them, and a row for each trial and key that differs."""
    differing = differing_keys(runs)
    shown = []
    numbers = []
    for trial, run in {run.attrs["trial"]: run for run in runs}.items():
        labels = class_and_weight(run)
        written = {key: value_in_words(value) for key, value in differing[trial].items()}
        short = [f"{key} = {textwrap.shorten(text, LONGEST_VALUE, placeholder=' …')}" for key, text in written.items()]
        description = json.loads(run.attrs["trial_json"])["description"]
        shown.append([trial, description, labels["class"], f"{labels['weight']:g}", "; ".join(short) or "–"])
        numbers += [[trial, key, text] for key, text in written.items()]
    table = pd.DataFrame(shown, columns=["Trial", "Description", "Class", "Weight", "Keys that differ"])
    alike = [column for column in ("Class", "Weight") if table[column].nunique() == 1]
    return table.drop(columns=alike), pd.DataFrame(numbers, columns=["trial", "key", "value"])


def runs_table(runs: Sequence[xr.Dataset]) -> pd.DataFrame:
    """What each run was, with the values that its user set."""
    rows = []
    for run in runs:
        trial = json.loads(run.attrs["trial_json"])
        own = [f"{key} = {trial['settings'][key]}" for key, source in trial["sources"].items() if source == SET_BY_USER]
        set_by_user = "; ".join(own) or "–"
        rows.append([run.attrs["trial"], run.attrs["sla"], run.sizes["replicate"], run.attrs["seed"], set_by_user])
    return pd.DataFrame(rows, columns=["Trial", "Rule", "Replicates", "Seed", "Set by the user"])
