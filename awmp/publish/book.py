"""Running the chapters, side by side, and making pages of them."""

import copy
import re
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import click
import joblib
import nbformat
from nbformat import NotebookNode

from awmp.publish import chapter_cache, pages
from awmp.publish.build import Places, build_site
from awmp.publish.execute import Kernels, execute
from awmp.publish.notebooks import Notebook, computed_pages, find_notebook, notebooks


def build_book(out: Path, commands: click.Command, *, quick: bool, jobs: int | None) -> Path:
    """Returns the site's front page. The manual describes the `commands`."""
    every = notebooks() | computed_pages()

    def write(stage: Path, done: Path) -> Places:
        executed = _run_all(list(every.values()), quick, jobs or joblib.cpu_count(), stage.parent / "bundles")
        for file in sorted(stage.parent.glob("bundles/*/*")):
            file.rename(stage / "figures" / file.name)
        pages.write_readings(stage)
        pages.write_generated(stage, every, executed, commands)
        return {name: _write(notebook, executed[name], stage / name, done) for name, notebook in every.items()}

    return build_site(write, None, out, quick=quick, also=[f"{name}.ipynb" for name in notebooks()])


def build_chapter(name: str, given: Mapping[str, Any], out: Path, *, jobs: int | None) -> Path:
    """Check the `given` parameters, then build a site whose front page is that chapter. It is always run afresh."""
    notebook = find_notebook(name)
    values = notebook.plan(given).values

    def write(stage: Path, done: Path) -> Places:
        _tell(f"Running chapter {name}")
        parameters = {key: getattr(values, key) for key in given}
        executed = execute(notebook, parameters, _variables(stage / "figures", jobs, "rerun"), Kernels())
        pages.write_readings(stage)
        return {"index": _write(notebook, executed, stage / "index", done)}

    contents = {"format": "jb-book", "root": "index", "chapters": [{"file": "references"}]}
    return build_site(write, contents, out, quick=values.quick, also=[f"{name}.ipynb"])


def _tell(news: str) -> None:
    print(f"{news}\n", end="", file=sys.stderr, flush=True)  # in one piece, since several threads may speak


def _variables(figures: Path, jobs: int | None, purpose: str) -> dict[str, str]:
    return {"AWMP_FIGURES": str(figures), "AWMP_JOBS": str(jobs or ""), "AWMP_FOR": purpose}


def shares(due: Sequence[Notebook], jobs: int) -> list[tuple[Notebook, int]]:
    """The order in which to start, and the processes for each.

    Much of a chapter, such as its drawing, can use only one core. So the cores are split among the chapters by their
    cost, and the longest start first. The other pages come last, when the runs that they share are in the cache.
    """
    chapters = sorted((notebook for notebook in due if notebook.is_chapter), key=lambda notebook: -notebook.cost)
    total = sum(notebook.cost for notebook in chapters)
    split = [(notebook, max(round(jobs * notebook.cost / total), 1)) for notebook in chapters]
    return split + [(notebook, jobs) for notebook in due if not notebook.is_chapter]


def _run_all(every: Sequence[Notebook], quick: bool, jobs: int, bundles: Path) -> dict[str, NotebookNode]:
    """Each executed notebook, with its bundles in a folder of its own. The first failure stops the rest."""
    prints, kernels = {notebook.name: chapter_cache.fingerprint(notebook) for notebook in every}, Kernels()
    found = {each.name: chapter_cache.fetch(each, quick, prints[each.name], bundles / each.name) for each in every}
    executed = {name: kept for name, kept in found.items() if kept is not None}
    if executed:
        _tell(f"Reusing {', '.join(executed)}, whose code and inputs are unchanged")

    def run(notebook: Notebook, share: int) -> None:
        _tell(f"Running {'chapter' if notebook.is_chapter else 'page'} {notebook.name}")
        figures, start = bundles / notebook.name, time.monotonic()
        executed[notebook.name] = execute(notebook, {"quick": quick}, _variables(figures, share, "book"), kernels)
        chapter_cache.keep(notebook, quick, prints[notebook.name], executed[notebook.name], figures)
        _tell(f"Finished {notebook.name} in {time.monotonic() - start:.0f} s")

    queue = shares([notebook for notebook in every if notebook.name not in executed], jobs)
    _side_by_side(run, queue, jobs, kernels)
    return executed


def _finish(futures: Sequence[Future[None]]) -> None:
    """Wait for all, or raise the first failure. The waits are short, since Windows cannot interrupt one."""
    pending = set(futures)
    while pending:
        done, pending = wait(pending, 0.5, FIRST_EXCEPTION)
        for future in done:
            future.result()


def _side_by_side(run: Callable[..., None], queue: Sequence[tuple[Notebook, int]], jobs: int, kernels: Kernels) -> None:
    """Each thread only waits on a kernel."""
    with ThreadPoolExecutor(jobs) as pool:
        futures = [pool.submit(run, notebook, share) for notebook, share in queue if notebook.is_chapter]
        try:
            if jobs > 2:  # a thread would be free long before the chapters end, and a page would repeat their runs
                _finish(futures)
            futures += [pool.submit(run, notebook, share) for notebook, share in queue if not notebook.is_chapter]
            _finish(futures)
        finally:
            for future in futures:
                future.cancel()
            while not all(future.done() for future in futures):
                kernels.kill()
                wait(futures, timeout=0.2)


def _with_links(prose: str) -> str:
    """With a link from such words as "the type 2 chapter"."""
    for name in notebooks():
        words = re.sub(r"(?=\d)|-", "[ -]?", name)
        prose = re.sub(rf"(?<=he\s){words}\schapter\b", rf"[\g<0>]({name})", prose)
    return prose


def _write(notebook: Notebook, executed: NotebookNode, page: Path, done: Path) -> list[str]:
    """Save a chapter's notebook, and its page with the code folded. Returns a name for each cell of the page."""
    if notebook.is_chapter:
        nbformat.write(executed, done / f"{notebook.name}.ipynb")
    shown, number = copy.deepcopy(executed), 0
    places: list[str] = []
    cells, shown.cells = shown.cells, []
    for cell in cells:
        tags = cell.metadata.get("tags", ())
        number += "injected-parameters" not in tags
        if cell.cell_type == "markdown" and page.name == notebook.name:  # a rerun's page has no others to link to
            cell.source = _with_links(cell.source)
        if cell.cell_type == "code":
            cell.metadata["tags"] = ["hide-input"]
            for output in cell.outputs:
                if "text/markdown" in output.get("data", ()):
                    output.data.pop("text/html", None)  # JupyterLab's preview
            if shown.cells and shown.cells[-1].get("outputs") == []:  # one fold serves for both
                cell.source = f"{shown.cells.pop().source.rstrip()}\n\n{cell.source}"
                places.pop()
        shown.cells.append(cell)
        places.append(f"chapter {notebook.name}, cell {number}")
    page.with_suffix(".md").unlink(missing_ok=True)
    nbformat.write(shown, page.with_suffix(".ipynb"))
    return places
