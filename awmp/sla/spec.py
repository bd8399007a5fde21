"""An SLA as a value, and loading the one that a spec or a Python object names."""

import inspect
import math
import pickle
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from awmp.core.errors import InputError, unknown
from awmp.core.source import is_ours
from awmp.core.values import assignments, check, typed
from awmp.core.workers import BLOCK
from awmp.sla.registry import BUILT_IN, built_in_rule, parameters_of, rule_module
from awmp.sla.syntax import EXEC, given_in, label_of, respecified, short_name, split_spec, with_parameters
from awmp.sla.user.callables import Rule, check_call, for_replicate, parameter_names, supplied
from awmp.sla.user.objects import content_digest, packed
from awmp.sla.user.programs import Program, Session, read_command, read_r
from awmp.sla.user.scripts import Script, read_script

TIMEOUT = 60.0  # seconds for one call of a user's rule


class Maker(Protocol):
    def __call__(self, seed: int = 1, replicate: int = 0) -> Rule: ...


@dataclass(frozen=True, kw_only=True)
class SLA:
    """A rule with its parameters. Pickled, it carries all of the user's code that it needs."""

    label: str
    target: str | Script | Program | Rule  # text names a built-in rule
    parameters: dict[str, Any] = field(default_factory=dict)
    spec: str = ""  # of a user's file or program, as it was typed, but with a file's whole path
    timeout: float = TIMEOUT
    parts: tuple["SLA", ...] = ()  # other rules that this one asks

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | ({"target": packed(self.target)} if callable(self.target) else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        target = state["target"]
        vars(self).update(state, target=pickle.loads(target) if isinstance(target, bytes) else target)

    @property
    def built_in(self) -> bool:
        """Whether all of the rule's code is awmp's, so that its runs may be cached."""
        return isinstance(self.target, str) or is_ours(self.target)

    @property
    def block(self) -> int:
        """The most replicates that may be run side by side. A program keeps its state in globals, and so gets one."""
        return 1 if isinstance(self.target, Program) else min([BLOCK, *(part.block for part in self.parts)])

    def interval(self, usual: int) -> int:
        """Years between this rule's decisions, in a trial whose limits hold for the `usual` number."""
        fewest, most = (
            getattr(rule_module(self.target), "INTERVALS", (1, usual)) if isinstance(self.target, str) else (1, usual)
        )
        return min(max(usual, fewest), most)

    @property
    def name(self) -> str:
        """The name of a built-in rule, such as "pbr". It is empty for any other rule."""
        return self.target if isinstance(self.target, str) else ""

    @property
    def repeatable(self) -> bool:
        """Whether a finished results file may be reused. An outside program may read anything, so its may not."""
        return not self.spec.startswith("exec:")

    @property
    def omniscient(self) -> bool:
        return isinstance(self.target, str) and getattr(rule_module(self.target), "OMNISCIENT", False)

    def maker(self) -> Maker:
        """What makes the rule of one replicate, which shares no state with that of another."""
        target, parameters = self.target, self.parameters
        if isinstance(target, str):
            built_in: Any = partial(built_in_rule(target), **parameters)
            return lambda seed=1, replicate=0: built_in() if inspect.isclass(built_in.func) else built_in
        if isinstance(target, Program):
            return lambda seed=1, replicate=0: Session(target, parameters, self.timeout, seed, replicate)
        load = target.loader() if isinstance(target, Script) else lambda: target
        wanted: list[list[str]] = []

        def make(seed: int = 1, replicate: int = 0) -> Rule:
            rule = load()
            wanted.extend([] if wanted else [supplied(rule, parameters)])
            return for_replicate(rule, parameters, wanted[0], seed, replicate, fresh=isinstance(target, Script))

        return make

    def record(self) -> dict[str, Any]:
        """What a results file says of this SLA. A user's rule is known by a digest of its code and what that uses."""
        record: dict[str, Any] = {"label": self.label, "rule": self.target, "parameters": self.parameters}
        if isinstance(self.target, Script | Program):
            record |= {"rule": short_name(*split_spec(self.spec)[:2]), "source": self.target.files.digest}
            record |= {"imports": self.target.versions} if isinstance(self.target, Script) else {}
        elif callable(self.target):
            record |= {"rule": _name(self.target), "source": content_digest(self.target)}
        return record


def _name(rule: Callable[..., Any]) -> str:
    if isinstance(rule, partial):
        return with_parameters(_name(rule.func), rule.keywords)
    return getattr(rule, "__name__", type(rule).__name__)


def takes(spec: str, name: str) -> bool:
    """Whether the rule has this parameter, or may have it for all that can be known."""
    file, rule, _ = split_spec(spec)
    if not file:
        return rule not in BUILT_IN or name in parameters_of(rule).model_fields
    if file == EXEC or not rule:
        return True
    if file.lower().endswith(".py"):
        known = parameter_names(read_script(Path(file).expanduser(), rule, TIMEOUT)[1])
        return known is None or name in known
    try:
        read_r(Path(file).expanduser(), rule, {name: 0}, TIMEOUT)
    except InputError as error:
        return "unknown parameter" not in str(error)
    return True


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


def _seconds(value: Any, where: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not value > 0:
        raise InputError(f"{where}: timeout is {value!r}, but must be a number of seconds above 0, or inf")
    return float(value)


def parse_sla(spec: str | Callable[..., Any]) -> SLA:
    """Check a spec, and load the rule that it names."""
    if callable(spec):
        check_call(spec, {}, where := f"SLA {_name(spec)}")
        return SLA(label=_name(spec), target=spec, timeout=_seconds(getattr(spec, "timeout", TIMEOUT), where))
    if not isinstance(spec, str):
        raise InputError(f"an SLA is a name such as 'pbr', a 'file.py:function' or a function, not {spec!r}")
    where, label = f"SLA {spec!r}", label_of(spec)
    file, name, rest = split_spec(spec)
    parameters = {key: typed(text) for key, text in given_in(spec).items() if key != "label"}
    if not file:
        if name not in BUILT_IN:
            yours = "Your own is written file.py:function, file.R:function or exec:COMMAND."
            raise InputError(f"{unknown('SLA', name, BUILT_IN)} ({yours})")
        return SLA(label=label, target=name, parameters=dict(check(parameters_of(name), parameters, where)))
    timeout, path = _seconds(parameters.pop("timeout", TIMEOUT), where), Path(file).expanduser()
    if odd := [key for key in parameters if not re.fullmatch(r"\w[\w.]*", key)]:
        raise InputError(f"{where}: {odd[0]!r} cannot be a parameter's name; use letters, digits and underscores")
    target: Script | Program
    if file == EXEC:
        target = read_command(name)
    elif not name or "=" in name:
        raise InputError(f"{where}: name the function too, as in {file}:my_rule")
    elif path.suffix.lower() == ".r":
        target = read_r(path, name, parameters, timeout)
    else:
        target, rule = read_script(path, name, timeout)
        check_call(rule, parameters, where)
    whole = with_parameters(f"{file if file == EXEC else path.absolute()}:{name}", rest)
    return SLA(label=label, target=target, parameters=parameters, spec=whole, timeout=timeout)


def parse_slas(specs: list[Any] | tuple[Any, ...]) -> list[SLA]:
    """Several SLAs, which results must be able to tell apart."""
    slas = [parse_sla(spec) for spec in specs]
    labels = [sla.label for sla in slas]
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(f"two SLAs are called {label!r}; drop one, or add label=NAME to its parameters")
    return slas
