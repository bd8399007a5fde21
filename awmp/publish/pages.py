"""The parts of the book that are written from the code, the chapters and the readings."""

import inspect
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from pydantic.fields import FieldInfo
from tabulate import tabulate

from awmp.analysis.statistics import STATISTICS
from awmp.core.values import allowed
from awmp.publish import links
from awmp.publish.notebooks import Notebook, listed_pages
from awmp.publish.parameters import as_typed
from awmp.report.text import literal
from awmp.sla.registry import BUILT_IN, built_in_rule, parameters_of

PARAMETER_HEADINGS = ("Parameter", "Default", "Meaning")


def write_errata(stage: Path, notebooks: Collection[str]) -> None:
    """Join the readings, each under the heading that its first comment gives, for the errata page to include."""
    sections = {}
    for path in (stage / "readings").glob("*.md"):
        comment, _, readings = path.read_text(encoding="utf-8").partition("\n")
        heading = comment.removeprefix("<!-- ").removesuffix(" -->")
        sections[heading] = links.for_the_book(readings, notebooks)
    _save(stage, "errata", (f"## {heading}\n\n{sections[heading]}" for heading in sorted(sections)))


def write_generated(stage: Path, notebooks: Mapping[str, Notebook], executed: Mapping[str, NotebookNode]) -> None:
    """Write the lists of findings, statistics, built-in rules and chapters' parameters, for other pages to include."""
    ordered = [notebooks[name] for name in listed_pages() if name in notebooks]
    chapters = [notebook for notebook in ordered if notebook.is_chapter]
    other_pages = [notebook for notebook in ordered if not notebook.is_chapter]
    findings = {notebook.name: _finding(executed[notebook.name]) for notebook in chapters + other_pages}
    entries = []
    for name, finding in findings.items():
        paper = notebooks[name].settings.get("paper")
        reproduces = f"\n: *Reproduces {literal(paper)}.*" if paper else ""
        if finding:
            entries.append(f"[]({name}){reproduces}\n: {links.for_the_book(finding, notebooks)}")
    _save(stage, "findings", entries)
    labels = [(code, statistic.label) for code, statistic in STATISTICS.items()]
    _save(stage, "statistics", [_table(("Code", "Meaning"), labels)])
    _save(stage, "rules", (paragraph for name in BUILT_IN for paragraph in _rule(name)))
    _save(stage, "parameters", (f"### {each.name}\n\n{_parameter_table(each)}" for each in chapters))


def _save(stage: Path, name: str, paragraphs: Iterable[str]) -> None:
    (stage / "generated").mkdir(exist_ok=True)
    (stage / "generated" / f"{name}.md").write_text("\n\n".join(paragraphs) + "\n", encoding="utf-8")


def _finding(executed: NotebookNode) -> str:
    """What a notebook gave to `chapter.finding`, if anything."""
    outputs = (output for cell in executed.cells for output in cell.get("outputs", ()))
    return " ".join(output.data["text/markdown"] for output in outputs if output.get("metadata", {}).get("finding"))


def _table(headings: Sequence[str], rows: Sequence[tuple[str, ...]]) -> str:
    """A Markdown table whose first column is code, and whose others are plain text."""
    cells = [[f"`{name}`", *map(literal, rest)] for name, *rest in rows]
    return tabulate(cells, headings, tablefmt="github", disable_numparse=True)


def _meaning(field: FieldInfo) -> str:
    return f"{field.description} ({allowed(field)})"


def _rule(name: str) -> Iterator[str]:
    """A built-in rule's docstrings, then its parameters."""
    rule = built_in_rule(name)
    words = f"{inspect.getmodule(rule).__doc__} {inspect.getdoc(rule)}"
    pieces = re.split(r"( ?`[^`]+` ?| ?\*\*\w+\*\* ?)", words)  # code or a bold word is every second piece
    yield f"**`{name}`**. " + "".join(piece if place % 2 else literal(piece) for place, piece in enumerate(pieces))
    rows = []
    for key, field in parameters_of(name).model_fields.items():
        default = "not set" if field.default is None else as_typed(field.default)
        rows.append((key, default, _meaning(field)))
    if rows:
        yield _table(PARAMETER_HEADINGS, rows)


def parameters_cell(notebook: Notebook) -> NotebookNode:
    """The list of a chapter's parameters, with which its last section ends."""
    words = "Give any of these parameters as `-p NAME VALUE` when you [rerun the chapter](../book/manual/chapters.md)."
    return new_markdown_cell(f"{words}\n\n{_parameter_table(notebook)}", id="parameters")


def _parameter_table(notebook: Notebook) -> str:
    rows = []
    for name, field in notebook.schema.model_fields.items():
        default = as_typed(field.default).replace(",", ", ")  # so that a long list can wrap
        rows.append((name, default, _meaning(field)))
    return _table(PARAMETER_HEADINGS, rows)
