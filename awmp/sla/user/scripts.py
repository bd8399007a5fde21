"""A rule in a Python file. The file, and the user's modules that it imports, are run afresh for each replicate."""

import builtins
import importlib.metadata
import importlib.util
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from awmp.core.errors import InputError, unknown
from awmp.core.files import decoded, read_bytes
from awmp.sla.user.callables import Rule, explain
from awmp.sla.user.carried_files import Files, gather, imported, is_own, module_file, name_from
from awmp.sla.user.time_limit import Overdue, Watch

Source = tuple[str, bytes]  # a module's path and text; a package with no __init__.py has an empty one
_MAIN = "<rule>"


@lru_cache(maxsize=256)
def _compiled(path: str, source: bytes) -> CodeType:
    return compile(decoded(source), path, "exec", dont_inherit=True)


class _Modules:
    """One private set of the user's modules. Python's own set would keep old text, and share state."""

    def __init__(self, find: Callable[[str], Source | None]) -> None:
        self.find, self.builtins = find, vars(builtins) | {"__import__": self._import}
        self.loaded: dict[str, ModuleType] = {}

    def load(self, name: str) -> Any:
        parent, _, last = name.rpartition(".")
        package = self.load(parent) if parent else None
        if name not in self.loaded:
            if (found := self.find(name)) is None:
                raise ModuleNotFoundError(f"No module named {name!r}", name=name)
            module = self.loaded[name] = ModuleType(f"_awmp_user_{name.replace('.', '_')}")
            sys.modules[module.__name__] = module  # dataclasses look for it there
            home = name if found[0].endswith("__init__.py") else parent
            vars(module).update(__file__=found[0], __package__=home, __builtins__=self.builtins)
            exec(_compiled(*found), vars(module))
            if package:
                setattr(package, last, module)
        return self.loaded[name]

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] | None = (), level: int = 0
    ) -> Any:
        if level:
            name = importlib.util.resolve_name("." * level + name, globals["__package__"])
        top = name.partition(".")[0]
        if self.find(top) is None:
            return builtins.__import__(name, globals, locals, fromlist or ())
        module = self.load(name)
        for item in fromlist or ():
            if not hasattr(module, item) and self.find(f"{name}.{item}"):
                self.load(f"{name}.{item}")
        return module if fromlist else self.loaded[top]


@contextmanager
def _beside(folder: str) -> Iterator[list[Path]]:
    """Let importlib, and compiled modules, be used there for a while. Afterwards, the list holds what it imported."""
    before, path, writes, files = len(sys.modules), sys.path[:], sys.dont_write_bytecode, list[Path]()
    sys.path.append(folder)
    sys.dont_write_bytecode = True  # a .pyc file outlives an edit made within the same second
    try:
        yield files
    finally:
        sys.path[:], sys.dont_write_bytecode = path, writes
        new = list(sys.modules.items())[before:] if len(sys.modules) > before else []
        found = {name: getattr(module, "__dict__", {}).get("__file__") for name, module in new}
        own = {name: file for name, file in found.items() if file and is_own(file) and not name.startswith("_awmp_")}
        files += map(Path, own.values())
        compiled = {name.partition(".")[0] for name, file in own.items() if not file.endswith(".py")}
        for name in own:
            if name.partition(".")[0] not in compiled:  # Python cannot load those twice
                del sys.modules[name]


@dataclass(frozen=True, repr=False)
class Script:
    """A function or class in a Python file, with all of the user's code that it can import."""

    file: str
    name: str
    files: Files
    modules: Mapping[str, Source]  # with paths from the file's folder
    versions: Mapping[str, str]  # of the installed packages that it imports

    def loader(self) -> Callable[[], Rule]:
        """What runs the file and gives the rule."""
        folder = self.files.folder()
        sources = {name: (str(folder / path), text) for name, (path, text) in self.modules.items()}

        def load() -> Rule:
            with _beside(str(folder)):
                return getattr(_Modules(sources.get).load(_MAIN), self.name)

        return load


def _compiled_parts(package: Path) -> bool:
    return any(file.suffix in (".so", ".pyd") for file in package.rglob("*.*"))


def read_script(path: Path, name: str, timeout: float) -> tuple[Script, Rule]:
    """Run the file once, to check it and to learn what it imports."""
    home = path.absolute().parent
    found: dict[str, Source | None] = {_MAIN: (str(path.absolute()), read_bytes(path))}

    def find(name: str) -> Source | None:
        if name not in found:
            parent, _, last = name.rpartition(".")
            package = find(parent) if parent else None
            inside = [Path(package[0]).parent] if package and package[0].endswith("__init__.py") else []
            file = module_file(last, inside if parent else [home, *(Path(each).absolute() for each in sys.path)])
            found[name] = None
            if file and file.is_dir():  # any installed module of that name comes first
                spec = None if parent else importlib.util.find_spec(name)
                found[name] = None if spec and spec.origin else (str(file / "__init__.py"), b"")
            elif file and not (file.name == "__init__.py" and _compiled_parts(file.parent)):
                found[name] = str(file), read_bytes(file)
        return found[name]

    with _beside(str(home)) as others:
        try:
            with Watch(timeout):
                module = _Modules(find).load(_MAIN)
        except (Exception, SystemExit, Overdue) as error:
            raise InputError(f"{path}: running it {explain(error)}; mend the file") from error
        searched: set[str] = set()
        while waiting := [(key, source) for key, source in found.items() if source and key not in searched]:
            for key, (file, text) in waiting:  # for imports inside functions
                searched.add(key)
                for each in imported(text, key if file.endswith("__init__.py") else key.rpartition(".")[0]):
                    find(each)
    rules = {key: value for key, value in vars(module).items() if callable(value)}
    if name not in rules:
        raise InputError(f"{path}: {unknown('function', name, rules)}")
    own, versions = {key: source for key, source in found.items() if source}, {}
    for package in sorted(key for key in set(found) - set(own) - sys.stdlib_module_names if "." not in key):
        with suppress(importlib.metadata.PackageNotFoundError):
            versions[package] = importlib.metadata.version(package)
    files = gather(home, [*(Path(file) for file, _ in own.values()), *others], also=[Path.cwd()])
    modules = {key: (name_from(home, Path(file)), text) for key, (file, text) in own.items()}
    return Script(path.name, name, files, modules, versions), rules[name]
