"""The files that a user's rule is made of. They travel with it, so that a worker needs no shared disk."""

import ast
import hashlib
import os
import platform
import re
import sys
import sysconfig
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from awmp.core.files import MEGABYTE, decoded
from awmp.core.paths import PACKAGE

MOST_CARRIED = 20 * MEGABYTE  # a larger file counts in the digest, but must be on every machine
_CODE = (".py", ".r", ".sh", ".exe", "")
_OUTPUT = (".log", ".out")
_INSTALLED = (str(PACKAGE) + os.sep, *{sysconfig.get_path(name) + os.sep for name in ("stdlib", "platstdlib")})
_copies: dict[str, tempfile.TemporaryDirectory[str]] = {}


def is_own(path: object) -> bool:
    """Whether this file is a user's, and not Python's, awmp's or an installed package's."""
    return not str(path).startswith(_INSTALLED) and not re.search(r"[\\/](site|dist)-packages([\\/]|$)", str(path))


def module_file(name: str, folders: Iterable[Path]) -> Path | None:
    """The user's own source of the module of this dotted name, or its folder if that has no __init__.py."""
    parts, bare = name.split("."), None
    for folder in folders if parts[0] not in ("awmp", *sys.builtin_module_names) else ():
        stem = folder.joinpath(*parts)
        for path in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
            if os.path.isfile(path):  # noqa: PTH113 (Path's raises for a folder that may not be read)
                return path if is_own(path) else None
        bare = bare or (stem if os.path.isdir(stem) else None)  # noqa: PTH112
    return bare if bare and is_own(bare) else None


def imported(source: bytes, package: str = "") -> Iterator[str]:
    """The name of every module that this Python source could import, each after its parents."""
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(decoded(source))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = []
                if isinstance(node, ast.ImportFrom):
                    above = package.rsplit(".", node.level - 1)[0] if node.level else ""
                    start = [part for part in f"{above}.{node.module or ''}".split(".") if part]
                for parts in ([*start, *alias.name.split(".")] for alias in node.names):
                    yield from (".".join(parts[:end]) for end in range(1, len(parts) + 1) if parts[end - 1] != "*")


def _named_in(path: Path, source: bytes, folders: list[Path]) -> Iterator[Path]:
    """What a script may read: the files that it names in quotes, and the code that it imports or sources."""
    text, suffix = decoded(source), path.suffix.lower()
    quoted = (name for mark in "\"'" for name in re.findall(rf"{mark}([^{mark}\n\0]{{1,200}})(?={mark})", text))
    names = sorted({os.path.expanduser(name.replace("\\\\", "/")) for name in quoted if name.strip(" /\\")})  # noqa: PTH111
    computes = suffix == ".r" and re.search(r"""\bsource\b(?!\(\s*["'])\s*[(,)]""", text)  # a name that it sources
    level = folders
    for _ in range(3):  # as in file.path("..", "lib", "helper.R")
        found = sorted({folder / name for folder in level for name in names})
        yield from filter(os.path.isfile, found)
        yield from (file for folder in level if computes for file in folder.glob("*.[rR]"))
        level = list(filter(os.path.isdir, found))
    for name in imported(source) if suffix == ".py" else ():
        module = module_file(name, folders[:2])
        yield from [module] if module and module.is_file() else ()
        yield from (file for end in ("so", "pyd") for file in path.parent.glob(f"{name}.*{end}"))


@dataclass(frozen=True, repr=False)
class Files:
    """Files as they were when the run began, by their paths from the folder `home`."""

    home: str
    contents: dict[str, bytes]
    digest: str  # of their names and contents, wherever they are
    machine: str

    def folder(self) -> Path:
        """Where they are now: at home, or else, on another machine or after an edit, in a private copy."""
        home, elsewhere = Path(self.home), platform.node() != self.machine
        with suppress(OSError):
            if home.is_dir() and all(
                (home / name).read_bytes() == content if elsewhere or Path(name).suffix.lower() in _CODE
                else (home / name).exists()
                for name, content in self.contents.items()
            ):  # fmt: skip
                return home
        key = f"{self.digest}{list(self.contents)}"
        if new := key not in _copies:
            _copies[key] = tempfile.TemporaryDirectory(prefix="awmp-rule-", ignore_cleanup_errors=True)
        depth = max((name.split("/").count("..") for name in self.contents), default=0)
        copy = Path(_copies[key].name).joinpath(*"_" * depth)
        copy.mkdir(parents=True, exist_ok=True)
        for name, content in self.contents.items() if new else ():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            (copy / name).write_bytes(content)
            (copy / name).chmod(0o700)
        return copy


def name_from(home: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, home)).as_posix()
    except ValueError:  # on another drive
        return f"{path.drive[:1]}/{path.relative_to(path.anchor).as_posix()}"


def gather(home: Path, paths: Iterable[Path], *, also: Iterable[Path] = ()) -> Files:
    """These files, and all that they name: from `home`, from their own folders, or `also` from others."""
    contents, digests, waiting, others = {}, {}, list(paths), list(also)
    while waiting:
        path = Path(os.path.normpath(waiting.pop()))
        if (name := name_from(home, path)) in digests or path.suffix.lower() in _OUTPUT:
            continue
        with suppress(OSError), path.open("rb") as file:
            digests[name] = f"{path.name} {hashlib.file_digest(file, 'sha256').hexdigest()}"
            if file.tell() <= MOST_CARRIED:
                contents[name] = source = path.read_bytes()
                if path.suffix.lower() in _CODE and (path.suffix.lower() in (".py", ".r") or b"\0" not in source):
                    waiting += _named_in(path, source, [home, path.parent, *others])
    digest = hashlib.sha256("\n".join(sorted(digests.values())).encode(errors="replace")).hexdigest()
    return Files(str(home), contents, digest, platform.node())
