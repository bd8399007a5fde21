"""Markdown tables of the figures, and their places in the manual's page."""

import math
import os
import platform
import re
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import psutil

Row = dict[str, str]


def figure(value: float, digits: int = 3) -> str:
    """With so many significant `digits`, and no exponent."""
    places = digits - 1 - math.floor(math.log10(value)) if value else 0
    return f"{round(value, places):,.{max(places, 0)}f}"


def duration(seconds: float) -> str:
    unit, size = ("s", 1.0) if seconds >= 0.1 else ("ms", 1e-3)
    text = figure(seconds / size, 3 if seconds >= 10 else 2)
    return f"{text.rstrip('0').rstrip('.') if '.' in text else text} {unit}"


def met(target: str, holds: bool) -> str:
    return f"{target}: {'met' if holds else '**missed**'}"


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, KeyError):
        found = dict(re.findall(r"^(.+?)\s*: (.*)$", Path("/proc/cpuinfo").read_text(encoding="utf-8"), re.MULTILINE))
        vectors = "AVX-512" if "avx512f" in found["flags"] else "AVX2" if "avx2" in found["flags"] else "no AVX2"
        processor = f"{found['model name']} (family {found['cpu family']}, {vectors})"
    libraries = ", ".join(f"{name} {version(name.lower())}" for name in ("NumPy", "SciPy", "numba"))
    return (
        f"{processor}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 1e9:.0f} GB; {platform.system()}, "
        f"Python {platform.python_version()}, {libraries}"
    )


def markdown(rows: Sequence[Row]) -> str:
    """The column of targets comes last, and one that is empty throughout is left out."""
    columns = sorted(
        dict.fromkeys(name for row in rows for name in row if row[name]), key=lambda name: name == "Target"
    )
    lines = [columns, ["---"] * len(columns), *([row.get(name, "") for name in columns] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def replaced(page: str, part: str, text: str) -> str:
    """The `page` with `text` between the comments that mark the `part`."""
    before, opening, rest = page.partition(f"<!-- {part} -->")
    _, closing, after = rest.partition(f"<!-- end of {part} -->")
    if not closing:
        raise ValueError(f"the page needs <!-- {part} --> and then <!-- end of {part} -->")
    return f"{before}{opening}\n\n{text}\n\n{closing}{after}"
