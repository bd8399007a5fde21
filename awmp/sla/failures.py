"""The file that a failed call of an SLA leaves: the rule, and every History that it was shown in that replicate."""

import base64
import dataclasses
import hashlib
import json
import math
import pickle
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
from awmp.sla.syntax import respecified
from awmp.sla.user.programs import Program

FORMAT = "awmp failed call 1"


class Failure(SLAError):
    """It saves its file wherever it is made or unpickled, so that a worker's failure lands on the user's disk."""

    def __init__(self, message: str, text: str) -> None:
        self.parts, name = (message, text), f"{hashlib.sha256(text.encode()).hexdigest()[:12]}.json"
        for path in (cache_folder() / "failures" / name, Path(tempfile.gettempdir(), f"awmp-failure-{name}")):
            with suppress(OSError):
                with atomic(path) as partial:
                    partial.write_text(text, encoding="utf-8")
                word = f'"{path}"' if " " in str(path) else path
                super().__init__(f"{message}\nIts History is saved. To repeat that call:\n  awmp replay {word}")
                return
        super().__init__(f"{message}\nIts History could not be saved.")

    def __reduce__(self) -> tuple[Any, ...]:
        return Failure, self.parts


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return "inf" if value == math.inf else value


def failure_text(message: str, sla: SLA, trial: str, seed: int, replicate: int, histories: Sequence[History]) -> str:
    """JSON. A rule with no file is held in it as a pickle, if it can be."""
    saved: dict[str, Any] = {"format": FORMAT, "message": message, "trial": trial, "seed": seed, "replicate": replicate}
    if isinstance(sla.target, str):
        given = {name: value for name, value in sla.parameters.items() if value is not None}
        saved["sla"] = respecified(sla.target, given)
    elif sla.spec:
        saved |= {"sla": sla.spec} | ({"folder": sla.target.files.home} if isinstance(sla.target, Program) else {})
    else:
        with suppress(InputError):
            saved["pickle"] = base64.b64encode(pickle.dumps(sla)).decode()
    return json.dumps(saved | {"histories": list(map(_plain, histories))})


def _restored(empty: Any, saved: Any) -> Any:
    """`saved`, in the form of the same part of an `empty` History."""
    if dataclasses.is_dataclass(empty):
        parts = {name: _restored(getattr(empty, name), value) for name, value in saved.items()}
        return dataclasses.replace(empty, **parts)  # type: ignore[type-var]
    if isinstance(empty, np.ndarray):
        return read_only(np.array(saved, empty.dtype.type))
    return tuple(saved) if isinstance(saved, list) else math.inf if saved == "inf" else saved


def read_failure(path: Path) -> tuple[dict[str, Any], list[History]]:
    text = decoded(read_bytes(path, 500))
    with suppress(ValueError, TypeError, KeyError, AttributeError):
        saved = json.loads(text)
        if saved["format"] == FORMAT and min(saved["seed"], saved["replicate"]) >= 0 and "trial" in saved:
            return saved, [_restored(History(year=0, need=0), each) for each in saved["histories"]]
    raise InputError(f"{path}: this is not a call that a failed run saved; give the file that its message names")


def rule_of(saved: dict[str, Any], path: Path) -> SLA:
    """The rule that failed: as its file is now, or, if it had none, as it was."""
    try:
        if "sla" not in saved:
            return pickle.loads(base64.b64decode(saved["pickle"]))
        with chdir(saved.get("folder", ".")):
            return parse_sla(saved["sla"])
    except InputError:
        raise
    except Exception:  # a pickle can fail in any way
        raise InputError(f"{path}: the rule that failed cannot be loaded here; name it with --sla") from None
