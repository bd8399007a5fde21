"""Building the whole book, or one chapter of it with other parameters.

Each function imports what it needs, so that a rerun's kernel can start first, and the two load side by side.
"""

from collections.abc import Mapping
from pathlib import Path
from subprocess import Popen
from typing import Any

from awmp.core.log import note
from awmp.publish.kernel import waiting_kernel


def build_book(out: Path, *, quick: bool, jobs: int | None) -> Path:
    """Run every chapter that is not in the cache, and build the site. Returns its front page."""
    import joblib

    from awmp.publish import pages
    from awmp.publish.build import DOWNLOADS, CellNames, build_site
    from awmp.publish.forms import write_download, write_page
    from awmp.publish.notebooks import computed_pages, notebooks
    from awmp.publish.scheduling import run_all

    chapters = notebooks()
    every = chapters | computed_pages()

    def write(stage: Path, done: Path) -> CellNames:
        bundles = stage.parent / "bundles"
        executed = run_all(list(every.values()), quick, jobs or joblib.cpu_count(), bundles)
        for file in sorted(bundles.glob("*/*")):
            file.replace(stage / "figures" / file.name)  # each explorer brings the same scripts
        for name, notebook in chapters.items():
            executed[name].cells.append(pages.parameters_cell(notebook))
            write_download(executed[name], done / f"{name}.ipynb")
        for name in every:
            write_download(executed[name], done / DOWNLOADS / f"{name}.ipynb")
        pages.write_errata(stage, every)
        pages.write_generated(stage, every, executed)
        return {name: write_page(name, executed[name], stage / name, every) for name in every}

    return build_site(write, None, out, quick=quick, also=[f"{name}.ipynb" for name in chapters])


def build_chapter(name: str, given: Mapping[str, Any], out: Path, *, jobs: int | None) -> Path:
    """Check the `given` parameters, then build a site whose front page is that chapter. It is always run afresh."""
    with waiting_kernel("awmp.publish.chapter") as kernel:
        return _rerun(name, given, out, jobs, kernel)


def _rerun(name: str, given: Mapping[str, Any], out: Path, jobs: int | None, kernel: Popen) -> Path:
    from awmp.publish import pages
    from awmp.publish.build import DOWNLOADS, CellNames, build_site
    from awmp.publish.execute import Kernels, chapter_variables, execute
    from awmp.publish.forms import write_download, write_page
    from awmp.publish.notebooks import find_notebook

    notebook = find_notebook(name)
    values = notebook.plan(given).values

    def write(stage: Path, done: Path) -> CellNames:
        note(f"running chapter {name}")
        parameters = {key: getattr(values, key) for key in given}
        variables = chapter_variables(stage / "figures", jobs, "rerun")
        executed = execute(notebook, parameters, variables, Kernels(), kernel)
        executed.cells.append(pages.parameters_cell(notebook))
        write_download(executed, done / f"{name}.ipynb")
        write_download(executed, done / DOWNLOADS / "index.ipynb")
        return {"index": write_page(name, executed, stage / "index")}

    contents = {"format": "jb-book", "root": "index", "chapters": [{"file": "references"}]}
    return build_site(write, contents, out, quick=values.quick, also=[f"{name}.ipynb"])
