"""Whether runs that share a name differ in their factors alone, and so may be paired or joined by a line."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr

from awmp.core.log import warn
from awmp.trials.dotted_keys import OF_SLA, dotted
from awmp.trials.sources import FROM_DATA

RULE_CODE = "the rule's code"
DIGEST_LETTERS = 12  # enough to tell two files apart, and few enough for a legend


@dataclass(frozen=True, kw_only=True)
class RunInputs:
    """What one side of a run, its trial or its rule, was made from."""

    name: str  # without the levels of any factors
    values: dict[str, Any]  # a data file counts by its content, and not by its path
    levels: dict[str, Any]  # of the factors on this side
    derived: frozenset[str]  # keys whose values follow from those of others

    def differing(self, other: "RunInputs") -> list[str]:
        """The keys that differ for another reason than a factor. One that a later awmp added is not counted."""
        factors = self.levels.keys() | other.levels.keys()
        varied = {factor for factor in factors if self.levels.get(factor) != other.levels.get(factor)}
        unequal = [key for key, value in self.values.items() if other.values.get(key, value) != value]
        derived = self.derived & other.derived
        if derived.issuperset(unequal):  # nothing else differs, so nothing explains them
            return [key for key in unequal if key not in varied]
        return [key for key in unequal if key not in varied and key not in derived]

    @property
    def file_levels(self) -> tuple[str, ...]:
        """The levels that name files, whose content may have changed between two runs."""
        return tuple(level for level in self.levels.values() if _is_file_name(level))


def _is_file_name(level: Any) -> bool:
    return isinstance(level, str) and re.search(r"\.[A-Za-z]\w*$", level) is not None


def names_and_levels(run: xr.Dataset) -> tuple[str, str, dict[str, Any]]:
    """A run's plain trial and rule, and its level of each factor."""
    levels = json.loads(run.attrs.get("design_json", "{}"))
    return levels.pop("trial", run.attrs["trial"]), levels.pop("sla", run.attrs["sla"]), levels


def trial_inputs(run: xr.Dataset) -> RunInputs:
    """The keys, data and seed of a run's trial."""
    name, _, levels = names_and_levels(run)
    trial = json.loads(run.attrs["trial_json"])
    digests = {key: digest[:DIGEST_LETTERS] for key, digest in dotted(trial["data_sha256"]).items()}
    return RunInputs(
        name=name,
        values={"model": trial["model"], **dotted(trial["settings"]), **digests, "seed": int(run.attrs["seed"])},
        levels={factor: level for factor, level in levels.items() if not factor.startswith(OF_SLA)},
        derived=frozenset(key for key, source in trial["sources"].items() if source == FROM_DATA),
    )


def rule_inputs(run: xr.Dataset) -> RunInputs:
    """The code and parameters of a run's rule."""
    _, name, levels = names_and_levels(run)
    levels = {factor: level for factor, level in levels.items() if factor.startswith(OF_SLA)}
    rule = json.loads(run.attrs["sla_json"])
    values = {
        RULE_CODE: rule["source"][:DIGEST_LETTERS] if "source" in rule else rule["rule"],
        "the rule's name": rule["rule"],
        "the rule's libraries": rule.get("imports"),
    }
    values |= dotted(rule["parameters"], OF_SLA)
    varies_a_file = any(map(_is_file_name, levels.values()))  # the code's digest covers the files that it names
    return RunInputs(name=name, values=values, levels=levels, derived=frozenset([RULE_CODE] if varies_a_file else []))


def can_be_paired(one: xr.Dataset, other: xr.Dataset) -> bool:
    """Whether two runs of a trial had the same keys, data and seed, so that only their rules differ."""
    return not trial_inputs(one).differing(trial_inputs(other))


def joinable_sets(runs: Sequence[xr.Dataset]) -> dict[str, list[int]]:
    """The positions of runs of one trial and rule, in sets that differ in their factors alone.

    Each set is named by the values that tell it from the others, such as "msyr=0.01, seed=2". A lone set has no name.
    """
    trials = [trial_inputs(run) for run in runs]
    rules = [rule_inputs(run) for run in runs]
    sets: list[list[int]] = []
    telling_keys: list[str] = []
    for position in range(len(runs)):
        for members in sets:
            first = members[0]
            keys = trials[first].differing(trials[position]) + rules[first].differing(rules[position])
            telling_keys += keys
            if not keys:
                members.append(position)
                break
        else:
            sets.append([position])

    named = {}
    for members in sets:
        values = trials[members[0]].values | rules[members[0]].values
        named[", ".join(f"{key}={values.get(key)}" for key in dict.fromkeys(telling_keys))] = members
    return named


def _differing_by_name(sides: Iterable[RunInputs]) -> dict[str, list[str]]:
    """For each name that stands for two things, the keys in which they differ."""
    first_of_each_sweep: dict[str, dict[object, RunInputs]] = {}
    found: dict[str, list[str]] = {}
    for inputs in sides:
        firsts = first_of_each_sweep.setdefault(inputs.name, {})
        for first in firsts.values():
            found.setdefault(inputs.name, []).extend(first.differing(inputs))
        firsts.setdefault((frozenset(inputs.levels), inputs.file_levels), inputs)
    return {name: list(dict.fromkeys(keys)) for name, keys in found.items() if keys}


def _differing_versions(runs: Sequence[xr.Dataset]) -> list[str]:
    """Each piece of software of which the runs had several versions, as "numpy 2.4.1 and 2.4.6"."""
    versions: dict[str, set[str]] = {}
    for run in runs:
        for name, version in json.loads(run.attrs["versions_json"]).items():
            versions.setdefault(name, set()).add(version)
    return [f"{name} {' and '.join(sorted(seen))}" for name, seen in versions.items() if len(seen) > 1]


def mismatches(runs: Sequence[xr.Dataset]) -> list[str]:
    """A sentence for each trial or rule whose runs differ in more than their factors, and one for mixed versions."""
    sentences = []
    for trial, keys in _differing_by_name(map(trial_inputs, runs)).items():
        sentences.append(f"the runs of {trial} differ in {', '.join(keys)}")
    for rule, keys in _differing_by_name(map(rule_inputs, runs)).items():
        sentences.append(f"the runs under {rule} differ in its code or parameters ({', '.join(keys)})")
    if versions := _differing_versions(runs):
        sentences.append(f"the runs were made by different versions of awmp or its libraries ({'; '.join(versions)})")
    return sentences


def warn_of_mismatches(runs: Sequence[xr.Dataset]) -> None:
    """Warn of each of the `mismatches`. Only the runs' attributes are read."""
    for sentence in mismatches(runs):
        warn(sentence)
