"""Warnings and notes for the user. They go through the logger named "awmp", and by default to standard error."""

import logging
import multiprocessing
import sys
from pathlib import Path

logger = logging.getLogger("awmp")
_already_said: set[tuple[Path, str]] = set()


class StandardError(logging.Handler):
    """Writes to whatever `sys.stderr` is at the time, since notebooks and progress bars replace it."""

    def emit(self, record: logging.LogRecord) -> None:
        kind = "warning" if record.levelno >= logging.WARNING else "note"
        print(f"awmp: {kind}: {record.getMessage()}", file=sys.stderr, flush=True)


logger.addHandler(StandardError())
logger.setLevel(logging.INFO)
logger.propagate = False


def warn(text: str) -> None:
    """Report something that may make a result wrong."""
    logger.warning(text)


def note(text: str) -> None:
    """Report something that the user may wish to check."""
    logger.info(text)


def warn_about(file: Path, text: str) -> None:
    """Warn about a user's file once, though it may be read again or by workers."""
    if _is_news(file, text):
        warn(f"{file}: {text}")


def note_about(file: Path, text: str) -> None:
    """Make a note about a user's file once, though it may be read again or by workers."""
    if _is_news(file, text):
        note(f"{file}: {text}")


def _is_news(file: Path, text: str) -> bool:
    message = file.absolute(), text
    if message in _already_said or multiprocessing.parent_process() is not None:
        return False
    _already_said.add(message)
    return True
