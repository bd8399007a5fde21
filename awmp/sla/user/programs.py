"""A rule that is an outside program: finding its command and files, and asking it through one replicate."""

import dataclasses
import hashlib
import os
import re
import shutil
import uuid
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from awmp.core.errors import InputError
from awmp.core.files import read_bytes
from awmp.records.history import History
from awmp.sla.syntax import words_of
from awmp.sla.user.callables import ProgramError, luck
from awmp.sla.user.carried_files import Files, gather
from awmp.sla.user.protocol import Process, claim_idle, entries, message_of

DRIVER = Path(__file__).with_name("driver.R")
_run = ContextVar("run", default="")


@dataclass(frozen=True, repr=False)
class Program:
    """A command, with the files that it names. With a `function`, the one word is an R file."""

    words: tuple[str, ...]
    files: Files
    identity: str  # a running process serves only the Program that has the same
    function: str = ""

    def command(self, folder: Path) -> list[str]:
        if self.function:
            return [_rscript(), str(DRIVER)]
        first = self.words[0]
        found = shutil.which(first) if Path(first).name == first else None
        return [found or shutil.which(str(folder / first)) or str(folder / first), *self.words[1:]]


def _rscript() -> str:
    """Windows's installer does not put R on the PATH."""
    installed = Path(os.environ.get("PROGRAMFILES", "C:/Program Files"), "R").glob("R-*/bin") if os.name == "nt" else ()
    homes = [Path(home, "bin") for home in [os.environ.get("R_HOME")] if home]
    for folder in (None, *homes, *sorted(installed, reverse=True)):
        if found := shutil.which("Rscript", path=folder):
            return found
    raise InputError("a rule in R needs Rscript, which was not found; install R, and put it on the PATH or set R_HOME")


@contextmanager
def one_run() -> Iterator[None]:
    """Within this, the readings of a command share their processes, as the tries of a tuning should."""
    token = _run.set(uuid.uuid4().hex)
    try:
        yield
    finally:
        _run.reset(token)


def read_command(command: str) -> Program:
    """What else a program read at its start cannot be known, so each run gets new processes."""
    home, words = Path.cwd(), words_of(command)
    if not words:
        raise InputError("SLA exec: needs a command, as in exec:./my_rule")
    words[0] = str(Path(words[0]).expanduser()) if words[0].startswith("~") else words[0]
    program = Program(tuple(words), gather(home, []), _run.get() or uuid.uuid4().hex)
    if not shutil.which(first := program.command(home)[0]):
        raise InputError(
            f"SLA exec:{command}: {words[0]} is not a program that can be run; compile it, or check the path"
        )
    named = [path for word in words[1:] if os.path.isfile(path := home / word)]  # noqa: PTH113 (any text may be a word)
    if (
        (home / first).is_relative_to(home)
        and not Path(words[0]).is_absolute()
        and shutil.which(Path(first).name) != first
    ):
        return dataclasses.replace(program, files=gather(home, [home / first, *named]))
    files = gather(home, named)  # the program is installed: it counts in the digest, but does not travel
    digest = hashlib.sha256((files.digest + gather(home, [home / first]).digest).encode()).hexdigest()
    return dataclasses.replace(program, files=dataclasses.replace(files, digest=digest))


def read_r(path: Path, function: str, parameters: dict[str, Any], timeout: float) -> Program:
    """Start R and source the file once, to check that the function is there and takes these `parameters`."""
    read_bytes(path)
    home = path.parent.resolve()
    program = Program((path.name,), gather(home, [home / path.name]), "R", function)
    try:
        opened = Session(program, parameters, timeout, 1, 0).ready.split("\t")
    except ProgramError as error:
        raise InputError(f"{path}: {str(error).removeprefix('raised ')}") from None
    read = [Path(name) for name in opened if os.path.isfile(name)]  # noqa: PTH113
    return dataclasses.replace(program, files=gather(home, [home / path.name, *read]))


class Session:
    """The rule of one replicate. It has a process to itself, which the next replicate takes over when it is dropped."""

    def __init__(self, program: Program, parameters: dict[str, Any], timeout: float, seed: int, replicate: int) -> None:
        folder, self.timeout, self.in_r = program.files.folder(), timeout, bool(program.function)
        key = program.identity, program.words, program.files.digest, folder
        self.process = claim_idle(key) or Process(key, program.command(folder), folder)
        weakref.finalize(self, self.process.release)
        own_seed = 1 + int(luck(seed, replicate).generate_state(1)[0]) % (2**31 - 2)  # fits any 32-bit generator
        values: dict[str, Any] = {"replicate": replicate, "seed": own_seed}
        values |= {"file": program.words[0], "rule": program.function} if self.in_r else {}
        values |= {f"parameter.{name}": value for name, value in parameters.items()}
        self.ready = self.process.exchange(message_of("reset", values.items(), self.in_r), "ready", timeout)

    def __call__(self, history: History) -> float | str:
        """The answer, as text if it is no number. The year guards against taking one call's answer for another's."""
        reply = self.process.exchange(message_of("limit", entries(history), self.in_r), "limit", self.timeout)
        year, _, answer = " ".join(reply.split()).partition(" ")
        if year != str(history.year):
            self.process.close(0)
            raise ProgramError(f"wrote '@limit {reply[:60]}', but must write '@limit {history.year} NUMBER', once")
        try:
            return float(re.sub(r"(?<=[\d.])[dD]?(?=[+-]\d+$)|(?<=[\d.])[dD](?=\d+$)", "e", answer))  # Fortran's 1D+3
        except ValueError:
            return answer
