"""A chapter's parameters: their meanings and ranges, and how their values are typed.

A notebook's cell tagged `parameters` names them and gives their defaults. A parameter gets its meaning and range
from `STANDARD`, from a trial's key of the same name, or else from its comment, as in `count = 5  # Runs (1 to 99)`
or `(this or that)`.
"""

import ast
import json
import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, WrapValidator, create_model
from pydantic.fields import FieldInfo

from awmp.core.values import Replicates, Seed, Values, split_commas, typed
from awmp.sla.registry import parameters_of
from awmp.sla.syntax import label_of
from awmp.trials.trial import Trial


def _or_object(item: Any, check_text: Callable[[Any], str]) -> Any:
    return item if isinstance(item, Trial) or callable(item) else check_text(item)


Items = list[Annotated[str, WrapValidator(_or_object)]]  # a notebook may give trials and rules as Python objects
STANDARD: dict[str, Any] = {
    "seed": Seed,
    "replicates": Replicates,
    "quick": Annotated[bool, Field(description="Use few replicates unless told otherwise; not for citing")],
    "trials": Annotated[Items, Field(min_length=1, description="Trial names, patterns or .toml files")],
    "slas": Annotated[Items, Field(min_length=1, description="SLA specs, such as pbr or rule.py:name")],
    "other_trials": Annotated[Items, Field(description="Further trials on which to show the results")],
    "candidates": Annotated[Items, Field(description="Trials or .toml files to test against the class")],
    "tuned": Annotated[
        list[str], Field(min_length=1, description="The first SLA's ranges to tune, each NAME=LOW:HIGH")
    ],
    "settings": Annotated[list[str], Field(description="Changes to any other keys of the trials, each KEY=VALUE")],
}


def assigned(source: str) -> dict[str, ast.Assign]:
    """The names that a cell gives values to."""
    statements = (statement for statement in ast.parse(source).body if isinstance(statement, ast.Assign))
    return {ast.unparse(statement.targets[0]): statement for statement in statements}


def schema_of(chapter: str, source: str, trial_keys: Mapping[str, FieldInfo]) -> type[Values]:
    """The class that checks a chapter's parameters, from the `source` of the cell that names them."""
    fields: dict[str, Any] = {}
    for name, statement in assigned(source).items():
        _, _, comment = source.splitlines()[statement.lineno - 1].partition("  # ")
        fields[name] = _field(name, ast.literal_eval(statement.value), comment, trial_keys)
    return create_model(chapter, __base__=Values, **fields)


def _annotation(field: FieldInfo, optional: bool = False) -> Any:
    plain: Any = field.rebuild_annotation()
    return Annotated[plain | None if optional else plain, Field(description=field.description)]


def _field(name: str, default: Any, comment: str, trial_keys: Mapping[str, FieldInfo]) -> tuple[Any, Any]:
    """One parameter's type and default, as pydantic takes them."""
    if name in STANDARD:
        return STANDARD[name], default
    if name in trial_keys:
        return _annotation(trial_keys[name], optional=True), default
    if name == "recovery_factor":
        return _annotation(parameters_of("pbr").model_fields[name]), default
    if choice := re.fullmatch(r"(.*) \((\w+(?: or \w+)+)\)", comment):
        meaning, options = choice.groups()
        return Literal[tuple(options.split(" or "))], Field(default, description=meaning)
    if bounded := re.fullmatch(r"(.*) \((\S+) to (\S+)\)", comment):
        meaning, least, most = bounded.groups()
        return type(default), Field(default, description=meaning, ge=typed(least), le=typed(most))
    return list[float] if default == [] else type(default), Field(default, description=comment)


def read_list(name: str, text: str) -> list[str]:
    """The items of a parameter that is typed as `A,B`, `[A,B]`, `["A","B"]` or `none`.

    The commas between one SLA's parameters do not end it.
    """
    text = text.strip()
    if text == "none":
        return []
    quoted_items = typed(text)
    if isinstance(quoted_items, list):
        return [str(item) for item in quoted_items]
    if re.fullmatch(r"\[[^\[\]]*\]", text):  # a shell may have taken the quotes away
        text = text[1:-1]
    items: list[str] = []
    for piece in split_commas(text):
        continues_an_sla = name == "slas" and items and re.match(r"\w+\s*=", piece)
        if continues_an_sla:
            items[-1] += f",{piece}"
        else:
            items.append(piece)
    return items


def item_in_words(item: Any) -> str:
    """An item of a list as text. A user's notebook may give a trial or a rule as an object, which is named."""
    if isinstance(item, Trial):
        return item.name
    return label_of(item) if callable(item) else str(item)


def as_typed(value: Any) -> str:
    """A parameter's value as a user would type it."""
    if isinstance(value, list):
        return ",".join(map(item_in_words, value)) or "none"
    if value is None:
        return "(each trial's own)"
    return str(value).lower() if isinstance(value, bool) else str(value)


def as_argument(name: str, value: Any) -> str:
    """The text that gives a parameter this very value. A list's items are quoted if commas alone would not do."""
    text = as_typed(value)
    if isinstance(value, list) and read_list(name, text) != value:
        return json.dumps(value, ensure_ascii=False)
    return text
