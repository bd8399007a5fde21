"""Finding trials, in the catalogue or in a user's TOML file."""

import fnmatch
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from awmp.conditioning.stock_record.files import RecordFiles
from awmp.core.by_name import key_of
from awmp.core.errors import InputError, unknown
from awmp.core.files import read_text
from awmp.core.paths import bundled
from awmp.sla.interface import with_parameters
from awmp.sla.sources import split_spec
from awmp.trials.derive import changed, derive, merged, nested, warn_of_idle_keys
from awmp.trials.dotted_keys import dotted
from awmp.trials.models import MODELS
from awmp.trials.trial import Trial

NOT_OF_THE_SCENARIO = ("draws", "pool", "require")  # keys that say only how finely a trial is run, or how it is judged
BUT_WITH = ", but with "
Factors = dict[str, list[Any]]  # the levels of each trial key, or sla.NAME, that a sweep varies


class Sweep(NamedTuple):
    """A trial, and the factors that its file varies."""

    trial: Trial
    factors: Factors


def find_trial(name: str | Path | Trial, changes: Mapping[str, Any] | None = None) -> Trial:
    """The one trial that a name or a .toml file stands for, with `changes` made to its keys."""
    trials = find_trials([name], changes)
    if len(trials) > 1:
        raise InputError(
            f"{name} stands for {len(trials)} trials ({trials[0].name}, {trials[1].name}, …); give one, "
            f"as in {_hint_for(str(name), trials[0])}"
        )
    return trials[0]


def _hint_for(name: str, trial: Trial) -> str:
    return f"{name}:{trial.name}" if name.lower().endswith(".toml") else trial.name


def find_trials(wanted: Iterable[str | Path | Trial], changes: Mapping[str, Any] | None = None) -> list[Trial]:
    """The trials that names, patterns and .toml files stand for, with `changes` made, for work that varies no key."""
    changes = changes or {}
    trials = []
    for trial, factors in find_sweeps(wanted, changes):
        varied = [key for key in factors if key not in changes]
        if varied:
            raise InputError(f"trial {trial.name} varies {varied[0]}, which only `awmp run` can; remove its vary lines")
        trials.append(with_changes(trial, changes))
        warn_of_idle_keys(trials[-1])
    return trials


def with_changes(trial: Trial, changes: Mapping[str, Any]) -> Trial:
    """`trial` with a user's `changes` to its keys, and with a description that is still true."""
    return _redescribed(changed(trial, changes), trial, changes)


def _redescribed(trial: Trial, base: Trial, changes: Mapping[str, Any]) -> Trial:
    """A trial that was made from `base`. Any of the `changes` may make its words false, so it is described by them."""
    before = base.settings
    after = trial.settings
    differences = []
    for dotted_key, value in dotted(changes).items():
        key = key_of(dotted_key)
        if key not in NOT_OF_THE_SCENARIO and after.get(key) != before.get(key):
            differences.append(f"{dotted_key}={'none' if value is None else value}")
    if "description" in changes or not differences:
        return trial
    was_changed_before = base.description.startswith("As ") and BUT_WITH in base.description
    start = f"{base.description}, then " if was_changed_before else f"As {base.name}{BUT_WITH}"
    return replace(trial, description=start + ", ".join(differences))


def find_sweeps(wanted: Iterable[str | Path | Trial], changes: Mapping[str, Any] | None = None) -> list[Sweep]:
    """The trials that names, patterns and .toml files stand for, each with what its file varies.

    Any `changes` that say which tables to read, and how, are made now, or a file might not open.
    """
    options = {key: value for key, value in (changes or {}).items() if key_of(str(key)) in RecordFiles.model_fields}
    found: dict[str, Sweep] = {}
    for item in wanted:
        sweeps = [Sweep(item, {})] if isinstance(item, Trial) else _matching(str(item), Path(), (), options)
        for sweep in sweeps:
            name = sweep.trial.name
            if found.setdefault(name, sweep) != sweep:
                where = name if isinstance(item, Trial) else item
                raise InputError(f"{where}: another trial in this run is called {name}; rename one of them")
    return list(found.values())


class _Catalogue(Mapping[str, Trial]):
    """The built-in trials. Each is checked when it is first used, since a command seldom needs many."""

    def __init__(self) -> None:
        paths = sorted(bundled("data", "trials").glob("*.toml"))
        self._tables = {name: (path, table) for path in paths for name, table in _tables(path).items()}
        self._trials: dict[str, Trial] = {}

    def __getitem__(self, name: str) -> Trial:
        if name not in self._trials:
            path, table = self._tables[name]
            sweep = _sweeps(path, {name: dict(table)}, (), {})[name]
            self._trials[name] = replace(sweep.trial, set_by_user=frozenset())
        return self._trials[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)


@cache
def catalogue() -> Mapping[str, Trial]:
    """The built-in trials, by name."""
    return _Catalogue()


def _split(item: str) -> tuple[str, str]:
    """The file of "FILE.toml" or "FILE.toml:NAME", and the name. An item with no file is a built-in trial's name."""
    if item.lower().endswith(".toml"):
        return item, "*"
    end = item.lower().rfind(".toml:") + len(".toml")
    return (item[:end], item[end + 1 :]) if ".toml:" in item.lower() else ("", item)


def _matching(item: str, folder: Path, reading: tuple[Path, ...], options: Mapping[str, Any]) -> list[Sweep]:
    """The trials that one item names. Its file is found from `folder`, and must not be one that we are `reading`."""
    file, pattern = _split(item)
    if not file:
        names = _names_like(pattern, catalogue())
        if not names:
            raise InputError(f"{unknown('trial', item, catalogue())} (A file's name must end in .toml.)")
        return [Sweep(catalogue()[name], {}) for name in names]
    path = folder / Path(file).expanduser()
    if path.resolve() in reading:
        raise InputError(f"{path}: extends: these files extend one another in a circle; move the base trial out")
    sweeps = _sweeps(path, _tables(path), reading, options)
    names = _names_like(pattern, sweeps)
    if not names:
        raise InputError(f"{file}: {unknown('trial', pattern, sweeps)}")
    return [sweeps[name] for name in names]


def _names_like(pattern: str, names: Iterable[str]) -> list[str]:
    """The name that is just the `pattern`, or else those that match it in any case."""
    if pattern in list(names):
        return [pattern]
    return [name for name in names if fnmatch.fnmatchcase(name.lower(), pattern.lower())]


def _tables(path: Path) -> dict[str, Any]:
    """A file's tables, one for each trial."""
    try:
        tables = tomllib.loads(read_text(path).replace("\N{NO-BREAK SPACE}", " "))  # as pasted from a page
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: {error}. Write key = value, with a point for decimals and straight double quotes around text"
        ) from None
    loose = [key for key, value in tables.items() if not isinstance(value, dict)]
    if loose or not tables:
        found = f"{loose[0]} stands outside any trial" if loose else "there is no trial"
        raise InputError(f"{path}: {found}; start each trial with its name in brackets, such as [my-trial]")
    return tables


def _sweeps(
    path: Path, tables: dict[str, Any], reading: tuple[Path, ...], options: Mapping[str, Any]
) -> dict[str, Sweep]:
    """The trials of a file's `tables`. Each may extend one above it, one that is built in, or one in another file.

    The `options` replace the keys of any trial that names its own catches or surveys.
    """
    built_in = catalogue()
    sweeps: dict[str, Sweep] = {}
    for name, table in tables.items():
        where = f"{path}, trial {name}"
        base = table.pop("extends", None)
        if base is None:
            parent = None
        elif str(base) in sweeps:
            parent = sweeps[base]
        elif str(base) in built_in:
            parent = Sweep(built_in[base], {})
        elif _split(str(base))[0]:
            parent, *others = _matching(base, path.parent, (*reading, path.resolve()), options)
            if others:
                raise InputError(f'{where}: extends: name one trial, as in "{_hint_for(base, parent.trial)}"')
        elif base != name and str(base) in tables:
            raise InputError(f"{where}: extends: move [{base}] above it")
        else:
            raise InputError(f"{where}: extends: {unknown('trial', str(base), [*built_in, *sweeps])}")

        own_factors = _factors(table.pop("vary", {}), where)
        set_here = dotted(table)
        factors = {key: levels for key, levels in (parent.factors if parent else {}).items() if key not in set_here}
        for key, levels in own_factors.items():
            factors[key] = [_located(key, level, path.parent) for level in levels]
        table = {key: _located(key, value, path.parent) for key, value in table.items()}
        if "catches" in table or "surveys" in table:
            table = merged(table, nested(options, where))
            if isinstance(table.get("sources"), dict):
                table["sources"] = {key: source for key, source in table["sources"].items() if key not in options}
        trial = derive(name, table, parent.trial if parent else None, where)
        sweeps[name] = Sweep(_redescribed(trial, parent.trial, table) if parent else trial, factors)
    return sweeps


def _factors(vary: Any, where: str) -> Factors:
    """A trial's `vary` table."""
    factors: dict[str, Any] = dotted(vary) if isinstance(vary, dict) else {"": None}
    if not all(isinstance(levels, list) and levels for levels in factors.values()):
        raise InputError(f"{where}: give each factor a list, as in vary.msyr = [0.01, 0.04] or vary.sla.rate = [1, 2]")
    return factors


def _located(key: str, value: Any, folder: Path) -> Any:
    """A key's value, with any data file or rule's file found from the `folder` of the trial's file."""
    if isinstance(value, dict):
        return {name: _located(f"{key}.{name}", item, folder) for name, item in value.items()}
    if isinstance(value, str) and fnmatch.fnmatchcase(key, "hunts.*.rule"):
        source, rule, parameters = split_spec(value)
        return with_parameters(source.found_from(rule, folder), parameters)
    if not (isinstance(value, str) and Path(value).suffix):
        return value
    names_a_file = any(key_of(key) in part.file_keys() for model in MODELS.values() for part in model.every_choice)
    return str(folder / Path(value).expanduser()) if names_a_file else value
