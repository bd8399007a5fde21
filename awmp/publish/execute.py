"""Running a notebook with papermill, on this interpreter and apart from the user's Jupyter settings."""

import asyncio
import copy
import logging
import os
import sys
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from subprocess import Popen
from threading import current_thread, main_thread
from typing import Any, Literal

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from awmp.core.errors import AwmpError, InputError
from awmp.publish.kernel import set_going, waiting_kernel
from awmp.publish.notebooks import Notebook

PATIENCE = 20  # seconds for a kernel to end its workers, which would otherwise complain of leaks
STARTS = 3  # where kernels use TCP, another program can take a port between its choice and its use


class Kernels(list[AsyncKernelManager]):
    """The kernels that a build has started. They are deaf to the terminal's interrupt, so the build must end them."""

    def kill(self) -> None:
        for manager in self:
            with suppress(OSError, AttributeError):  # it may be starting or ending
                if manager.provisioner and manager.has_kernel:
                    asyncio.run(manager.provisioner.kill())


def chapter_variables(figures: Path, jobs: int | None, purpose: Literal["book", "rerun"]) -> dict[str, str]:
    """The environment variables that tell a running chapter where its figures go, and what it is run for."""
    return {"AWMP_FIGURES": str(figures), "AWMP_JOBS": str(jobs or ""), "AWMP_FOR": purpose}


def _kernel_manager(
    process: Popen, scratch: Path, variables: Mapping[str, str], kernels: Kernels
) -> type[AsyncKernelManager]:
    """A manager whose kernel is a waiting `process`, whatever `python3` names. Off Windows it needs no port."""
    arguments = ["-f", "{connection_file}", "--InteractiveShellApp.ignore_cwd=True"]
    arguments.append("--IPKernelApp.log_level=CRITICAL")  # it calls its own shutdown an error
    spec = KernelSpec(argv=arguments, language="python", display_name="awmp")
    socket = scratch / "k"
    can_use_socket_file = os.name != "nt" and len(bytes(socket)) < 90
    transport = {"transport": "ipc", "ip": str(socket)} if can_use_socket_file else {}

    class OneSpec(KernelSpecManager):
        def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
            return spec

    class OwnProcess(LocalProvisioner):
        async def launch_kernel(self, cmd: list[str], **_: Any) -> Any:
            set_going(process, cmd, {**variables, "IPYTHONDIR": str(scratch)})
            self.process = process
            self.pid = process.pid
            self.pgid = None if os.name == "nt" else process.pid  # it leads a group, which its workers join
            return self.connection_info

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(kernel_spec_manager=OneSpec(), shutdown_wait_time=PATIENCE, **transport, **options)
            self.provisioner = OwnProcess(kernel_spec=spec, parent=self)
            kernels.append(self)

    return OwnKernel


def _cell_name(chapter: str, cell: NotebookNode) -> str:
    """What to call a cell in a message: its number in the chapter's source, and its first line."""
    first_line, _, _ = cell.source.partition("\n")
    return f"chapter {chapter}, cell {cell.metadata.get('number', '?')} ({first_line[:70]})"


def execute(
    notebook: Notebook,
    parameters: Mapping[str, Any],
    variables: Mapping[str, str],
    kernels: Kernels,
    waiting: Popen | None = None,
) -> NotebookNode:
    """The notebook, run with these environment `variables` in the current folder, where a user's paths start.

    It runs in a new kernel, or in one that is already `waiting`.
    """
    content = copy.deepcopy(notebook.content)
    for number, cell in enumerate(content.cells, 1):
        cell.metadata["number"] = number
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # we report its failures ourselves
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, ExitStack() as started:
        source = Path(folder, "source.ipynb")
        target = Path(folder, "executed.ipynb")
        nbformat.write(content, source)
        for start in range(1, STARTS + 1):
            process = waiting if waiting and start == 1 else started.enter_context(waiting_kernel())
            manager = _kernel_manager(process, Path(folder), variables, kernels)
            try:
                papermill.execute_notebook(
                    source, target, dict(parameters), kernel_name="python3", language="python",
                    kernel_manager_class=manager,
                    progress_bar=sys.stderr.isatty() and current_thread() is main_thread(),
                    request_save_on_cell_execute=False, autosave_cell_every=0,
                )  # fmt: skip
                break
            except papermill.PapermillExecutionError:  # the failure is in the notebook, where `_check` finds it
                break
            except DeadKernelError:
                raise AwmpError(f"chapter {notebook.name}: its process died; it may have run out of memory") from None
            except RuntimeError as error:
                if start == STARTS:
                    raise AwmpError(f"chapter {notebook.name}: its kernel did not start: {error}") from None
        executed = nbformat.read(target, as_version=4)
    _check(notebook.name, executed)
    if variables.get("AWMP_FOR") == "book":
        _check_logged(notebook.name, executed, quick=bool(parameters.get("quick")))
    return _tidied(executed)


def _check(chapter: str, executed: NotebookNode) -> None:
    """Fail if a cell raised an error or wrote to standard error. What a user's rule prints goes to the terminal."""
    for cell in executed.cells:
        is_hidden = "hide-cell" in cell.metadata.get("tags", ())
        for output in list(cell.get("outputs", ())):
            if output.output_type == "error":
                kind = InputError if output.ename == "InputError" else AwmpError
                raise kind(f"{_cell_name(chapter, cell)} failed: {output.ename}: {output.evalue}")
            if output.output_type == "stream" and (is_hidden or output.name == "stdout"):
                sys.stderr.write(output.text)
                cell.outputs.remove(output)
            elif output.get("name") == "stderr":
                raise AwmpError(f"{_cell_name(chapter, cell)} warned: {output.text.strip()}")
        is_from_source = "number" in cell.metadata
        if is_from_source and cell.metadata.get("papermill", {}).get("status") != "completed":
            raise KeyboardInterrupt  # papermill takes an interrupt for a reason to stop early and say nothing


def _check_logged(chapter: str, executed: NotebookNode, *, quick: bool) -> None:
    """Keep awmp's notes off the book's pages, and fail at a warning. A `quick` build's few draws may earn one."""
    for cell in executed.cells:
        for output in list(cell.get("outputs", ())):
            kind = output.get("metadata", {}).get("logged")
            if kind == "warning" and not quick:
                raise AwmpError(f"{_cell_name(chapter, cell)} warned: {output.data['text/plain']}")
            if kind == "note":
                cell.outputs.remove(output)


def _tidied(executed: NotebookNode) -> NotebookNode:
    """An executed notebook without papermill's paths and times, and with its cell of injected parameters folded."""
    executed.metadata.pop("papermill", None)
    for cell in executed.cells:
        tags = cell.metadata.get("tags", [])
        cell.metadata = {"tags": [*tags, "hide-cell"] if "injected-parameters" in tags else tags}
    return executed
