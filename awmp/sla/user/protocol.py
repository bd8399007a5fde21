"""The lines through which an outside program is asked for limits, and replies. The manual describes them."""

import dataclasses
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

_REPLY = re.compile(r"\s*@(?P<verb>ready|limit|error)\b(?P<text>.*)", re.IGNORECASE)
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD]?(?=[+-]\d+$)|(?<=[\d.])[dD](?=\d+$)")  # as in 1D+3 and 0.3-100
FORTRAN_MARKER = "<awmp_driver>"  # starts each reply of awmp_driver.f90; the first comes before any of its SLA's output


class Dialect(NamedTuple):
    """Departures from the manual's protocol, for a driver that comes with awmp."""

    hexadecimal: bool = False  # whether fractions are sent in hexadecimal, since R can misread a decimal's last bit
    marker: str = ""  # comes before each reply, so that nothing that a rule prints is taken for one


class Reply(NamedTuple):
    """A program's reply to one message."""

    verb: str  # ready, limit or error
    text: str
    doubtful: bool = False  # whether its line held more, so that it might be only a part of other output


def entries(record: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A History's values by name, such as need and surveys.cv."""
    for field in dataclasses.fields(record):
        value = getattr(record, field.name)
        if dataclasses.is_dataclass(value):
            yield from entries(value, f"{field.name}.")
        else:
            yield prefix + field.name, value


def _word(value: Any) -> str:
    """One value as it is written in a message."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return repr(value)
    one_line = " ".join(str(value).splitlines())
    return '"' + one_line.replace('"', '""') + '"'


def _as_list(value: Any) -> list[Any] | tuple[Any, ...]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if value is None:
        return []
    return value if isinstance(value, list | tuple) else [value]


def _words(values: list[Any] | tuple[Any, ...], hexadecimal: bool) -> Iterable[str]:
    """The values of an entry as they are written. The long records of a History each have a quick way."""
    types = set(map(type, values))
    if types == {float} and hexadecimal:
        return map(float.hex, values)
    if types == {float} or types == {int}:
        return map(repr, values)
    if types == {str}:
        quoted = {text: _word(text) for text in set(values)}
        return map(quoted.__getitem__, values)
    return map(_word, values)


def message_of(verb: str, named_values: Iterable[tuple[str, Any]], dialect: Dialect) -> bytes:
    """A message: its verb and number of entries, and then two lines for each entry."""
    written = []
    for name, value in named_values:
        values = _as_list(value)
        written.append(f"{name} {len(values)}\n{' '.join(_words(values, dialect.hexadecimal))}\n")
    return f"{verb} {len(written)}\n{''.join(written)}".encode(errors="replace")


def split_reply(line: str, year: int | None, dialect: Dialect) -> tuple[str, Reply | None]:
    """A line's other output, and its reply if it has one. The limit for `year` is due, or @ready if that is None.

    A reply starts its line. It may also follow output that had no line end, if it is just the reply that is due.
    """
    if dialect.marker:
        output, _, rest = line.partition(dialect.marker)
        return output, _reply_at_start(rest)
    if reply := _reply_at_start(line):
        if reply.verb != "ready" or not reply.text:
            return "", reply
        if year is None:
            return "", reply._replace(doubtful=True)
        return line, None
    due = "ready" if year is None else rf"limit\s+{year}\s+\S+"
    found = re.search(rf"@{due}\s*$", line, re.IGNORECASE)
    if found and (reply := _reply_at_start(found[0])):
        return line[: found.start()], reply._replace(doubtful=True)
    return line, None


def _reply_at_start(line: str) -> Reply | None:
    found = _REPLY.match(line)
    return Reply(found["verb"].lower(), found["text"].strip()) if found else None


def number_in(answer: str) -> float | str:
    """A program's answer as a number, or as it is if it is none."""
    try:
        return float(_FORTRAN_EXPONENT.sub("e", answer))
    except ValueError:
        return answer
