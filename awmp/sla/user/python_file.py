"""The source of rules in Python files: `rule.py:name`. The user's modules are run afresh for each replicate."""

import importlib.metadata
import importlib.util
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from awmp.core.errors import InputError, unknown
from awmp.core.files import read_bytes
from awmp.sla.interface import TIMEOUT, Parameters, Rule, RuleMaker, RuleSource, with_parameters
from awmp.sla.user.callables import RULE_ERRORS, check_call, explain, for_replicate, parameter_names, supplied_names
from awmp.sla.user.carried_files import CarriedFiles, gather, name_from
from awmp.sla.user.file_specs import file_and_function, file_pattern, named_function, without_folders
from awmp.sla.user.imports import imported, module_file
from awmp.sla.user.private_modules import (
    ModuleSource,
    PrivateModules,
    SourceEncodingError,
    importing_from,
    package_of,
)
from awmp.sla.user.time_limit import TimeLimit

if TYPE_CHECKING:
    from awmp.sla.spec import SLA

_MAIN = "<rule>"  # the module name of the rule's own file


@dataclass(frozen=True, repr=False)
class PythonFile(RuleSource):
    """A function or class in a Python file, with all of the user's code that it can import."""

    file: str  # its name, within `files.home`
    function: str
    files: CarriedFiles
    modules: Mapping[str, ModuleSource]  # with paths from the file's folder
    versions: Mapping[str, str]  # of the installed packages that it imports

    pattern = file_pattern("py")

    @classmethod
    def short_name(cls, rule: str) -> str:
        return without_folders(rule)

    @classmethod
    def found_from(cls, rule: str, folder: Path) -> str:
        return str(folder / Path(rule).expanduser())

    @classmethod
    def takes(cls, rule: str, parameter: str) -> bool:
        path, function = file_and_function(rule)
        if not function:
            return True
        known = parameter_names(cls._read(path, function, TIMEOUT)[1])
        return known is None or parameter in known

    @classmethod
    def load(cls, rule: str, parameters: Parameters, timeout: float, where: str) -> Self:
        source, function = cls._read(*named_function(rule, where), timeout)
        check_call(function, parameters, where)
        return source

    @classmethod
    def _read(cls, path: Path, function: str, timeout: float) -> tuple[Self, Rule]:
        """Run the file once, to check it and to learn what it imports."""
        home = path.absolute().parent
        finder = _ModuleFinder(path)
        with importing_from(str(home)) as other_files:
            try:
                with TimeLimit(timeout):
                    module = PrivateModules(finder.find).load(_MAIN)
            except SourceEncodingError:
                raise
            except RULE_ERRORS as error:
                raise InputError(f"{path}: running it {explain(error)}; mend the file") from error
            finder.find_later_imports()
        callables = {name: value for name, value in vars(module).items() if callable(value)}
        if function not in callables:
            raise InputError(f"{path}: {unknown('function', function, callables)}")
        own = finder.own_modules()
        own_files = [Path(file) for file, _ in own.values()]
        files = gather(home, own_files + other_files, other_folders=[Path.cwd()])
        modules = {name: (name_from(home, Path(file)), content) for name, (file, content) in own.items()}
        return cls(path.name, function, files, modules, finder.installed_versions()), callables[function]

    def maker(self, parameters: Parameters, timeout: float) -> RuleMaker:
        folder = self.files.folder()
        modules = {name: (str(folder / path), content) for name, (path, content) in self.modules.items()}
        supplied: list[str] | None = None  # the same for every replicate, and slow to find

        def make(seed: int = 1, replicate: int = 0) -> Rule:
            nonlocal supplied
            with importing_from(str(folder)):
                rule = getattr(PrivateModules(modules.get).load(_MAIN), self.function)
            if supplied is None:
                supplied = supplied_names(rule, parameters)
            return for_replicate(rule, parameters, supplied, seed, replicate)

        return make

    def record(self) -> dict[str, Any]:
        return {"rule": f"{self.file}:{self.function}", "source": self.files.digest, "imports": self.versions}

    def saved(self, sla: "SLA") -> dict[str, str]:
        return {"sla": with_parameters(f"{Path(self.files.home, self.file)}:{self.function}", sla.typed_parameters)}


class _ModuleFinder:
    """Reads the user's modules as a rule's file asks for them, and remembers every name that was asked for."""

    def __init__(self, path: Path) -> None:
        self.home = path.absolute().parent
        self.found: dict[str, ModuleSource | None] = {_MAIN: (str(path.absolute()), read_bytes(path))}

    def find(self, name: str) -> ModuleSource | None:
        """The source of a module, or None if it is not the user's, or must be left to Python."""
        if name not in self.found:
            self.found[name] = self._search(name)
        return self.found[name]

    def _search(self, name: str) -> ModuleSource | None:
        parent, _, last = name.rpartition(".")
        if parent:
            package = self.find(parent)
            if package is None or not package[0].endswith("__init__.py"):
                return None
            folders = [Path(package[0]).parent]
        else:
            folders = [self.home, *(Path(folder).absolute() for folder in sys.path)]
        file = module_file(last, folders)
        if file is None:
            return None
        if file.is_dir():
            installed = None if parent else importlib.util.find_spec(name)
            if installed and installed.origin:  # it comes before a bare folder of the same name
                return None
            return str(file / "__init__.py"), b""
        if file.name == "__init__.py" and any(part.suffix in (".so", ".pyd") for part in file.parent.rglob("*.*")):
            return None  # only Python can load a package with compiled parts
        return str(file), read_bytes(file)

    def find_later_imports(self) -> None:
        """Read the modules that are imported inside functions, which running the file did not reach."""
        searched: set[str] = set()
        while waiting := [name for name in self.own_modules() if name not in searched]:
            searched.update(waiting)
            own = self.own_modules()
            for name in waiting:
                path, content = own[name]
                for other in imported(content, package_of(name, path)):
                    self.find(other)

    def own_modules(self) -> dict[str, ModuleSource]:
        """The user's modules that have been found, by name."""
        return {name: source for name, source in self.found.items() if source}

    def installed_versions(self) -> dict[str, str]:
        """The version of each installed package that was asked for."""
        versions = {}
        for name in sorted(self.found):
            if self.found[name] is None and "." not in name and name not in sys.stdlib_module_names:
                with suppress(importlib.metadata.PackageNotFoundError):
                    versions[name] = importlib.metadata.version(name)
        return versions
