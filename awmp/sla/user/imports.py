"""Finding the user's own Python modules, and what they import."""

import ast
import os
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path

from awmp.core.paths import PACKAGE

_INSTALLED = (str(PACKAGE) + os.sep, sysconfig.get_path("stdlib") + os.sep, sysconfig.get_path("platstdlib") + os.sep)

# Unlike the methods of Path, these take any text, and a folder that may not be read.
is_file = os.path.isfile
is_folder = os.path.isdir


def is_own(path: object) -> bool:
    """Whether this file is a user's, and not Python's, awmp's or an installed package's."""
    return not str(path).startswith(_INSTALLED) and not re.search(r"[\\/](site|dist)-packages([\\/]|$)", str(path))


def module_file(name: str, folders: Iterable[Path]) -> Path | None:
    """The user's own source of the module of this dotted name, or its folder if that has no __init__.py."""
    parts = name.split(".")
    if parts[0] == "awmp" or parts[0] in sys.builtin_module_names:
        return None
    bare_folder = None
    for folder in folders:
        stem = folder.joinpath(*parts)
        for path in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
            if is_file(path):
                return path if is_own(path) else None
        if bare_folder is None and is_folder(stem):
            bare_folder = stem
    return bare_folder if bare_folder and is_own(bare_folder) else None


def imported(source: bytes, package: str = "") -> Iterator[str]:
    """The name of every module that this Python source could import, each after its parents."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        origin = _origin(node, package) if isinstance(node, ast.ImportFrom) else ""
        for alias in node.names:
            parts = [part for part in f"{origin}.{alias.name}".split(".") if part not in ("", "*")]
            for end in range(1, len(parts) + 1):
                yield ".".join(parts[:end])


def _origin(statement: ast.ImportFrom, package: str) -> str:
    """The module that a `from` statement within `package` names. It may have a spare dot at either end."""
    above = package.rsplit(".", statement.level - 1)[0] if statement.level else ""
    return f"{above}.{statement.module or ''}"
