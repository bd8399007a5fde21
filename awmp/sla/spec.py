"""Naming an SLA: `pbr:recovery_factor=0.1`, `rule.py:name:rate=0.01,label=Mine`, or a Python function or class."""

import hashlib
import inspect
import math
import pkgutil
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import create_model

from awmp.core.errors import InputError, unknown
from awmp.core.files import read_text
from awmp.core.source import is_ours
from awmp.core.values import Values, assignments, check, split_commas, typed
from awmp.core.workers import BLOCK
from awmp.sla import rules
from awmp.sla.user import FileRule, check_call

Rule = Callable[..., Any]
BUILT_IN = tuple(module.name for module in pkgutil.iter_modules(rules.__path__))


@dataclass(frozen=True, kw_only=True)
class SLA:
    """A rule with its parameters."""

    label: str
    target: str | FileRule | Callable[..., Any]  # text names a built-in rule
    parameters: dict[str, Any] = field(default_factory=dict)

    @property
    def built_in(self) -> bool:
        """Whether all of the rule's code is awmp's, so that its runs may be cached."""
        return isinstance(self.target, str) or is_ours(self.target)

    @property
    def block(self) -> int:
        """The most replicates that may be run side by side."""
        return BLOCK

    def interval(self, usual: int) -> int:
        """Years between this rule's decisions, in a trial whose limits hold for the `usual` number."""
        fewest, most = (
            getattr(_module(self.target), "INTERVALS", (1, usual)) if isinstance(self.target, str) else (1, usual)
        )
        return min(max(usual, fewest), most)

    @property
    def omniscient(self) -> bool:
        return isinstance(self.target, str) and getattr(_module(self.target), "OMNISCIENT", False)

    def maker(self) -> Callable[[], Rule]:
        """What makes the rule for one replicate. A class gets an instance for each, and so may keep state."""
        target = self.target.load() if isinstance(self.target, FileRule) else self.target
        rule: Any = partial(_built_in(target) if isinstance(target, str) else target, **self.parameters)
        return rule if inspect.isclass(rule.func) else lambda: rule

    def record(self) -> dict[str, Any]:
        """What a results file says of this SLA. A user's rule is known by a digest of its source, if it has any."""
        record: dict[str, Any] = {"label": self.label, "rule": self.target, "parameters": self.parameters}
        if isinstance(self.target, FileRule):
            record |= {"rule": f"{self.target.path.name}:{self.target.name}", "source": _digest(self.target.text)}
        elif callable(self.target):
            record["rule"] = _name(self.target)
            with suppress(OSError, TypeError):
                record["source"] = _digest(inspect.getsource(self.target))
        return record


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _name(rule: Callable[..., Any]) -> str:
    if isinstance(rule, partial):
        return _with_parameters(_name(rule.func), ",".join(f"{key}={value}" for key, value in rule.keywords.items()))
    return getattr(rule, "__name__", type(rule).__name__)


def _with_parameters(name: str, parameters: str) -> str:
    return f"{name}:{parameters}" if parameters else name


@cache
def _module(name: str) -> Any:
    return import_module(f"{rules.__name__}.{name}")


def _built_in(name: str) -> Callable[..., float]:
    return getattr(_module(name), name)


@cache
def parameters_of(name: str) -> type[Values]:
    """The schema of a built-in rule's parameters, read from its signature."""
    keywords = [p for p in inspect.signature(_built_in(name)).parameters.values() if p.kind == p.KEYWORD_ONLY]
    fields: dict[str, Any] = {keyword.name: (keyword.annotation, keyword.default) for keyword in keywords}
    return create_model(name, __base__=Values, **fields)


def _parts(spec: str) -> tuple[str, str, str]:
    """A spec's file, if it has one, its rule's name, and its parameters."""
    in_file = re.fullmatch(r"(.+?\.py)(?::(.*))?", spec.strip(), re.IGNORECASE)
    name, _, rest = ((in_file[2] or "") if in_file else spec.strip()).partition(":")
    return in_file[1] if in_file else "", name, rest


def respecified(spec: str, values: Mapping[str, Any]) -> str:
    """`spec` with these parameters set."""
    file, name, rest = _parts(spec)
    given = assignments(split_commas(rest), f"SLA {spec!r}") | dict(values)
    return _with_parameters(
        f"{file}:{name}" if file else name, ",".join(f"{key}={value}" for key, value in given.items())
    )


def parameter_ranges(spec: str, items: Sequence[str]) -> dict[str, tuple[float, float]]:
    """Read items of the form NAME=LOW:HIGH, and check that the rule of `spec` takes both ends."""
    ranges = {}
    for name, text in assignments(list(items), "parameter").items():
        match [typed(end) for end in text.split(":")]:
            case [int(low) | float(low), int(high) | float(high)] if -math.inf < low < high < math.inf:
                ranges[name] = float(low), float(high)
            case _:
                raise InputError(f"parameter {name}={text} must be written NAME=LOW:HIGH, with LOW below HIGH")
    for end in (0, 1):
        parse_sla(respecified(spec, {name: ends[end] for name, ends in ranges.items()}))
    return ranges


def parse_sla(spec: str | Callable[..., Any]) -> SLA:
    """Check a spec, and load the rule that it names."""
    if callable(spec):
        check_call(spec, {}, f"SLA {_name(spec)}")
        return SLA(label=_name(spec), target=spec)
    if not isinstance(spec, str):
        raise InputError(f"an SLA is a name such as 'pbr', a 'file.py:function' or a function, not {spec!r}")
    where = f"SLA {spec!r}"
    file, name, rest = _parts(spec)
    given = assignments(split_commas(rest), where)
    label = given.pop("label", None)
    parameters = {key: typed(text) for key, text in given.items()}
    if file:
        path = Path(file).expanduser()
        if not name:
            raise InputError(f"{where}: name the function too, as in {file}:my_rule")
        target = FileRule(path.absolute(), name, read_text(path))
        check_call(target.load(), parameters, where)
        return SLA(label=label or _with_parameters(f"{path.name}:{name}", rest), target=target, parameters=parameters)
    if name not in BUILT_IN:
        raise InputError(f"{unknown('SLA', name, BUILT_IN)} (Your own is written file.py:function.)")
    checked = check(parameters_of(name), parameters, where)
    return SLA(label=label or _with_parameters(name, rest), target=name, parameters=dict(checked))


def parse_slas(specs: list[Any] | tuple[Any, ...]) -> list[SLA]:
    """Several SLAs, which results must be able to tell apart."""
    slas = [parse_sla(spec) for spec in specs]
    labels = [sla.label for sla in slas]
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(f"two SLAs are called {label!r}; drop one, or add label=NAME to its parameters")
    return slas
