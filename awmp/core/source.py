"""Digests of the code behind a computation, so that no cache outlives an edit or an upgrade."""

import dataclasses
import hashlib
import os
import platform
import re
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from importlib.util import resolve_name
from typing import Any

from pydantic import BaseModel

from awmp import __version__
from awmp.core.paths import PACKAGE

# Each folder may import those before it. A test holds this equal to the contract in pyproject.toml.
LAYERS = (
    "core", "records", "population", "observation", "sla", "hunts", "conditioning", "trials",
    "simulation", "analysis", "tuning", "report", "api", "papers", "publish", "cli",
)  # fmt: skip
LIBRARIES = ("numpy", "numba", "llvmlite", "scipy", "pandas", "xarray")
ROOT = "awmp"
_PLAIN = frozenset((int, float, str, bool, type(None)))

# An import as ruff formats it, which is far quicker to find than by parsing. A test holds the two equal.
_IMPORT = re.compile(r"\n *(?:from ([\w.]+) )?import (\((?:#.*\n|[^)#])*\)|.*)")


@cache
def versions() -> dict[str, str]:
    """Versions of all that can change a computed number."""
    return {"awmp": __version__, "python": platform.python_version()} | {name: version(name) for name in LIBRARIES}


@cache
def _sources() -> dict[str, bytes]:
    """Each file's source, under a name such as awmp.core.cache or awmp.core.__init__.

    They are read once, so that during an edit a process keeps the keys of the code that it runs.
    """
    files = list(PACKAGE.glob("[!.]*.py"))
    for layer in LAYERS:
        files += (PACKAGE / layer).rglob("[!.]*.py")
    return {".".join([ROOT, *file.relative_to(PACKAGE).with_suffix("").parts]): file.read_bytes() for file in files}


def _digest(files: Iterable[str]) -> str:
    is_interpreted = os.environ.get("NUMBA_DISABLE_JIT", "0") != "0"  # a run under a debugger must really run
    running = hashlib.sha256(repr((versions(), platform.machine(), platform.system(), is_interpreted)).encode())
    for file in sorted(files):
        running.update(_file_digest(file))
    return running.hexdigest()[:16]


@cache
def _file_digest(file: str) -> bytes:
    return file.encode() + hashlib.sha256(_sources()[file]).digest()


def imported_names(source: str, folder: str) -> Iterator[str]:
    """The full name of each thing that a file imports, at its top or in a function. `folder` is its package."""
    for origin, listed in _IMPORT.findall("\n" + source):
        prefix = resolve_name(origin, folder) + "." if origin else ""
        for entry in re.sub(r"#.*|[()]", "", listed).split(","):
            if words := entry.split():  # "name", or "name as other"
                yield prefix + words[0]


@cache
def _files_behind(name: str) -> frozenset[str]:
    """The files that can run if the module, folder or object of this full `name` is imported and used.

    A whole folder counts if it is itself imported, since its files can then be loaded by a computed name, as the
    built-in rules are. So does the whole package for a public name, which awmp/__init__.py loads in that way.
    """
    parts = name.split(".")
    if parts[0] != ROOT or parts[1:] == ["__version__"]:
        return frozenset()
    is_folder = f"{name}.__init__" in _sources()
    files = {file for file in _sources() if file.startswith(name + ".")} if is_folder else set()
    for length in range(2, len(parts) + 1):
        stem = ".".join(parts[:length])
        files |= {stem, f"{stem}.__init__"} & _sources().keys()
    return frozenset(files or _sources())


@cache
def _files_imported_by(file: str) -> frozenset[str]:
    names = imported_names(_sources()[file].decode(), folder=file.rpartition(".")[0])
    return frozenset().union(*map(_files_behind, names))


def reach(module: str) -> set[str]:
    """The files of the package that `module` can run: itself, and all that it imports, directly or not."""
    reached: set[str] = set()
    pending = set(_files_behind(module))
    while pending:
        file = pending.pop()
        reached.add(file)
        pending |= _files_imported_by(file) - reached
    return reached


@cache
def reach_digest(module: str) -> str:
    """Digest of the library versions, and of the source in the `reach` of `module`. It keys tasks and kernels.

    It covers no data file, so a task must be given its data as arguments.
    """
    return _digest(reach(module))


def _classes_within(value: Any) -> set[type]:
    """The classes, but for plain ones, of `value` and of all that it holds as a container, dataclass or model."""
    kind = type(value)
    if kind in _PLAIN:
        return set()
    contents: Iterable[Any]
    if isinstance(value, dict):
        contents = [*value, *value.values()]
    elif isinstance(value, list | tuple):
        contents = value
    elif dataclasses.is_dataclass(kind):
        contents = [getattr(value, field.name) for field in dataclasses.fields(kind)]
    elif isinstance(value, BaseModel):
        contents = [item for _, item in value]
    else:
        return {kind}
    return {kind}.union(*map(_classes_within, contents))


def classes_digest(arguments: Any) -> list[str]:
    """The `reach_digest` of each module of ours that defines the class, or a base class, of anything in `arguments`.

    A task can call the methods of its arguments without importing their classes, so its key needs this too.
    """
    modules = {base.__module__ for kind in _classes_within(arguments) for base in kind.__mro__}
    return [reach_digest(module) for module in sorted(modules) if module.startswith(f"{ROOT}.")]


@cache
def source_digest(module: str) -> str:
    """Digest of the library versions, and of every file in `module`'s layer and in the layers before it.

    This is for a results file or a chapter, which depends on more than the module that writes it imports.
    """
    layers = LAYERS[: LAYERS.index(module.split(".")[1]) + 1]
    return _digest(file for file in _sources() if file.split(".")[1] in layers)


def is_ours(function: object) -> bool:
    """Whether this is one of the package's own functions, and not a user's that has borrowed its name."""
    module = str(getattr(function, "__module__", ""))
    name = getattr(function, "__qualname__", "")
    return module.startswith(f"{ROOT}.") and getattr(sys.modules.get(module), name, None) is function
