"""Ending outside programs. Run as a script, this ends those of an awmp process that has itself ended, in any way.

A program that hangs does not see its input close, and a process that is killed can end nothing. So each process
that starts programs also starts this script, and writes their process numbers to it. It imports no more of awmp.
"""

import sys
from contextlib import suppress

import psutil


def kill_with_children(process: psutil.Process) -> None:
    """Kill a process and all that it started, which would otherwise hold its pipes open."""
    with suppress(psutil.Error):
        for member in [process, *process.children(recursive=True)]:
            with suppress(psutil.Error):
                member.kill()


def guard() -> None:
    """Read process numbers until the input ends, and then kill the processes that still run."""
    programs: list[psutil.Process] = []  # psutil tells each from a later process that has the same number
    for line in sys.stdin:
        programs = [program for program in programs if program.is_running()]
        with suppress(psutil.Error):
            programs.append(psutil.Process(int(line)))
    for program in programs:
        kill_with_children(program)


if __name__ == "__main__":
    guard()
