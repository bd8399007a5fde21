"""The text of a spec: `pbr:recovery_factor=0.1`, `rule.py:name`, `rule.R:name:rate=0.01` or `exec:COMMAND`."""

import re
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from awmp.core.errors import InputError
from awmp.core.values import assignments, split_commas

EXEC = "exec"


def split_spec(spec: str) -> tuple[str, str, str]:
    """A spec's file, or `exec`, if it has either; its rule's name, or its command; and its parameters."""
    spec = spec.strip()
    if command := re.fullmatch(r"exec:\s*(.*?)(?::\s*(\w[\w.]*\s*=.*))?", spec, re.DOTALL):
        return EXEC, command[1], command[2] or ""
    in_file = (
        None if re.match(r"\w\w+:\w+\s*=", spec) else re.fullmatch(r"(.+?\.(?:py|r))(?::(.*))?", spec, re.IGNORECASE)
    )
    name, _, rest = ((in_file[2] or "") if in_file else spec).partition(":")
    return in_file[1] if in_file else "", name, rest


def words_of(command: str) -> list[str]:
    """No shell is used. Quotes keep spaces, and a backslash is only a part of a path."""
    reader = shlex.shlex(command, posix=True)
    reader.whitespace_split, reader.escape, reader.commenters = True, "", ""
    try:
        return list(reader)
    except ValueError:
        raise InputError(f"SLA exec:{command}: a quotation mark is unmatched") from None


def short_name(file: str, name: str) -> str:
    """A rule's name without folders."""
    if file == EXEC:
        return "exec:" + " ".join(re.split(r"[\\/]", word)[-1] or word for word in words_of(name))
    return f"{Path(file).name}:{name}" if file else name


def given_in(spec: str) -> dict[str, str]:
    """The parameters of a spec as they were typed, with any `label` and `timeout`."""
    return assignments(split_commas(split_spec(spec)[2]), f"SLA {spec!r}")


def with_parameters(name: str, parameters: str | Mapping[str, Any]) -> str:
    """The parameters are as they were typed, or by name."""
    text = parameters if isinstance(parameters, str) else ",".join(f"{k}={v}" for k, v in parameters.items())
    return f"{name}:{text}" if text else name


def label_of(spec: str) -> str:
    """What results call this SLA. Its time limit changes no result, and so is left out."""
    (file, name, rest), given = split_spec(spec), given_in(spec)
    return given.get("label") or with_parameters(short_name(file, name), given if given.pop("timeout", None) else rest)


def respecified(spec: str, values: Mapping[str, Any]) -> str:
    """`spec` with these parameters set."""
    file, name, _ = split_spec(spec)
    return with_parameters(f"{file}:{name}" if file else name, given_in(spec) | dict(values))
