"""The command that runs the benchmarks."""

import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import click
import psutil

from benchmarks.answers import answers, release_bench
from benchmarks.commands import Bench
from benchmarks.runs import runs
from benchmarks.tables import Row, hardware, markdown, replaced

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "book" / "manual" / "speed.md"
# The builds come first, since they leave machine code for the rest.
PARTS = ("book", "quick", "answers", "runs", "new", "compare", "growth")


def _rows(part: str, bench: Bench, release: Callable[[], Bench]) -> list[Row]:
    if part == "book":
        return bench.book(release())
    if part == "answers":
        return answers(bench, release())
    if part == "runs":
        return runs()
    return getattr(bench, part)()


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option("--write", is_flag=True, help="Put each table in its place in book/manual/speed.md, too.")
def main(parts: tuple[str, ...], write: bool) -> None:
    """Time some parts, or all, and print their tables.

    The exit status is 1 if a command fails. A missed target is only marked.
    """
    failed = False
    with tempfile.TemporaryDirectory(prefix="awmp-benchmarks-", ignore_cleanup_errors=True) as folder:
        os.environ["AWMP_CACHE"] = str(Path(folder, "cache"))  # before any model is imported
        bench = Bench(ROOT, Path(folder), Path(folder, "cache"))
        release = cache(lambda: release_bench(ROOT, bench.folder()))
        for part in (part for part in PARTS if part in (parts or PARTS)):
            click.echo(f"## {part}\n")
            busy = ", while other work was running" * (psutil.cpu_percent(0.5) > 25)
            try:
                rows = _rows(part, bench, release)
            except RuntimeError as error:
                click.echo(error, err=True)
                failed = True
                continue
            click.echo((text := f"{markdown(rows)}\n\nOn {hardware()}{busy}.") + "\n")
            if write:
                PAGE.write_text(replaced(PAGE.read_text(encoding="utf-8"), part, text), encoding="utf-8", newline="\n")
    sys.exit(failed)


if __name__ == "__main__":
    main()
