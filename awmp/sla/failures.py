"""The file that a failed call of an SLA leaves: the rule, and every History that it was shown in that replicate."""

import base64
import dataclasses
import hashlib
import json
import math
import tempfile
from collections.abc import Sequence
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

import numpy as np

from awmp.core.errors import InputError, SLAError
from awmp.core.files import atomic, decoded, read_bytes
from awmp.core.paths import cache_folder
from awmp.records.history import History, read_only
from awmp.sla.spec import SLA, parse_sla
from awmp.sla.user.old_pickles import unpickled

FORMAT = "awmp failed call 1"
MOST_MEGABYTES = 500


class FailedCall(SLAError):
    """An error that saves its file wherever it is made or unpickled, so that a worker's lands on the user's disk."""

    def __init__(self, message: str, text: str) -> None:
        self.message = message
        self.text = text
        path = _save(text)
        if path is None:
            super().__init__(f"{message}\nIts History could not be saved.")
            return
        argument = f'"{path}"' if " " in str(path) else path
        super().__init__(f"{message}\nIts History is saved. To repeat that call:\n  awmp replay {argument}")

    def __reduce__(self) -> tuple[Any, ...]:
        return FailedCall, (self.message, self.text)


def _save(text: str) -> Path | None:
    """Write a failed call to the cache, or else to the temporary folder, and give its path."""
    name = f"{hashlib.sha256(text.encode()).hexdigest()[:12]}.json"
    for path in (cache_folder() / "failures" / name, Path(tempfile.gettempdir(), f"awmp-failure-{name}")):
        with suppress(OSError):
            with atomic(path) as partial:
                partial.write_text(text, encoding="utf-8")
            return path
    return None


def _as_json(value: Any) -> Any:
    """A History, or a part of one, in the types that JSON has."""
    if dataclasses.is_dataclass(value):
        return {field.name: _as_json(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return "inf" if value == math.inf else value


def _from_json(empty: Any, saved: Any) -> Any:
    """A History, or a part of one, with the `saved` values and the types of an `empty` one."""
    if dataclasses.is_dataclass(empty):
        parts = {name: _from_json(getattr(empty, name), value) for name, value in saved.items()}
        return dataclasses.replace(empty, **parts)  # type: ignore[type-var]
    if isinstance(empty, np.ndarray):
        return read_only(np.array(saved, empty.dtype.type))
    if isinstance(saved, list):
        return tuple(saved)
    return math.inf if saved == "inf" else saved


def _completed(history: dict[str, Any]) -> dict[str, Any]:
    """A saved History with what the first release did not save: it has a block of one year, and no whale's sex."""
    catches = history.get("catches", {})
    unsexed = [0.0] * len(catches.get("year", ()))
    return {"block_need": math.nan} | history | {"catches": {"female": unsexed, "male": unsexed} | catches}


def failure_text(message: str, sla: SLA, trial: str, seed: int, replicate: int, histories: Sequence[History]) -> str:
    """The JSON of a failed call."""
    call = {"format": FORMAT, "message": message, "trial": trial, "seed": seed, "replicate": replicate}
    return json.dumps(call | sla.source.saved(sla) | {"histories": [_as_json(history) for history in histories]})


def read_failure(path: Path) -> tuple[dict[str, Any], list[History]]:
    """The entries of a failed call's file, and its Histories, oldest first."""
    text = decoded(read_bytes(path, MOST_MEGABYTES))
    with suppress(ValueError, TypeError, KeyError, AttributeError):
        saved = json.loads(text)
        if saved["format"] == FORMAT and saved["seed"] >= 0 and saved["replicate"] >= 0 and "trial" in saved:
            empty = History(year=0, need=0)
            return saved, [_from_json(empty, _completed(history)) for history in saved["histories"]]
    raise InputError(f"{path}: this is not a call that a failed run saved; give the file that its message names")


def rule_of(saved: dict[str, Any], path: Path) -> SLA:
    """The rule that failed: as its file is now, or, if it had none, as it was."""
    try:
        if "sla" not in saved:
            return unpickled(base64.b64decode(saved["pickle"]))
        with chdir(saved.get("folder", ".")):
            return parse_sla(saved["sla"])
    except InputError:
        raise
    except Exception:  # a pickle can fail in any way
        raise InputError(f"{path}: the rule that failed cannot be loaded here; name it with --sla") from None
