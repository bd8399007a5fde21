"""Simulation trials of Strike Limit Algorithms. Only the names below are public; submodules are internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from awmp.analysis.summary import summary
    from awmp.core.errors import InputError, SLAError
    from awmp.records.history import History
    from awmp.simulation.results import open_results
    from awmp.simulation.runs import run

__version__ = "0.1.0"
__all__ = ["History", "InputError", "SLAError", "__version__", "open_results", "run", "summary"]

_HOMES = {
    "History": "records.history",
    "InputError": "core.errors",
    "SLAError": "core.errors",
    "open_results": "simulation.results",
    "run": "simulation.runs",
    "summary": "analysis.summary",
}


def __getattr__(name: str) -> Any:
    """Import a public name on first use, so that `awmp --help` loads no scientific library."""
    if name not in _HOMES:
        raise AttributeError(f"module 'awmp' has no attribute {name!r}")
    return getattr(import_module(f"awmp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
