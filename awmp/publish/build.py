"""Building a site with Jupyter Book. The output folder is touched only once all has gone well."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from awmp.core.errors import AwmpError, InputError
from awmp.core.files import output_folder
from awmp.core.paths import bundled
from awmp.report.citations import NOT_FOR_CITING, edition_in_words

MANIFEST = ".awmp-built.json"  # the files of the last build, which are all that the next may remove
Places = Mapping[str, Sequence[str]]  # for each notebook's page, what to call each of its cells in a message


def build_site(
    write: Callable[[Path, Path], Places], contents: Any, out: Path, *, quick: bool, also: Sequence[str] = ()
) -> Path:
    """Build from the book's sources, with another table of `contents` if one is given, and return the front page.

    `write` adds pages to its first folder, and to its second the finished files that `also` names.
    """
    _refuse_to_overwrite(out, ["html/index.html", *also])
    with tempfile.TemporaryDirectory(dir=output_folder(out), prefix=".building-", ignore_cleanup_errors=True) as folder:
        stage, done = Path(folder, "source").absolute(), Path(folder, "done").absolute()
        _stage(stage, contents, quick)
        done.mkdir()
        _sphinx(stage, write(stage, done))
        (stage.parent / "_build" / "html").rename(done / "html")
        shutil.copytree(stage / "figures", done / "html" / "figures")  # so that html/ can be published alone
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
    config["html"]["extra_footer"] += f" {edition_in_words()}."
    if quick:
        config["html"]["announcement"] = NOT_FOR_CITING
    (stage / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    if contents:
        (stage / "_toc.yml").write_text(yaml.safe_dump(contents), encoding="utf-8")


def _sphinx(stage: Path, places: Places) -> None:
    """Build the HTML beside `stage`. Any warning is a failure."""
    print("Building the site", file=sys.stderr, flush=True)
    program = "import gc; gc.set_threshold(100_000); from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-P", "-c", program, "build", stage.name]
    command += ["--path-output", ".", "-W", "-n", "--keep-going", "--all", "-q"]
    variables = os.environ | {"PYTHONUTF8": "1"}
    if "PYTHONPATH" in variables:
        variables["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, variables["PYTHONPATH"].split(os.pathsep)))
    built = subprocess.run(
        command, cwd=stage.parent, env=variables, capture_output=True, encoding="utf-8", errors="replace"
    )
    if built.returncode == 0:
        return

    def cell(found: re.Match[str]) -> str:
        """myst-nb numbers a notebook's lines from 10,000 times the cell's place."""
        return places[found[1]][max(int(found[2]) // 10_000 - 1, 0)]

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
