"""A trial as commented TOML, to copy and edit."""

from typing import Any

import tomlkit
from pydantic import BaseModel
from tomlkit.items import Item

from awmp.core.values import allowed, typed
from awmp.trials.catalogue import catalogue
from awmp.trials.sources import FROM_DATA
from awmp.trials.trial import Trial


def toml_item(value: Any) -> Item:
    """A key's value as TOML on one line."""
    if isinstance(value, BaseModel):
        return toml_item(value.model_dump(exclude_unset=True, exclude_none=True))
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: toml_item(item) for key, item in value.items()})
        return table
    if isinstance(value, tuple | list):
        array = tomlkit.array()
        array.extend(map(toml_item, value))
        return array
    return tomlkit.item(value)


def toml_value(value: Any) -> str:
    return toml_item(value).as_string()


def as_set(value: Any) -> str:
    """A key's value as `--set` and `--vary` read it."""
    is_plain_text = isinstance(value, str) and value and typed(value) == value
    return value if is_plain_text else toml_value(value)


def as_toml(trial: Trial) -> str:
    """Every value, with its meaning and source. A built-in trial extends itself, so an edit loses the source."""
    is_built_in = catalogue().get(trial.name) == trial
    table = tomlkit.table()
    table.update({"extends": trial.name} if is_built_in else {"model": trial.model})
    table["description"] = trial.description
    table["caveat"] = tomlkit.item(trial.caveat).comment("printed on every figure")
    table["class"] = tomlkit.item(trial.trial_class).comment("verdicts are given by class, such as robustness")
    table["weight"] = tomlkit.item(trial.weight).comment("in the share of its class's trials that a rule passes")
    for role, part in zip(("Population", "Conditioning", "Observation", "Hunts"), trial.parts, strict=True):
        table.add(tomlkit.nl())
        table.add(tomlkit.comment(f"---- {role} ----"))
        for key, field in type(part).model_fields.items():
            value = getattr(part, key)
            source = trial.sources[key]
            table.add(tomlkit.nl())
            table.add(tomlkit.comment(f"{field.description} ({allowed(field)})"))
            if value is None:
                table.add(tomlkit.comment(f"{key} is not set"))
            elif source == FROM_DATA:
                table.add(tomlkit.comment(f"{key} = {toml_value(value)}  # it follows the data unless set"))
            elif is_built_in:
                table.add(key, toml_item(value))
                table.add(tomlkit.comment(f"sources.{key} = {toml_value(source)}"))
            else:
                table.add(key, toml_item(value))
                table.add(tomlkit.key(["sources", key]), source)
    return tomlkit.dumps({trial.name: table}).rstrip()
