"""Keys that take one value for all stocks or areas, or else a table with a value for each."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from awmp.core.cache import Arrays
from awmp.core.errors import InputError, unknown


def entry(value: Any, name: str, default: Any = None) -> Any:
    """A key's value for the stock or area of this `name`."""
    return value.get(name, default) if isinstance(value, Mapping) else value


def check_names(key: str, value: Any, noun: str, names: Collection[str], *, complete: bool = False) -> None:
    """Refuse a table that has an entry that is not one of the `names`, or must be `complete` and lacks one."""
    if not isinstance(value, Mapping):
        return
    for name in value:
        if name not in names:
            raise InputError(f"{key}: {unknown(noun, name, names)}")
    missing = [f"{key}.{name}" for name in names if name not in value]
    if complete and missing:
        raise InputError(f"{key} is given by {noun}, so give {', '.join(missing)} too")


def flattened(key: str, value: Any) -> dict[str, Any]:
    """A key's values by the names of their parameters: `msyr` if it is shared, and `msyr.north` for a table's entry."""
    if isinstance(value, Mapping):
        return {f"{key}.{name}": item for name, item in value.items()}
    return {} if value is None else {key: value}


def key_of(parameter: str) -> str:
    """The trial key that a parameter belongs to."""
    return parameter.partition(".")[0]


def parameter(values: Mapping[str, Any], key: str, name: str, default: Any = None) -> Any:
    """Among `flattened` values, that of one stock or area: its own if it has one, and else the shared one."""
    return values.get(f"{key}.{name}", values.get(key, default))


def stacked(values: Arrays, key: str, names: Sequence[str], default: float = np.nan) -> np.ndarray:
    """The `parameter` of each of the `names` [replicate, name], from `values` [replicate]."""
    missing = np.full(len(next(iter(values.values()))), default)
    return np.column_stack([parameter(values, key, name, missing) for name in names])


def unstacked(key: str, array: np.ndarray, names: Sequence[str]) -> Arrays:
    """The columns of `array`[replicate, name] as parameters. If there is only one, the key alone names it."""
    if len(names) == 1:
        return {key: array[:, 0]}
    return {f"{key}.{name}": array[:, column] for column, name in enumerate(names)}
