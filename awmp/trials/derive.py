"""Making a trial from a table of keys and the trial that it extends, with a source for every value."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from awmp.core.errors import InputError, unknown
from awmp.core.log import warn
from awmp.core.parts import Part
from awmp.core.values import check
from awmp.trials.models import MODELS, Model
from awmp.trials.sources import BY_DEFAULT, FROM_DATA, SET_BY_USER, STATUSES
from awmp.trials.trial import Trial


def derive(name: str, table: Mapping[str, Any], parent: Trial | None, where: str) -> Trial:
    """The trial that `table` describes. Errors start with `where`.

    A key that holds a table, or is dotted as in `where.code`, changes only those entries of the parent's table.
    """
    own = nested(table, where)
    description = own.pop("description", parent.description if parent else "")
    caveat = own.pop("caveat", parent.caveat if parent else "")
    stated_sources = own.pop("sources", {})
    if not (isinstance(description, str) and isinstance(caveat, str) and isinstance(stated_sources, dict)):
        raise InputError(f'{where}: write description = "text", caveat = "text" and sources.KEY = "text"')
    trial_class = own.pop("class", parent.trial_class if parent else "evaluation")
    weight = own.pop("weight", parent.weight if parent else 1)
    if not (isinstance(trial_class, str) and trial_class.strip()):
        raise InputError(f'{where}: class is {trial_class!r}, but must be a name, such as "evaluation" or "robustness"')
    if type(weight) not in (int, float) or not 0 <= weight < float("inf"):
        raise InputError(f"{where}: weight is {weight!r}, but must be a number, 0 or more")
    model = _model_name(own.pop("model", None), parent, where)

    inherited = {}
    if parent:
        inherited = {key: _plain(value) for key, value in parent.settings.items() if parent.sources[key] != FROM_DATA}
    given = merged(nested(inherited, where), own)
    kinds: dict[str, Any] = MODELS[model].parts_for([key for key, value in given.items() if value is not None])
    _refuse_unknown_keys(own, kinds, MODELS[model], where)
    from_data = kinds["conditioning"].keys_from_data(given, where)
    parts = _checked_parts(kinds, given | from_data, where)
    labels: dict[str, Any] = {
        "description": description,
        "caveat": caveat,
        "trial_class": trial_class.strip(),
        "weight": float(weight),
    }
    trial = Trial(name=name, model=model, sources={}, **labels, **parts)
    try:
        trial.check_parts_agree()
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None

    sources = {}
    parents_settings = parent.settings if parent else {}
    for key, value in trial.settings.items():
        if key in from_data:
            sources[key] = FROM_DATA
        elif parent and key in inherited and value == parents_settings[key]:
            sources[key] = parent.sources[key]
        else:
            sources[key] = SET_BY_USER if key in own else BY_DEFAULT
    _check_sources(stated_sources, sources, where)
    return replace(trial, sources=sources | stated_sources, set_by_user=_set_by_user(trial, own, parent))


def changed(trial: Trial, changes: Mapping[str, Any]) -> Trial:
    """`trial` with other values, which are marked as assumed."""
    return derive(trial.name, changes, trial, f"trial {trial.name}")


def warn_of_idle_keys(trial: Trial) -> None:
    """Name each key that the user set and that can have no effect."""
    for key, reason in trial.idle_keys().items():
        if key in trial.set_by_user:
            warn(f"trial {trial.name}: {key} has no effect, since {reason}")


def nested(table: Mapping[str, Any], where: str) -> dict[str, Any]:
    """`table` with each dotted key, such as `where.code`, as an entry of a table within it."""
    found: dict[str, Any] = {}
    for key, value in table.items():
        if not isinstance(key, str):
            raise InputError(f"{where}: {key!r} is no key; give its name as text")
        if isinstance(value, Mapping):
            value = nested(value, where)
        first, *others = key.split(".")
        for name in reversed(others):
            value = {name: value}
        found = merged(found, {first: value})
    return found


def merged(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """`old` with the values of `new`. Where both hold a table, the new one's entries join the old one's."""
    found = dict(old)
    for key, value in new.items():
        both_are_tables = isinstance(value, Mapping) and isinstance(old.get(key), Mapping)
        found[key] = merged(old[key], value) if both_are_tables else value
    return found


def _plain(value: Any) -> Any:
    """A checked value as it could be written in a table."""
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return value


def _model_name(given: Any, parent: Trial | None, where: str) -> str:
    model = parent.model if parent and given is None else given
    if not isinstance(model, str) or model not in MODELS:
        raise InputError(
            f'{where}: give a trial to start from, as in extends = "T3-1a", or a model: {", ".join(MODELS)}'
        )
    if parent and model != parent.model:
        raise InputError(f"{where}: a trial keeps the model of the one that it extends; remove model")
    return model


def _refuse_unknown_keys(own: Mapping[str, Any], kinds: Mapping[str, type[Part]], model: Model, where: str) -> None:
    """An inherited key that belongs to a part that was not chosen is dropped, but one of the trial's own is refused."""
    known = [key for kind in kinds.values() for key in kind.model_fields]
    for key in own:
        if key in known:
            continue
        for role, kind in kinds.items():
            choices = getattr(model, role) if role != "population" else ()
            owners = [choice for choice in choices if key in choice.model_fields]
            if owners and kind.chosen_by:
                choosing = " or ".join(kind.chosen_by)
                raise InputError(f"{where}: {key} plays no part when a trial has {choosing}; remove it")
            if owners:
                raise InputError(f"{where}: {key} plays no part unless a trial has {' or '.join(owners[0].chosen_by)}")
        raise InputError(f"{where}: {unknown('key', key, known)}")


def _checked_parts(kinds: Mapping[str, type[Part]], settings: Mapping[str, Any], where: str) -> dict[str, Any]:
    fields = {key: field for kind in kinds.values() for key, field in kind.model_fields.items()}
    missing = [key for key, field in fields.items() if field.is_required() and key not in settings]
    if missing:
        raise InputError(f"{where}: give a value for {', '.join(missing)}")
    parts = {}
    for role, kind in kinds.items():
        parts[role] = check(kind, {key: settings[key] for key in kind.model_fields if key in settings}, where, "key")
    return parts


def _check_sources(stated: Mapping[str, Any], keys: Mapping[str, Any], where: str) -> None:
    for key, source in stated.items():
        if key not in keys:
            raise InputError(f"{where}: in sources, {unknown('key', key, keys)}")
        if not isinstance(source, str) or source.partition(":")[0] not in STATUSES:
            raise InputError(f'{where}: sources.{key} must start with one of {", ".join(STATUSES)}, as in "cited: …"')


def _set_by_user(trial: Trial, own: Mapping[str, Any], parent: Trial | None) -> frozenset[str]:
    """The trial's `own` keys, and those that the user set in its parent.

    A key that only repeats an idle value is left out, since templates and copies of built-in trials list every key.
    So is one that the trial could not do without.
    """
    settings = trial.settings
    idle_before = {key: settings[key] if field.is_required() else field.default for key, field in trial.fields.items()}
    if parent:
        parents_settings = parent.settings
        idle_before = {key: parents_settings[key] for key in parent.idle_keys()}
    repeated = {key for key in own if key in idle_before and settings[key] == idle_before[key]}
    return frozenset(own.keys() - repeated) | (parent.set_by_user if parent else frozenset())
