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
    """The module of the built-in rule of this name."""
    return import_module(f"{rules.__name__}.{name}")


def built_in_rule(name: str) -> Callable[..., float]:
    """The function of the built-in rule of this name."""
    return getattr(rule_module(name), name)


@cache
def parameters_of(name: str) -> type[Values]:
    """The schema of a built-in rule's parameters, read from its signature."""
    arguments = inspect.signature(built_in_rule(name)).parameters.values()
    keywords = [argument for argument in arguments if argument.kind == argument.KEYWORD_ONLY]
    fields: dict[str, Any] = {keyword.name: (keyword.annotation, keyword.default) for keyword in keywords}
    return create_model(name, __base__=Values, **fields)
