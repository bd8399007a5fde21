"""A cache key covers all the code that a task can run, and no figure."""

import ast
import sys
from dataclasses import dataclass
from importlib import import_module
from importlib.util import resolve_name
from typing import NamedTuple

import pytest

from awmp.core import cache, source
from awmp.core.paths import PACKAGE
from awmp.papers.punt_breiwick.forms import by_class
from awmp.simulation.loop import closed_loop
from awmp.simulation.options import RunOptions
from awmp.sla.registry import BUILT_IN

SOURCES = dict(source._sources())
PRESENTATION = ("figures", "tables", "printed", "errata")


def forget():
    for function in vars(source).values():
        if hasattr(function, "cache_clear") and function is not source._sources:
            function.cache_clear()


@pytest.fixture
def edit(monkeypatch):
    """Add text to a file, or make one, as far as the digests can tell."""
    texts = dict(SOURCES)
    monkeypatch.setattr(source, "_sources", lambda: texts)

    def add(file, text="# edited\n"):
        texts[file] = texts.get(file, b"") + text.encode()
        forget()

    yield add
    forget()


def task_functions():
    """Every function of the package that returns `Arrays`, in a file that makes a task or whose function is one."""
    trees = {file: ast.parse(text) for file, text in SOURCES.items()}
    made = {
        file
        for file, tree in trees.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Task"
    }
    found = set()
    for file in made - {"awmp.core.workers"}:
        for thing in vars(import_module(file)).values():
            if source.is_ours(thing) and getattr(thing, "__annotations__", {}).get("return") == cache.Arrays:
                found.add(thing)
    return found


def parsed_imports(text, folder):
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), folder)
            yield from (f"{origin}.{alias.name}" for alias in node.names)


def test_every_file_of_the_package_is_read():
    assert len(SOURCES) == sum("_bundled" not in path.parts for path in PACKAGE.rglob("[!.]*.py"))


def test_the_quick_search_finds_every_import_that_pythons_parser_does():
    for file, text in SOURCES.items():
        folder = file.rpartition(".")[0]
        assert set(parsed_imports(text, folder)) <= set(source.imported_names(text.decode(), folder)), file


@pytest.mark.parametrize(
    "line",
    [
        "import awmp.tuning.new.helper",
        "import os, awmp.tuning.new.helper as other",
        "from awmp.tuning.new.helper import name",
        "from awmp.tuning.new.helper import *",
        "from awmp.tuning.new import helper",
        "from awmp.tuning.new import (\n    spare,  # (a remark)\n    helper as other,\n)",
        "from awmp.tuning import new",
        "from . import helper",
        "from .helper import name",
        "from ..new.helper import name",
        "def later():\n    from awmp.tuning.new.helper import name",
        "from awmp import run",
        "import awmp",
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_every_form_of_import_is_followed(edit, line, newline):
    for file in ("__init__", "helper", "spare"):
        edit(f"awmp.tuning.new.{file}")
    edit("awmp.tuning.new.task", f"{line}\n".replace("\n", newline))
    for file in ("awmp.tuning.new.helper", "awmp.tuning.new.__init__", "awmp.tuning.__init__"):
        before = source.reach_digest("awmp.tuning.new.task")
        edit(file)
        assert source.reach_digest("awmp.tuning.new.task") != before, file


def test_what_a_folders_init_imports_is_followed(edit):
    edit("awmp.tuning.__init__", "from awmp.report.loop import loop\n")
    assert "awmp.report.loop" in source.reach("awmp.tuning.targets")


def test_the_closed_loop_reaches_every_built_in_rule():
    assert {f"awmp.sla.rules.{name}" for name in BUILT_IN} <= source.reach(closed_loop.__module__)


def test_a_task_reaches_the_home_of_everything_that_its_modules_hold():
    """Checked against the objects that Python really imported, and not against the text."""
    for function in task_functions():
        reached = source.reach(function.__module__)
        for file in reached & sys.modules.keys():
            for thing in vars(sys.modules[file]).values():
                home = thing.__name__ if isinstance(thing, type(sys)) else getattr(thing, "__module__", None)
                if str(home).startswith("awmp."):
                    assert {home, f"{home}.__init__"} & reached, (function, file, home)


def test_an_edit_to_a_figure_or_a_printed_value_changes_no_simulations_key(edit):
    functions = task_functions()
    assert {closed_loop, by_class} < functions
    before = {function: cache.key_of(function, (RunOptions(),)) for function in functions}
    for file in SOURCES:
        in_a_paper = file.startswith("awmp.papers.") and file.endswith(PRESENTATION)
        if in_a_paper or file.startswith(("awmp.report.", "awmp.publish.", "awmp.cli.")):
            edit(file)
    assert {function: cache.key_of(function, (RunOptions(),)) for function in functions} == before


@pytest.mark.parametrize("function", [closed_loop, by_class])
def test_an_edit_to_anything_that_a_task_reaches_changes_its_key(edit, function):
    reached = source.reach(function.__module__)
    assert {"awmp.core.random", "awmp.population.individual.model"} & reached
    keys = {cache.key_of(function, ())}
    for file in reached:
        edit(file)
        keys.add(cache.key_of(function, ()))
    assert len(keys) == len(reached) + 1


@dataclass
class Holder:
    held: object


class Pair(NamedTuple):
    first: object
    second: object


@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: [{"key": x}], Holder, lambda x: Pair(1, Holder((x,)))])
def test_a_key_covers_the_classes_of_the_arguments(edit, wrap):
    from awmp.papers.cooke.cells import Cell

    cell = Cell.model_construct(cv=0.2)
    for file in ("awmp.papers.cooke.cells", "awmp.population.bulk"):  # the class, and its base
        assert file not in source.reach(by_class.__module__)
        before = cache.key_of(by_class, (wrap(cell),))
        edit(file)
        assert cache.key_of(by_class, (wrap(cell),)) != before


def test_a_key_covers_a_named_tuple_of_ours(edit):
    """JSON would take one for a plain list."""
    from awmp.papers.givens_huang.findings import Finding

    arguments = (Finding("claim", "test", "found", True),)
    before = cache.key_of(by_class, arguments)
    edit(Finding.__module__)
    assert cache.key_of(by_class, arguments) != before


@pytest.mark.parametrize(
    ("module", "covered"),
    [
        ("awmp.simulation.results", ["awmp.simulation.loop", "awmp.conditioning.to_depletion", "awmp.sla.rules.pbr"]),
        ("awmp.publish.chapter_cache", ["awmp.papers.cooke.figures", "awmp.papers.gather", "awmp.report.plots"]),
    ],
)
def test_a_results_file_and_a_chapter_are_marked_with_all_the_code_behind_them(edit, module, covered):
    for file in covered:
        assert file in SOURCES
        before = source.source_digest(module)
        edit(file)
        assert source.source_digest(module) != before
