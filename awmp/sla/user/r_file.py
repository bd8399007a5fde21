"""The source of rules in R files: `rule.R:name`. R runs driver.R, which speaks the line protocol for the function."""

import os
import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from awmp.core.errors import InputError
from awmp.core.files import decoded, read_bytes
from awmp.sla.interface import TIMEOUT, Parameters, Rule, RuleMaker, RuleSource, with_parameters
from awmp.sla.user.callables import RuleFault
from awmp.sla.user.carried_files import CarriedFiles, gather
from awmp.sla.user.file_specs import file_and_function, file_pattern, named_function, without_folders
from awmp.sla.user.imports import is_file
from awmp.sla.user.processes import ProgramRule, program_for
from awmp.sla.user.protocol import Dialect

if TYPE_CHECKING:
    from awmp.sla.spec import SLA

DRIVER = Path(__file__).with_name("driver.R")
DIALECT = Dialect(hexadecimal=True, marker="<reply of awmp's driver>")


@dataclass(frozen=True, repr=False)
class RFile(RuleSource):
    """A function in an R file, with the files that it sources or reads."""

    file: str  # its name, within `files.home`
    function: str
    text: str
    files: CarriedFiles

    pattern = file_pattern("r")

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
        try:
            cls._read(path, function, {parameter: 0}, TIMEOUT)
        except InputError as error:
            return "unknown parameter" not in str(error)
        return True

    @classmethod
    def load(cls, rule: str, parameters: Parameters, timeout: float, where: str) -> Self:
        return cls._read(*named_function(rule, where), parameters, timeout)

    @classmethod
    def _read(cls, path: Path, function: str, parameters: Parameters, timeout: float) -> Self:
        """Start R and run the file once, to check the function and its parameters, and to learn what the file reads."""
        text = decoded(read_bytes(path))
        home = path.parent.resolve()
        source = cls(path.name, function, text, gather(home, [home / path.name]))
        try:
            _, opened = source._start(parameters, timeout, seed=1, replicate=0)
        except RuleFault as error:
            raise InputError(f"{path}: {str(error).removeprefix('raised ')}") from None
        return replace(source, files=gather(home, [home / path.name], opened=list(filter(is_file, opened))))

    def _start(self, parameters: Parameters, timeout: float, seed: int, replicate: int) -> tuple[Rule, list[Path]]:
        """The rule of one replicate, and the files that R opened as it ran the user's file."""
        program = program_for((self.file, self.text, self.files.digest), _command, self.files.folder(), DIALECT)
        for_driver: dict[str, Any] = {"file": self.file, "rule": self.function}
        if program.last_reply is None:  # the driver keeps these
            for_driver |= {"marker": DIALECT.marker, "code_points": list(map(ord, self.text))}
        rule = ProgramRule(program, timeout)
        opened = rule.reset(parameters, seed, replicate, for_driver)
        return rule, [Path(name) for name in opened.split("\t") if name]

    def maker(self, parameters: Parameters, timeout: float) -> RuleMaker:
        def make(seed: int = 1, replicate: int = 0) -> Rule:
            rule, _ = self._start(parameters, timeout, seed, replicate)
            return rule

        return make

    def record(self) -> dict[str, Any]:
        return {"rule": f"{self.file}:{self.function}", "source": self.files.digest}

    def saved(self, sla: "SLA") -> dict[str, str]:
        return {"sla": with_parameters(f"{Path(self.files.home, self.file)}:{self.function}", sla.typed_parameters)}

    @property
    def block(self) -> int:
        """R keeps a rule's state in globals, and so serves one replicate at a time."""
        return 1

    def interrupt_after(self, timeout: float) -> None:
        """R is killed by its own time limit if it is overdue."""
        return None


def _command() -> list[str]:
    """The command that runs the driver. Windows's installer does not put R on the PATH."""
    folders: list[Path | None] = [None]  # None stands for the PATH
    if r_home := os.environ.get("R_HOME"):
        folders.append(Path(r_home, "bin"))
    if os.name == "nt":
        program_files = Path(os.environ.get("PROGRAMFILES", "C:/Program Files"))
        own_programs = Path(os.environ.get("LOCALAPPDATA", "~/AppData/Local"), "Programs").expanduser()
        for programs in (own_programs, program_files):
            folders += sorted(programs.glob("R/R-*/bin"), reverse=True)
    for folder in folders:
        if rscript := shutil.which("Rscript", path=folder):
            return [rscript, str(DRIVER)]
    raise InputError("a rule in R needs Rscript, which was not found; install R, and put it on the PATH or set R_HOME")
