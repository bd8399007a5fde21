"""Crossing trials, SLAs and the levels of any factors into a list of runs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from awmp.core.errors import InputError
from awmp.core.values import assignments, split_commas, typed
from awmp.sla.spec import SLA, parse_sla, takes
from awmp.sla.syntax import given_in, label_of, respecified
from awmp.trials.catalogue import Factors, changed, find_sweeps
from awmp.trials.schema import Trial
from awmp.trials.show import toml_value

MOST_RUNS = 10_000
OF_SLA = "sla."  # starts the name of a factor that is a parameter of the SLAs


class Run(NamedTuple):
    """The names of its trial and SLA include their levels, as in "B1 (msyr=0.01)", and so are unique."""

    trial: Trial
    sla: SLA
    design: dict[str, Any]  # in a sweep, their plain names and then each factor's level; else empty


def read_factors(items: Sequence[str]) -> Factors:
    """Read items of the form KEY=A,B,…"""
    factors = {key: list(map(typed, split_commas(text))) for key, text in assignments(list(items), "--vary").items()}
    for key, levels in factors.items():
        if not levels:
            raise InputError(f"--vary: give {key} some values, as in {key}=1,2")
    return factors


def plan(wanted: Iterable[str | Path], specs: Sequence[str], changes: Mapping[str, Any], vary: Factors) -> list[Run]:
    """Every run, checked. `changes` and `vary` override a trial file's factors of the same name.

    An SLA that lacks a parameter is run once for all its levels. Nothing here touches a seed, so all share their luck.
    """
    if both := [key for key in vary if key in changes]:
        raise InputError(f"{both[0]} is given to both --set and --vary; keep one")
    labels = list(map(label_of, specs))
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"two SLAs are called {twice[0]!r}; drop one, or add label=NAME to its parameters")
    rule, accepts, grids = cache(parse_sla), cache(takes), []
    for trial, own in find_sweeps(wanted):
        factors = {key: levels for key, levels in own.items() if key not in changes} | vary
        keys, names = ([key for key in factors if key.startswith(OF_SLA) == side] for side in (False, True))
        taken = {spec: [key for key in names if accepts(spec, key.removeprefix(OF_SLA))] for spec in specs}
        _check(factors, taken)
        grids.append((trial, factors, keys, taken))
    count = sum(
        math.prod(len(factors[key]) for key in keys + names)
        for _, factors, keys, taken in grids
        for names in taken.values()
    )
    if count > MOST_RUNS:
        raise InputError(f"that makes {count:,} runs, and the limit is {MOST_RUNS:,}; vary less, or run it in parts")

    runs = []
    for base, factors, keys, taken in grids:
        slas = []
        for (spec, names), label in zip(taken.items(), labels, strict=True):
            for levels in _crossed(factors, names):
                given = {key.removeprefix(OF_SLA): _written(level) for key, level in levels.items()}
                sla = rule(respecified(spec, given) if given else spec)
                slas.append((replace(sla, label=_named(label, levels)), label, levels))
        for levels in _crossed(factors, keys):
            trial = replace(changed(base, {**changes, **levels}), name=_named(base.name, levels))
            for sla, label, tuning in slas:
                row = {key: (levels | tuning)[key] for key in factors if key in levels or key in tuning}
                runs.append(Run(trial, sla, row and {"trial": base.name, "sla": label} | row))
    return runs


def _check(factors: Factors, taken: Mapping[str, list[str]]) -> None:
    for key, levels in factors.items():
        name = key.removeprefix(OF_SLA)
        if len(levels) > MOST_RUNS:
            raise InputError(f"vary: {key} has {len(levels):,} values, and the limit is {MOST_RUNS:,} runs")
        if twice := [level for place, level in enumerate(levels) if levels.index(level) < place]:
            raise InputError(f"vary: {key} has the value {_written(twice[0])} twice; keep one")
        if key in ("description", "caveat", "model", "sources", "sla.label", "sla.timeout"):
            raise InputError(f"vary: {key} cannot be varied; choose a key of the trial, or sla.NAME for a parameter")
        if key == name:
            continue
        takers = [spec for spec, names in taken.items() if key in names]
        if not takers:
            parse_sla(respecified(next(iter(taken)), {name: _written(levels[0])}))  # its error offers the nearest
            raise InputError(f"vary: none of the SLAs has a parameter {name!r}")
        if fixed := [spec for spec in takers if name in given_in(spec)]:
            raise InputError(f"vary: {key} is varied, but SLA {fixed[0]!r} sets it too; keep one")


def _crossed(factors: Factors, keys: list[str]) -> list[dict[str, Any]]:
    return [dict(zip(keys, levels, strict=True)) for levels in product(*(factors[key] for key in keys))]


def _written(level: Any) -> str:
    """The text that `typed` reads as this level."""
    return level if isinstance(level, str) and typed(level) == level else toml_value(level)


def _named(name: str, levels: Mapping[str, Any]) -> str:
    words = ", ".join(f"{key.removeprefix(OF_SLA)}={_written(levels[key])}" for key in sorted(levels))
    return f"{name} ({words})" if levels else name
