"""A user's own Python rule: loading it from a file, and checking what it is given."""

import inspect
import sys
import traceback
import types
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from awmp.core.errors import InputError, unknown
from awmp.core.paths import PACKAGE


@dataclass(frozen=True)
class FileRule:
    """A function or class in a Python file, with the file's text as it was when the run began."""

    path: Path
    name: str
    text: str

    def load(self) -> Callable[..., Any]:
        """Run the text afresh. It may import files beside it."""
        folder = str(self.path.absolute().parent)
        if folder not in sys.path:
            sys.path.append(folder)
        module = sys.modules["_awmp_user_rule"] = types.ModuleType("_awmp_user_rule")
        module.__file__ = str(self.path)
        try:
            exec(compile(self.text, str(self.path), "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(f"{self.path}: running it raised {explain(error)}; mend the file") from error
        rules = {name: value for name, value in vars(module).items() if callable(value)}
        if self.name not in rules:
            raise InputError(f"{self.path}: {unknown('function', self.name, rules)}")
        return rules[self.name]


def explain(error: BaseException) -> str:
    """An exception in one line, with the place in the user's code that it came from."""
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if PACKAGE not in Path(frame.filename).parents
    ]
    place = f" ({Path(frames[0].filename).name}, line {frames[0].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


def check_call(rule: Callable[..., Any], parameters: dict[str, Any], where: str) -> None:
    """Find out before the run whether `rule` takes these parameters, and a History if it is a function."""
    signature = inspect.signature(rule)
    history = [] if inspect.isclass(getattr(rule, "func", rule)) else [None]
    if all(parameter.kind != parameter.VAR_KEYWORD for parameter in signature.parameters.values()):
        known = list(signature.parameters)[len(history) :]
        for name in parameters:
            if name not in known:
                raise InputError(f"{where}: {unknown('parameter', name, known)}")
    try:
        signature.bind(*history, **parameters)
    except TypeError as error:
        raise InputError(
            f"{where}: {error}. A rule takes a History first; give its other arguments as in rule.py:name:rate=0.01"
        ) from None
