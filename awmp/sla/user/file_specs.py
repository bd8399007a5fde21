"""What the specs of a function in a file have in common: `rule.py:name:rate=0.01` and `rule.R:name:rate=0.01`."""

import re
from pathlib import Path

from awmp.core.errors import InputError

_FILE_AND_FUNCTION = re.compile(r"(?P<file>.+?\.[A-Za-z]+)(?::(?P<function>[^:]*))?", re.DOTALL)


def file_pattern(suffix: str) -> str:
    """The regular expression of a spec whose file has this suffix, in either case."""
    not_a_name_with_parameters = r"(?!\w\w+:\w+\s*=)"  # such as pbr:label=like.R
    stem = r"(?:(?!\.[A-Za-z]+:).)+?"  # it does not run on past another file, as in rule.R:name:data=x.py
    return rf"{not_a_name_with_parameters}(?P<rule>{stem}\.(?i:{suffix})(?::[^:]*)?)(?::(?P<parameters>.*))?"


def file_and_function(rule: str) -> tuple[Path, str]:
    """The two parts of a rule such as "rule.py:name". The function is empty if none is named."""
    found = _FILE_AND_FUNCTION.fullmatch(rule)
    if found is None:
        raise InputError(f"SLA {rule!r} must be written FILE:FUNCTION")
    return Path(found["file"]).expanduser(), found["function"] or ""


def named_function(rule: str, where: str) -> tuple[Path, str]:
    """The file and function of a rule, which must name both."""
    path, function = file_and_function(rule)
    if not function or "=" in function:
        raise InputError(f"{where}: name the function too, as in {path}:my_rule")
    return path, function


def without_folders(rule: str) -> str:
    """A rule such as "rules/rule.py:name" as "rule.py:name"."""
    path, function = file_and_function(rule)
    return f"{path.name}:{function}"
