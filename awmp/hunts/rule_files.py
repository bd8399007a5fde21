"""Finding the files of a further hunt's rule from the folder of the trial's file."""

import re
from pathlib import Path
from typing import Any

from awmp.sla.interface import with_parameters
from awmp.sla.sources import split_spec
from awmp.sla.user.file_specs import file_and_function
from awmp.sla.user.imports import is_file
from awmp.sla.user.programs import PREFIX, OutsideProgram
from awmp.sla.user.python_file import PythonFile
from awmp.sla.user.r_file import RFile

_WORD = re.compile(r""""[^"]*"|'[^']*'|\S+""")  # of a command


def located_rules(key: str, value: Any, folder: Path) -> Any:
    """The value of a trial's `key`, which may be dotted, with any further hunt's rule found from `folder`."""
    if isinstance(value, dict):
        return {name: located_rules(f"{key}.{name}", item, folder) for name, item in value.items()}
    is_rule = isinstance(value, str) and re.fullmatch(r"hunts\.[^.]+\.rule", key)
    return _located(value, folder) if is_rule and folder != Path() else value


def _located(spec: str, folder: Path) -> str:
    source, rule, parameters = split_spec(spec)
    if source in (PythonFile, RFile):
        path, function = file_and_function(rule)
        return with_parameters(f"{folder / path}:{function}", parameters)
    if source is not OutsideProgram:
        return spec

    def from_folder(word: re.Match[str]) -> str:
        path = folder / word[0].strip("\"'")
        return f'"{path}"' if is_file(path) else word[0]

    return with_parameters(PREFIX + _WORD.sub(from_folder, rule.removeprefix(PREFIX)), parameters)
