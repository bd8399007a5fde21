"""A rule that is passed as a Python object, as from a notebook: knowing it by its content, and sending it whole."""

import hashlib
import inspect
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, ModuleType
from typing import Any

import cloudpickle
import joblib

from awmp.core.errors import InputError
from awmp.sla.user.carried_files import is_own

_lock = threading.Lock()


def _is_users(module: ModuleType | None) -> bool:
    file = getattr(module, "__dict__", {}).get("__file__")
    return module is None or module.__name__ == "__main__" or bool(file and file.endswith(".py") and is_own(file))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    yield from (name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner))


def _parts(value: Any) -> Any:
    """What `value` is made of, as far as it is the user's."""
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if isinstance(value, staticmethod | classmethod | property):
        return [value.fget if isinstance(value, property) else value.__func__]
    if inspect.isfunction(value) and is_own(value.__code__.co_filename):
        cells = []
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # it is not yet filled
                cells.append(cell.cell_contents)
        used = {name: value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__}
        return [value.__code__, value.__defaults__, value.__kwdefaults__, vars(value), cells, used]
    if inspect.ismodule(value) or inspect.isclass(value):
        if not _is_users(value if inspect.ismodule(value) else sys.modules.get(value.__module__)):
            return value.__name__
        own = {name: each for name, each in vars(value).items() if inspect.isfunction(each) or name[:2] != "__"}
        return [own, getattr(value, "__bases__", ())]
    if callable(value) and hasattr(value, "__qualname__"):
        return [value.__qualname__, getattr(value, "__wrapped__", None)]
    if _is_users(sys.modules.get(type(value).__module__)) and hasattr(value, "__dict__"):
        return [type(value), vars(value)]
    with suppress(Exception):
        return joblib.hash(value)
    return type(value).__name__


def content_digest(rule: Any) -> str:
    """A digest of the rule's code, and of the user's functions, modules and values that it refers to."""
    digest, waiting, seen = hashlib.sha256(), [rule], {}
    while waiting:
        value = waiting.pop()
        if isinstance(value, str | bytes | int | float | None):
            digest.update(f"{value!r},".encode(errors="replace"))
        elif isinstance(value, tuple) or id(value) not in seen:
            seen[id(value)] = value  # kept, so that no other object takes its id
            if isinstance(value, list | tuple | set | frozenset | dict):
                items = value.items() if isinstance(value, dict) else value
                waiting += [*(sorted(items, key=repr) if isinstance(value, set | frozenset) else items), len(value)]
            else:
                waiting.append(_parts(value))
    return digest.hexdigest()


def packed(rule: Any) -> bytes:
    """A pickle that holds the user's own modules too: a worker may lack them, or hold them as they were before."""
    with _lock:
        already = cloudpickle.list_registry_pickle_by_value()
        own = [
            module
            for name, module in list(sys.modules.items())
            if type(module) is ModuleType and name == module.__name__ and name not in already and _is_users(module)
        ]
        try:
            for module in own:
                cloudpickle.register_pickle_by_value(module)
            with suppress(Exception):
                return cloudpickle.dumps(rule)
        finally:
            for module in own:
                cloudpickle.unregister_pickle_by_value(module)
    try:
        return cloudpickle.dumps(rule)
    except Exception as error:
        raise InputError(f"the SLA cannot be sent to a worker ({error}); use one job, or put it in a file") from None
