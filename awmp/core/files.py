"""Reading users' text, and writing files whole or not at all."""

import math
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from charset_normalizer import from_bytes

from awmp.core.errors import AwmpError, InputError

MEGABYTE = 10**6
# In order of preference. Latin-1 fits any bytes, so there is always an answer.
ENCODINGS = ["ascii", "utf_8", "cp1252", "latin_1", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]


class DecodedText(NamedTuple):
    text: str  # with plain line ends
    encoding: str  # Python's name for it


def read_bytes(path: Path, megabytes: int = 20) -> bytes:
    """A user's file, unless it is too large to be what they meant."""
    most_bytes = megabytes * MEGABYTE
    too_large = InputError(f"{path}: this is over the limit of {megabytes} MB; check that it is the right file")
    try:
        if path.stat().st_size > most_bytes:
            raise too_large
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)  # a pipe has no size to check first
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if len(raw) > most_bytes:
        raise too_large
    return raw


def decode(raw: bytes) -> DecodedText:
    """The text of `raw` in whichever of the `ENCODINGS` leaves it plainest.

    The library's threshold and ranking are for prose: they take some short texts in UTF-8 for Windows-1252.
    """
    matches = from_bytes(raw, cp_isolation=ENCODINGS, threshold=math.inf, preemptive_behaviour=False)
    match = max(matches, key=lambda match: (_plain_share(str(match)), -ENCODINGS.index(match.encoding)))
    return DecodedText(str(match).replace("\r\n", "\n").replace("\r", "\n"), match.encoding)


def _plain_share(text: str) -> float:
    """The share of its characters that are ASCII, less much for zeros, which show UTF-16 read byte by byte."""
    return (len(text.encode("ascii", "ignore")) - 10 * text.count("\0")) / max(len(text), 1)


def decoded(raw: bytes) -> str:
    """The text of `raw`, with plain line ends."""
    return decode(raw).text


def read_text(path: Path) -> str:
    return decoded(read_bytes(path))


def unused_name(folder: Path, purpose: str) -> Path:
    """A hidden name in a folder. On Windows, `tempfile` retries a refusal for hours, and makes files private."""
    return folder / f".{uuid.uuid4().hex[:16]}.{purpose}"


def refuse_files_in_use(paths: Iterable[Path]) -> None:
    """Find out that each of some files can be replaced, before any is. Windows locks one that a program has open."""
    for path in filter(Path.is_file, paths):
        try:
            path.replace(path)
        except PermissionError:
            raise AwmpError(f"{path} cannot be replaced; close any program that has it open, and try again") from None


def output_folder(path: Path) -> Path:
    """Make the folder if need be, and find out before any long work that it can be written to."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        probe = unused_name(path, "probe")
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be used as a folder for output ({error.strerror}); choose another") from None
    return path


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a temporary path to write to, which replaces `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = unused_name(path.parent, "partial")
    try:
        yield partial
        try:
            partial.replace(path)
        except PermissionError as error:
            error.strerror = f"{error.strerror}; close any program that has {path.name} open"
            raise
    finally:
        partial.unlink(missing_ok=True)
