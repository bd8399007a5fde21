"""Finding the built-in rules, which are the files of rules/, and their parameters."""

import inspect
import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from pydantic import create_model

from awmp.core.values import Values
from awmp.sla import rules

BUILT_IN = tuple(module.name for module in pkgutil.iter_modules(rules.__path__))


@cache
def rule_module(name: str) -> Any:
    return import_module(f"{rules.__name__}.{name}")


def built_in_rule(name: str) -> Callable[..., float]:
    return getattr(rule_module(name), name)


@cache
def parameters_of(name: str) -> type[Values]:
    """The schema of a built-in rule's parameters, read from its signature."""
    keywords = [p for p in inspect.signature(built_in_rule(name)).parameters.values() if p.kind == p.KEYWORD_ONLY]
    fields: dict[str, Any] = {keyword.name: (keyword.annotation, keyword.default) for keyword in keywords}
    return create_model(name, __base__=Values, **fields)
