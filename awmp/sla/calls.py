"""Asking a rule for limits, and saying where it failed."""

import numbers
from collections.abc import Iterable, Sized
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from awmp.core.errors import SLAError
from awmp.core.log import warn
from awmp.records.histories import Histories
from awmp.records.history import History
from awmp.records.truth import Insight
from awmp.sla.failures import FailedCall, failure_text
from awmp.sla.interface import Rule
from awmp.sla.spec import SLA
from awmp.sla.user.callables import RULE_ERRORS, RuleFault, explain
from awmp.sla.user.time_limit import Overdue, TimeLimit

_PLAIN_NUMBERS = frozenset((float, np.float64, int))  # answers of these types need only their range checked
_SHARING_CHECKS = (1, 2, 16)  # the decisions after which shared variables are looked at, which is too slow for all
_warned_of_sharing: set[str] = set()  # labels
_cautioned: set[tuple[str, str]] = set()  # a trial, and what a rule said of it


def _checked_limit(answer: Any) -> float:
    """A rule's answer as a limit, which is one number of zero or more."""
    if isinstance(answer, np.ndarray) and answer.ndim == 0:
        answer = answer.item()
    is_number = isinstance(answer, numbers.Real) and not isinstance(answer, bool)
    if not (is_number and float(answer) >= 0):
        raise RuleFault(f"returned {str(answer)[:60]!r}; a limit must be one number, zero or more")
    return float(answer)


class RuleCaller:
    """One SLA's rule in each replicate of a block. Unless `saves` is off, a failure is saved for `awmp replay`."""

    def __init__(self, sla: SLA, trial: str, seed: int, replicates: range, *, saves: bool = True) -> None:
        self.sla = sla
        self.trial = trial
        self.seed = seed
        self.replicates = replicates
        self.saves = saves
        self.seconds_allowed = sla.source.interrupt_after(sla.timeout)
        self.shared_state = None if sla.label in _warned_of_sharing else sla.source.shared_state()
        self.may_keep_state = not sla.built_in  # in which case a replay needs the earlier calls too
        self.asked: list[list[tuple[Any, ...]]] = []  # arguments [decision][replicate]
        self.rules: list[Rule] = []
        try:
            with self._time_limit(self.rules):
                make = sla.maker()
                for replicate in replicates:
                    self.rules.append(make(seed, replicate))
        except RULE_ERRORS as error:
            raise self._failure(len(self.rules), "at its start", error) from error

    def ask_block(self, histories: Histories, *insights: Insight) -> np.ndarray:
        """Each replicate's answer, in whales a year: from one call if the rule takes blocks, or else one by one."""
        if self.sla.source.takes_blocks:
            answers = np.full(len(self.replicates), self.rules[0](histories.together, *insights), float)
            if answers.min() >= 0:  # or else they are asked apart, to say which failed
                return answers
        own_insights = [map(Insight, *insight) for insight in insights]
        return self.ask(histories.together.year, zip(histories.apart, *own_insights, strict=True))

    def ask(self, year: int, questions: Iterable[tuple[Any, ...]]) -> np.ndarray:
        """Each replicate's answer, in whales a year, to its arguments: a History, and for H an Insight."""
        is_first_decision = not self.asked
        if not self.may_keep_state:
            self.asked.clear()
        self.asked.append(list(questions))
        answers: list[float] = []
        try:
            with self._time_limit(answers):
                for rule, arguments in zip(self.rules, self.asked[-1], strict=True):
                    answer = rule(*arguments)
                    if type(answer) not in _PLAIN_NUMBERS or not 0 <= answer < 1e300:
                        answer = _checked_limit(answer)
                    answers.append(answer)
        except RULE_ERRORS as error:
            raise self._failure(len(answers), f"year {year}", error) from error
        if is_first_decision and self.replicates.start == 0:
            self._caution(self.asked[0][0][0])
        if self.shared_state and len(self.asked) in _SHARING_CHECKS:
            self._warn_of_sharing()
        return np.array(answers, float)

    def _time_limit(self, progress: Sized) -> AbstractContextManager[None]:
        if self.seconds_allowed is None:
            return nullcontext()
        return TimeLimit(self.seconds_allowed, progress)

    def _caution(self, history: History) -> None:
        """Pass on the rule's warnings: once for a trial, which a tuning runs many times, and always for real data."""
        for caution in self.sla.source.cautions(history, self.sla.parameters):
            if not self.trial:
                warn(f"SLA {self.sla.name}: {caution}")
            elif (self.trial, caution) not in _cautioned:
                _cautioned.add((self.trial, caution))
                warn(f"trial {self.trial}, SLA {self.sla.name}: {caution}")

    def _warn_of_sharing(self) -> None:
        if self.sla.source.shared_state() == self.shared_state:
            return
        self.shared_state = None
        _warned_of_sharing.add(self.sla.label)
        warn(
            f"SLA {self.sla.label} changes a variable that all replicates share. If its answers "
            "depend on that, the results are wrong: keep the variable in an argument named state"
        )

    def _failure(self, finished: int, when: str, error: BaseException) -> SLAError:
        """The error to report, given how many of the block's replicates had `finished`."""
        if isinstance(error, Overdue) and error.args:
            _, finished = error.args  # the rule may have swallowed the interruption, and let later replicates run
        place = min(finished, len(self.replicates) - 1)
        replicate = self.replicates[place]
        where = f"trial {self.trial}, replicate {replicate}, " if self.trial else ""
        message = f"{where}{when}: SLA {self.sla.label} {explain(error)}"
        if not self.saves or self.sla.omniscient:
            return SLAError(message)
        histories = [questions[place][0] for questions in self.asked]
        return FailedCall(message, failure_text(message, self.sla, self.trial, self.seed, replicate, histories))
