"""Making an executed notebook into a page, with its code folded away."""

import copy
import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from awmp.publish.notebooks import Notebook, notebooks


def _with_links(prose: str) -> str:
    """Prose in which such words as "the type 2 chapter" link to that chapter."""
    for name in notebooks():
        words = re.sub(r"(?=\d)|-", "[ -]?", name)
        prose = re.sub(rf"(?<=he\s){words}\schapter\b", rf"[\g<0>]({name})", prose)
    return prose


def _fold(cell: NotebookNode) -> None:
    """Hide a cell's code, and drop the previews that are meant for JupyterLab."""
    cell.metadata["tags"] = ["hide-input"]
    for output in cell.outputs:
        if "text/markdown" in output.get("data", ()):
            output.data.pop("text/html", None)


def write_page(notebook: Notebook, executed: NotebookNode, page: Path) -> list[str]:
    """Write the `page` of an executed notebook. Returns what to call each of its cells in a message."""
    is_in_book = page.name == notebook.name  # a rerun's page has no others to link to
    shown = copy.deepcopy(executed)
    cells: list[NotebookNode] = []
    cell_names: list[str] = []
    number_in_source = 0
    for cell in shown.cells:
        if "injected-parameters" not in cell.metadata.get("tags", ()):
            number_in_source += 1
        if cell.cell_type == "markdown" and is_in_book:
            cell.source = _with_links(cell.source)
        if cell.cell_type == "code":
            _fold(cell)
            follows_silent_code = bool(cells) and cells[-1].get("outputs") == []
            if follows_silent_code:  # one fold serves for both
                cell.source = f"{cells.pop().source.rstrip()}\n\n{cell.source}"
                cell_names.pop()
        cells.append(cell)
        cell_names.append(f"chapter {notebook.name}, cell {number_in_source}")
    shown.cells = cells
    page.with_suffix(".md").unlink(missing_ok=True)
    nbformat.write(shown, page.with_suffix(".ipynb"))
    return cell_names
