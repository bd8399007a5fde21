"""A trial as commented TOML, to copy and edit."""

import json
import re
from typing import Any

from awmp.core.values import allowed
from awmp.trials.catalogue import catalogue
from awmp.trials.record import FROM_DATA, UNUSED
from awmp.trials.schema import RecordSettings, Trial


def toml_value(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(toml_value, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else repr(value)


def as_toml(trial: Trial) -> str:
    """Every value, with its meaning and source. A built-in trial extends itself, so an edit loses the source."""
    built_in = catalogue().get(trial.name) == trial
    lines = [
        f"[{trial.name if re.fullmatch(r'[A-Za-z0-9_-]+', trial.name) else toml_value(trial.name)}]",
        f"extends = {toml_value(trial.name)}" if built_in else f"model = {toml_value(trial.model)}",
        f"description = {toml_value(trial.description)}",
        f"caveat = {toml_value(trial.caveat)}  # printed on every figure",
    ]
    for key, field in type(trial.settings).model_fields.items():
        if key in UNUSED and isinstance(trial.settings, RecordSettings):
            continue
        value = getattr(trial.settings, key)
        lines += ["", f"# {field.description} ({allowed(field)})"]
        if value is None:
            lines.append(f"# {key} is not set")
        elif trial.sources[key] == FROM_DATA:
            lines.append(f"# {key} = {toml_value(value)}  # it follows the data unless set")
        else:
            lines.append(f"{key} = {toml_value(value)}")
            lines.append(f"{'# ' if built_in else ''}sources.{key} = {toml_value(trial.sources[key])}")
    return "\n".join(lines)
