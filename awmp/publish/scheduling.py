"""Running the book's notebooks side by side, or taking them from the cache."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from pathlib import Path

from nbformat import NotebookNode

from awmp.core.log import note
from awmp.publish import chapter_cache
from awmp.publish.execute import Kernels, chapter_variables, execute
from awmp.publish.notebooks import Notebook


def run_all(notebooks: Sequence[Notebook], quick: bool, jobs: int, bundles: Path) -> dict[str, NotebookNode]:
    """Each executed notebook, with its figures in a folder of its own in `bundles`. A failure stops the rest."""
    fingerprints = {notebook.name: chapter_cache.fingerprint(notebook) for notebook in notebooks}
    executed = {}
    for notebook in notebooks:
        cached = chapter_cache.fetch(notebook, quick, fingerprints[notebook.name], bundles / notebook.name)
        if cached is not None:
            executed[notebook.name] = cached
    if executed:
        note(f"reusing {', '.join(executed)}, whose code and inputs are unchanged")

    kernels = Kernels()

    def run(notebook: Notebook, processes: int) -> None:
        name = notebook.name
        note(f"running {'chapter' if notebook.is_chapter else 'page'} {name}")
        start = time.monotonic()
        variables = chapter_variables(bundles / name, processes, "book")
        executed[name] = execute(notebook, {"quick": quick}, variables, kernels)
        chapter_cache.keep(notebook, quick, fingerprints[name], executed[name], bundles / name)
        note(f"finished {name} in {time.monotonic() - start:.0f} s")

    due = [notebook for notebook in notebooks if notebook.name not in executed]
    _side_by_side(run, share_out(due, jobs), jobs, kernels)
    return executed


def share_out(due: Sequence[Notebook], jobs: int) -> list[tuple[Notebook, int]]:
    """The order in which to start some notebooks, and the number of processes for each.

    Much of a chapter, such as its drawing, can use only one core. So the cores are split among the chapters by their
    cost, and the longest start first. The other pages come last, when the runs that they share are in the cache.
    """
    chapters = [notebook for notebook in due if notebook.is_chapter]
    chapters.sort(key=lambda chapter: chapter.cost, reverse=True)
    total_cost = sum(chapter.cost for chapter in chapters)
    queue = [(chapter, max(round(jobs * chapter.cost / total_cost), 1)) for chapter in chapters]
    return queue + [(notebook, jobs) for notebook in due if not notebook.is_chapter]


def _finish(futures: Sequence[Future[None]]) -> None:
    """Wait for all `futures`, or raise the first failure. The waits are short, since Windows cannot interrupt one."""
    pending = set(futures)
    while pending:
        done, pending = wait(pending, 0.5, FIRST_EXCEPTION)
        for future in done:
            future.result()


def _side_by_side(run: Callable[..., None], queue: Sequence[tuple[Notebook, int]], jobs: int, kernels: Kernels) -> None:
    """Run the `queue` in threads, each of which only waits on a kernel. None is left running."""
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
