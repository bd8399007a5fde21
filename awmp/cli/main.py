"""The `awmp` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import os
import sys
from typing import Any

import click

import awmp
from awmp.cli import book, msyr, rules, runs, sensitivity, space, trials
from awmp.core.errors import AwmpError, InputError
from awmp.core.loading import free_memory_seldom, load_xarray_without_dask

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
    free_memory_seldom()
    if hasattr(sys.stdout, "reconfigure") and "PYTHONIOENCODING" not in os.environ:
        sys.stdout.reconfigure(encoding="utf-8")  # redirected output is UTF-8 on Windows too
    if context.invoked_subcommand in WITH_RESULTS and not {"-h", "--help"} & set(sys.argv):
        load_xarray_without_dask()


for module in (book, msyr, rules, runs, sensitivity, space, trials):
    for command in vars(module).values():
        if isinstance(command, click.Command):
            main.add_command(command)
