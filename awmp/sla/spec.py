"""An SLA as a value, and loading the one that a spec or a Python object names."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from awmp.core.errors import InputError
from awmp.core.values import assignments, typed
from awmp.sla.interface import TIMEOUT, Parameters, Rule, RuleMaker, RuleSource
from awmp.sla.sources import split_spec
from awmp.sla.syntax import given_in, label_of, respecified


@dataclass(frozen=True, kw_only=True)
class SLA:
    """A rule with its parameters. Pickled, it carries all of the user's code that it needs."""

    label: str
    source: RuleSource
    parameters: Parameters = field(default_factory=dict)
    typed_parameters: str = ""  # the text of the parameters in its spec, with any label and timeout
    timeout: float = TIMEOUT  # seconds for one call

    @property
    def name(self) -> str:
        """The name of a built-in rule, such as "pbr". It is empty for any other rule."""
        return self.source.name

    @property
    def built_in(self) -> bool:
        """Whether all of the rule's code is awmp's, so that its runs may be cached."""
        return self.source.built_in

    @property
    def repeatable(self) -> bool:
        """Whether a finished results file with the same record may be kept."""
        return self.source.repeatable

    @property
    def omniscient(self) -> bool:
        """Whether the rule is given the stock's true state after its History."""
        return self.source.omniscient

    @property
    def block(self) -> int:
        """The most replicates that may be run side by side in one process."""
        return self.source.block

    def interval(self, usual: int) -> int:
        """Years between the rule's decisions, in a trial whose limits hold for the `usual` number."""
        return self.source.interval(usual)

    def maker(self) -> RuleMaker:
        """What makes the rule of one replicate, which shares no state with that of another."""
        return self.source.maker(self.parameters, self.timeout)

    def record(self) -> dict[str, Any]:
        """What a results file says of this SLA. A user's rule is known by a digest of its code and what that uses."""
        of_source = self.source.record()
        return {"label": self.label, "rule": of_source["rule"], "parameters": self.parameters} | of_source


def parse_sla(spec: str | Rule) -> SLA:
    """Check a spec, and load the rule that it names."""
    source, rule, typed_parameters = split_spec(spec)
    label = label_of(spec)
    where = f"SLA {spec!r}" if isinstance(spec, str) else f"SLA {label}"
    given = {name: typed(text) for name, text in given_in(spec).items() if name != "label"}
    parameters, timeout = source.read_parameters(rule, given, where)
    return SLA(
        label=label,
        source=source.load(rule, parameters, timeout, where),
        parameters=parameters,
        typed_parameters=typed_parameters,
        timeout=timeout,
    )


def parse_slas(specs: Sequence[str | Rule]) -> list[SLA]:
    """Load several SLAs, which results must be able to tell apart."""
    slas = [parse_sla(spec) for spec in specs]
    check_labels([sla.label for sla in slas])
    return slas


def check_labels(labels: Sequence[str]) -> None:
    """Refuse two SLAs with one label."""
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(f"two SLAs are called {label!r}; drop one, or add label=NAME to its parameters")


def takes(spec: str, parameter: str) -> bool:
    """Whether the rule of `spec` has this parameter, or may have it for all that can be known."""
    source, rule, _ = split_spec(spec)
    return source.takes(rule, parameter)


def parameter_ranges(spec: str, items: Sequence[str]) -> dict[str, tuple[float, float]]:
    """Read items of the form NAME=LOW:HIGH, and check that the rule of `spec` takes both ends."""
    ranges = {}
    for name, text in assignments(list(items), "parameter").items():
        match [typed(end) for end in text.split(":")]:
            case [int(low) | float(low), int(high) | float(high)] if -math.inf < low < high < math.inf:
                ranges[name] = float(low), float(high)
            case _:
                raise InputError(f"parameter {name}={text} must be written NAME=LOW:HIGH, with LOW below HIGH")
    parse_sla(respecified(spec, {name: low for name, (low, _) in ranges.items()}))
    parse_sla(respecified(spec, {name: high for name, (_, high) in ranges.items()}))
    return ranges
