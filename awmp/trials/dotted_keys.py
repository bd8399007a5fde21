"""Dotted keys, such as `hunts.makah.need`, and `sla.rate` for a rule's parameter. This file loads no model."""

from collections.abc import Mapping
from typing import Any

OF_SLA = "sla."  # starts a key that is a parameter of the rule, and not of the trial


def dotted(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as one, under dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            flat |= dotted(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def of_trial_and_sla(changes: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The `changes` to a trial's keys, and those to its rule's parameters, which lose their "sla."."""
    of_trial = {key: value for key, value in changes.items() if not key.startswith(OF_SLA)}
    of_sla = {key.removeprefix(OF_SLA): value for key, value in changes.items() if key.startswith(OF_SLA)}
    return of_trial, of_sla
