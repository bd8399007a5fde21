"""The table of the sources of rules."""

from typing import Any, NamedTuple

from awmp.core.errors import InputError
from awmp.sla.built_in import BuiltInRule
from awmp.sla.interface import RuleSource
from awmp.sla.user.programs import OutsideProgram
from awmp.sla.user.python_file import PythonFile
from awmp.sla.user.python_object import PythonObject
from awmp.sla.user.r_file import RFile

# A spec belongs to the first source that can split it. The last takes any text, so add a line above that one.
SOURCES: list[type[RuleSource]] = [
    PythonObject,
    OutsideProgram,
    PythonFile,
    RFile,
    BuiltInRule,
]


class SpecParts(NamedTuple):
    """A spec, taken apart by its source."""

    source: type[RuleSource]
    rule: Any  # such as "pbr", "rule.py:name" or a function
    parameters: str  # as they were typed


def split_spec(spec: Any) -> SpecParts:
    """Find the source that a spec belongs to."""
    for source in SOURCES:
        if parts := source.split(spec):
            return SpecParts(source, *parts)
    raise InputError(f"an SLA is a name such as 'pbr', a 'file.py:function' or a function, not {spec!r}")
