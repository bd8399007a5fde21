"""Building a site with Jupyter Book. The output folder is touched only once all has gone well."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from awmp.core.errors import AwmpError
from awmp.core.log import note
from awmp.core.paths import bundled
from awmp.report.citations import NOT_FOR_CITING
from awmp.report.editions import edition_in_words
from awmp.report.installing import MANIFEST as MANIFEST
from awmp.report.installing import building, files_under

DOWNLOADS = "html/_sources"  # where each page's download button finds its notebook
CellNames = Mapping[str, Sequence[str]]  # for each notebook's page, what to call each of its cells in a message
SPHINX = """
import sys, awmp.core.loading
awmp.core.loading.free_memory_seldom()
import jupyter_book.sphinx, myst_nb.sphinx_ext, sphinx.builders.linkcheck, sphinx_book_theme, sphinxcontrib.bibtex
from jupyter_book.cli.main import main
if sys.stdin.readline():
    main()
"""


def build_site(
    write: Callable[[Path, Path], CellNames], contents: Any, out: Path, *, quick: bool, also: Sequence[str] = ()
) -> Path:
    """Build from the book's sources, with another table of `contents` if one is given, and return the front page.

    `write` adds pages to its first folder, and to its second finished files: those that `also` names, and any
    that take the place of Sphinx's own.
    """
    with building(out, ["html/index.html", *also]) as done:
        stage = done.with_name("source")
        _stage(stage, contents, quick)
        with _waiting_sphinx(stage) as sphinx:
            _build_html(sphinx, stage, write(stage, done))
        built = stage.parent / "_build" / "html"
        for name in set(files_under(built)) - set(files_under(done / "html")):
            (done / "html" / name).parent.mkdir(parents=True, exist_ok=True)
            (built / name).rename(done / "html" / name)
        shutil.copytree(stage / "figures", done / "html" / "figures")  # so that html/ can be published alone
        (stage / "figures").rename(done / "figures")
    return out / "html" / "index.html"


def _stage(stage: Path, contents: Any, quick: bool) -> None:
    """Copy the book's sources, without their permissions: the installed ones may be read-only."""
    for source in files_under(bundled("book")):
        (stage / source).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(bundled("book", source), stage / source)
    (stage / "figures").mkdir()
    config = _config(is_whole_book=contents is None, quick=quick)
    (stage / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    if contents is None:
        shutil.copyfile(bundled("_toc.yml"), stage / "_toc.yml")
    else:
        (stage / "_toc.yml").write_text(yaml.safe_dump(contents), encoding="utf-8")


def _config(*, is_whole_book: bool, quick: bool) -> dict[str, Any]:
    """Jupyter Book's settings for one build."""
    config = yaml.safe_load(bundled("_config.yml").read_text(encoding="utf-8"))
    for_manual = config.pop("manual")
    sphinx = config["sphinx"]["config"]
    sphinx["extensions"].remove("awmp.publish.from_clone")
    if is_whole_book:
        sphinx["extensions"] += for_manual.pop("extensions")
        sphinx |= for_manual
    config["html"]["extra_footer"] += f" {edition_in_words()}."
    if quick:
        config["html"]["announcement"] = NOT_FOR_CITING
    return config


@contextmanager
def _waiting_sphinx(stage: Path) -> Iterator[subprocess.Popen]:
    """A process that imports Jupyter Book while the pages are made, and then waits for `_build_html`."""
    command = [sys.executable, "-P", "-c", SPHINX, "build", stage.name]
    command += ["--path-output", ".", "-W", "-n", "--keep-going", "--all", "-q"]
    variables = os.environ | {"PYTHONUTF8": "1"}
    if "PYTHONPATH" in variables:
        variables["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, variables["PYTHONPATH"].split(os.pathsep)))
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        command, cwd=stage.parent, env=variables, encoding="utf-8", errors="replace", **pipes
    ) as sphinx:
        try:
            yield sphinx
        finally:
            sphinx.kill()


def _build_html(sphinx: subprocess.Popen, stage: Path, cell_names: CellNames) -> None:
    """Have a waiting `sphinx` build the HTML beside `stage`. Any warning is a failure."""
    note("building the site")
    _, report = sphinx.communicate("go\n")
    if sphinx.returncode != 0:
        raise AwmpError(f"the site did not build:\n{_problems(report, stage, cell_names)}")


def _problems(report: str, stage: Path, cell_names: CellNames) -> str:
    """Sphinx's warnings, or else its traceback, with each place in a notebook named by its chapter and cell."""

    def cell_name(place: re.Match[str]) -> str:
        position = int(place["line"]) // 10_000 - 1  # myst-nb numbers a cell's lines from 10,000 times its place
        return cell_names[place["page"]][max(position, 0)]

    report = re.sub(r"\x1b\[[0-9;]*m", "", report)  # colours
    report = report.replace(str(stage.resolve()) + os.sep, "")
    warnings, _, traceback = report.partition("Traceback")
    return re.sub(r"(?P<page>[\w-]+)\.ipynb:(?P<line>\d+)", cell_name, warnings.strip() or traceback)
