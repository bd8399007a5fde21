"""What the four parts of a trial have in common. A part is a set of keys, each of which belongs to it alone."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar, TypeVar

from pydantic import Field

from awmp.core.by_name import flattened
from awmp.core.errors import InputError, unknown
from awmp.core.paths import bundled
from awmp.core.values import Values

Year = Annotated[int, Field(ge=1000, le=2500)]
Share = Annotated[float, Field(ge=0, le=1)]
Name = Annotated[str, Field(min_length=1)]
Subset = TypeVar("Subset", bound=Values)


@dataclass(frozen=True)
class DataFile:
    """Marks a key that names a user's file or, with no suffix, a built-in record in this folder of data/."""

    folder: str


class Part(Values):
    """The keys of one part of a trial: its population, conditioning, observation or hunts."""

    chosen_by: ClassVar[tuple[str, ...]] = ()  # a trial that has any of these keys takes this choice of the part

    def only(self, kind: type[Subset]) -> Subset:
        """The values of one of the part's base classes alone, so that a cache key holds nothing else."""
        return kind.model_validate({key: getattr(self, key) for key in kind.model_fields})

    def idle_keys(self) -> dict[str, str]:
        """The keys that can have no effect, given the part's other values, each with the reason."""
        return {}

    @classmethod
    def file_keys(cls) -> dict[str, DataFile]:
        """The keys that name data files."""
        found = {}
        for key, field in cls.model_fields.items():
            for mark in field.metadata:
                if isinstance(mark, DataFile):
                    found[key] = mark
        return found

    def path(self, key: str) -> Path:
        """Where the data file of this key is."""
        return self.paths()[key]

    def paths(self) -> dict[str, Path]:
        """Where each data file is, by its key, which is dotted for the entry of a table."""
        found = {}
        for key, mark in self.file_keys().items():
            for name, file in flattened(key, getattr(self, key) or None).items():
                found[name] = data_path(name, mark.folder, file)
        return found


def data_path(key: str, folder: str, name: str) -> Path:
    """The user's file of this `name` or, if that has no suffix, the built-in record in data/`folder`."""
    if Path(name).suffix:
        return Path(name).expanduser()
    records = {path.stem: path for path in sorted(bundled("data", folder).glob("*.csv"))}
    if name not in records:
        raise InputError(f"{key}: {unknown('record', name, records)} (A file's name needs its suffix.)")
    return records[name]


def is_built_in(path: Path) -> bool:
    """Whether a data file is one of awmp's own, about which users need no warning."""
    return path.is_relative_to(bundled("data"))


def idle(keys: str, reason: str, when: object) -> dict[str, str]:
    """For `Part.idle_keys`: the `reason` for each of these space-separated `keys`, `when` a condition holds."""
    return dict.fromkeys(keys.split(), reason) if when else {}
