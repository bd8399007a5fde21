"""Digests of the code behind a computation, so that no cache outlives an edit or an upgrade."""

import hashlib
import platform
import sys
from functools import cache
from importlib.metadata import version

import awmp
from awmp.core.paths import PACKAGE

# Each folder may import those before it. A test holds this equal to the contract in pyproject.toml.
LAYERS = (
    "core", "records", "population", "observation", "sla", "trials", "conditioning",
    "simulation", "analysis", "studies", "report", "publish", "cli",
)  # fmt: skip
LIBRARIES = ("numpy", "numba", "llvmlite", "scipy", "pandas", "xarray")


@cache
def versions() -> dict[str, str]:
    """Versions of all that can change a computed number."""
    return {"awmp": awmp.__version__, "python": platform.python_version()} | {name: version(name) for name in LIBRARIES}


@cache
def _digests() -> dict[str, str]:
    """Read once, so that a process keeps the keys of the code that it runs while the files are edited."""
    running = hashlib.sha256(repr((versions(), platform.machine(), platform.system())).encode())
    digests = {}
    for layer in LAYERS:
        for file in sorted((PACKAGE / layer).rglob("[!.]*.py")):
            running.update(file.relative_to(PACKAGE).as_posix().encode() + hashlib.sha256(file.read_bytes()).digest())
        digests[layer] = running.hexdigest()[:16]
    return digests


def source_digest(module: str) -> str:
    """Digest of the library versions, and of the source of `module`'s folder and of all that it may import."""
    return _digests()[module.split(".")[1]]


def is_ours(function: object) -> bool:
    """Whether this is one of the package's own functions, and not a user's that has borrowed its name."""
    module, name = str(getattr(function, "__module__", "")), getattr(function, "__qualname__", "")
    return module.startswith("awmp.") and getattr(sys.modules.get(module), name, None) is function
