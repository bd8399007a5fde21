"""Asking a rule for limits, and saying where it failed."""

import numbers
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from awmp.core.errors import SLAError
from awmp.sla.failures import Failure, failure_text
from awmp.sla.spec import SLA
from awmp.sla.user.callables import Rule, explain
from awmp.sla.user.objects import content_digest
from awmp.sla.user.programs import Program
from awmp.sla.user.time_limit import Overdue, Watch

_PLAIN = frozenset((float, np.float64, int))
_warned: set[str] = set()


class _NoLimit(Exception):
    pass


def _checked(answer: Any) -> float:
    if isinstance(answer, np.ndarray) and answer.ndim == 0:
        answer = answer.item()
    if isinstance(answer, bool) or not isinstance(answer, numbers.Real) or not float(answer) >= 0:
        raise _NoLimit(f"returned {str(answer)[:60]!r}; a limit must be one number, zero or more")
    return float(answer)


class RuleCaller:
    """One SLA's rule in each replicate of a block. Unless `saves` is off, a failure is saved for `awmp replay`."""

    def __init__(self, sla: SLA, trial: str, seed: int, replicates: range, *, saves: bool = True) -> None:
        self.sla, self.trial, self.seed, self.replicates, self.saves = sla, trial, seed, replicates, saves
        self.asked: list[list[tuple[Any, ...]]] = []  # all questions so far, since a user's rule may keep state
        self.rules: list[Rule] = []
        self.users = not sla.built_in
        shares = self.users and callable(sla.target) and not sla.parts and sla.label not in _warned
        self.shared = content_digest(sla.target) if shares else None  # what an object's replicates have in common
        try:
            with self._watch(self.rules):
                make = sla.maker()
                for replicate in replicates:
                    self.rules.append(make(seed, replicate))
        except (Exception, SystemExit, Overdue) as error:
            raise self._failure(len(self.rules), "at its start", error) from error

    def ask(self, year: int, questions: Iterable[tuple[Any, ...]]) -> np.ndarray:
        """Give each replicate's rule its arguments: a History, and for H an Insight."""
        self.asked = [*(self.asked if self.users else ()), list(questions)]
        answers: list[float] = []
        try:
            with self._watch(answers):
                for rule, arguments in zip(self.rules, self.asked[-1], strict=True):
                    answer = rule(*arguments)
                    answers.append(answer if type(answer) in _PLAIN and 0 <= answer < 1e300 else _checked(answer))
        except (Exception, SystemExit, Overdue) as error:
            raise self._failure(len(answers), f"year {year}", error) from error
        if self.shared and len(self.asked) in (1, 2, 16):
            self._warn_of_sharing()
        return np.array(answers, float)

    def _watch(self, progress: list[Any]) -> AbstractContextManager[None]:
        """A program keeps its own time."""
        timed = self.users and not isinstance(self.sla.target, Program)
        return (
            Watch(self.sla.timeout + sum(part.timeout for part in self.sla.parts), progress) if timed else nullcontext()
        )

    def _warn_of_sharing(self) -> None:
        if content_digest(self.sla.target) != self.shared:
            self.shared = None
            _warned.add(self.sla.label)
            print(
                f"awmp: warning: SLA {self.sla.label} changes a variable that all replicates share. If its answers "
                "depend on that, the results are wrong: keep the variable in an argument named state",
                file=sys.stderr,
            )

    def _failure(self, place: int, when: str, error: BaseException) -> SLAError:
        place = min(error.args[1] if isinstance(error, Overdue) and error.args else place, len(self.replicates) - 1)
        where = f"trial {self.trial}, replicate {self.replicates[place]}, " if self.trial else ""
        message = f"{where}{when}: SLA {self.sla.label} {error if isinstance(error, _NoLimit) else explain(error)}"
        if not self.saves or self.sla.omniscient:
            return SLAError(message)
        histories = [questions[place][0] for questions in self.asked]
        return Failure(
            message, failure_text(message, self.sla, self.trial, self.seed, self.replicates[place], histories)
        )
