"""Building the book, or one chapter of it. The output folder is touched only once all has gone well."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import nbformat
import yaml

from awmp.core.errors import AwmpError, InputError
from awmp.core.files import output_folder
from awmp.core.paths import bundled
from awmp.publish.chapter import NOT_FOR_CITING
from awmp.publish.execute import execute
from awmp.publish.notebooks import Notebook, find_notebook, notebooks

MANIFEST = ".awmp-built.json"  # the files of the last build, which are all that the next may remove


def build_book(out: Path, *, quick: bool, jobs: int | None) -> Path:
    """Returns the site's front page."""
    pages = {name: (notebook, {"quick": quick}) for name, notebook in notebooks().items()}
    return _build(pages, None, out, quick, jobs)


def build_chapter(name: str, given: Mapping[str, Any], out: Path, *, jobs: int | None) -> Path:
    """Check the `given` parameters, then build a site whose front page is that chapter."""
    notebook = find_notebook(name)
    values = notebook.plan(given).values
    contents = {"format": "jb-book", "root": "index", "chapters": [{"file": "references"}]}
    return _build(
        {"index": (notebook, {key: getattr(values, key) for key in given})}, contents, out, values.quick, jobs
    )


def _build(
    pages: Mapping[str, tuple[Notebook, dict[str, Any]]], contents: Any, out: Path, quick: bool, jobs: int | None
) -> Path:
    def write(stage: Path, done: Path) -> dict[str, str]:
        for page, (notebook, parameters) in pages.items():
            print(f"Running chapter {notebook.name}", file=sys.stderr, flush=True)
            executed = execute(notebook, parameters, stage / "figures", jobs)
            (stage / f"{page}.md").unlink(missing_ok=True)
            for path in (stage / f"{page}.ipynb", done / f"{notebook.name}.ipynb"):
                nbformat.write(executed, path)
        return {page: notebook.name for page, (notebook, _) in pages.items()}

    _refuse_to_overwrite(out, [f"{notebook.name}.ipynb" for notebook, _ in pages.values()])
    return build_site(write, contents, out, quick=quick)


def build_site(write: Callable[[Path, Path], dict[str, str]], contents: Any, out: Path, *, quick: bool) -> Path:
    """Build from the book's sources, with another table of `contents` if one is given.

    `write` adds pages to its first folder and finished files to its second, and names the chapter of each notebook.
    """
    _refuse_to_overwrite(out, ["html/index.html"])
    with tempfile.TemporaryDirectory(dir=output_folder(out), prefix=".building-", ignore_cleanup_errors=True) as folder:
        stage, done = Path(folder, "source").absolute(), Path(folder, "done").absolute()
        _stage(stage, contents, quick)
        done.mkdir()
        _sphinx(stage, write(stage, done))
        (stage.parent / "_build" / "html").rename(done / "html")
        (stage / "figures").rename(done / "figures")
        _install(done, out)
    return out / "html" / "index.html"


def _stage(stage: Path, contents: Any, quick: bool) -> None:
    """Copy the book's sources, without their permissions: the installed ones may be read-only."""
    for source in _files(bundled("book")):
        (stage / source).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(bundled("book", source), stage / source)
    (stage / "figures").mkdir()
    config = yaml.safe_load(bundled("_config.yml").read_text(encoding="utf-8"))
    if quick:
        config["html"]["announcement"] = NOT_FOR_CITING
    (stage / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    if contents:
        (stage / "_toc.yml").write_text(yaml.safe_dump(contents), encoding="utf-8")


def _sphinx(stage: Path, chapters: Mapping[str, str]) -> None:
    """Build the HTML beside `stage`. Any warning is a failure."""
    print("Building the site", file=sys.stderr, flush=True)
    command = [sys.executable, "-P", "-c", "from jupyter_book.cli.main import main; main()", "build", stage.name]
    command += ["--path-output", ".", "-W", "-n", "--keep-going", "--all", "-q"]
    variables = os.environ | {"PYTHONUTF8": "1"}
    built = subprocess.run(
        command, cwd=stage.parent, env=variables, capture_output=True, encoding="utf-8", errors="replace"
    )
    if built.returncode == 0:
        return

    def cell(found: re.Match[str]) -> str:
        """myst-nb numbers a notebook's lines from 10,000 times the cell's place."""
        place = int(found[2]) // 10_000
        cells = nbformat.read(stage / f"{found[1]}.ipynb", as_version=4).cells[:place]
        injected = sum("injected-parameters" in each.metadata.get("tags", ()) for each in cells)
        return f"chapter {chapters[found[1]]}, cell {place - injected}"

    report = (
        re.sub(r"\x1b\[[0-9;]*m", "", built.stderr).replace(str(stage.resolve()) + os.sep, "").partition("Traceback")
    )
    problems = re.sub(r"([\w-]+)\.ipynb:(\d+)", cell, report[0].strip() or report[2])
    raise AwmpError(f"the site did not build:\n{problems}")


def _files(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _built_before(out: Path) -> set[str]:
    try:
        return set(json.loads((out / MANIFEST).read_text(encoding="utf-8"))) & set(_files(out))
    except (OSError, ValueError, TypeError):
        return set()


def _refuse_to_overwrite(out: Path, names: list[str]) -> None:
    ours = _built_before(out)
    for name in names:
        if name not in ours and os.path.lexists(out / name):
            raise InputError(f"{out / name} was not made by an awmp build; move it, or choose another --out")


def _install(done: Path, out: Path) -> None:
    """Replace the last build's files, and leave any others alone."""
    new, old = _files(done), _built_before(out)
    _refuse_to_overwrite(out, new)
    (out / MANIFEST).write_text(json.dumps(sorted({*new, *old})), encoding="utf-8")
    for name in new:
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (done / name).replace(out / name)
    for name in old.difference(new):
        (out / name).unlink()
    (out / MANIFEST).write_text(json.dumps(new), encoding="utf-8")
