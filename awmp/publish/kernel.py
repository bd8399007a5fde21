"""The start of a kernel in which awmp runs a chapter.

What a cell writes to standard error fails the build. awmp's own warnings and notes are for the person who is
building, so here they go past the notebook, to the terminal.
"""

import atexit
import gc
import logging
import os
import sys
from contextlib import redirect_stderr

from awmp.core import log


class Terminal(log.StandardError):
    """Writes to the process's own standard error, and not to the notebook's."""

    def emit(self, record: logging.LogRecord) -> None:
        with redirect_stderr(sys.__stderr__):
            super().emit(record)


def launch() -> None:
    """Run an IPython kernel with the arguments of the command line."""
    gc.set_threshold(100_000)  # or collection takes a fifth of the time of importing and drawing
    atexit.register(gc.freeze)
    log.logger.handlers = [Terminal()]
    os.dup2(2, 1)  # what a worker prints must not mix with the command's result

    from ipykernel.kernelapp import launch_new_instance

    launch_new_instance(capture_fd_output=False)  # so that workers, too, write to the terminal
