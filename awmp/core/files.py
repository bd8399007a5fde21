"""Reading users' text, and writing files whole or not at all."""

import codecs
import json
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from awmp.core.errors import InputError

MEGABYTE = 10**6


def read_bytes(path: Path, megabytes: int = 20) -> bytes:
    """A user's file, unless it is too large to be what they meant."""
    try:
        with path.open("rb") as file:
            if path.stat().st_size <= (most := megabytes * MEGABYTE) and len(raw := file.read(most + 1)) <= most:
                return raw
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    raise InputError(f"{path}: this is over the limit of {megabytes} MB; check that it is the right file")


def decoded(raw: bytes) -> str:
    """Text that was saved as UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends."""
    encoding = json.detect_encoding(raw)  # by a byte-order mark, or by where the zeros fall
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    return decoded(read_bytes(path))


def output_folder(path: Path) -> Path:
    """Make the folder if need be, and find out before any long work that it can be written to."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError as error:
        raise InputError(f"{path}: cannot be used as a folder for output ({error.strerror}); choose another") from None
    return path


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a temporary path to write to, which replaces `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
