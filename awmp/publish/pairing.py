"""Writes each chapter's .ipynb file from its text form: `python make.py notebooks`.

pyproject.toml tells jupytext that the two are a pair, and that only the .ipynb file says which cells are collapsed.
"""

import copy

import nbformat
from nbformat import NotebookNode

from awmp.core.paths import bundled
from awmp.publish.forms import collapse_wording
from awmp.publish.notebooks import notebooks


def paired(content: NotebookNode) -> NotebookNode:
    """A chapter as its .ipynb file holds it: with no outputs, and with its wording collapsed in JupyterLab."""
    notebook = copy.deepcopy(content)
    del notebook.metadata["jupytext"]
    for number, cell in enumerate(notebook.cells, 1):
        cell.id = f"cell-{number}"  # or each writing would draw another
    collapse_wording(notebook)
    return notebook


def main() -> None:
    for name, notebook in notebooks().items():
        text = nbformat.writes(paired(notebook.content))
        bundled("notebooks", f"{name}.ipynb").write_text(text + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
