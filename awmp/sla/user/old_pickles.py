"""Opening the pickled SLA in a failed call's file, whether this version saved it or the first release did.

In that release, an SLA's `target` was a built-in rule's name, a Python object's pickle, a `Script` or a `Program`.
The last two were saved only as the `parts` of a merged rule.
"""

import io
import pickle
from pathlib import PurePath
from typing import Any

from awmp.core.files import decoded
from awmp.sla.built_in import BuiltInRule
from awmp.sla.interface import RuleSource
from awmp.sla.spec import SLA
from awmp.sla.user.carried_files import CODE_SUFFIXES, CarriedFiles
from awmp.sla.user.programs import OutsideProgram
from awmp.sla.user.python_file import PythonFile
from awmp.sla.user.python_object import PythonObject
from awmp.sla.user.r_file import RFile


def _become(loaded: Any, current: Any) -> None:
    """Turn an object that is being unpickled into `current`. It must stay the same object, as others may hold it."""
    vars(loaded).update(vars(current))
    loaded.__class__ = type(current)


class _OldFiles:
    def __setstate__(self, old: dict[str, Any]) -> None:
        code = tuple(name for name in old["contents"] if PurePath(name).suffix.lower() in CODE_SUFFIXES)
        _become(self, CarriedFiles(**old, code=code))


class _OldScript(RuleSource):
    def __setstate__(self, old: dict[str, Any]) -> None:
        _become(self, PythonFile(old["file"], old["name"], old["files"], old["modules"], old["versions"]))


class _OldProgram(RuleSource):
    def __setstate__(self, old: dict[str, Any]) -> None:
        words, files = old["words"], old["files"]
        if old["function"]:
            _become(self, RFile(words[0], old["function"], decoded(files.contents[words[0]]), files))
        else:
            _become(self, OutsideProgram(" ".join(words), words, files, old["identity"]))


class _SavedSLA:
    def __setstate__(self, saved: dict[str, Any]) -> None:
        if "source" in saved:
            _become(self, SLA(**saved))
            return
        source = saved["target"]
        if isinstance(source, str):
            source = BuiltInRule(source)
        elif isinstance(source, bytes):
            source = PythonObject(unpickled(source), saved["parts"])
        _become(
            self, SLA(label=saved["label"], source=source, parameters=saved["parameters"], timeout=saved["timeout"])
        )


_STAND_INS = {
    ("awmp.sla.spec", "SLA"): _SavedSLA,
    ("awmp.sla.sources", "Files"): _OldFiles,
    ("awmp.sla.scripts", "Script"): _OldScript,
    ("awmp.sla.programs", "Program"): _OldProgram,
}
_MOVED = {"awmp.studies.tuning.merging": "awmp.tuning.merging"}


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        return _STAND_INS.get((module, name)) or super().find_class(_MOVED.get(module, module), name)


def unpickled(content: bytes) -> Any:
    """What a pickle holds, in today's classes."""
    return _Unpickler(io.BytesIO(content)).load()
