"""The text of a spec: a rule, and then any parameters, as in `pbr:recovery_factor=0.1` or `rule.R:name:rate=0.01`."""

from collections.abc import Mapping
from typing import Any

from awmp.core.values import assignments, split_commas
from awmp.sla.interface import with_parameters
from awmp.sla.sources import split_spec


def given_in(spec: Any) -> dict[str, str]:
    """The parameters of a spec as they were typed, with any `label` and `timeout`."""
    return assignments(split_commas(split_spec(spec).parameters), f"SLA {spec!r}")


def label_of(spec: Any) -> str:
    """What results call this SLA. Its time limit changes no result, and so is left out."""
    given = given_in(spec)
    if "label" in given:
        return given["label"]
    source, rule, parameters = split_spec(spec)
    if "timeout" in given:
        del given["timeout"]
        return with_parameters(source.short_name(rule), given)
    return with_parameters(source.short_name(rule), parameters)


def respecified(spec: str, values: Mapping[str, Any]) -> str:
    """The spec with these parameters set."""
    return with_parameters(split_spec(spec).rule, given_in(spec) | dict(values))
