"""The chapters' notebooks, and what each would run with the parameters that it is given.

In a notebook's metadata, `awmp.paper` says what it reproduces, `awmp.model` names the model of its trials,
`awmp.quick` holds a quick build's defaults, and `awmp.cost` is a guess at its seconds of work, so that long chapters
can be started first.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import jupytext
import yaml
from nbformat import NotebookNode
from pydantic.fields import FieldInfo

from awmp.core.errors import InputError, unknown
from awmp.core.paths import bundled
from awmp.core.values import Values, assignments, check, typed
from awmp.publish.parameters import read_list, schema_of
from awmp.simulation.fits import prepare
from awmp.simulation.runs import check_pairs
from awmp.sla.spec import SLA, parameter_ranges, parse_slas
from awmp.sla.syntax import respecified
from awmp.trials.catalogue import find_trials
from awmp.trials.models import MODELS
from awmp.trials.trial import Trial

TRIAL_LISTS = ("trials", "other_trials", "candidates")  # the parameters that name trials


def _trial_keys(model: str | None) -> dict[str, FieldInfo]:
    """The keys of the trials on a model, if a notebook names one."""
    return MODELS[model].usual_fields if model else {}


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A chapter's checked parameters, and what they name."""

    values: Any  # an attribute for each parameter
    changes: dict[str, Any]  # to the keys of every trial
    trials: list[Trial]
    specs: list[Any]  # text, or a user's functions
    slas: list[SLA]


@dataclass(frozen=True, kw_only=True)
class Notebook:
    """A chapter or another computed page, as it is before it runs."""

    name: str
    title: str
    content: NotebookNode
    schema: type[Values]
    is_chapter: bool = True  # or else one of the book's other computed pages, which take no parameters from users

    @property
    def settings(self) -> Mapping[str, Any]:
        """The `awmp` table of the notebook's metadata."""
        return self.content.metadata.get("awmp", {})

    @property
    def cost(self) -> float:
        """A guess at the notebook's seconds of work."""
        return float(self.settings.get("cost", 60))

    def plan(self, given: Mapping[str, Any]) -> Plan:
        """Check the parameters that a user has `given`, as values or as typed, and all the files that they name."""
        where = f"chapter {self.name}"
        self._refuse_unlisted_keys(given)
        read = {name: self._read_value(name, value) for name, value in given.items()}
        values = dict(check(self.schema, read, where))
        changes = {key: typed(text) for key, text in assignments(values.get("settings", []), "settings").items()}
        if values.get("quick"):
            lighter = self.settings.get("quick", {})
            values |= {name: value for name, value in lighter.items() if name not in given and name not in changes}
        changes |= self._changed_keys(values, changes)
        specs = self._specs(values)
        self._refuse_other_models(values)
        trials = find_trials(values.get("trials", []), changes)
        if "tuned" in values:
            parameter_ranges(specs[0], values["tuned"])
        slas = parse_slas(specs)
        for trial in trials:
            prepare(trial)
        check_pairs([(trial, sla) for trial in trials for sla in slas])
        return Plan(values=check(self.schema, values, where), changes=changes, trials=trials, specs=specs, slas=slas)

    def _refuse_unlisted_keys(self, given: Mapping[str, Any]) -> None:
        """Point to `settings` for a key of the trials that is not one of this chapter's parameters."""
        parameters = self.schema.model_fields
        model = self.settings.get("model")
        if not (model and "settings" in parameters):
            return
        keys = {key for part in MODELS[model].every_choice for key in part.model_fields}
        for name, value in given.items():
            if name not in parameters and name.partition(".")[0] in keys:
                remedy = f"give it as -p settings {name}={value}"
                raise InputError(f"chapter {self.name}: {name} is a key of the trials, and not a parameter; {remedy}")

    def _read_value(self, name: str, value: Any) -> Any:
        """What a user means by a parameter's value, if it was typed as text."""
        field = self.schema.model_fields.get(name)
        if field is None or not isinstance(value, str):
            return value
        return read_list(name, value) if isinstance(field.default, list) else typed(value)

    def _changed_keys(self, values: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters that are keys of the trials and are set. The parameter `settings` may not contradict them."""
        trial_keys = _trial_keys(self.settings.get("model"))
        changed = {key: value for key, value in values.items() if key in trial_keys and value is not None}
        for key, value in changed.items():
            if settings.get(key, value) != value:
                raise InputError(f"chapter {self.name}: {key} is given both as a parameter and in settings; keep one")
        return changed

    def _specs(self, values: Mapping[str, Any]) -> list[Any]:
        """The SLAs' specs, with any changed `recovery_factor` given to each pbr that has none of its own."""
        specs = values.get("slas", [])
        field = self.schema.model_fields.get("recovery_factor")
        if field is None or values["recovery_factor"] == field.default:
            return specs
        typed_specs = [spec for spec in specs if isinstance(spec, str)]
        plain_pbrs = [spec for spec in typed_specs if spec.partition(":")[0] == "pbr" and "recovery_factor" not in spec]
        if not plain_pbrs:
            raise InputError(f"chapter {self.name}: recovery_factor would change nothing; add a plain pbr to slas")
        factor = {"recovery_factor": values["recovery_factor"]}
        return [respecified(spec, factor) if spec in plain_pbrs else spec for spec in specs]

    def _refuse_other_models(self, values: Mapping[str, Any]) -> None:
        model = self.settings.get("model")
        for parameter in TRIAL_LISTS:
            for trial in find_trials(values.get(parameter, [])):
                if trial.model != model:
                    raise InputError(
                        f"chapter {self.name}: trial {trial.name} is not on the {model} model; choose another chapter"
                    )


def parameters_source(content: NotebookNode) -> str:
    """The source of a notebook's one cell of parameters."""
    [source] = (cell.source for cell in content.cells if "parameters" in cell.metadata.get("tags", ()))
    return source


def read_notebook(name: str, content: NotebookNode, is_chapter: bool = True) -> Notebook:
    """A notebook with its title, which is its first line, and its parameters."""
    title = content.cells[0].source.splitlines()[0].lstrip("# ")
    model = content.metadata.get("awmp", {}).get("model")
    schema = schema_of(name, parameters_source(content), _trial_keys(model))
    return Notebook(name=name, title=title, content=content, schema=schema, is_chapter=is_chapter)


@cache
def _read(path: Path) -> Notebook:
    return read_notebook(path.stem, jupytext.read(path), is_chapter=path.parent.name == "notebooks")


def listed_pages() -> list[str]:
    """The pages that the table of contents lists, in its order."""
    contents = yaml.safe_load(bundled("_toc.yml").read_text(encoding="utf-8"))
    return [entry["file"] for part in contents["parts"] for entry in part["chapters"]]


def _chapters() -> dict[str, Path]:
    """The notebooks that the table of contents lists. Any other there is a user's copy."""
    listed = listed_pages()
    return {path.stem: path for path in sorted(bundled("notebooks").glob("*.md")) if path.stem in listed}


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
    """The chapter of this name, or with `or_page` any computed page."""
    paths = _chapters() | (_pages() if or_page else {})
    if name not in paths:
        raise InputError(unknown("chapter", name, paths))
    return _read(paths[name])
