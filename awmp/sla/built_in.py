"""The source of the rules that come with awmp, such as `pbr:recovery_factor=0.1`."""

import inspect
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from awmp.core.errors import InputError, unknown
from awmp.core.values import check
from awmp.core.workers import BLOCK
from awmp.records.history import History
from awmp.sla.interface import TIMEOUT, Parameters, Rule, RuleMaker, RuleSource, with_parameters
from awmp.sla.registry import BUILT_IN, built_in_rule, parameters_of, rule_module

if TYPE_CHECKING:
    from awmp.sla.spec import SLA


@dataclass(frozen=True)
class BuiltInRule(RuleSource):
    """The rule of one of the files in rules/."""

    rule: str

    pattern = r"(?P<rule>[^:]*)(?::(?P<parameters>.*))?"

    @classmethod
    def short_name(cls, rule: str) -> str:
        return rule

    @classmethod
    def takes(cls, rule: str, parameter: str) -> bool:
        return rule not in BUILT_IN or parameter in parameters_of(rule).model_fields

    @classmethod
    def read_parameters(cls, rule: str, given: Parameters, where: str) -> tuple[Parameters, float]:
        """Every parameter, with its default if it was not given."""
        if rule not in BUILT_IN:
            own = "Your own is written file.py:function, file.R:function or exec:COMMAND."
            raise InputError(f"{unknown('SLA', rule, BUILT_IN)} ({own})")
        return dict(check(parameters_of(rule), given, where)), TIMEOUT

    @classmethod
    def load(cls, rule: str, parameters: Parameters, timeout: float, where: str) -> Self:
        return cls(rule)

    def maker(self, parameters: Parameters, timeout: float) -> RuleMaker:
        rule: Any = partial(built_in_rule(self.rule), **parameters)
        is_class = inspect.isclass(rule.func)

        def make(seed: int = 1, replicate: int = 0) -> Rule:
            return rule() if is_class else rule

        return make

    def record(self) -> dict[str, Any]:
        return {"rule": self.rule}

    def saved(self, sla: "SLA") -> dict[str, str]:
        """Defaults are written out, since a later version may have others."""
        parameters = {name: value for name, value in sla.parameters.items() if value is not None}
        return {"sla": with_parameters(self.rule, parameters)}

    @property
    def name(self) -> str:
        return self.rule

    @property
    def built_in(self) -> bool:
        return True

    @property
    def omniscient(self) -> bool:
        return getattr(rule_module(self.rule), "OMNISCIENT", False)

    @property
    def takes_blocks(self) -> bool:
        return getattr(rule_module(self.rule), "TAKES_BLOCKS", False)

    @property
    def is_constant(self) -> bool:
        return getattr(rule_module(self.rule), "CONSTANT", False)

    @property
    def block(self) -> int:
        return 2 * BLOCK  # its calls are quick, so much of a year's work is the same for a block of any size

    def interval(self, usual: int) -> int:
        fewest, most = getattr(rule_module(self.rule), "INTERVALS", (usual, usual))
        return min(max(usual, fewest), most)

    def cautions(self, history: History, parameters: Parameters) -> list[str]:
        cautions = getattr(rule_module(self.rule), "cautions", None)
        return list(cautions(history, **parameters)) if cautions else []

    def interrupt_after(self, timeout: float) -> None:
        return None
