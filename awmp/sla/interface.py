"""What awmp asks of a source of rules. Each source is one class in one file, and one line in sources.py."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self

from awmp.core.errors import InputError
from awmp.core.workers import BLOCK
from awmp.records.history import History

if TYPE_CHECKING:
    from awmp.sla.spec import SLA

TIMEOUT = 60.0  # seconds for one call of a user's rule

Rule = Callable[..., Any]  # gives the limit, in whales a year, for a History
Parameters = dict[str, Any]


class RuleMaker(Protocol):
    """Makes the rule of one replicate, which shares no state with that of another."""

    def __call__(self, seed: int = 1, replicate: int = 0) -> Rule: ...


class RuleSource(Protocol):
    """Where a rule's code comes from. The class reads specs, and an instance is one rule that has been loaded.

    A source inherits from this class. It must set `pattern`, and write `short_name`, `load`, `maker`, `record` and
    `saved`; the other members suit a user's rule as they are. An instance is pickled for the workers, which may have
    none of the user's files.

    In the class methods, `rule` is the part of a spec before its parameters, such as "rule.py:name".
    """

    pattern: ClassVar[str]  # a regular expression for a whole spec, with the groups `rule` and `parameters`
    repeatable: ClassVar[bool] = True  # whether equal records mean equal answers, so that a results file may be kept

    @classmethod
    def split(cls, spec: Any) -> tuple[Any, str] | None:
        """A spec's rule and the text of its parameters, or None if the spec is of another source."""
        if not isinstance(spec, str):
            return None
        found = re.fullmatch(cls.pattern, spec.strip(), re.DOTALL)
        return (found["rule"], found["parameters"] or "") if found else None

    @classmethod
    def short_name(cls, rule: Any) -> str:
        """The rule's name in labels, which has no folders."""

    @classmethod
    def found_from(cls, rule: Any, folder: Path) -> Any:
        """The rule as it is written in a trial's file in this `folder`, so that it can be found from anywhere."""
        return rule

    @classmethod
    def takes(cls, rule: Any, parameter: str) -> bool:
        """Whether the rule has this parameter, or may have it for all that can be known."""
        return True

    @classmethod
    def read_parameters(cls, rule: Any, given: Parameters, where: str) -> tuple[Parameters, float]:
        """The rule's own parameters, and the seconds allowed for a call. An error's message starts with `where`."""
        parameters = dict(given)
        timeout = checked_timeout(parameters.pop("timeout", TIMEOUT), where)
        for name in parameters:
            if not re.fullmatch(r"\w[\w.]*", name):
                raise InputError(f"{where}: {name!r} cannot be a parameter's name; use letters, digits and underscores")
        return parameters, timeout

    @classmethod
    def load(cls, rule: Any, parameters: Parameters, timeout: float, where: str) -> Self:
        """Read the rule, and check that it can be called with these parameters."""

    def maker(self, parameters: Parameters, timeout: float) -> RuleMaker:
        """What makes the rule of each replicate."""

    def record(self) -> dict[str, Any]:
        """What a results file says of the rule: its name as "rule", and a digest of a user's code as "source"."""

    def saved(self, sla: "SLA") -> dict[str, str]:
        """How a failed call's file finds `sla` again: a spec as "sla", with any "folder" to read it in, or a pickle."""

    @property
    def name(self) -> str:
        """The name of a built-in rule, such as "pbr". It is empty for any other rule."""
        return ""

    @property
    def built_in(self) -> bool:
        """Whether all of the rule's code is awmp's, so that its runs may be cached."""
        return False

    @property
    def omniscient(self) -> bool:
        """Whether the rule is given the stock's true state after its History."""
        return False

    @property
    def takes_blocks(self) -> bool:
        """Whether one call can answer for a whole block of replicates, given their Histories together."""
        return False

    @property
    def is_constant(self) -> bool:
        """Whether the rule gives one answer whatever its History."""
        return False

    @property
    def block(self) -> int:
        """The most replicates that may be run side by side in one process."""
        return BLOCK

    def interval(self, usual: int) -> int:
        """Years between the rule's decisions, in a trial whose limits hold for the `usual` number."""
        return usual

    def interrupt_after(self, timeout: float) -> float | None:
        """Seconds after which the caller must interrupt a call, or None if the rule needs no watching."""
        return timeout

    def cautions(self, history: History, parameters: Parameters) -> list[str]:
        """Warnings for the user that the rule may not suit the stock of this History."""
        return []

    def shared_state(self) -> str | None:
        """A digest of any variables that the replicates' rules have in common, by which a change to them is seen."""
        return None


def checked_timeout(value: Any, where: str) -> float:
    """A time limit in seconds, from what the user gave."""
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not (is_number and value > 0):
        raise InputError(f"{where}: timeout is {value!r}, but must be a number of seconds above 0, or inf")
    return float(value)


def with_parameters(rule: str, parameters: str | Mapping[str, Any]) -> str:
    """The spec of `rule` with these parameters, which are given as text or by name."""
    if not isinstance(parameters, str):
        parameters = ",".join(f"{name}={value}" for name, value in parameters.items())
    return f"{rule}:{parameters}" if parameters else rule
