"""Results kept on disk under a digest of all that went into them. Losing the cache costs only time."""

import dataclasses
import hashlib
import io
import json
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from awmp.core.files import atomic
from awmp.core.paths import cache_folder
from awmp.core.source import classes_digest, is_ours, reach_digest

Arrays = dict[str, np.ndarray]
PARTS = ("arrays", "compiled", "chapters", "failures")  # the cache's folders
CHECKSUM_BYTES = 32  # at the end of each entry


def _plain(value: Any) -> Any:
    """A form of `value` that JSON can hold and that differs whenever the value does."""
    if isinstance(value, np.ndarray | np.generic):
        return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, BaseModel):
        return [type(value).__name__, dict(value)]
    if dataclasses.is_dataclass(value):
        return [type(value).__name__, {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}]
    if isinstance(value, range):
        return repr(value)
    if is_ours(value):
        return [value.__module__, value.__qualname__, reach_digest(value.__module__)]
    raise TypeError(f"{type(value)} cannot be part of a cache key")


def digest(value: Any) -> str:
    """A name for the content of `value`. That of one of our functions covers the source that it can reach."""
    return hashlib.sha256(json.dumps(value, default=_plain, sort_keys=True).encode()).hexdigest()[:32]


def key_of(function: Callable[..., Arrays], arguments: tuple[Any, ...]) -> str:
    """The key of one call: its arguments' content, the source that it can reach, and the library versions."""
    return digest([function, arguments, classes_digest(arguments)])


def entry(part: str, key: str) -> Path:
    """Where the cache keeps `key`, in one of its `PARTS`."""
    return cache_folder() / part / key


def held(path: Path) -> bool:
    """Whether there is an entry, sound or not."""
    with suppress(OSError):
        return path.is_file()
    return False


def _checksum(path: Path, content: bytes) -> bytes:
    """The checksum of an entry, which covers its name too."""
    return hashlib.sha256(path.name.encode() + content).digest()


def read(path: Path) -> bytes | None:
    """What `write` kept at `path`, or None if it is absent or any bit of it has changed."""
    with suppress(OSError):
        stored = path.read_bytes()
        content = stored[:-CHECKSUM_BYTES]
        if stored[-CHECKSUM_BYTES:] == _checksum(path, content):
            return content
    return None


def write(path: Path, content: bytes) -> bool:
    """Keep `content` with a checksum, and say whether the disk took it."""
    try:
        with atomic(path) as partial:
            partial.write_bytes(content + _checksum(path, content))
    except OSError:
        return False
    return True


def load(path: Path) -> Arrays | None:
    """The arrays that `store` kept at `path`, or None if they are absent or damaged."""
    content = read(path)
    if content is None:
        return None
    with np.load(io.BytesIO(content)) as archive:
        return dict(archive)


def store(path: Path, arrays: dict[str, Any]) -> bool:
    """Keep arrays at `path`, and say whether the disk took them."""
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return write(path, buffer.getvalue())


def _entries(part: str) -> Iterator[Path]:
    """The entries of a part, known by their names: AWMP_CACHE may be a folder that holds the user's own files too."""
    return (path for path in (cache_folder() / part).glob("*") if re.match(r"\.?[0-9a-f]{12,}(\.|$)", path.name))


def sizes() -> dict[str, int]:
    """The size of each part of the cache, in bytes."""
    found = dict.fromkeys(PARTS, 0)
    for part in PARTS:
        for path in _entries(part):
            with suppress(OSError):  # another run may be moving it
                found[part] += sum(file.stat().st_size for file in (path, *path.rglob("*")) if file.is_file())
    return found


def clear() -> None:
    """Remove every entry. A run that is under way computes again what it finds gone."""
    for part in PARTS:
        for path in list(_entries(part)):
            with suppress(FileNotFoundError):
                if path.is_dir():
                    shutil.rmtree(path)
                else:
                    path.unlink()
