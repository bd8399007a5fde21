"""The chapters' notebooks, and the checking of their parameters.

A notebook's cell tagged `parameters` names them and gives their defaults. A parameter gets its meaning and range
from `_STANDARD`, from a trial's key of the same name, or else from its comment, as in `count = 5  # Runs (1 to 99)`
or `(this or that)`.

In the notebook's metadata, `awmp.model` names the model of its trials, `awmp.quick` holds a quick build's defaults,
and `awmp.cost` is a guess at its seconds of work, so that long chapters can be started first.
"""

import ast
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

import jupytext
from nbformat import NotebookNode
from pydantic import Field, create_model
from pydantic.fields import FieldInfo

from awmp.conditioning.methods import refuse_impossible
from awmp.core.errors import InputError, unknown
from awmp.core.paths import bundled
from awmp.core.values import Replicates, Seed, Values, assignments, check, split_commas, typed
from awmp.simulation.runs import check_pairs
from awmp.sla.registry import parameters_of
from awmp.sla.spec import SLA, parameter_ranges, parse_slas
from awmp.sla.syntax import respecified
from awmp.trials.catalogue import find_trials
from awmp.trials.schema import MODELS, Trial

_STANDARD: dict[str, Any] = {
    "seed": Seed,
    "replicates": Replicates,
    "quick": Annotated[bool, Field(description="Use few replicates unless told otherwise; not for citing")],
    "trials": Annotated[list[str], Field(min_length=1, description="Trial names, patterns or .toml files")],
    "slas": Annotated[list[str], Field(min_length=1, description="SLA specs, such as pbr or rule.py:name")],
    "other_trials": Annotated[list[str], Field(description="Further trials on which to show the results")],
    "candidates": Annotated[list[str], Field(description="Trials or .toml files to test against the class")],
    "tuned": Annotated[
        list[str], Field(min_length=1, description="The first SLA's ranges to tune, each NAME=LOW:HIGH")
    ],
    "settings": Annotated[list[str], Field(description="Changes to any other keys of the trials, each KEY=VALUE")],
}

_TRIAL_LISTS = ("trials", "other_trials", "candidates")


def _trial_keys(content: NotebookNode) -> dict[str, FieldInfo]:
    model = content.metadata.get("awmp", {}).get("model")
    return MODELS[model].model_fields if model else {}


def _annotation(field: FieldInfo, optional: bool = False) -> Any:
    plain: Any = field.rebuild_annotation()
    return Annotated[plain | None if optional else plain, Field(description=field.description)]


def _field(name: str, default: Any, comment: str, keys: Mapping[str, FieldInfo]) -> tuple[Any, Any]:
    if name in _STANDARD:
        return _STANDARD[name], default
    if name in keys:
        return _annotation(keys[name], optional=True), default
    if name == "recovery_factor":
        return _annotation(parameters_of("pbr").model_fields[name]), default
    bounded = re.fullmatch(r"(.*) \((\S+) to (\S+)\)", comment)
    if choice := re.fullmatch(r"(.*) \((\w+(?: or \w+)+)\)", comment):
        return Literal[tuple(choice[2].split(" or "))], Field(default, description=choice[1])
    if bounded:
        return type(default), Field(default, description=bounded[1], ge=typed(bounded[2]), le=typed(bounded[3]))
    return type(default), Field(default, description=comment)


def _items(name: str, text: str) -> list[str]:
    """A list typed with commas. The commas between one SLA's parameters do not end it."""
    items: list[str] = []
    for piece in split_commas("" if text == "none" else text):
        if name == "slas" and items and re.match(r"\w+\s*=", piece):
            items[-1] += f",{piece}"
        else:
            items.append(piece)
    return items


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A chapter's checked parameters, and what they name."""

    values: Any  # an attribute for each parameter
    changes: dict[str, Any]  # to the keys of every trial
    trials: list[Trial]
    specs: list[str]
    slas: list[SLA]


@dataclass(frozen=True, kw_only=True)
class Notebook:
    name: str
    title: str
    content: NotebookNode
    schema: type[Values]
    is_chapter: bool = True  # or else one of the book's other computed pages, which take no parameters from users

    @property
    def cost(self) -> float:
        return float(self.content.metadata.get("awmp", {}).get("cost", 60))

    @staticmethod
    def shown(value: Any) -> str:
        """A parameter's value as it is typed."""
        if isinstance(value, list):
            return ",".join(value) or "none"
        return "(each trial's own)" if value is None else str(value).lower() if isinstance(value, bool) else str(value)

    def plan(self, given: Mapping[str, Any]) -> Plan:
        """Check the parameters that a user has `given`, as values or as typed, and all the files that they name."""
        where, fields, values = f"chapter {self.name}", self.schema.model_fields, dict(given)
        for name, value in given.items():
            if name in fields and isinstance(value, str):
                values[name] = _items(name, value) if isinstance(fields[name].default, list) else typed(value)
        checked = dict(check(self.schema, values, where))
        changes = {key: typed(text) for key, text in assignments(checked.get("settings", []), "settings").items()}
        if checked.get("quick"):
            lighter = self.content.metadata.get("awmp", {}).get("quick", {})
            checked |= {name: value for name, value in lighter.items() if name not in given and name not in changes}
        for key, value in checked.items():
            if key in _trial_keys(self.content) and value is not None and changes.setdefault(key, value) != value:
                raise InputError(f"{where}: {key} is given both as a parameter and in settings; keep one")
        specs = checked.get("slas", [])
        if "recovery_factor" in fields and checked["recovery_factor"] != fields["recovery_factor"].default:
            specs = _with_recovery_factor(specs, checked["recovery_factor"], where)
        model = self.content.metadata.get("awmp", {}).get("model")
        for trial in (trial for key in _TRIAL_LISTS for trial in find_trials(checked.get(key, []))):
            if trial.model != model:
                raise InputError(f"{where}: trial {trial.name} is not on the {model} model; choose another chapter")
        trials = find_trials(checked.get("trials", []), changes)
        if "tuned" in checked:
            parameter_ranges(specs[0], checked["tuned"])
        slas = parse_slas(specs)
        refuse_impossible(trials)
        check_pairs([(trial, sla) for trial in trials for sla in slas])
        return Plan(
            values=check(self.schema, checked, where),
            changes=changes,
            trials=trials,
            specs=specs,
            slas=slas,
        )


def _with_recovery_factor(specs: list[str], factor: float, where: str) -> list[str]:
    open_to_it = [spec.partition(":")[0] == "pbr" and "recovery_factor" not in spec for spec in specs]
    if not any(open_to_it):
        raise InputError(f"{where}: recovery_factor would change nothing; add a plain pbr to slas")
    return [
        respecified(spec, {"recovery_factor": factor}) if is_open else spec
        for spec, is_open in zip(specs, open_to_it, strict=True)
    ]


def assigned(source: str) -> dict[str, ast.Assign]:
    """The names that a cell gives values to."""
    statements = (statement for statement in ast.parse(source).body if isinstance(statement, ast.Assign))
    return {ast.unparse(statement.targets[0]): statement for statement in statements}


def read_notebook(name: str, content: NotebookNode, is_chapter: bool = True) -> Notebook:
    [source] = (cell.source for cell in content.cells if "parameters" in cell.metadata.get("tags", ()))
    fields: dict[str, Any] = {}
    for key, statement in assigned(source).items():
        comment = source.splitlines()[statement.lineno - 1].partition("  # ")[2]
        fields[key] = _field(key, ast.literal_eval(statement.value), comment, _trial_keys(content))
    title = content.cells[0].source.splitlines()[0].lstrip("# ")
    schema = create_model(name, __base__=Values, **fields)
    return Notebook(name=name, title=title, content=content, schema=schema, is_chapter=is_chapter)


@cache
def _read(path: Path) -> Notebook:
    return read_notebook(path.stem, jupytext.read(path), is_chapter=path.parent.name == "notebooks")


def _chapters() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("notebooks").glob("*.md"))}


def _pages() -> dict[str, Path]:
    paths = sorted(bundled("book").glob("*.md"))
    return {path.stem: path for path in paths if path.read_text(encoding="utf-8").startswith("---\njupytext:")}


def notebooks() -> dict[str, Notebook]:
    """Every chapter, by name."""
    return {name: _read(path) for name, path in _chapters().items()}


def computed_pages() -> dict[str, Notebook]:
    """The notebooks in book/, such as the scoreboard."""
    return {name: _read(path) for name, path in _pages().items()}


def find_notebook(name: str, *, or_page: bool = False) -> Notebook:
    paths = _chapters() | (_pages() if or_page else {})
    if name not in paths:
        raise InputError(unknown("chapter", name, paths))
    return _read(paths[name])
