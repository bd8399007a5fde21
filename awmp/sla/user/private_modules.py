"""Running a user's Python modules apart from `sys.modules`, which would keep their old text and share their state."""

import builtins
import importlib.util
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from awmp.core.errors import InputError
from awmp.sla.user.imports import is_own

ModuleSource = tuple[str, bytes]  # a module's path and content; a package with no __init__.py has an empty one
_PREFIX = "_awmp_user_"


class SourceEncodingError(InputError):
    """A Python file is not in an encoding that Python can read."""


@lru_cache(maxsize=256)
def _compiled(path: str, source: bytes) -> CodeType:
    try:
        is_text = "\0" not in importlib.util.decode_source(source)
    except (SyntaxError, UnicodeError):
        is_text = False
    if not is_text:
        raise SourceEncodingError(
            f"{path}: Python cannot read this file's encoding; save it as UTF-8, "
            "or, if it is in Windows-1252, make its first line: # coding: cp1252"
        )
    return compile(source, path, "exec", dont_inherit=True)


def package_of(name: str, path: str) -> str:
    """The package from which a module's relative imports start."""
    return name if path.endswith("__init__.py") else name.rpartition(".")[0]


class PrivateModules:
    """One set of the user's modules. `find` gives the source of a dotted name, or None if it is not the user's."""

    def __init__(self, find: Callable[[str], ModuleSource | None]) -> None:
        self.find = find
        self.builtins = vars(builtins) | {"__import__": self._import}
        self.loaded: dict[str, ModuleType] = {}

    def load(self, name: str) -> Any:
        """The module of this name, which is run if it has not yet been, after its parents."""
        parent, _, last = name.rpartition(".")
        package = self.load(parent) if parent else None
        if name in self.loaded:
            return self.loaded[name]
        found = self.find(name)
        if found is None:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        path, source = found
        module = ModuleType(_PREFIX + name.replace(".", "_"))
        vars(module).update(__file__=path, __package__=package_of(name, path), __builtins__=self.builtins)
        self.loaded[name] = module
        sys.modules[module.__name__] = module  # dataclasses look for it there
        exec(_compiled(path, source), vars(module))
        if package:
            setattr(package, last, module)
        return module

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] | None = (), level: int = 0
    ) -> Any:
        """The `import` statement within these modules."""
        fromlist = fromlist or ()
        if level:
            name = importlib.util.resolve_name("." * level + name, globals["__package__"])
        top = name.partition(".")[0]
        if self.find(top) is None:
            return builtins.__import__(name, globals, locals, fromlist)
        module = self.load(name)
        for item in fromlist:
            if not hasattr(module, item) and self.find(f"{name}.{item}"):
                self.load(f"{name}.{item}")
        return module if fromlist else self.loaded[top]


@contextmanager
def importing_from(folder: str) -> Iterator[list[Path]]:
    """Let importlib, and compiled modules, be used in `folder`. Afterwards, the list holds the user's files so read."""
    modules_before = len(sys.modules)
    path_before = sys.path[:]
    bytecode_before = sys.dont_write_bytecode
    sys.path.append(folder)
    sys.dont_write_bytecode = True  # a .pyc file outlives an edit made within the same second
    files: list[Path] = []
    try:
        yield files
    finally:
        sys.path[:] = path_before
        sys.dont_write_bytecode = bytecode_before
        if len(sys.modules) > modules_before:
            files += _forget_own(list(sys.modules)[modules_before:])


def _forget_own(names: Sequence[str]) -> list[Path]:
    """Drop the user's modules among `names` from `sys.modules`, and give their files."""
    own = {}
    for name in names:
        file = getattr(sys.modules[name], "__dict__", {}).get("__file__")
        if file and is_own(file) and not name.startswith(_PREFIX):
            own[name] = file
    compiled_packages = {name.partition(".")[0] for name, file in own.items() if not file.endswith(".py")}
    for name in own:
        if name.partition(".")[0] not in compiled_packages:  # Python cannot load those twice
            del sys.modules[name]
    return [Path(file) for file in own.values()]
