"""Checking named values, typed or passed, with errors that say what is allowed."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError, ValidationInfo, field_validator
from pydantic.fields import FieldInfo

from awmp.core.errors import InputError, unknown

Seed = Annotated[int, Field(ge=0, le=2**63 - 1, description="Seed of the random numbers")]
Replicates = Annotated[int, Field(ge=1, le=100_000, description="Replicates of each trial")]


class Values(BaseModel):
    """A frozen set of named values, with no room for a misspelt name or a NaN."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool) and "true or false" not in allowed(cls.model_fields[str(info.field_name)]):
            raise ValueError("")
        return value


Checked = TypeVar("Checked", bound=BaseModel)


def check(kind: type[Checked], values: Mapping[str, Any], where: str, noun: str = "parameter") -> Checked:
    """Make a `kind` from `values`, or raise an InputError that starts with `where`."""
    for name in values:
        if name not in kind.model_fields:
            raise InputError(f"{where}: {unknown(noun, name, kind.model_fields)}")
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        problems = error.errors()
    missing = [str(problem["loc"][0]) for problem in problems if problem["type"] == "missing"]
    if missing:
        raise InputError(f"{where}: give a value for {', '.join(missing)}")
    reason = str(problems[0].get("ctx", {}).get("error", ""))
    if not problems[0]["loc"]:
        raise InputError(f"{where}: {reason}")
    name = str(problems[0]["loc"][0])
    field = kind.model_fields[name]
    meaning = f" ({field.description})" if field.description else ""
    hint = "" if reason else _as_percentage(field, values[name])
    raise InputError(f"{where}: {name} is {values[name]!r}, but {reason or 'must be ' + allowed(field)}{meaning}{hint}")


def _as_percentage(field: FieldInfo, value: Any) -> str:
    """A remedy for a number that would do if it were meant as a percentage."""
    if type(value) in (int, float) and 0 < value <= 100:
        with suppress(ValidationError):
            TypeAdapter(field.rebuild_annotation()).validate_python(value / 100)
            return f". If you meant {value:g}%, write {value / 100:g}"
    return ""


@lru_cache(maxsize=256)
def allowed(field: FieldInfo) -> str:
    """The values that a field takes, in words."""
    return _in_words(TypeAdapter(field.rebuild_annotation()).json_schema())


def _in_words(schema: dict[str, Any]) -> str:
    if "words" in schema:
        return schema["words"]
    if "anyOf" in schema:
        return " or ".join(_in_words(option) for option in schema["anyOf"] if option.get("type") != "null")
    if "enum" in schema or "const" in schema:
        return " or ".join(map(repr, schema.get("enum") or [schema["const"]]))
    if schema.get("type") == "array":
        if "items" not in schema:
            return f"[{', '.join(map(_in_words, schema.get('prefixItems', ())))}]"
        return f"a list, each item {_in_words(schema['items'])}"
    if isinstance(schema.get("additionalProperties"), dict):
        return "a table by name"
    nouns = {"integer": "a whole number", "number": "a number", "boolean": "true or false", "string": "text"}
    noun = nouns.get(schema.get("type", ""), "a table")
    words = {"minimum": "at least", "exclusiveMinimum": "above", "maximum": "at most", "exclusiveMaximum": "below"}
    ends = {key: str(schema[key]).removesuffix(".0") for key in words if key in schema}
    if "minimum" in ends and "maximum" in ends:
        return f"{noun} from {ends['minimum']} to {ends['maximum']}"
    bounds = " and ".join(f"{words[key]} {end}" for key, end in ends.items())
    return f"{noun} {bounds}".strip()


def typed(text: str) -> Any:
    """What a user means by typed `text`: a number, true or false, a [list], a {table}, or else the text itself."""
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if text.startswith(("[", "{", '"', "'")):
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            pass
    return text


def assignments(items: list[str] | tuple[str, ...], where: str) -> dict[str, str]:
    """Read items of the form KEY=VALUE."""
    found: dict[str, str] = {}
    for item in items:
        key, equals, text = (part.strip() for part in item.partition("="))
        if not (key and equals and text):
            raise InputError(f"{where}: {item!r} must be written NAME=VALUE, with a point for decimals")
        if key in found:
            raise InputError(f"{where}: {key} is given twice; keep one")
        found[key] = text
    return found


def split_commas(text: str) -> list[str]:
    """Split at the commas that are not inside brackets."""
    return [item.strip() for item in re.split(r",(?![^\[({]*[\])}])", text) if item.strip()]
