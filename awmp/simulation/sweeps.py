"""Crossing trials, SLAs and the levels of any factors into a list of runs.

A factor named sla.NAME is a parameter of the SLAs. Any other, with or without dots, is passed on as a trial's key.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from awmp.core.errors import InputError
from awmp.core.values import assignments, split_commas, typed
from awmp.sla.interface import Parameters, Rule
from awmp.sla.spec import SLA, check_labels, parse_sla, takes
from awmp.sla.syntax import given_in, label_of, respecified
from awmp.sla.user.callables import parameter_names
from awmp.sla.user.python_object import PythonObject
from awmp.trials.catalogue import Factors, find_sweeps, with_changes
from awmp.trials.derive import warn_of_idle_keys
from awmp.trials.dotted_keys import OF_SLA
from awmp.trials.show import as_set
from awmp.trials.trial import Trial

MOST_RUNS = 10_000
NEVER_VARIED = ("description", "caveat", "class", "weight", "model", "sources", "sla.label", "sla.timeout")

Levels = dict[str, Any]  # one level of each of some factors


class Run(NamedTuple):
    """One trial under one SLA. Their names include their levels, as in "B1 (msyr=0.01)", and so are unique."""

    trial: Trial
    sla: SLA
    design: dict[str, Any]  # in a sweep, their plain names and then each factor's level; else empty


@dataclass(frozen=True)
class _Crossing:
    """One trial, and the factors that are varied around it."""

    trial: Trial
    factors: Factors
    specs: Mapping[str, str | Rule]  # by label
    sla_factors: dict[str, list[str]]  # for each label, the factors that are parameters of its rule

    @property
    def trial_factors(self) -> list[str]:
        return [key for key in self.factors if not key.startswith(OF_SLA)]

    def count(self) -> int:
        """The number of runs."""
        variants = sum(self._combinations(keys) for keys in self.sla_factors.values())
        return variants * self._combinations(self.trial_factors)

    def _combinations(self, keys: list[str]) -> int:
        return math.prod(len(self.factors[key]) for key in keys)

    def _crossed(self, keys: list[str]) -> Iterator[Levels]:
        for levels in product(*(self.factors[key] for key in keys)):
            yield dict(zip(keys, levels, strict=True))

    def runs(self, changes: Mapping[str, Any], load: Callable[[str, Parameters], SLA]) -> Iterator[Run]:
        """Each variant of the trial, with `changes` made, under each variant of each SLA."""
        slas = []
        for label, keys in self.sla_factors.items():
            for levels in self._crossed(keys):
                sla = load(label, {key.removeprefix(OF_SLA): level for key, level in levels.items()})
                slas.append((replace(sla, label=with_levels(label, levels)), label, levels))
        for trial_levels in self._crossed(self.trial_factors):
            trial = with_changes(self.trial, {**changes, **trial_levels})
            trial = replace(trial, name=with_levels(self.trial.name, trial_levels))
            warn_of_idle_keys(trial)
            for sla, label, sla_levels in slas:
                yield Run(trial, sla, self._design(label, trial_levels | sla_levels))

    def _design(self, label: str, levels: Levels) -> dict[str, Any]:
        if not levels:
            return {}
        in_order = {key: levels[key] for key in self.factors if key in levels}
        return {"trial": self.trial.name, "sla": label} | in_order

    def check(self) -> None:
        """Refuse a factor that cannot be varied as it was given."""
        for key, levels in self.factors.items():
            if len(levels) > MOST_RUNS:
                raise InputError(f"vary: {key} has {len(levels):,} values, and the limit is {MOST_RUNS:,} runs")
            for place, level in enumerate(levels):
                if levels.index(level) < place:
                    raise InputError(f"vary: {key} has the value {_written(level)} twice; keep one")
            if key == "area":  # the results have a column of that name already
                raise InputError("vary: area cannot be varied; write a trial for each place of the hunt")
            if key in NEVER_VARIED:
                raise InputError(
                    f"vary: {key} cannot be varied; choose a key of the trial, or sla.NAME for a parameter"
                )
            if key.startswith(OF_SLA):
                self._check_parameter(key)

    def _check_parameter(self, key: str) -> None:
        name = key.removeprefix(OF_SLA)
        takers = [self.specs[label] for label, keys in self.sla_factors.items() if key in keys]
        if not takers:
            first_spec = next(iter(self.specs.values()))
            sla_with(first_spec, {name: self.factors[key][0]})  # its error offers the nearest
            raise InputError(f"vary: none of the SLAs has a parameter {name!r}")
        for spec in takers:
            if name in given_in(spec):
                raise InputError(f"vary: {key} is varied, but SLA {spec!r} sets it too; keep one")


def read_factors(items: Sequence[str]) -> Factors:
    """Read items of the form KEY=A,B,…"""
    factors = {}
    for key, text in assignments(list(items), "--vary").items():
        factors[key] = [typed(level) for level in split_commas(text)]
        if not factors[key]:
            raise InputError(f"--vary: give {key} some values, as in {key}=1,2")
    return factors


def plan(
    wanted: Iterable[str | Path | Trial],
    specs: Sequence[str | Rule] | Mapping[str, str | Rule],
    changes: Mapping[str, Any],
    vary: Factors,
) -> list[Run]:
    """Every run, checked. `changes` and `vary` override a trial file's factors of the same name.

    A mapping of `specs` gives each its label. An SLA that lacks a parameter is run once for all its levels.
    All runs have common random numbers.
    """
    for key in vary:
        if key in changes:
            raise InputError(f"{key} is given to both --set and --vary; keep one")
    labelled = _labelled(specs)

    @cache  # it may have to run a user's file
    def has_parameter(label: str, key: str) -> bool:
        return _has_parameter(labelled[label], key.removeprefix(OF_SLA))

    loaded: dict[tuple[str, str], SLA] = {}

    def load(label: str, parameters: Parameters) -> SLA:
        key = label, repr(parameters)
        if key not in loaded:
            loaded[key] = sla_with(labelled[label], parameters)
        return loaded[key]

    sweeps = []
    for trial, file_factors in find_sweeps(wanted, changes):
        factors = {key: levels for key, levels in file_factors.items() if key not in changes} | vary
        parameters = [key for key in factors if key.startswith(OF_SLA)]
        sla_factors = {}
        for label in labelled:
            sla_factors[label] = [key for key in parameters if has_parameter(label, key)]
        sweep = _Crossing(trial, factors, labelled, sla_factors)
        sweep.check()
        sweeps.append(sweep)

    count = sum(sweep.count() for sweep in sweeps)
    if count > MOST_RUNS:
        raise InputError(f"that makes {count:,} runs, and the limit is {MOST_RUNS:,}; vary less, or run it in parts")
    return [run for sweep in sweeps for run in sweep.runs(changes, load)]


def _labelled(specs: Sequence[str | Rule] | Mapping[str, str | Rule]) -> dict[str, str | Rule]:
    if isinstance(specs, Mapping):
        return {str(label): spec for label, spec in specs.items()}
    labels = [label_of(spec) for spec in specs]
    check_labels(labels)
    return dict(zip(labels, specs, strict=True))


def _has_parameter(spec: str | Rule, name: str) -> bool:
    if isinstance(spec, str):
        return takes(spec, name)
    names = parameter_names(spec)
    return names is None or name in names


def sla_with(spec: str | Rule, parameters: Parameters) -> SLA:
    """The SLA of a spec or a Python object, with these parameters set."""
    if not parameters:
        return parse_sla(spec)
    if isinstance(spec, str):
        return parse_sla(respecified(spec, {name: _written(level) for name, level in parameters.items()}))
    label = label_of(spec)
    where = f"SLA {label}"
    _, timeout = PythonObject.read_parameters(spec, parameters, where)
    source = PythonObject.load(spec, parameters, timeout, where)
    return SLA(label=label, source=source, parameters=parameters, timeout=timeout)


def _written(level: Any) -> str:
    """The text that `typed` reads as this level. Only Python can give None."""
    return str(level) if level in (None, "") else as_set(level)


def with_levels(name: str, levels: Levels) -> str:
    """A trial's or SLA's name with its levels, as in "B1 (msyr=0.01)"."""
    if not levels:
        return name
    settings = ", ".join(f"{key.removeprefix(OF_SLA)}={_written(levels[key])}" for key in sorted(levels))
    return f"{name} ({settings})"
