"""The processes of outside programs: starting them, asking them through a replicate, and keeping them for the next."""

import atexit
import os
import subprocess
import sys
import threading
import weakref
from collections import deque
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from awmp.records.history import History
from awmp.sla.interface import Parameters
from awmp.sla.user import guardian
from awmp.sla.user.callables import RuleFault, seed_sequence
from awmp.sla.user.protocol import FORTRAN_MARKER, Dialect, Reply, entries, message_of, number_in, split_reply
from awmp.sla.user.time_limit import Overdue, TimeLimit

MOST_IDLE = 12  # programs that one worker keeps waiting
LEAST_START = 10  # seconds allowed for starting, however short the time limit
LONGEST_LINE = 2**20  # bytes
_UNBUFFERED = {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y", "PYTHONUNBUFFERED": "1"}
_idle: list["RunningProgram"] = []
_guardian: Any = None  # the process of guardian.py, once a program has been started
_lock = threading.RLock()


class RunningProgram:
    """The process of an outside program. It may serve any rule that has the same `key`."""

    def __init__(self, key: Hashable, command: list[str], folder: Path, dialect: Dialect) -> None:
        self.key = key
        self.dialect = dialect
        self.last_reply: Reply | None = None
        self.last_output = deque[str](maxlen=3)
        try:
            self.process: Any = subprocess.Popen(
                command,
                cwd=folder,
                env=os.environ | _UNBUFFERED,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )
        except OSError as error:
            raise RuleFault(f"could not be started ({error.strerror}): {command[0]}") from None
        _guard(self.process.pid)

    def exchange(self, message: bytes, year: int | None, seconds: float) -> str:
        """Send a message, and give the text of the reply: the limit for `year`, or @ready if that is None."""
        due = "ready" if year is None else "limit"
        if self.last_reply is None:
            seconds = max(seconds, LEAST_START)
        self.last_output.clear()
        try:
            with TimeLimit(seconds, stop=self.kill):
                with suppress(OSError):  # it has ended, and its last words may say why
                    self.process.stdin.write(message)
                    self.process.stdin.flush()
                reply = self._read_reply(year)
                reset_in_doubt = due == "limit" and self.last_reply and self.last_reply.doubtful
                while reply.verb == "ready" and reset_in_doubt:  # this may be the true reply to the reset
                    reply = self._read_reply(year)
            if reply.verb == "error":
                raise RuleFault(f"raised {reply.text}")
            if reply.verb != due:
                raise RuleFault(f"wrote @{reply.verb} when @{due} was due")
        except BaseException as error:
            self.close(patience=0)
            if isinstance(error, Overdue):
                raise RuleFault(f"{error}{self._last_words()}") from None
            raise
        self.last_reply = reply
        return reply.text

    def _read_reply(self, year: int | None) -> Reply:
        """Read up to the next reply, and pass the program's other output on to standard error."""
        while line := self.process.stdout.readline(LONGEST_LINE):
            if self.last_reply is None and line.startswith(FORTRAN_MARKER.encode()):
                self.dialect = self.dialect._replace(marker=FORTRAN_MARKER)
            output, reply = split_reply(line.decode(errors="replace"), year, self.dialect)
            if output.strip():
                self.last_output.append(output.strip()[:200])
                sys.stderr.write(f"{output.rstrip()}\n")
            if reply:
                return reply
        raise RuleFault(f"ended with status {self.process.wait()}{self._last_words()}")

    def _last_words(self) -> str:
        return f". It last wrote: {' / '.join(self.last_output)}" if self.last_output else ""

    def is_running(self) -> bool:
        return self.process.poll() is None

    def kill(self) -> None:
        """End the program and its children at once."""
        if self.is_running():
            with suppress(psutil.Error):
                guardian.kill_with_children(psutil.Process(self.process.pid))

    def close(self, patience: float = 1) -> None:
        """End the program's input, which tells it to stop, and kill it after `patience` seconds."""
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
        """Keep the program waiting for this worker's next replicate."""
        with _lock:
            if self.is_running():
                _idle.append(self)
            if len(_idle) > MOST_IDLE:
                _idle.pop(0).close()


def program_for(key: Hashable, command: Callable[[], list[str]], folder: Path, dialect: Dialect) -> RunningProgram:
    """The waiting program that was last released with this key and folder, or else a new one."""
    key = key, folder
    with _lock:
        for program in _idle[::-1]:
            if program.key == key and program.is_running():
                _idle.remove(program)
                return program
    return RunningProgram(key, command(), folder, dialect)


class ProgramRule:
    """The rule of one replicate. It has a program to itself, which the next replicate takes over when it is dropped."""

    def __init__(self, program: RunningProgram, timeout: float) -> None:
        self.program = program
        self.timeout = timeout
        weakref.finalize(self, program.release)

    def reset(self, parameters: Parameters, seed: int, replicate: int, for_driver: Mapping[str, Any]) -> str:
        """Start the replicate, and give any text that follows @ready."""
        random_bits = int(seed_sequence(seed, replicate).generate_state(1)[0])
        own_seed = 1 + random_bits % (2**31 - 2)  # fits any 32-bit generator
        values = {"replicate": replicate, "seed": own_seed, **for_driver}
        for name, value in parameters.items():
            values[f"parameter.{name}"] = value
        return self.program.exchange(message_of("reset", values.items(), self.program.dialect), None, self.timeout)

    def __call__(self, history: History) -> float | str:
        """The answer, as text if it is no number. The year guards against taking one call's answer for another's."""
        message = message_of("limit", entries(history), self.program.dialect)
        reply = self.program.exchange(message, history.year, self.timeout)
        year, _, answer = " ".join(reply.split()).partition(" ")
        if year != str(history.year):
            self.program.close(patience=0)
            raise RuleFault(f"wrote '@limit {reply[:60]}', but must write '@limit {history.year} NUMBER', once")
        return number_in(answer)


def _guard(process_id: int) -> None:
    """Have a program ended when this process ends, even if this one is killed."""
    global _guardian
    with _lock, suppress(OSError):  # the run does not depend on it
        if _guardian is None or _guardian.poll() is not None:
            _guardian = subprocess.Popen(
                [sys.executable, "-P", guardian.__file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                start_new_session=True,  # out of reach of a signal to the whole group
            )
        _guardian.stdin.write(b"%d\n" % process_id)


@atexit.register
def close_idle() -> None:
    """End the programs that are waiting for a replicate."""
    with _lock:
        while _idle:
            _idle.pop().close()
