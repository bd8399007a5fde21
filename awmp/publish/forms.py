"""The two forms of an executed notebook: the source of a page, and a notebook for readers to download.

A notebook's own outputs suit any viewer. Their metadata say which stand for an `exhibit` or an `explorer`, and only a
page's source gets the directives that show those from their files.
"""

import copy
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from awmp.publish import links
from awmp.report.editions import edition_address

MARKDOWN = "text/markdown"


def _rewritten(executed: NotebookNode, rewrite: Callable[[str], str]) -> NotebookNode:
    """A copy of a notebook, with `rewrite` applied to the Markdown of its cells and of its outputs."""
    notebook = copy.deepcopy(executed)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = rewrite(cell.source)
        for output in cell.get("outputs", ()):
            if MARKDOWN in output.get("data", ()):
                output.data[MARKDOWN] = rewrite(output.data[MARKDOWN])
    return notebook


def _with_directives(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """A cell's outputs, with a directive for each figure, table and explorer. An exhibit brings its own caption."""
    kept = [output for output in outputs if "caption" not in output.get("metadata", ())]
    for output in kept:
        metadata = output.get("metadata", {})
        if "exhibit" in metadata:
            table = output.data.get("text/html", "")
            output.data = {MARKDOWN: f"```{{exhibit}} {metadata['exhibit']}\n{table}\n```"}
        if "explorer" in metadata:
            output.data = {MARKDOWN: f"```{{explorer}} {metadata['explorer']}\n```"}
    return kept


def _as_prose(cell: NotebookNode) -> list[NotebookNode]:
    """A cell that shows no code and only Markdown, as Markdown cells, whose headings can start sections."""
    texts = [output.get("data", {}).get(MARKDOWN) for output in cell.get("outputs", ())]
    if "remove-input" in cell.metadata.get("tags", ()) and None not in texts:
        return [new_markdown_cell(text) for text in texts]
    return [cell]


def _is_folded(cell: NotebookNode) -> bool:
    return bool({"hide-cell", "hide-input"} & set(cell.metadata.get("tags", ())))


def write_page(name: str, executed: NotebookNode, page: Path, notebooks: Collection[str] = ()) -> list[str]:
    """Write the source of a chapter's `page`. Returns what to call each of its cells in a message.

    `notebooks` names all the book's computed pages. With none, the page is a rerun's and stands alone.
    """
    rewrite = partial(links.for_the_book, notebooks=notebooks) if notebooks else links.for_a_lone_page
    shown = _rewritten(executed, rewrite)
    cells: list[NotebookNode] = []
    cell_names: list[str] = []
    number_in_source = 0
    for cell in shown.cells:
        if "injected-parameters" not in cell.metadata.get("tags", ()):
            number_in_source += 1
        if cell.cell_type == "code":
            cell.outputs = _with_directives(cell.outputs)
        if _is_folded(cell):
            cell.metadata["tags"] = ["hide-input"]  # so that a warning about the parameters is seen
            if cells and _is_folded(cells[-1]) and not cells[-1].outputs:  # one fold serves for both
                cell.source = f"{cells.pop().source.rstrip()}\n\n{cell.source}"
                cell_names.pop()
        parts = _as_prose(cell)
        cells += parts
        cell_names += [f"chapter {name}, cell {number_in_source}"] * len(parts)
    shown.cells = cells
    page.with_suffix(".md").unlink(missing_ok=True)
    nbformat.write(shown, page.with_suffix(".ipynb"))
    return cell_names


def collapse_wording(notebook: NotebookNode) -> None:
    """Have JupyterLab collapse the code that a page leaves out."""
    for cell in notebook.cells:
        if "remove-input" in cell.metadata.get("tags", ()):
            cell.metadata["jupyter"] = {"source_hidden": True}


def write_download(executed: NotebookNode, path: Path) -> None:
    """Write an executed notebook for a reader to open anywhere. It is paired with no text file."""
    notebook = _rewritten(executed, partial(links.for_a_download, site=edition_address()))
    notebook.metadata.pop("jupytext", None)
    collapse_wording(notebook)
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)
