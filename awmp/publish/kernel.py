"""The start and end of a kernel in which awmp runs a chapter.

What a cell writes to standard error fails the build. awmp's own warnings and notes go to the terminal, and become
outputs that are marked as `logged`, so that `execute` can judge them.
"""

import json
import logging
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr, suppress
from importlib import import_module
from typing import Any

from awmp.core import log
from awmp.core.loading import free_memory_seldom, load_xarray_without_dask

PROGRAM = "from awmp.publish.kernel import launch; launch()"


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


@contextmanager
def waiting_kernel(*modules: str) -> Iterator[subprocess.Popen]:
    """A kernel's process, which imports some `modules` while this one goes on, and then waits for `set_going`."""
    from jupyter_client.launcher import launch_kernel

    with launch_kernel([sys.executable, "-P", "-c", PROGRAM, *modules], stdin=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


def set_going(process: subprocess.Popen, arguments: Sequence[str], variables: Mapping[str, str]) -> None:
    """Give a `waiting_kernel` the `arguments` of an IPython kernel, and some environment `variables`."""
    orders = json.dumps({"arguments": arguments, "variables": dict(variables)})
    with suppress(OSError), process.stdin as pipe:  # type: ignore[union-attr]  # its manager will find if it has died
        pipe.write(f"{orders}\n".encode())


def launch() -> None:
    """Import the modules that the command line names, wait for `set_going`, and run an IPython kernel."""
    free_memory_seldom()
    os.dup2(2, 1)  # what a worker prints must not mix with the command's result
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # its remarks on its font cache would fail a cell
    os.environ.setdefault("MPLBACKEND", "module://matplotlib_inline.backend_inline")  # as IPython will, but too late

    from ipykernel.ipkernel import IPythonKernel
    from ipykernel.kernelapp import launch_new_instance

    class PromptlyEndingKernel(IPythonKernel):
        async def shutdown_request(self, *_: Any) -> None:
            """End as a script does. IPython would first wait to kill joblib's tracker, which must outlive it."""
            self.io_loop.add_callback(self.io_loop.stop)

    if sys.argv[1:]:  # a chapter is sure to need it
        load_xarray_without_dask()
    for module in sys.argv[1:]:
        import_module(module)
    line = sys.stdin.readline()
    if not line:  # the build has ended
        return
    orders = json.loads(line)
    os.environ.update(orders["variables"])
    log.logger.handlers = [TerminalAndPage()]
    launch_new_instance(
        orders["arguments"],
        kernel_class=PromptlyEndingKernel,
        capture_fd_output=False,  # so that workers, too, write to the terminal
    )
