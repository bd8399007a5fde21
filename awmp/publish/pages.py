"""The parts of the book that are written from the code, the chapters and the readings."""

import dataclasses
import inspect
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, get_type_hints

import click
import yaml
from nbformat import NotebookNode

import awmp
from awmp.analysis.statistics import STATISTICS
from awmp.core.errors import AwmpError
from awmp.core.paths import bundled
from awmp.core.values import allowed
from awmp.publish.notebooks import Notebook
from awmp.report.text import literal
from awmp.sla.registry import BUILT_IN, built_in_rule, parameters_of


def write_readings(stage: Path) -> None:
    """Join the readings for the errata page, and drop their column of evidence, which a rerun's page could not link."""
    parts = {}
    for path in sorted((stage / "readings").glob("*.md")):
        text = path.read_text(encoding="utf-8")
        heading = re.match(r"<!-- (.+) -->\n", text)
        parts[heading[1] if heading else path.stem] = text[heading.end() if heading else 0 :]
        if re.search(r"\| Evidence \|$", text, re.MULTILINE):
            path.write_text(re.sub(r"(?m)^(\|.*\|)[^|\n]*\|$", r"\1", text), encoding="utf-8")
    _save(stage, "errata", (f"## {heading}\n\n{parts[heading]}" for heading in sorted(parts)))


def write_generated(
    stage: Path, notebooks: Mapping[str, Notebook], executed: Mapping[str, NotebookNode], commands: Any
) -> None:
    contents = yaml.safe_load(bundled("book", "_toc.yml").read_text(encoding="utf-8"))
    listed = [entry["file"] for part in contents["parts"] for entry in part["chapters"]]
    if missing := [name for name in notebooks if name not in listed]:
        raise AwmpError(f"book/_toc.yml does not list {', '.join(missing)}; add a line for each")
    ordered = [notebooks[name] for name in listed if name in notebooks]
    findings = ((each.name, _finding(executed[each.name])) for each in sorted(ordered, key=lambda n: not n.is_chapter))
    _save(stage, "findings", (f"[]({name})\n: {finding}" for name, finding in findings if finding))
    labels = [(code, statistic.label) for code, statistic in STATISTICS.items()]
    _save(stage, "statistics", [_table(("Code", "Meaning"), labels)])
    _save(stage, "rules", (part for name in BUILT_IN for part in _rule(name)))
    _save(stage, "commands", _commands(commands))
    _save(stage, "parameters", (_parameters(notebook) for notebook in ordered if notebook.is_chapter))
    _save(stage, "api", (part for name in awmp.__all__ if name[0] != "_" for part in _described(getattr(awmp, name))))


def _save(stage: Path, name: str, paragraphs: Iterable[str]) -> None:
    (stage / "generated").mkdir(exist_ok=True)
    (stage / "generated" / f"{name}.md").write_text("\n\n".join(paragraphs) + "\n", encoding="utf-8")


def _finding(executed: NotebookNode) -> str:
    outputs = (output for cell in executed.cells for output in cell.get("outputs", ()))
    return " ".join(output.data["text/markdown"] for output in outputs if output.get("metadata", {}).get("finding"))


def _table(head: tuple[str, ...], rows: Sequence[tuple[str, ...]]) -> str:
    """The first column is code."""
    body = ["`{}` | {}".format(first.replace("|", r"\|"), " | ".join(map(literal, rest))) for first, *rest in rows]
    return "\n".join(f"| {line} |" for line in (" | ".join(head), " | ".join("-" * len(head)), *body))


def _commands(group: click.Group) -> Iterator[str]:
    for name, command in sorted(group.commands.items()):
        context = click.Context(command, info_name=name)
        yield f"## awmp {name}\n\n```text\nawmp {name} {' '.join(command.collect_usage_pieces(context))}\n```"
        yield from map(literal, inspect.cleandoc(command.help or "").replace("\b", "").split("\n\n"))
        flags = (option for option in command.params if isinstance(option, click.Option))
        if options := [record for option in flags if (record := option.get_help_record(context))]:
            yield _table(("Option", "Meaning"), options)


def _rule(name: str) -> Iterator[str]:
    """A built-in rule's docstrings, then its parameters."""
    rule, fields = built_in_rule(name), parameters_of(name).model_fields.items()
    yield f"**`{name}`**. " + literal(f"{inspect.getmodule(rule).__doc__} {inspect.getdoc(rule)}")
    if rows := [
        (key, Notebook.shown(f.default).replace("(each trial's own)", "not set"), f"{f.description} ({allowed(f)})")
        for key, f in fields
    ]:
        yield _table(("Parameter", "Default", "Meaning"), rows)


def _parameters(notebook: Notebook) -> str:
    fields = notebook.schema.model_fields.items()
    rows = [
        (name, notebook.shown(f.default).replace(",", ", "), f"{f.description} ({allowed(f)})") for name, f in fields
    ]
    return f"### {notebook.name}\n\n{_table(('Parameter', 'Default', 'Meaning'), rows)}"


def _described(thing: Any, heading: str = "## awmp.") -> Iterator[str]:
    """A function's signature or a record's fields, then its docstring, then the records that it holds."""
    yield f"{heading}{thing.__name__}"
    if inspect.isfunction(thing):
        signature = inspect.signature(thing)
        listed = str(signature.replace(return_annotation=signature.empty))
        if len(listed) > 80:
            listed = "(\n    {},\n)".format(re.sub(r", (?=\w+:|\*,)", ",\n    ", listed[1:-1]))
        text = f"{thing.__name__}{listed} -> {inspect.formatannotation(signature.return_annotation)}"
        yield "```python\n{}\n```".format(re.sub(r"\b(?:[a-z_]+\.)+(?=[A-Z])", "", text))
    elif dataclasses.is_dataclass(thing):
        fields = re.findall(r"(?m)^    (\w+: [^=#\n]*[^=#\s])[^#\n]*(#.*)?$", inspect.getsource(thing))  # type: ignore[arg-type]
        yield "```python\n{}\n```".format("\n".join("  ".join(field).rstrip() for field in fields))
    yield inspect.getdoc(thing) or ""
    if dataclasses.is_dataclass(thing):
        for kind in filter(dataclasses.is_dataclass, dict.fromkeys(get_type_hints(thing).values())):
            yield from _described(kind, "### ")
