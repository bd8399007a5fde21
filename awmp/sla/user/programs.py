"""The source of rules that are outside programs: `exec:COMMAND`."""

import hashlib
import re
import shlex
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from awmp.core.errors import InputError
from awmp.sla.interface import Parameters, Rule, RuleMaker, RuleSource, with_parameters
from awmp.sla.user.carried_files import CarriedFiles, gather
from awmp.sla.user.imports import is_file
from awmp.sla.user.processes import ProgramRule, program_for
from awmp.sla.user.protocol import Dialect

if TYPE_CHECKING:
    from awmp.sla.spec import SLA

PREFIX = "exec:"
_WORD = re.compile(r""""[^"]*"|'[^']*'|\S+""")  # of a command
_run = ContextVar("run", default="")


@contextmanager
def one_run() -> Iterator[None]:
    """Within this block, the readings of a command share their processes, as the tries of a tuning should."""
    token = _run.set(uuid.uuid4().hex)
    try:
        yield
    finally:
        _run.reset(token)


@dataclass(frozen=True, repr=False)
class OutsideProgram(RuleSource):
    """A command that speaks the line protocol, with the files that it names."""

    command: str  # as it was typed
    words: tuple[str, ...]
    files: CarriedFiles
    run: str  # what else a program read at its start cannot be known, so a process serves only one run

    pattern = rf"(?P<rule>{PREFIX}.*?)(?::\s*(?P<parameters>\w[\w.]*\s*=.*))?"
    repeatable = False  # a program may read anything

    @classmethod
    def short_name(cls, rule: str) -> str:
        words = _words_of(_command_in(rule))
        return PREFIX + " ".join(re.split(r"[\\/]", word)[-1] or word for word in words)

    @classmethod
    def found_from(cls, rule: str, folder: Path) -> str:
        def located(word: re.Match[str]) -> str:
            path = folder / word[0].strip("\"'")
            return f'"{path.absolute()}"' if is_file(path) else word[0]

        return PREFIX + _WORD.sub(located, _command_in(rule))

    @classmethod
    def load(cls, rule: str, parameters: Parameters, timeout: float, where: str) -> Self:
        command = _command_in(rule)
        words = _words_of(command)
        if not words:
            raise InputError("SLA exec: needs a command, as in exec:./my_rule")
        if words[0].startswith("~"):
            words[0] = str(Path(words[0]).expanduser())
        home = Path.cwd()
        if not shutil.which(_executable(words[0], home)):
            raise InputError(
                f"SLA exec:{command}: {words[0]} is not a program that can be run; compile it, or check the path"
            )
        return cls(command, tuple(words), _files_of(words, home), _run.get() or uuid.uuid4().hex)

    def maker(self, parameters: Parameters, timeout: float) -> RuleMaker:
        key = self.run, self.words, self.files.digest

        def make(seed: int = 1, replicate: int = 0) -> Rule:
            folder = self.files.folder()
            rule = ProgramRule(program_for(key, partial(self._arguments, folder), folder, Dialect()), timeout)
            rule.reset(parameters, seed, replicate, {})
            return rule

        return make

    def _arguments(self, folder: Path) -> list[str]:
        return [_executable(self.words[0], folder), *self.words[1:]]

    def record(self) -> dict[str, Any]:
        return {"rule": self.short_name(PREFIX + self.command), "source": self.files.digest}

    def saved(self, sla: "SLA") -> dict[str, str]:
        return {"sla": with_parameters(PREFIX + self.command, sla.typed_parameters), "folder": self.files.home}

    @property
    def block(self) -> int:
        """A program keeps its state in globals, and so serves one replicate at a time."""
        return 1

    def interrupt_after(self, timeout: float) -> None:
        """A program that is overdue is killed by its own time limit."""
        return None


def _command_in(rule: str) -> str:
    return rule.removeprefix(PREFIX).lstrip()


def _words_of(command: str) -> list[str]:
    """The words of a command. No shell is used: quotes keep spaces, and a backslash is only a part of a path."""
    reader = shlex.shlex(command, posix=True)
    reader.whitespace_split = True
    reader.escape = ""
    reader.commenters = ""
    try:
        return list(reader)
    except ValueError:
        raise InputError(f"SLA exec:{command}: a quotation mark is unmatched") from None


def _executable(word: str, folder: Path) -> str:
    """The program that a command's first word names: on the PATH if it is a bare name, or else from `folder`."""
    is_bare = Path(word).name == word
    if is_bare and (installed := shutil.which(word)):
        return installed
    path = str(folder / word)
    return shutil.which(path) or shutil.which(f"{path}.exe") or path  # before 3.12, Python does not add .exe to a path


def _files_of(words: Sequence[str], home: Path) -> CarriedFiles:
    """The program and every file that the command names, alone or as in --data=FILE, whatever their suffixes."""
    named = []
    for word in words[1:]:
        named += [home / name for name in (word, word.partition("=")[2]) if is_file(home / name)]
    executable = _executable(words[0], home)
    program = home / executable
    is_on_path = shutil.which(Path(executable).name) == executable
    if program.is_relative_to(home) and not Path(words[0]).is_absolute() and not is_on_path:
        return gather(home, [program, *named], program=program)
    # The program is installed: it counts in the digest, but does not travel.
    files = gather(home, named)
    both_digests = files.digest + gather(home, [program], program=program).digest
    return replace(files, digest=hashlib.sha256(both_digests.encode()).hexdigest())
