import os
import re
import shlex
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import awmp
from awmp.conditioning.choices import METHODS
from awmp.core.source import LAYERS
from awmp.simulation.variables import IN_EVERY_FILE, WHERE_THEY_APPLY
from awmp.sla.user.protocol import entries

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def manual(page):
    return (ROOT / "book" / "manual" / f"{page}.md").read_text(encoding="utf-8")


def test_the_lock_pins_all_that_pyproject_asks_for_and_names_no_address():
    lock = (ROOT / "requirements.lock").read_text(encoding="utf-8")
    assert "://" not in lock and not re.search(r"^-", lock, re.MULTILINE)
    pins = [Requirement(line) for line in lock.splitlines()]
    for wanted in map(
        Requirement, PROJECT["project"]["dependencies"] + PROJECT["project"]["optional-dependencies"]["dev"]
    ):
        versions = [str(pin.specifier).removeprefix("==") for pin in pins if pin.name == canonicalize_name(wanted.name)]
        assert versions and all(version in wanted.specifier for version in versions), wanted


def test_the_conda_environment_lists_no_package_of_its_own():
    python, *rest = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))["dependencies"]
    assert python.startswith("python" + PROJECT["project"]["requires-python"])
    assert rest == ["pip", {"pip": ["-r requirements.lock", "-e ."]}]


def test_a_results_files_digest_follows_the_import_contract():
    assert list(reversed(LAYERS)) == PROJECT["tool"]["importlinter"]["contracts"][0]["layers"]


def test_the_manual_names_every_variable():
    names = [*IN_EVERY_FILE, *WHERE_THEY_APPLY, *(name for method in METHODS for name in method.variables)]
    assert not [name for name in names if f"`{name}`" not in manual("formats")]


@pytest.mark.parametrize(
    "pages", ["running tuning space", "studies", "slas", "files", "areas", "stocks", "events", "hunts"]
)
def test_the_manuals_examples_run(command, pages):
    """A block that starts with a file's name in a comment is saved as that file."""
    shutil.copytree(ROOT / "book" / "manual" / "examples", ".", dirs_exist_ok=True)
    absent = [name for name in ("Rscript", "gfortran") if not shutil.which(name) and not os.environ.get("CI")]
    blocks = re.findall(r"```(python|toml|text|console)\n(.*?)```", "".join(map(manual, pages.split())), re.DOTALL)
    skipped = False
    for kind, text in blocks:
        if name := re.match(r"# (\S+\.\w+)\n", text):
            Path(name[1]).write_text(text, encoding="utf-8")
        elif kind == "python":
            exec(text, {})
        elif kind == "console" and any(name in text.replace(".R:", "Rscript") for name in absent):
            skipped = True
        elif kind == "console":
            for program, *words in (shlex.split(line, comments=True) for line in text.splitlines()):
                if program == "awmp":
                    assert command(*words).stdout
                else:
                    subprocess.run([program, *words], check=True)
    if skipped:
        pytest.skip(f"the examples that need {' or '.join(absent)} were not run")


def test_the_manual_names_all_that_a_history_holds():
    names = [name for name, _ in entries(awmp.History(year=0, need=0))]
    rows = {row.split("`")[1].partition(".")[0]: row for row in manual("slas").splitlines() if row.startswith("| `")}
    assert not [name for name in names if f"{name.rpartition('.')[2]}`" not in rows[name.partition(".")[0]]]
