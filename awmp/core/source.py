"""Digests of the code behind a computation, so that no cache outlives an edit or an upgrade."""

import hashlib
import platform
import re
import sys
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version

import awmp
from awmp.core.paths import PACKAGE

# Each folder may import those before it. A test holds this equal to the contract in pyproject.toml.
LAYERS = (
    "core", "records", "population", "observation", "sla", "trials", "conditioning",
    "simulation", "analysis", "tuning", "studies", "report", "publish", "cli",
)  # fmt: skip
LIBRARIES = ("numpy", "numba", "llvmlite", "scipy", "pandas", "xarray")


@cache
def versions() -> dict[str, str]:
    """Versions of all that can change a computed number."""
    return {"awmp": awmp.__version__, "python": platform.python_version()} | {name: version(name) for name in LIBRARIES}


@cache
def _sources() -> dict[str, bytes]:
    """Each module's source. Read once, so that a process keeps the keys of the code that it runs during an edit."""
    files = [file for layer in LAYERS for file in sorted((PACKAGE / layer).rglob("[!.]*.py"))]
    return {".".join(["awmp", *file.relative_to(PACKAGE).with_suffix("").parts]): file.read_bytes() for file in files}


def _digest(modules: Iterable[str]) -> str:
    running = hashlib.sha256(repr((versions(), platform.machine(), platform.system())).encode())
    for module in sorted(modules):
        running.update(module.encode() + hashlib.sha256(_sources()[module]).digest())
    return running.hexdigest()[:16]


@cache
def source_digest(module: str) -> str:
    """Digest of the library versions, and of the source of `module`'s folder and of all that it may import."""
    reached = LAYERS[: LAYERS.index(module.split(".")[1]) + 1]
    return _digest(name for name in _sources() if name.split(".")[1] in reached)


@cache
def reach_digest(module: str) -> str:
    """The same for `module` and what it does import, directly or not. An import of a folder counts all its files."""
    reached, pending = set[str](), [module]
    while pending:
        wanted = pending.pop() + "."
        for name in {name for name in _sources() if f"{name}.".startswith(wanted)} - reached:
            reached.add(name)
            pending += re.findall(r"^\s*(?:from|import) (awmp\.[\w.]+)", _sources()[name].decode(), re.MULTILINE)
    return _digest(reached)


def is_ours(function: object) -> bool:
    """Whether this is one of the package's own functions, and not a user's that has borrowed its name."""
    module, name = str(getattr(function, "__module__", "")), getattr(function, "__qualname__", "")
    return module.startswith("awmp.") and getattr(sys.modules.get(module), name, None) is function
