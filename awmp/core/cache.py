"""Arrays kept on disk under a digest of all that went into them. Losing the cache costs only time."""

import dataclasses
import hashlib
import json
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from awmp.core.files import atomic
from awmp.core.paths import cache_folder
from awmp.core.source import is_ours, source_digest

Arrays = dict[str, np.ndarray]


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
        return [value.__module__, value.__qualname__, source_digest(value.__module__)]
    raise TypeError(f"{type(value)} cannot be part of a cache key")


def key_of(function: Callable[..., Arrays], arguments: tuple[Any, ...]) -> str:
    """The key of one call: its arguments' content, the source that it can reach, and the library versions."""
    return hashlib.sha256(json.dumps([function, arguments], default=_plain, sort_keys=True).encode()).hexdigest()[:32]


def _path(key: str) -> Path:
    return cache_folder() / "arrays" / f"{key}.npz"


def holds(key: str) -> bool:
    """Whether there is an entry, sound or not."""
    with suppress(OSError):
        return _path(key).is_file()
    return False


def load(key: str) -> Arrays | None:
    """The arrays kept under `key`, or None if there are none or they are damaged."""
    try:
        with _path(key).open("rb") as file, np.load(file) as archive:
            return dict(archive)
    except (OSError, ValueError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error):
        return None


def store(key: str, arrays: dict[str, Any]) -> None:
    """Keep `arrays`, if the cache can be written to."""
    with suppress(OSError), atomic(_path(key)) as partial, partial.open("wb") as file:
        np.savez(file, **arrays)
