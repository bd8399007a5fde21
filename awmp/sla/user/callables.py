"""A user's own rule: checking what it takes, giving each replicate its own, and saying where it failed."""

import copy
import inspect
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from awmp.core.errors import InputError, unknown
from awmp.sla.user.carried_files import is_own
from awmp.sla.user.time_limit import Overdue

Rule = Callable[..., Any]


class ProgramError(Exception):
    """An outside program failed. The message says what it did, as in "raised ..." or "ended ..."."""


def luck(seed: int, replicate: int) -> np.random.SeedSequence:
    """The root of a rule's own random numbers in one replicate."""
    return np.random.SeedSequence(seed, spawn_key=(replicate,))


_SUPPLIED: dict[str, Callable[[int, int], Any]] = {
    "rng": lambda seed, replicate: np.random.default_rng(luck(seed, replicate)),
    "state": lambda seed, replicate: {},
}


def _is_class(rule: Rule) -> bool:
    return inspect.isclass(rule.func if isinstance(rule, partial) else rule)


def supplied(rule: Rule, parameters: dict[str, Any]) -> list[str]:
    """Which of `rng` and `state` the rule asks for, by having such an argument with no value."""
    taken = inspect.signature(rule).parameters
    unset = (name for name, each in taken.items() if each.default is each.empty or each.default is None)
    return [name for name in list(unset)[not _is_class(rule) :] if name in _SUPPLIED and name not in parameters]


def for_replicate(
    rule: Rule, parameters: dict[str, Any], wanted: list[str], seed: int, replicate: int, *, fresh: bool
) -> Rule:
    """A class gives a new instance, and a callable object a copy unless it is `fresh`, so that it may keep state."""
    given = copy.deepcopy(parameters) | {name: _SUPPLIED[name](seed, replicate) for name in wanted}
    if _is_class(rule):
        return rule(**given)
    if not fresh and not inspect.isfunction(rule.func if isinstance(rule, partial) else rule):
        rule = copy.deepcopy(rule)
    return partial(rule, **given) if given else rule


def explain(error: BaseException) -> str:
    """What a rule did, in one line, with the last place in the user's code that it reached."""
    if isinstance(error, ProgramError):
        return str(error)
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if is_own(frame.filename)]
    frames = [frame for frame in frames if not frame.filename.startswith("<frozen") and ".pyx" not in frame.filename]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{error}{place}" if isinstance(error, Overdue) else f"raised {type(error).__name__}: {error}{place}"


def parameter_names(rule: Rule) -> list[str] | None:
    """The arguments after its History, or None if it takes any."""
    taken = inspect.signature(rule).parameters
    return None if any(each.kind == each.VAR_KEYWORD for each in taken.values()) else list(taken)[not _is_class(rule) :]


def check_call(rule: Rule, parameters: dict[str, Any], where: str) -> None:
    """Find out before the run whether `rule` takes these parameters, and a History if it is a function."""
    try:
        known = parameter_names(rule)
    except ValueError:
        raise InputError(
            f"{where}: its arguments cannot be read; call it from a function that takes a History"
        ) from None
    for name in parameters:
        if known is not None and name not in known:
            raise InputError(f"{where}: {unknown('parameter', name, known)}")
    if inspect.isclass(rule) and not any("__call__" in vars(kind) for kind in rule.__mro__):
        raise InputError(f"{where}: give the class a method __call__(self, history) that returns the limit")
    try:
        arguments = parameters | dict.fromkeys(supplied(rule, parameters))
        inspect.signature(rule).bind(*[None] * (not _is_class(rule)), **arguments)
    except TypeError as error:
        raise InputError(
            f"{where}: {error}. A rule takes a History first; give its other arguments as in rule.py:name:rate=0.01"
        ) from None
