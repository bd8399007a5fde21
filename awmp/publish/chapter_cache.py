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
from awmp.publish.notebooks import Notebook, notebooks, parameters_source
from awmp.report.citations import checksum, data_checksums
from awmp.report.exhibits import cite_again

CELLS = "cells"  # the entry's member that holds the executed notebook


@once
def _libraries() -> list[str]:
    return sorted({"{Name} {Version}".format_map(each.metadata) for each in distributions()})


def _interface(notebook: Notebook) -> list[object]:
    """All that another page can read of a notebook: its title, its settings and its parameters."""
    return [notebook.title, notebook.settings, parameters_source(notebook.content)]


def fingerprint(notebook: Notebook) -> str:
    """A digest of all that a notebook's outputs follow from. Files are read afresh, to notice an edit during a run."""
    code_cells = [cell for cell in notebook.content.cells if cell.cell_type == "code"]
    code = [(cell.metadata.get("tags", []), cell.source) for cell in code_cells]
    readable = [notebook] if notebook.is_chapter else [notebook, *notebooks().values()]
    interfaces = [_interface(each) for each in readable]
    explorer_files = [path for path in (PACKAGE / "report" / "explorer").rglob("[!.]*.*") if path.suffix != ".pyc"]
    files = sorted({*PACKAGE.rglob("[!.]*.py"), *explorer_files})
    package = {path.relative_to(PACKAGE).as_posix(): checksum(path) for path in files}
    return cache.digest([code, interfaces, package, data_checksums(), _libraries(), source_digest(__name__)])


def _entry(notebook: Notebook, quick: bool) -> Path:
    """A notebook's one entry in the cache, which its next run replaces."""
    return cache.entry("chapters", cache.digest([notebook.name, quick]))


def keep(notebook: Notebook, quick: bool, made_from: str, executed: NotebookNode, figures: Path) -> None:
    """Keep a run that started from the fingerprint `made_from`, unless that has changed since."""
    if made_from != fingerprint(notebook):
        return
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.comment = made_from.encode()
        archive.writestr(CELLS, json.dumps(executed))
        for path in figures.glob("*"):
            archive.writestr(path.name, path.read_bytes())
    cache.write(_entry(notebook, quick), content.getvalue())


def fetch(notebook: Notebook, quick: bool, made_from: str, figures: Path) -> NotebookNode | None:
    """The notebook as if it had just run, with its bundles in `figures` and cited as of now; or else None."""
    content = cache.read(_entry(notebook, quick))
    if content is None:
        return None
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if archive.comment != made_from.encode():
            return None
        executed = nbformat.from_dict(json.loads(archive.read(CELLS)))
        archive.extractall(figures, [name for name in archive.namelist() if name != CELLS])
    cite_again(figures)
    ran = iter([cell for cell in executed.cells if cell.cell_type == "code"])
    executed.cells = []
    for cell in notebook.content.cells:
        executed.cells.append(next(ran) if cell.cell_type == "code" else copy.deepcopy(cell))
        if "parameters" in cell.metadata.get("tags", ()):
            executed.cells.append(next(ran))  # the values that papermill injected
    return executed
