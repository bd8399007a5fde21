"""Asking a rule for limits, and saying where it failed."""

import numbers
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from awmp.core.errors import SLAError
from awmp.sla.spec import SLA, Rule
from awmp.sla.user import explain


class Asker:
    """One SLA's rule in each replicate of a block."""

    def __init__(self, sla: SLA, trial: str, seed: int, replicates: range) -> None:
        self.sla, self.trial, self.seed, self.replicates = sla, trial, seed, replicates
        make = sla.maker()
        self.rules: list[Rule] = [self._guarded(replicate, None, make, ()) for replicate in replicates]

    def ask(self, year: int, questions: Iterable[tuple[Any, ...]]) -> np.ndarray:
        """Give each replicate's rule its arguments: a History, and for H an Insight."""
        answers = []
        for replicate, rule, arguments in zip(self.replicates, self.rules, questions, strict=True):
            answer = self._guarded(replicate, year, rule, arguments)
            if not (isinstance(answer, float) and answer >= 0):
                answer = self._checked(replicate, year, answer)
            answers.append(answer)
        return np.array(answers)

    def _checked(self, replicate: int, year: int, answer: Any) -> float:
        if isinstance(answer, np.ndarray) and answer.ndim == 0:
            answer = answer.item()
        if isinstance(answer, bool) or not isinstance(answer, numbers.Real) or not float(answer) >= 0:
            problem = f"returned {str(answer)[:60]!r}; a limit must be one number, zero or more"
            raise SLAError(f"{self._where(replicate, year)} {problem}")
        return float(answer)

    def _guarded(self, replicate: int, year: int | None, call: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        try:
            return call(*arguments)
        except (Exception, SystemExit) as error:
            raise SLAError(f"{self._where(replicate, year)} raised {explain(error)}") from error

    def _where(self, replicate: int, year: int | None) -> str:
        when = "at its start" if year is None else f"year {year}"
        return (f"trial {self.trial}, replicate {replicate}, " if self.trial else "") + f"{when}: SLA {self.sla.label}"
