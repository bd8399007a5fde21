"""Executed chapters kept in the cache, so that an edit to the prose reruns nothing.

What a chapter shows follows from its code cells, its metadata, the package, data/ and the installed libraries. It is
kept with a digest of all those. Its Markdown cells are always taken afresh from its source.
"""

import copy
import io
import json
import zipfile
from functools import cache as once
from importlib.metadata import distributions
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from awmp.core import cache
from awmp.core.paths import PACKAGE
from awmp.core.source import source_digest
from awmp.publish.notebooks import Notebook, notebooks
from awmp.report.citations import checksum, cite, data_checksums

CELLS = "cells"  # the entry's member that holds the executed notebook


@once
def _libraries() -> list[str]:
    return sorted({"{Name} {Version}".format_map(each.metadata) for each in distributions()})


def _code(notebook: Notebook) -> list[object]:
    """Its title, its settings, its parameters and then all of its code."""
    cells = [
        (cell.metadata.get("tags", []), cell.source) for cell in notebook.content.cells if cell.cell_type == "code"
    ]
    parameters = [source for tags, source in cells if "parameters" in tags]
    return [notebook.title, notebook.content.metadata.get("awmp"), parameters, cells]


def fingerprint(notebook: Notebook) -> str:
    """Files are read again at each call, so that an edit during a run can be noticed."""
    package = {path.relative_to(PACKAGE).as_posix(): checksum(path) for path in PACKAGE.rglob("[!.]*.py")}
    others = [] if notebook.is_chapter else notebooks().values()  # a page may read the chapters' parameters
    code = [_code(notebook), *(_code(other)[:-1] for other in others)]
    return cache.digest([code, package, data_checksums(), _libraries(), source_digest(__name__)])


def _entry(notebook: Notebook, quick: bool) -> Path:
    """One for each chapter, which its next run replaces."""
    return cache.entry("chapters", cache.digest([notebook.name, quick]))


def keep(notebook: Notebook, quick: bool, made_from: str, executed: NotebookNode, figures: Path) -> None:
    """Keep a run that started from the fingerprint `made_from`, unless that has changed since."""
    if made_from != fingerprint(notebook):
        return
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.comment = made_from.encode()
        archive.writestr(CELLS, json.dumps(executed))
        for path in figures.glob("*"):
            archive.writestr(path.name, path.read_bytes())
    cache.write(_entry(notebook, quick), content.getvalue())


def fetch(notebook: Notebook, quick: bool, made_from: str, figures: Path) -> NotebookNode | None:
    """The notebook as if it had just run, with its bundles in `figures` and cited as of now; or else None."""
    if (content := cache.read(_entry(notebook, quick))) is None:
        return None
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if archive.comment != made_from.encode():
            return None
        executed = nbformat.from_dict(json.loads(archive.read(CELLS)))
        archive.extractall(figures, [name for name in archive.namelist() if name != CELLS])
    for record in figures.glob("*.json"):
        cite(figures, json.loads(record.read_text(encoding="utf-8")))
    ran = iter([cell for cell in executed.cells if cell.cell_type == "code"])
    executed.cells = []
    for cell in notebook.content.cells:
        executed.cells.append(next(ran) if cell.cell_type == "code" else copy.deepcopy(cell))
        if "parameters" in cell.metadata.get("tags", ()):
            executed.cells.append(next(ran))  # the values that papermill injected
    return executed
