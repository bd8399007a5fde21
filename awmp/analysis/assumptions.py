"""The range of a finding: the same quantity again under each alternative to each assumption, one at a time."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from awmp.core.errors import InputError

Changes = Mapping[str, Any]
COLUMNS = ("assumption", "alternative", "value", "error", "change", "reason", "not_run")


class Measured(NamedTuple):
    """A quantity, and its Monte Carlo standard error. That is zero if no random number enters it."""

    value: float
    error: float


@dataclass(frozen=True)
class Assumption:
    """Something that a finding could turn on, with the alternatives to try in its place.

    >>> productivity = awmp.Assumption("msyr", [0.01, 0.04], "The range that the Committee thinks plausible")
    >>> surveys = awmp.Assumption("Surveys", {"rare and poor": {"survey_interval": 10, "survey_cv": 0.4}})
    """

    name: str
    """A trial's key, or "sla.NAME" for a rule's parameter; or any words, if each alternative names its own keys."""
    alternatives: Iterable[Any] | Mapping[str, Changes]
    """Values for that key; or a dict from each alternative's label to the keys that it changes."""
    reason: str = ""
    """Why the range is this one."""

    def _changes(self) -> dict[str, Changes]:
        """The changes that each alternative makes, by its label."""
        if isinstance(self.alternatives, Mapping):
            changes = dict(self.alternatives)
        elif isinstance(self.alternatives, Iterable) and not isinstance(self.alternatives, str):
            changes = {_label(level): {self.name: level} for level in self.alternatives}
        else:
            changes = {}
        if not changes or not all(isinstance(each, Mapping) for each in changes.values()):
            raise InputError(f"vary: give {self.name} a list of values, or a dict of changes for each alternative")
        return changes


def _label(level: Any) -> str:
    if isinstance(level, bool):
        return str(level).lower()
    return f"{level:g}" if isinstance(level, float) else str(level)


def one_at_a_time(measure: Callable[[Changes], Measured], usual: float, vary: Sequence[Assumption]) -> pd.DataFrame:
    """A row for each alternative, with its `change` from the `usual` value. The widest assumption comes first.

    An alternative that `measure` refuses, as another stock's trial may, has no value, and `not_run` says why.
    """
    alternatives = [(each, label, changes) for each in vary for label, changes in each._changes().items()]
    rows = []
    for assumption, label, changes in alternatives:
        not_run = ""
        try:
            value, error = measure(changes)
        except InputError as refusal:
            value, error = math.nan, math.nan
            not_run = str(refusal)
        rows.append([assumption.name, label, float(value), float(error), value - usual, assumption.reason, not_run])
    table = pd.DataFrame(rows, columns=COLUMNS)

    changes_by_assumption = table.groupby("assumption")["change"]
    highest = changes_by_assumption.transform("max").clip(lower=0)
    lowest = changes_by_assumption.transform("min").clip(upper=0)
    widest_first = (highest - lowest).sort_values(ascending=False, kind="stable").index
    return table.loc[widest_first].reset_index(drop=True)
