"""Handing out the Fortran driver, which the user links with an existing SLA and then runs by `exec:`."""

from pathlib import Path

from awmp.core.errors import InputError
from awmp.core.files import atomic, output_folder

DRIVER = Path(__file__).with_name("awmp_driver.f90")


def write_driver(folder: Path) -> Path:
    """Copy the driver's source into `folder`, unless a different file there has its name."""
    source = DRIVER.read_bytes()
    copy = output_folder(folder) / DRIVER.name
    if copy.exists() and copy.read_bytes() != source:
        raise InputError(f"{copy}: it exists, and differs from this version's driver; remove it, or give --out")
    with atomic(copy) as partial:
        partial.write_bytes(source)
    return copy
