"""The start of a kernel in which awmp runs a chapter.

What a cell writes to standard error fails the build. awmp's own warnings and notes go to the terminal, and become
outputs that are marked as `logged`, so that `execute` can judge them.
"""

import atexit
import gc
import logging
import os
import sys
from contextlib import redirect_stderr

from awmp.core import log


class TerminalAndPage(log.StandardError):
    """Writes to the process's own standard error, and shows the same words beneath the cell that is running."""

    def emit(self, record: logging.LogRecord) -> None:
        from IPython.display import display

        from awmp.report.text import literal

        with redirect_stderr(sys.__stderr__):
            super().emit(record)
        kind = "warning" if record.levelno >= logging.WARNING else "note"
        text = record.getMessage()
        shown = {"text/markdown": f"> **{kind.capitalize()}:** {literal(text)}", "text/plain": text}
        display(shown, metadata={"logged": kind}, raw=True)


def launch() -> None:
    """Run an IPython kernel with the arguments of the command line."""
    gc.set_threshold(100_000)  # or collection takes a fifth of the time of importing and drawing
    atexit.register(gc.freeze)
    log.logger.handlers = [TerminalAndPage()]
    os.dup2(2, 1)  # what a worker prints must not mix with the command's result

    from ipykernel.kernelapp import launch_new_instance

    launch_new_instance(capture_fd_output=False)  # so that workers, too, write to the terminal
