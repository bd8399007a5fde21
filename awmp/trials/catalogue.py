"""Finding trials, in the catalogue or in a user's TOML file, and changing their values."""

import fnmatch
import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from awmp.core.errors import InputError, unknown
from awmp.core.files import read_text
from awmp.core.paths import bundled
from awmp.core.values import check
from awmp.trials.data import FOLDERS
from awmp.trials.record import FROM_DATA, from_data
from awmp.trials.schema import MODELS, STATUSES, Trial, settings_class

UNSOURCED = "assumed: set by the user"
Factors = dict[str, list[Any]]  # the levels of each trial key, or sla.NAME, that a sweep varies


def _tables(path: Path) -> dict[str, Any]:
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


def _derive(name: str, table: Mapping[str, Any], parent: Trial | None, where: str) -> Trial:
    """A trial from its table. A value keeps its parent's source only while it keeps its parent's value."""
    values = dict(table)
    description, caveat = (values.pop(key, getattr(parent, key, "")) for key in ("description", "caveat"))
    model, given = values.pop("model", parent.model if parent else None), values.pop("sources", {})
    if not (isinstance(description, str) and isinstance(caveat, str) and isinstance(given, dict)):
        raise InputError(f'{where}: write description = "text", caveat = "text" and sources.KEY = "text"')
    if not isinstance(model, str) or model not in MODELS:
        raise InputError(
            f'{where}: give a trial to start from, as in extends = "T3-1a", or a model: {", ".join(MODELS)}'
        )
    if parent and model != parent.model:
        raise InputError(f"{where}: a trial keeps the model of the one that it extends; remove model")
    inherited = {key: value for key, value in parent.settings if parent.sources[key] != FROM_DATA} if parent else {}
    kind = settings_class(model, inherited | values)
    implied = from_data(kind, inherited, values, where)
    settings = check(kind, inherited | values | implied, where, "key")
    for key, source in given.items():
        if key not in type(settings).model_fields:
            raise InputError(f"{where}: in sources, {unknown('key', key, type(settings).model_fields)}")
        if not isinstance(source, str) or source.partition(":")[0] not in STATUSES:
            raise InputError(f'{where}: sources.{key} must start with one of {", ".join(STATUSES)}, as in "cited: …"')
    sources = {}
    for key, value in settings:
        if key in implied:
            sources[key] = FROM_DATA
        elif parent and key in inherited and value == inherited[key]:
            sources[key] = parent.sources[key]
        else:
            sources[key] = UNSOURCED if key in values else "assumed: the default"
    return Trial(
        name=name, description=description, caveat=caveat, model=model, settings=settings, sources=sources | given
    )


def _factors(vary: Any, where: str) -> Factors:
    """A trial's `vary` table. TOML reads vary.sla.rate as a table within it."""
    if isinstance(vary, dict) and isinstance(vary.get("sla"), dict):
        parameters = {f"sla.{name}": levels for name, levels in vary.pop("sla").items()}
        vary |= parameters
    if not isinstance(vary, dict) or not all(isinstance(levels, list) and levels for levels in vary.values()):
        raise InputError(f"{where}: give each factor a list, as in vary.msyr = [0.01, 0.04] or vary.sla.rate = [1, 2]")
    return vary


def _read(path: Path, known: Mapping[str, Trial]) -> dict[str, tuple[Trial, Factors]]:
    """The trials of a file, and what they vary. Each may extend one above it in the file, or one that is `known`."""

    def located(key: str, value: Any) -> Any:
        """A data file is found from the trial's file."""
        is_file = key in FOLDERS and isinstance(value, str) and Path(value).suffix
        return str(path.parent / Path(value).expanduser()) if is_file else value

    trials: dict[str, Trial] = {}
    factors: dict[str, Factors] = {}
    tables = _tables(path)
    for name, table in tables.items():
        where, parents, base = f"{path}, trial {name}", {**known, **trials}, table.pop("extends", None)
        if base is not None and str(base) not in parents:
            problem = f"move [{base}] above it" if base != name and str(base) in tables else None
            raise InputError(f"{where}: extends: {problem or unknown('trial', str(base), parents)}")
        factors[name] = {key: levels for key, levels in factors.get(str(base), {}).items() if key not in table}
        for key, levels in _factors(table.pop("vary", {}), where).items():
            factors[name][key] = [located(key, level) for level in levels]
        table = {key: located(key, value) for key, value in table.items()}
        trials[name] = _derive(name, table, None if base is None else parents[str(base)], where)
    return {name: (trial, factors[name]) for name, trial in trials.items()}


@cache
def catalogue() -> dict[str, Trial]:
    """The built-in trials, by name."""
    trials: dict[str, Trial] = {}
    for path in sorted(bundled("data", "trials").glob("*.toml")):
        trials |= {name: trial for name, (trial, _) in _read(path, trials).items()}
    return trials


def find_sweeps(wanted: Iterable[str | Path]) -> list[tuple[Trial, Factors]]:
    """The trials that these names, patterns and .toml files stand for, each with what its file varies."""
    found: dict[str, tuple[Trial, Factors]] = {}
    for item in map(str, wanted):
        if item.lower().endswith(".toml"):
            sweeps = list(_read(Path(item).expanduser(), catalogue()).values())
        else:
            sweeps = [(own, {}) for name, own in catalogue().items() if fnmatch.fnmatchcase(name.lower(), item.lower())]
        if not sweeps:
            raise InputError(f"{unknown('trial', item, catalogue())} (A file's name must end in .toml.)")
        for sweep in sweeps:
            if found.setdefault(sweep[0].name, sweep) != sweep:
                raise InputError(f"{item}: another trial in this run is called {sweep[0].name}; rename one of them")
    return list(found.values())


def find_trials(wanted: Iterable[str | Path], changes: Mapping[str, Any] | None = None) -> list[Trial]:
    """The same trials with `changes` made, for work that cannot vary them."""
    trials = []
    for trial, factors in find_sweeps(wanted):
        if varied := [key for key in factors if key not in (changes or {})]:
            raise InputError(f"trial {trial.name} varies {varied[0]}, which only `awmp run` can; remove its vary lines")
        trials.append(changed(trial, changes or {}))
    return trials


def changed(trial: Trial, changes: Mapping[str, Any]) -> Trial:
    """`trial` with other values, which are marked as assumed."""
    return _derive(trial.name, changes, trial, f"trial {trial.name}")


def find_trial(name: str | Path, changes: Mapping[str, Any] | None = None) -> Trial:
    """Exactly one trial."""
    trials = find_trials([name], changes)
    if len(trials) > 1:
        raise InputError(f"{name} stands for {len(trials)} trials ({trials[0].name}, {trials[1].name}, …); give one")
    return trials[0]
