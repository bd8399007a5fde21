"""The files that a user's rule is made of. They travel with it, so that a worker needs no shared disk."""

import hashlib
import os
import platform
import re
import tempfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.util import decode_source
from pathlib import Path

from awmp.core.files import MEGABYTE, decoded
from awmp.sla.user.imports import imported, is_file, is_folder, module_file
from awmp.sla.user.outputs import ScriptUses

MOST_CARRIED = 20 * MEGABYTE  # a larger file counts in the digest, but must be on every machine
CODE_SUFFIXES = (".py", ".r", ".sh", ".exe", "")
MOST_PATH_PARTS = 3  # quoted names that may be joined into one path, as in file.path("..", "lib", "helper.R")
_SOURCES_A_COMPUTED_NAME = re.compile(r"""\bsource\b(?!\(\s*["'])\s*[(,)]""")  # in R
_copies: dict[str, tempfile.TemporaryDirectory[str]] = {}


@dataclass(frozen=True, repr=False)
class CarriedFiles:
    """Files as they were when the run began, by their paths from the folder `home`."""

    home: str
    contents: dict[str, bytes]
    digest: str  # of their names and contents, wherever they are
    machine: str
    code: tuple[str, ...]  # the paths of the scripts and programs, as against data

    def folder(self) -> Path:
        """Where the files are now: at home, or else, on another machine or after an edit, in a private copy."""
        with suppress(OSError):
            if self._are_at_home():
                return Path(self.home)
        return self._private_copy()

    def _are_at_home(self) -> bool:
        """On the user's own machine, data need only exist: they may be large, or be updated by the rule."""
        home = Path(self.home)
        elsewhere = platform.node() != self.machine
        for name, content in self.contents.items():
            if not (home / name).exists():
                return False
            if (elsewhere or name in self.code) and (home / name).read_bytes() != content:
                return False
        return home.is_dir()

    def _private_copy(self) -> Path:
        key = f"{self.digest}{list(self.contents)}"
        is_new = key not in _copies
        if is_new:
            _copies[key] = tempfile.TemporaryDirectory(prefix="awmp-rule-", ignore_cleanup_errors=True)
        depth = max((name.split("/").count("..") for name in self.contents), default=0)
        copy = Path(_copies[key].name, *["_"] * depth)  # so deep that files above it are still private
        copy.mkdir(parents=True, exist_ok=True)
        if is_new:
            for name, content in self.contents.items():
                path = copy / name
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
                path.chmod(0o700)
        return copy


def name_from(home: Path, path: Path) -> str:
    """The path from `home` to a file, with forward slashes."""
    try:
        return Path(os.path.relpath(path, home)).as_posix()
    except ValueError:  # on another drive
        return f"{path.drive[:1]}/{path.relative_to(path.anchor).as_posix()}"


def _script_text(path: Path, content: bytes) -> str:
    """The text of a file of code. A compiled program has none, nor has a script that could not be run."""
    suffix = path.suffix.lower()
    with suppress(SyntaxError, ValueError):
        if suffix == ".py":
            return decode_source(content)
        if suffix == ".r" or b"\0" not in content:
            return decoded(content)
    return ""


def _quoted_in(text: str) -> set[str]:
    """All that lies between two like quotation marks on one line, and could be a file's name."""
    names = set()
    for mark in "\"'":
        names.update(re.findall(rf"{mark}([^{mark}\n\0]{{1,200}})(?={mark})", text))
    return {name for name in names if name.strip(" /\\")}


@dataclass
class _FileSearch:
    """A search from some files to all that they name."""

    home: Path
    other_folders: Sequence[Path]  # from which a quoted name may start
    program: Path | None
    outputs: Collection[str] = ()  # quoted names to pass over
    digests: dict[str, str] = field(default_factory=dict)
    contents: dict[str, bytes] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)  # of the files of code
    quoted: set[str] = field(default_factory=set)  # the quoted names that led to files

    def visit(self, paths: Iterable[Path]) -> None:
        waiting = list(paths)
        while waiting:
            path = Path(os.path.normpath(waiting.pop()))
            name = name_from(self.home, path)
            if name in self.digests:
                continue
            with suppress(OSError), path.open("rb") as file:
                self.digests[name] = f"{path.name} {hashlib.file_digest(file, 'sha256').hexdigest()}"
                if file.tell() > MOST_CARRIED:
                    continue
                self.contents[name] = path.read_bytes()
                if path.suffix.lower() in CODE_SUFFIXES or path == self.program:
                    self.texts[name] = _script_text(path, self.contents[name])
                    waiting += self._quoted_files(path, self.texts[name])
                if path.suffix.lower() == ".py":
                    waiting += self._imported_files(path, self.contents[name])

    def _quoted_files(self, script: Path, text: str) -> Iterator[Path]:
        """The files that a script names in quotes. If an R script works out what to source, any R file may be meant."""
        names = sorted(_quoted_in(text).difference(self.outputs))
        may_source_any = script.suffix.lower() == ".r" and _SOURCES_A_COMPUTED_NAME.search(text)
        folders = {self.home, script.parent, *self.other_folders}
        for _ in range(MOST_PATH_PARTS):
            deeper = set()
            for folder in sorted(folders):
                if may_source_any:
                    yield from folder.glob("*.[rR]")
                for name in names:
                    path = folder / os.path.expanduser(name.replace("\\\\", "/"))  # noqa: PTH111 (Path's may raise)
                    if is_file(path):
                        self.quoted.add(name)
                        yield path
                    elif is_folder(path):
                        deeper.add(path)
            folders = deeper

    def _imported_files(self, script: Path, source: bytes) -> Iterator[Path]:
        for name in imported(source):
            module = module_file(name, [self.home, script.parent])
            if module and module.is_file():
                yield module
            yield from script.parent.glob(f"{name}.*so")
            yield from script.parent.glob(f"{name}.*pyd")


def gather(
    home: Path,
    paths: Sequence[Path],
    *,
    other_folders: Sequence[Path] = (),
    program: Path | None = None,
    opened: Sequence[Path] = (),
) -> CarriedFiles:
    """The files of `paths`, and all that the code among them imports or names in quotes and does not only write.

    A quoted name may start from `home`, from its script's folder, or from `other_folders`. The `program` among the
    paths is code whatever its suffix. Files that the rule was seen to have `opened` count too, unless only written.
    """
    program = Path(os.path.normpath(program)) if program else None
    search = _FileSearch(home, other_folders, program)
    search.visit([*paths, *opened])
    outputs = _outputs(search, paths)
    if outputs:
        output_names = {Path(name).name for name in outputs} - {Path(name).name for name in search.quoted - outputs}
        search = _FileSearch(home, other_folders, program, outputs)
        search.visit([*paths, *(path for path in opened if path.name not in output_names)])
    digest = hashlib.sha256("\n".join(sorted(search.digests.values())).encode(errors="replace")).hexdigest()
    return CarriedFiles(str(home), search.contents, digest, platform.node(), tuple(search.texts))


def _outputs(search: _FileSearch, paths: Sequence[Path]) -> set[str]:
    """The quoted names of the files that the rule only writes."""
    if not search.quoted:
        return set()
    given = {name_from(search.home, path) for path in paths}
    # A file with no suffix, unless it was given, may itself be a log.
    uses = ScriptUses(text for name, text in search.texts.items() if Path(name).suffix or name in given)
    return set(filter(uses.only_written, search.quoted))
