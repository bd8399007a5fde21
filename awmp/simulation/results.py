"""The results file: NetCDF, with all that is needed to read it without awmp."""

import errno
import hashlib
import io
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from awmp.core.cache import Arrays
from awmp.core.errors import AwmpError, InputError
from awmp.core.files import atomic
from awmp.core.source import source_digest, versions
from awmp.sla.spec import SLA
from awmp.trials.assessed import Priors
from awmp.trials.schema import Trial

FORMAT_VERSION = 1
SEAL = b"\nawmp sha256 "  # and then that of all before it, end a file. NetCDF readers stop short of them
_STOCK, _HUNT = ("stock", "component"), ("replicate", "catch_year", "area")
_SURVEY = ("replicate", "survey_year", "area")
VARIABLES = {  # dimensions, units and meaning
    "population": (("replicate", "year", *_STOCK), "whales", "Size at the start of the year, P"),
    "zero_catch_population": (("replicate", "year", *_STOCK), "whales", "Size with the same luck and no strikes, P*"),
    "K": (("replicate", *_STOCK), "whales", "Unexploited size"),
    "MSYL": (("replicate", *_STOCK), "whales", "Size at the maximum sustainable yield"),
    "limit": (_HUNT, "whales", "Strike limit, capped at need"),
    "catch": (_HUNT, "whales", "Whales taken"),
    "need": (_HUNT[1:], "whales", "Need; infinite if it has no bound"),
    "past_catch": (("past_year", "area"), "whales", "Catches before management, as told to the SLA"),
    "survey_estimate": (_SURVEY, "whales", "Estimate of 1+ abundance"),
    "survey_cv": (_SURVEY, "1", "CV reported with the estimate"),
}
REPORTS = {  # a file has those that apply to its trial
    "area_population": (
        ("replicate", "year", "area", "component"),
        "whales",
        "Size in each area, if there are several",
    ),
    "stock_deaths": (("replicate", "catch_year", "stock"), "whales", "Human-caused deaths of each stock, in that case"),
    "index": (("replicate", "index_year", "area"), "1", "Index of relative abundance"),
    "index_cv": (("replicate", "index_year", "area"), "1", "CV reported with the index"),
    "calf_share": (("replicate", "sample_year"), "1", "Share of calves in the age-class sample"),
    "mature_share": (("replicate", "sample_year"), "1", "Share of whales of mature length in it"),
    **{name: (("replicate",), "1", str(field.description)) for name, field in Priors.model_fields.items()},
    "abundance": (("replicate",), "whales", "True 1+ size in the trial's abundance_year"),
    "converged": (("replicate",), "1", "1 if the fit to the replicate's bootstrap target converged, else 0"),
    "chi_square": (("replicate",), "1", "Sum of that fit's squared misses of abundance, each over its CV"),
    "resilience": (("replicate",), "1", "A"),
    "compensation": (("replicate",), "1", "z"),
    "past_harvest_rate": (("replicate",), "1/year", "Harvest rate that gave the starting depletion"),
    "histories_discarded": (("replicate",), "1", "Random histories that could not be conditioned"),
}


def dataset(arrays: Arrays, coordinates: Mapping[str, Sequence[Any]]) -> xr.Dataset:
    variables = {}
    for name, array in arrays.items():
        dimensions, units, meaning = (VARIABLES | REPORTS)[name]
        variables[name] = (dimensions, array, {"units": units, "long_name": meaning})
    return xr.Dataset(variables, {name: np.array(values) for name, values in coordinates.items()})


def provenance(trial: Trial, sla: SLA, seed: int, design: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """A results file's attributes. NetCDF holds no nested value, so those are JSON text, which has no infinity."""
    levels = {name: "inf" if level == np.inf else level for name, level in (design or {}).items()}
    return {
        "format_version": FORMAT_VERSION,
        "trial": trial.name,
        "sla": sla.label,
        "seed": seed,
        "trial_json": json.dumps(trial.record()),
        "sla_json": json.dumps(sla.record(), default=str),
        "versions_json": json.dumps(versions() | {"source": source_digest(__name__)}),
    } | ({"design_json": json.dumps(levels, default=str)} if levels else {})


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

    `last_check` may raise, just before the file takes its name. xarray's own writer is slower, and imports Dask.
    """
    with h5netcdf.File(content := io.BytesIO(), "w") as netcdf:
        netcdf.dimensions = dict(results.sizes)
        for name, value in results.attrs.items():  # R warns of 64-bit whole numbers
            netcdf.attrs[name] = np.int32(value) if isinstance(value, int) and value < 2**31 else value
        for name, variable in results.variables.items():
            array, form = variable.values, {"compression": "gzip", "compression_opts": 1, "shuffle": True}
            if array.dtype.kind in "UO":
                array, form = array.astype(object), {"dtype": h5py.string_dtype()}
            netcdf.create_variable(name, variable.dims, data=array, **form).attrs.update(variable.attrs)
    with explained_writing(path), atomic(path) as partial, partial.open("wb") as file:
        file.writelines([content.getbuffer(), SEAL, hashlib.sha256(content.getbuffer()).hexdigest().encode()])
        file.flush()
        os.fsync(file.fileno())  # or a power cut could leave the name without the content
        last_check()


def _is_altered(path: Path) -> bool:
    """A file that another program has written, or that was cut short, has no checksum to go by."""
    content, seal, digest = path.read_bytes().rpartition(SEAL)
    return bool(seal) and len(digest) == 64 and hashlib.sha256(content).hexdigest().encode() != digest


def open_results(path: str | Path) -> xr.Dataset:
    """Read one results file, whole, into memory."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path}: there is no such file; give one of the .nc files that `awmp run` wrote")
    damaged = InputError(f"{path}: this file is damaged or is not NetCDF; delete it and run it again")
    if _is_altered(path):
        raise damaged
    try:
        results = xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False)
        texts = {name: json.loads(text) for name, text in results.attrs.items() if name.endswith("_json")}
        is_later = results.attrs.get("format_version", 0) > FORMAT_VERSION
    except MemoryError:
        raise
    except Exception:  # the libraries raise all sorts, according to where the damage lies
        raise damaged from None
    if is_later:
        raise InputError(f"{path}: format version {results.attrs['format_version']} needs a later awmp; upgrade")
    named = {"format_version", "trial", "sla", "seed", "trial_json", "sla_json", "versions_json"} <= set(results.attrs)
    if not (named and set(VARIABLES) <= set(results.data_vars) and "settings" in texts["trial_json"]):
        raise InputError(f"{path}: this is not a whole results file of awmp's; move it out of the folder")
    return results


def results_in(path: Path) -> list[Path]:
    """The results files in a folder, or the one file, by trial and SLA. B2 comes before B10, and 0.025 before 0.1."""

    def order(file: Path) -> list[list[Any]]:
        if _is_altered(file):  # HDF5 can hang on such a file
            return []
        with suppress(OSError, KeyError, RuntimeError, TypeError), h5py.File(file, locking=False) as opened:
            names = (re.split(r"([0-9]+\.?[0-9]*)", opened.attrs[name]) for name in ("trial", "sla"))
            return [[float(part) if place % 2 else part for place, part in enumerate(parts)] for parts in names]
        return []  # first, so that `open_results` soon says what is wrong

    files = [path] if path.is_file() else sorted(sorted(filter(Path.is_file, path.glob("[!.]*.nc"))), key=order)
    if not files:
        raise InputError(f"{path}: there are no results (.nc files) here; give the --out folder of `awmp run`")
    return files


def each_result(files: Iterable[Path]) -> Iterator[xr.Dataset]:
    """Open one at a time. No two may hold the same trial and SLA, since no table could tell them apart."""
    seen: dict[tuple[str, str], Path] = {}
    for path in files:
        results = open_results(path)
        trial, sla = results.attrs["trial"], results.attrs["sla"]
        if (other := seen.setdefault((trial, sla), path)) != path:
            raise InputError(f"two files hold trial {trial} under {sla}, {other} and {path}; move one of them away")
        yield results
