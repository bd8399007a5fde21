"""The results file: NetCDF, with all that is needed to read it without awmp."""

import errno
import hashlib
import io
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import h5py
import numpy as np
import xarray as xr

from awmp.core.errors import AwmpError, InputError
from awmp.core.files import atomic
from awmp.core.source import source_digest, versions
from awmp.simulation.variables import IN_EVERY_FILE

if TYPE_CHECKING:  # reading results needs none of the models, which are slow to load
    from awmp.sla.spec import SLA
    from awmp.trials.trial import Trial

FORMAT_VERSION = 1
ATTRIBUTES = {"format_version", "trial", "sla", "seed", "trial_json", "sla_json", "versions_json"}
SEAL = b"\nawmp sha256 "  # and then that of all before it, end a file. NetCDF readers stop short of them
NETCDF_ATTRIBUTES = {  # with which it keeps its dimensions and version in HDF5
    "CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST", "_Netcdf4Coordinates", "_Netcdf4Dimid", "_NCProperties",
}  # fmt: skip


def provenance(trial: "Trial", sla: "SLA", seed: int, design: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """A results file's attributes. NetCDF holds no nested value, so those are JSON text, which has no infinity."""
    attributes = {
        "format_version": FORMAT_VERSION,
        "trial": trial.name,
        "sla": sla.label,
        "seed": seed,
        "trial_json": json.dumps(trial.record()),
        "sla_json": json.dumps(sla.record(), default=str),
        "versions_json": json.dumps(versions() | {"source": source_digest(__name__)}),
    }
    if design:
        levels = {name: "inf" if level == np.inf else level for name, level in design.items()}
        attributes["design_json"] = json.dumps(levels, default=str)
    return attributes


def file_name(trial: str, sla: str) -> str:
    """A name that is legal on every system. A digest keeps apart the labels that would otherwise come out alike."""
    plain = "__".join(re.sub(r"[^A-Za-z0-9_-]+", "-", part).strip("-")[:50] for part in (trial, sla))
    if plain != f"{trial}__{sla.lower()}":
        plain += "-" + hashlib.sha256(json.dumps([trial, sla]).encode()).hexdigest()[:10]
    return f"{plain}.nc"


@contextmanager
def explained_writing(path: Path) -> Iterator[None]:
    """Put a full disk, or any other refusal, into words."""
    try:
        yield
    except OSError as error:
        remedy = "free some space" if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT) else "mend that"
        raise AwmpError(
            f"{path}: cannot be written ({error.strerror}); {remedy}, then give the same command again. "
            "Finished files are kept, and none is half written"
        ) from None


def write_results(results: xr.Dataset, path: Path, last_check: Callable[[], object] = lambda: None) -> None:
    """Write the whole file or none of it, and a checksum: HDF5's own leave out all text.

    `last_check` may raise, just before the file takes its name.
    """
    content = _as_netcdf(results)
    with explained_writing(path), atomic(path) as partial, partial.open("wb") as file:
        file.writelines([content, SEAL, hashlib.sha256(content).hexdigest().encode()])
        file.flush()
        os.fsync(file.fileno())  # or a power cut could leave the name without the content
        last_check()


def _as_netcdf(results: xr.Dataset) -> bytes:
    """NetCDF-4, which is HDF5 with each dimension as a numbered scale. xarray and h5netcdf take ten times as long."""
    dimensions = list(results.sizes)
    content = io.BytesIO()
    with h5py.File(content, "w", track_order=True) as file:
        for name, value in results.attrs.items():
            if isinstance(value, int) and value < 2**31:  # R warns of 64-bit whole numbers
                value = np.int32(value)
            file.attrs[name] = value if isinstance(value, str) else [value]
        stored = {}
        for name, variable in results.variables.items():
            stored[name] = file.create_dataset(name, track_order=True, **_stored(variable.values))
            stored[name].attrs["_Netcdf4Coordinates"] = np.array([*map(dimensions.index, variable.dims)], np.int32)
            stored[name].attrs.update(variable.attrs)
        for number, name in enumerate(dimensions):
            stored[name].make_scale(name)
            stored[name].attrs["_Netcdf4Dimid"] = np.int32(number)
        for name, array in results.data_vars.items():
            for axis, dimension in enumerate(array.dims):
                stored[name].dims[axis].attach_scale(stored[dimension])
    return content.getvalue()


def _stored(array: np.ndarray) -> dict[str, Any]:
    """How NetCDF is to hold an array of text or of numbers."""
    if array.dtype.kind in "UO":
        return {"data": array.astype(object), "dtype": h5py.string_dtype()}
    return {"data": array, "compression": "gzip", "compression_opts": 1, "shuffle": True}


def _seal_of(path: Path) -> Literal["sound", "broken", "absent"]:
    """Whether a file passes its checksum. One that another program wrote, or that was cut short, has none."""
    content, seal, digest = path.read_bytes().rpartition(SEAL)
    if not seal or len(digest) != 64:
        return "absent"
    return "sound" if hashlib.sha256(content).hexdigest().encode() == digest else "broken"


def _read_our_own(path: Path) -> xr.Dataset:
    """A file just as `write_results` left it. xarray, which must allow for any NetCDF, takes ten times as long."""
    with h5py.File(path, locking=False) as file:
        stored = dict(file.items())
        numbers = {name: each.attrs["_Netcdf4Dimid"] for name, each in stored.items() if each.is_scale}
        dimensions = {number: name for name, number in numbers.items()}
        variables = {}
        for name, each in stored.items():
            own_dimensions = [dimensions[number] for number in each.attrs["_Netcdf4Coordinates"]]
            values = each.asstr()[()].astype(str) if each.dtype.kind == "O" else each[()]
            variables[name] = (own_dimensions, values, _attributes_of(each))
        results = xr.Dataset(variables, attrs=_attributes_of(file))
    results.encoding["source"] = str(path.absolute())
    return results


def _attributes_of(stored: h5py.HLObject) -> dict[str, Any]:
    """The attributes that we gave a file or variable. NetCDF keeps a number as an array of one."""
    attributes = stored.attrs
    values = {name: attributes[name] for name in attributes if name not in NETCDF_ATTRIBUTES}
    return {name: value[0] if np.shape(value) == (1,) else value for name, value in values.items()}


def open_results(path: str | Path) -> xr.Dataset:
    """Read one results file, whole, into memory."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path}: there is no such file; give one of the .nc files that `awmp run` wrote")
    damaged = InputError(f"{path}: this file is damaged or is not NetCDF; delete it and run it again")
    seal = _seal_of(path)
    if seal == "broken":
        raise damaged
    try:
        if seal == "sound":
            results = _read_our_own(path)
        else:
            results = xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False)
        texts = {name: json.loads(text) for name, text in results.attrs.items() if name.endswith("_json")}
        is_later = results.attrs.get("format_version", 0) > FORMAT_VERSION
    except MemoryError:
        raise
    except Exception:  # the libraries raise all sorts, according to where the damage lies
        raise damaged from None
    if is_later:
        raise InputError(f"{path}: format version {results.attrs['format_version']} needs a later awmp; upgrade")
    is_labelled = set(results.attrs) >= ATTRIBUTES
    if not (is_labelled and set(IN_EVERY_FILE) <= set(results.data_vars) and "settings" in texts["trial_json"]):
        raise InputError(f"{path}: this is not a whole results file of awmp's; move it out of the folder")
    return results


def results_in(path: Path) -> list[Path]:
    """The results files in a folder, or the one file, by trial and SLA. B2 comes before B10, and 0.025 before 0.1."""

    def order(file: Path) -> list[list[Any]]:
        if _seal_of(file) == "broken":  # HDF5 can hang on such a file
            return []
        with suppress(OSError, KeyError, RuntimeError, TypeError), h5py.File(file, locking=False) as opened:
            names = (re.split(r"([0-9]+\.?[0-9]*)", opened.attrs[name]) for name in ("trial", "sla"))
            return [[float(part) if place % 2 else part for place, part in enumerate(parts)] for parts in names]
        return []  # first, so that `open_results` soon says what is wrong

    if path.is_file():
        return [path]
    by_name = sorted(filter(Path.is_file, path.glob("[!.]*.nc")))
    files = sorted(by_name, key=order)
    if not files:
        raise InputError(f"{path}: there are no results (.nc files) here; give the --out folder of `awmp run`")
    return files


def each_result(files: Iterable[Path]) -> Iterator[xr.Dataset]:
    """Open results files one at a time. No two may hold one trial and SLA, since no table could tell them apart."""
    seen: dict[tuple[str, str], Path] = {}
    for path in files:
        results = open_results(path)
        trial, sla = results.attrs["trial"], results.attrs["sla"]
        if (other := seen.setdefault((trial, sla), path)) != path:
            raise InputError(f"two files hold trial {trial} under {sla}, {other} and {path}; move one of them away")
        yield results
