"""Simulation trials of Strike Limit Algorithms. Only the names below are public; submodules are internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from awmp import plot
    from awmp.analysis.assumptions import Assumption
    from awmp.analysis.summary import summary
    from awmp.api.bundles import bundle
    from awmp.api.comparisons import compare, differences, table, verdicts
    from awmp.api.records import fit_msyr, limit
    from awmp.api.results import export, open_results
    from awmp.api.sensitivities import sensitivity
    from awmp.api.spaces import scenario_space
    from awmp.api.studies import study, tune
    from awmp.api.trials import condition, list_trials, trial
    from awmp.core.errors import InputError, SLAError
    from awmp.records.history import History
    from awmp.simulation.runs import run

__version__ = "0.1.0"
__all__ = [
    "Assumption",
    "History",
    "InputError",
    "SLAError",
    "__version__",
    "bundle",
    "compare",
    "condition",
    "differences",
    "export",
    "fit_msyr",
    "limit",
    "list_trials",
    "open_results",
    "plot",
    "run",
    "scenario_space",
    "sensitivity",
    "study",
    "summary",
    "table",
    "trial",
    "tune",
    "verdicts",
]

_HOMES = {
    "Assumption": "analysis.assumptions",
    "History": "records.history",
    "InputError": "core.errors",
    "SLAError": "core.errors",
    "bundle": "api.bundles",
    "compare": "api.comparisons",
    "condition": "api.trials",
    "differences": "api.comparisons",
    "export": "api.results",
    "fit_msyr": "api.records",
    "limit": "api.records",
    "list_trials": "api.trials",
    "open_results": "api.results",
    "run": "simulation.runs",
    "scenario_space": "api.spaces",
    "sensitivity": "api.sensitivities",
    "study": "api.studies",
    "summary": "analysis.summary",
    "table": "api.comparisons",
    "trial": "api.trials",
    "tune": "api.studies",
    "verdicts": "api.comparisons",
}


def __getattr__(name: str) -> Any:
    """Import a public name on first use, so that `awmp --help` loads no scientific library."""
    if name == "plot":
        return import_module("awmp.plot")
    if name not in _HOMES:
        raise AttributeError(f"module 'awmp' has no attribute {name!r}")
    return getattr(import_module(f"awmp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
