"""The errors that users see as a message and never as a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class AwmpError(Exception):
    """A failure that is explained by its message. The command exits with status 1."""


class InputError(AwmpError, ValueError):
    """Something that the user gave cannot be used. The command exits with status 2."""


class SLAError(AwmpError):
    """An SLA raised an error or returned something that is not a limit."""


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is no `kind` (such as "trial"), and offer the nearest that is."""
    by_lower_case = {option.lower(): option for option in known}
    if not by_lower_case:
        return f"unknown {kind} {name!r}; there are none"
    close = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    if close:
        return f"unknown {kind} {name!r}; did you mean {by_lower_case[close[0]]!r}?"
    return f"unknown {kind} {name!r}; choose from {', '.join(by_lower_case.values())}"
