"""Taking arguments as a notebook gives them: one thing or a list, and NumPy's values as well as Python's."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from awmp.core.errors import InputError
from awmp.core.values import check, typed

if TYPE_CHECKING:
    from awmp.simulation.options import RunOptions


def several(given: Any, name: str) -> list[Any]:
    """One thing or some, as a list that is not empty. `name` is the argument's."""
    is_several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    found = list(given) if is_several else [given]
    if not found:
        raise InputError(f"{name} is empty; give at least one")
    return found


def plain(value: Any) -> Any:
    """A value as a trial file could hold it."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, PurePath) else value


def table_of(given: Any, name: str, example: str) -> dict[str, Any]:
    """The `plain` entries of an argument that is a dict or None."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"{name} is {given!r}, but must be a dict, such as {example}")
    return plain(given or {})


def settings_of(given: Mapping[str, Any] | None) -> dict[str, Any]:
    """Changes to a trial's keys."""
    return table_of(given, "settings", '{"msyr": 0.04}')


def path_of(given: str | Path, name: str) -> Path:
    """A file or folder."""
    if not isinstance(given, str | PurePath):
        raise InputError(f"{name} must be a path, and not a {type(given).__name__}")
    return Path(given).expanduser()


def run_options(seed: int, replicates: int | None, jobs: int | None) -> "RunOptions":
    """The checked seed and numbers of replicates and processes. The book gives each chapter its share, AWMP_JOBS."""
    from awmp.simulation.options import RunOptions  # which loads the models; tables and plots need none

    if jobs is None and os.environ.get("AWMP_JOBS"):
        jobs = typed(os.environ["AWMP_JOBS"])
    return check(RunOptions, plain({"seed": seed, "replicates": replicates, "jobs": jobs}), "options")
