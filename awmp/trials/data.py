"""The data files that a trial names."""

import hashlib
from pathlib import Path

from awmp.core.errors import InputError, unknown
from awmp.core.paths import bundled

# A key, and where in data/ its built-in records are.
FOLDERS = {
    "catches": "catches",
    "surveys": "abundance",
    "index": "abundance",
    "sex_ratios": "sex_ratios",
    "mixing": "mixing",
    "variant": "variants",
}


def data_path(key: str, name: str) -> Path:
    """A name with no suffix is that of a built-in record."""
    if Path(name).suffix:
        return Path(name).expanduser()
    records = {path.stem: path for path in sorted(bundled("data", FOLDERS[key]).glob("*.csv"))}
    if name not in records:
        raise InputError(f"{key}: {unknown('record', name, records)} (A file's name needs its suffix.)")
    return records[name]


def data_digest(key: str, name: str) -> str:
    return hashlib.sha256(data_path(key, name).read_bytes()).hexdigest()
