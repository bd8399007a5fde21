"""A rule that is an outside program, and the line protocol through which it is asked. The manual defines it."""

import atexit
import dataclasses
import hashlib
import os
import re
import shutil
import subprocess
import sys
import threading
import uuid
import weakref
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from awmp.core.errors import InputError
from awmp.core.files import read_bytes
from awmp.records.history import History
from awmp.sla.sources import Files, gather
from awmp.sla.syntax import words_of
from awmp.sla.user import ProgramError, luck
from awmp.sla.watch import Overdue, Watch

DRIVER = Path(__file__).with_name("driver.R")
MOST_IDLE = 12  # programs that one worker keeps waiting
LEAST_START = 10  # seconds allowed for starting, however short the time limit
_REPLY = re.compile(r"@(ready|limit|error)\b\s*(.*)", re.IGNORECASE)
_idle: list["_Process"] = []
_lock = threading.RLock()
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


def entries(record: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A History's values by name, such as need and surveys.cv."""
    for field in dataclasses.fields(record):
        value = getattr(record, field.name)
        if dataclasses.is_dataclass(value):
            yield from entries(value, f"{field.name}.")
        else:
            yield prefix + field.name, value


def _word(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    return (
        repr(value)
        if isinstance(value, int | float)
        else '"' + " ".join(str(value).splitlines()).replace('"', '""') + '"'
    )


def _message(verb: str, values: Iterable[tuple[str, Any]], hexadecimal: bool) -> bytes:
    """R is sent hexadecimal fractions, since it can misread a decimal's last bit."""
    lines = []
    for name, value in values:
        items = value.tolist() if isinstance(value, np.ndarray) else value
        items = [] if items is None else items if isinstance(items, list | tuple) else [items]
        kinds = set(map(type, items))
        if kinds <= {int} or kinds == {float}:
            words: Iterable[str] = map(float.hex if hexadecimal and float in kinds else repr, items)
        else:
            words = map({item: _word(item) for item in items}.__getitem__ if kinds == {str} else _word, items)
        lines.append(f"{name} {len(items)}\n{' '.join(words)}\n")
    return f"{verb} {len(lines)}\n{''.join(lines)}".encode(errors="replace")


class _Process:
    """A running program."""

    def __init__(self, key: tuple[Any, ...], command: list[str], folder: Path) -> None:
        self.key, self.started, self.said = key, False, deque[str](maxlen=3)
        variables = os.environ | {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y", "PYTHONUNBUFFERED": "1"}
        pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        try:
            self.process: Any = subprocess.Popen(command, cwd=folder, env=variables, **pipes)
        except OSError as error:
            raise ProgramError(f"could not be started ({error.strerror}): {command[0]}") from None

    def exchange(self, message: bytes, expected: str, seconds: float) -> str:
        """Send a message, and give what follows the reply's first word. Other output goes to standard error."""
        self.said.clear()
        try:
            with Watch(seconds if self.started else max(seconds, LEAST_START), stop=self.kill):
                with suppress(OSError):  # it has ended, and its last words may say why
                    self.process.stdin.write(message)
                    self.process.stdin.flush()
                while line := self.process.stdout.readline(1 << 20).decode(errors="replace"):
                    reply = _REPLY.search(line)
                    if said := (line[: reply.start()] if reply else line).rstrip():
                        self.said.append(said.strip()[:200])
                        print(said, file=sys.stderr)
                    if reply:
                        break
                else:
                    raise ProgramError(f"ended with status {self.process.wait()}{self._last_words()}")
            verb, text = reply[1].lower(), reply[2].strip()
            if verb != expected:
                raise ProgramError(f"raised {text}" if verb == "error" else f"wrote @{verb} when @{expected} was due")
        except BaseException as error:
            self.close(0)
            if isinstance(error, Overdue):
                raise ProgramError(f"{error}{self._last_words()}") from None
            raise
        self.started = True
        return text

    def _last_words(self) -> str:
        return f". It last wrote: {' / '.join(self.said)}" if self.said else ""

    def kill(self) -> None:
        """With its children, which would hold the pipe open."""
        with suppress(psutil.Error):
            for child in (
                psutil.Process(self.process.pid).children(recursive=True) if self.process.poll() is None else ()
            ):
                with suppress(psutil.Error):
                    child.kill()
        self.process.kill()

    def close(self, patience: float = 1) -> None:
        """The end of its input tells it to stop."""
        if not patience:
            self.kill()
        with suppress(OSError):
            self.process.stdin.close()
        try:
            self.process.wait(patience or None)
        except subprocess.TimeoutExpired:
            self.kill()
            self.process.wait()
        self.process.stdout.close()

    def release(self) -> None:
        """Keep it for this worker's next replicate."""
        with _lock:
            if self.process.poll() is None:
                _idle.append(self)
            if len(_idle) > MOST_IDLE:
                _idle.pop(0).close()


@atexit.register
def close_idle() -> None:
    with _lock:
        while _idle:
            _idle.pop().close()


class Session:
    """The rule of one replicate. It has a process to itself, which the next replicate takes over when it is dropped."""

    def __init__(self, program: Program, parameters: dict[str, Any], timeout: float, seed: int, replicate: int) -> None:
        folder, self.timeout, self.in_r = program.files.folder(), timeout, bool(program.function)
        key = program.identity, program.words, program.files.digest, folder
        with _lock:
            free = [process for process in _idle if process.key == key and process.process.poll() is None]
            if free:
                _idle.remove(free[-1])
        self.process = free[-1] if free else _Process(key, program.command(folder), folder)
        weakref.finalize(self, self.process.release)
        own_seed = 1 + int(luck(seed, replicate).generate_state(1)[0]) % (2**31 - 2)  # fits any 32-bit generator
        values: dict[str, Any] = {"replicate": replicate, "seed": own_seed}
        values |= {"file": program.words[0], "rule": program.function} if self.in_r else {}
        values |= {f"parameter.{name}": value for name, value in parameters.items()}
        self.ready = self.process.exchange(_message("reset", values.items(), self.in_r), "ready", timeout)

    def __call__(self, history: History) -> float | str:
        """The answer, as text if it is no number. The year guards against taking one call's answer for another's."""
        reply = self.process.exchange(_message("limit", entries(history), self.in_r), "limit", self.timeout)
        year, _, answer = " ".join(reply.split()).partition(" ")
        if year != str(history.year):
            self.process.close(0)
            raise ProgramError(f"wrote '@limit {reply[:60]}', but must write '@limit {history.year} NUMBER', once")
        try:
            return float(re.sub(r"(?<=[\d.])[dD]?(?=[+-]\d+$)|(?<=[\d.])[dD](?=\d+$)", "e", answer))  # Fortran's 1D+3
        except ValueError:
            return answer
