"""What a running notebook was given, and what its figures may claim of where they came from."""

import ast
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from awmp.publish.notebooks import Notebook, Plan
from awmp.publish.parameters import as_argument, as_typed, assigned, item_in_words
from awmp.report.citations import Origin

INJECTED = "# Parameters\n"  # starts the cell that papermill adds
EDITED = "From a user's edited copy of the chapter's notebook, and not from the book."


def given_in(namespace: Mapping[str, Any], notebook: Notebook) -> dict[str, Any]:
    """The parameters that were edited in a notebook, or injected by papermill."""
    given = {}
    for key, field in notebook.schema.model_fields.items():
        if key in namespace and namespace[key] != field.default:
            given[key] = namespace[key]
    for cell in namespace.get("In", ()):  # papermill injects any name that it is given, misspelt or not
        if cell.startswith(INJECTED):
            given |= {key: namespace[key] for key in assigned(cell)}
    return given


def differing(notebook: Notebook, plan: Plan) -> list[str]:
    """Each parameter that is not the book's, as "key = value"."""
    fields = notebook.schema.model_fields
    return [f"{key} = {as_typed(value)}" for key, value in plan.values if value != fields[key].default]


def _only_sets_parameters(source: str, notebook: Notebook) -> bool:
    """Whether a cell does no more than `-p` could."""
    try:
        for statement in ast.parse(source).body:
            if not isinstance(statement, ast.Assign):
                return False
            ast.literal_eval(statement.value)
    except (SyntaxError, ValueError, TypeError):
        return False
    return assigned(source).keys() <= notebook.schema.model_fields.keys()


def has_run_other_code(namespace: Mapping[str, Any], notebook: Notebook) -> bool:
    """Whether any cell that has run so far is not the book's. Outside IPython, which lists them, any may be."""
    if "In" not in namespace:
        return True
    own = {cell.source.strip() for cell in notebook.content.cells if cell.cell_type == "code"}
    others = [source for source in namespace["In"] if source.strip() not in own]
    return not all(_only_sets_parameters(source, notebook) for source in others)


def _files_named(texts: Iterable[Any]) -> list[Path]:
    """The files that these parameters, specs and keys name."""
    words = set()
    for text in map(str, texts):
        _, _, after_equals = text.partition("=")
        words |= {text, after_equals, *text.removeprefix("exec:").split()}
    names = set()
    for word in words:
        for suffix in re.finditer(r"\.[A-Za-z]\w*", word):
            names.add(word[: suffix.end()].strip("\"'"))
    paths = (Path(os.path.expanduser(name)) for name in sorted(names))  # noqa: PTH111 (it must not fail on a stray ~)
    return [path for path in paths if os.path.isfile(path)]  # noqa: PTH113 (nor on an impossible name)


def _arguments(notebook: Notebook, plan: Plan, given: Iterable[str]) -> list[str]:
    """The arguments of the awmp command that repeats a run."""
    arguments = ["chapter", notebook.name] if notebook.is_chapter else ["book"]
    for key in given:
        value = getattr(plan.values, key)
        if key != "quick" and value is not None:
            arguments += ["-p", key, as_argument(key, value)]
    if plan.values.quick:
        arguments.append("--quick")
    return arguments


def origin_of(notebook: Notebook, plan: Plan, given: Iterable[str], *, users: bool, edited: bool) -> Origin:
    """The origin of a run's figures and tables. No command remakes those of an `edited` notebook."""
    parameters = {}
    may_name_files = []
    for key, value in plan.values:
        parameters[key] = [item_in_words(item) for item in value] if isinstance(value, list) else value
        may_name_files += parameters[key] if isinstance(value, list) else [value]
    for trial in plan.trials:
        may_name_files += trial.settings.values()
    how = "; ".join(differing(notebook, plan)) or "the book's parameters"
    return Origin(
        title=notebook.title,
        arguments=() if edited else _arguments(notebook, plan, given),
        parameters=parameters,
        seed=None if edited else parameters.get("seed", 1),  # an edited cell may have used any
        files=_files_named(may_name_files),
        users=users,
        page="" if edited else notebook.name,
        remark=EDITED if edited else f"From a rerun with {how}.",
        quick=plan.values.quick,
    )
