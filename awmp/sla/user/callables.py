"""A user's function or class: checking what it takes, giving each replicate its own, and saying where it failed."""

import copy
import inspect
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from awmp.core.errors import InputError, unknown
from awmp.sla.interface import Parameters, Rule
from awmp.sla.user.imports import is_own
from awmp.sla.user.time_limit import Overdue

RULE_ERRORS = (Exception, SystemExit, Overdue)  # all that is a rule's fault, which Ctrl-C is not


class RuleFault(Exception):
    """A rule failed other than by raising a Python error. The message says what it did, as in "returned ..."."""


def seed_sequence(seed: int, replicate: int) -> np.random.SeedSequence:
    """The root of a rule's own random numbers in one replicate."""
    return np.random.SeedSequence(seed, spawn_key=(replicate,))


# The arguments that awmp fills in for a rule that names them.
_SUPPLIED: dict[str, Callable[[int, int], Any]] = {
    "rng": lambda seed, replicate: np.random.default_rng(seed_sequence(seed, replicate)),
    "state": lambda seed, replicate: {},
}


def unwrapped(rule: Rule) -> Rule:
    """The rule without any `functools.partial` around it."""
    return rule.func if isinstance(rule, partial) else rule


def _is_class(rule: Rule) -> bool:
    return inspect.isclass(unwrapped(rule))


def supplied_names(rule: Rule, parameters: Parameters) -> list[str]:
    """Which of `rng` and `state` the rule asks for, by having such an argument with no value."""
    arguments = inspect.signature(rule).parameters.values()
    unset = [each.name for each in arguments if each.default is each.empty or each.default is None]
    if not _is_class(rule):
        unset = unset[1:]  # the first is the History
    return [name for name in unset if name in _SUPPLIED and name not in parameters]


def for_replicate(rule: Rule, parameters: Parameters, supplied: list[str], seed: int, replicate: int) -> Rule:
    """The rule as a function of a History alone, with one replicate's own arguments. A class gives a new instance."""
    arguments = copy.deepcopy(parameters)
    for name in supplied:
        arguments[name] = _SUPPLIED[name](seed, replicate)
    if _is_class(rule):
        return rule(**arguments)
    return partial(rule, **arguments) if arguments else rule


def explain(error: BaseException) -> str:
    """What a rule did, in one line, with the last place in the user's code that it reached."""
    if isinstance(error, RuleFault):
        return str(error)
    place = ""
    for frame in traceback.extract_tb(error.__traceback__):
        is_compiled = frame.filename.startswith("<frozen") or ".pyx" in frame.filename
        if is_own(frame.filename) and not is_compiled:
            place = f" ({Path(frame.filename).name}, line {frame.lineno})"
    if isinstance(error, Overdue):
        return f"{error}{place}"
    return f"raised {type(error).__name__}: {error}{place}"


def parameter_names(rule: Rule) -> list[str] | None:
    """The names of a rule's arguments other than its History, or None if it takes any name."""
    arguments = inspect.signature(rule).parameters
    if any(each.kind == each.VAR_KEYWORD for each in arguments.values()):
        return None
    return list(arguments) if _is_class(rule) else list(arguments)[1:]


def check_call(rule: Rule, parameters: Parameters, where: str) -> None:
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
    history = [] if _is_class(rule) else [None]
    try:
        inspect.signature(rule).bind(*history, **parameters, **dict.fromkeys(supplied_names(rule, parameters)))
    except TypeError as error:
        raise InputError(
            f"{where}: {error}. A rule takes a History first; give its other arguments as in rule.py:name:rate=0.01"
        ) from None
