"""The command that runs the benchmarks."""

import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import click
import psutil

from benchmarks.answers import answers
from benchmarks.commands import Bench
from benchmarks.tables import Row, hardware, markdown, replaced

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "book" / "manual" / "speed.md"
COMPUTATIONS = ("models", "conditioning", "rules")
# The builds come first, since they leave machine code for the rest.
PARTS = ("book", "quick", *COMPUTATIONS, "answers", "new", "compare", "workers", "growth")


def _rows(part: str, bench: Bench) -> list[Row]:
    if part == "answers":
        return answers(bench, ROOT)
    if part not in COMPUTATIONS:
        return getattr(bench, part)()
    # BLAS reads these as it loads. Its idle threads would add to the CPU time; commands get the user's own settings.
    before = dict(os.environ)
    os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"))
    try:
        from benchmarks.timing import table

        return table(import_module(f"benchmarks.cases.{part}").cases(), rate=part == "models")
    finally:
        os.environ.clear()
        os.environ.update(before)


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option("--write", is_flag=True, help="Put each table in its place in book/manual/speed.md, too.")
def main(parts: tuple[str, ...], write: bool) -> None:
    """Time some parts, or all, and print their tables.

    The exit status is 1 if a baseline disagrees with the package or a command fails. A missed target is only marked.
    """
    failed = False
    with tempfile.TemporaryDirectory(prefix="awmp-benchmarks-", ignore_cleanup_errors=True) as folder:
        os.environ["AWMP_CACHE"] = str(cache := Path(folder, "cache"))  # before awmp is imported
        bench = Bench(ROOT, Path(folder), cache)
        for part in (part for part in PARTS if part in (parts or PARTS)):
            click.echo(f"## {part}\n")
            busy = ", while other work was running" * (psutil.cpu_percent(0.5) > 25)
            try:
                rows = _rows(part, bench)
            except RuntimeError as error:
                click.echo(error, err=True)
                failed = True
                continue
            failed |= any(row.get("Answers agree", "").startswith("**no") for row in rows)
            click.echo((text := f"{markdown(rows)}\n\nOn {hardware()}{busy}.") + "\n")
            if write:
                PAGE.write_text(replaced(PAGE.read_text(encoding="utf-8"), part, text), encoding="utf-8", newline="\n")
    sys.exit(failed)


if __name__ == "__main__":
    main()
