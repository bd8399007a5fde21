"""Running chapters and building the book. The names below serve the notebooks, and are not promised."""

from importlib import import_module
from typing import Any

_HOMES = {
    "Chapter": "publish.chapter",
    "contrasts": "report.tables",
    "count": "report.text",
    "final_statistics": "analysis.summary",
    "listed": "report.text",
    "literal": "report.text",
    "number": "report.text",
    "parameter_ranges": "sla.spec",
    "percent": "report.text",
    "ranges": "report.tables",
    "rule_in_words": "report.text",
    "sensitivity_of": "api.sensitivities",
    "zeh_by": "report.plots",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    """Import a name on first use, so that a kernel or Sphinx can start without the models."""
    if name not in _HOMES:
        raise AttributeError(f"module 'awmp.publish' has no attribute {name!r}")
    return getattr(import_module(f"awmp.{_HOMES[name]}"), name)
