"""The `awmp` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import atexit
import gc
import os
import sys
from typing import Any

import click

import awmp
from awmp.cli import book, msyr, rules, runs, sensitivity, space, trials
from awmp.core.errors import AwmpError, InputError

WITH_RESULTS = ("compare", "export", "run", "sensitivity", "summary", "tune")  # the commands that hold Datasets


class Commands(click.Group):
    """Turns the failures that a user can mend into a message and an exit status."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        """Run a command. A pattern such as BE* is of trials, so it is not matched against files, even on Windows."""
        options["windows_expand_args"] = False
        return super().main(*arguments, **options)

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except BrokenPipeError:
            raise  # click ends quietly when the reader has gone
        except (AwmpError, OSError, MemoryError) as error:
            message = str(error) or "out of memory; use fewer replicates"  # a MemoryError may have no text
            click.echo(f"awmp: {message}", err=True)
            context.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(awmp.__version__, prog_name="awmp")
@click.pass_context
def main(context: click.Context) -> None:
    """Simulation trials of Strike Limit Algorithms (SLAs) for aboriginal subsistence whaling."""
    gc.set_threshold(100_000)  # or collection takes a fifth of the time of the imports
    atexit.register(gc.freeze)  # and as much again at exit
    if hasattr(sys.stdout, "reconfigure") and "PYTHONIOENCODING" not in os.environ:
        sys.stdout.reconfigure(encoding="utf-8")  # redirected output is UTF-8 on Windows too
    if context.invoked_subcommand in WITH_RESULTS and not {"-h", "--help"} & set(sys.argv):
        _load_xarray_without_dask()


def _load_xarray_without_dask() -> None:
    """Have xarray look for Dask while that is hidden. No result is a Dask array, and it is slow to import."""
    if "dask" in sys.modules or "xarray" in sys.modules:  # which may have looked already
        return
    sys.modules["dask"] = None  # type: ignore[assignment]
    try:
        import xarray

        xarray.DataArray([0]).load()
    finally:
        del sys.modules["dask"]


for module in (book, msyr, rules, runs, sensitivity, space, trials):
    for command in vars(module).values():
        if isinstance(command, click.Command):
            main.add_command(command)
