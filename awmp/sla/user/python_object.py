"""The source of rules that are passed as Python objects, as from a notebook: known by content, and sent whole."""

import base64
import copy
import hashlib
import inspect
import pickle
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from types import CodeType, FunctionType, ModuleType
from typing import TYPE_CHECKING, Any, Self

import cloudpickle

from awmp.core.errors import InputError
from awmp.core.source import is_ours
from awmp.core.workers import BLOCK
from awmp.sla.interface import TIMEOUT, Parameters, Rule, RuleMaker, RuleSource, checked_timeout, with_parameters
from awmp.sla.user.callables import check_call, for_replicate, supplied_names, unwrapped
from awmp.sla.user.imports import is_own

if TYPE_CHECKING:
    from awmp.sla.spec import SLA

_lock = threading.RLock()  # on cloudpickle's register of modules. A rule that is being pickled may hold other rules.


@dataclass(frozen=True)
class PythonObject(RuleSource):
    """A function, a class whose instances are functions of a History, or such an instance."""

    rule: Rule
    parts: tuple["SLA", ...] = ()  # other SLAs that the rule asks, as a merged rule does

    pattern = ""  # no text names an object

    def __getstate__(self) -> dict[str, Any]:
        return {"rule": _pickled_whole(self.rule), "parts": self.parts}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, rule=pickle.loads(state["rule"]))

    @classmethod
    def split(cls, spec: Any) -> tuple[Rule, str] | None:
        return (spec, "") if callable(spec) else None

    @classmethod
    def short_name(cls, rule: Rule) -> str:
        if isinstance(rule, partial):
            return with_parameters(cls.short_name(rule.func), rule.keywords)
        return getattr(rule, "__name__", type(rule).__name__)

    @classmethod
    def read_parameters(cls, rule: Rule, given: Parameters, where: str) -> tuple[Parameters, float]:
        """An object holds its own parameters, and may have a time limit as its attribute `timeout`."""
        return {}, checked_timeout(getattr(rule, "timeout", TIMEOUT), where)

    @classmethod
    def load(cls, rule: Rule, parameters: Parameters, timeout: float, where: str) -> Self:
        check_call(rule, parameters, where)
        return cls(rule)

    def maker(self, parameters: Parameters, timeout: float) -> RuleMaker:
        """An instance is copied for each replicate, so that it may keep state."""
        supplied = supplied_names(self.rule, parameters)
        inner = unwrapped(self.rule)
        is_instance = not (inspect.isfunction(inner) or inspect.isclass(inner))

        def make(seed: int = 1, replicate: int = 0) -> Rule:
            rule = copy.deepcopy(self.rule) if is_instance else self.rule
            return for_replicate(rule, parameters, supplied, seed, replicate)

        return make

    def record(self) -> dict[str, Any]:
        return {"rule": self.short_name(self.rule), "source": content_digest(self.rule)}

    def saved(self, sla: "SLA") -> dict[str, str]:
        """The rule has no file, so it is kept as a pickle, if it can be."""
        with suppress(InputError):
            return {"pickle": base64.b64encode(pickle.dumps(sla)).decode()}
        return {}

    @property
    def built_in(self) -> bool:
        return is_ours(self.rule)

    @property
    def block(self) -> int:
        return min((part.block for part in self.parts), default=BLOCK)

    def interrupt_after(self, timeout: float) -> float | None:
        if self.built_in:
            return None
        return timeout + sum(part.timeout for part in self.parts)

    def shared_state(self) -> str | None:
        if self.built_in or self.parts:
            return None
        return content_digest(self.rule)


def _is_users(module: ModuleType | None) -> bool:
    """Whether a module is the user's script, notebook or Python file, or one that cannot be found."""
    if module is None or module.__name__ == "__main__":
        return True
    file = getattr(module, "__dict__", {}).get("__file__")
    return bool(file and file.endswith(".py") and is_own(file))


def _names_used(code: CodeType) -> Iterator[str]:
    """The global names and attributes in a function's code, and in that of the functions within it."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_used(constant)


def _function_contents(function: FunctionType) -> list[Any]:
    """A function's code, its defaults and attributes, and the values outside it that it refers to."""
    enclosed = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # it is not yet filled
            enclosed.append(cell.cell_contents)
    outside = function.__globals__
    used = {name: outside[name] for name in _names_used(function.__code__) if name in outside}
    return [function.__code__, function.__defaults__, function.__kwdefaults__, vars(function), enclosed, used]


def _contents(value: Any) -> Any:
    """What `value` is made of, as far as it is the user's. Anything that is installed counts by its name."""
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if inspect.isfunction(value) and is_own(value.__code__.co_filename):
        return _function_contents(value)
    if inspect.ismodule(value) or inspect.isclass(value):
        module = value if inspect.ismodule(value) else sys.modules.get(value.__module__)
        if not _is_users(module):
            return value.__name__
        members = vars(value).items()
        own = {name: member for name, member in members if inspect.isfunction(member) or not name.startswith("__")}
        return [own, getattr(value, "__bases__", ())]
    if callable(value) and hasattr(value, "__qualname__"):
        return [value.__qualname__, getattr(value, "__wrapped__", None)]
    if _is_users(sys.modules.get(type(value).__module__)) and hasattr(value, "__dict__"):
        return [type(value), vars(value)]
    import joblib

    with suppress(Exception):  # it cannot be pickled
        return joblib.hash(value)
    return type(value).__name__


def content_digest(rule: Rule) -> str:
    """A digest of the rule's code, and of the user's functions, modules and values that it refers to."""
    digest = hashlib.sha256()
    waiting: list[Any] = [rule]
    seen = {}  # by id. Each is kept, so that no other object takes its id.
    while waiting:
        value = waiting.pop()
        if isinstance(value, str | bytes | int | float | None):
            digest.update(f"{value!r},".encode(errors="replace"))
            continue
        if id(value) in seen and not isinstance(value, tuple):
            continue
        seen[id(value)] = value
        if isinstance(value, dict):
            waiting += [*value.items(), len(value)]
        elif isinstance(value, set | frozenset):
            waiting += [*sorted(value, key=repr), len(value)]
        elif isinstance(value, list | tuple):
            waiting += [*value, len(value)]
        else:
            waiting.append(_contents(value))
    return digest.hexdigest()


def _pickled_whole(rule: Rule) -> bytes:
    """A pickle that holds the user's own modules too: a worker may lack them, or hold them as they were before."""
    with _lock:
        registered = cloudpickle.list_registry_pickle_by_value()
        own = [
            module
            for name, module in list(sys.modules.items())
            if type(module) is ModuleType and name == module.__name__ and name not in registered and _is_users(module)
        ]
        try:
            for module in own:
                cloudpickle.register_pickle_by_value(module)
            with suppress(Exception):  # one of them holds what cannot be pickled, so the worker must import it
                return cloudpickle.dumps(rule)
        finally:
            for module in own:
                cloudpickle.unregister_pickle_by_value(module)
    try:
        return cloudpickle.dumps(rule)
    except Exception as error:
        raise InputError(f"the SLA cannot be sent to a worker ({error}); use one job, or put it in a file") from None
