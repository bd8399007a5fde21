"""The results file: NetCDF, with all that is needed to read it without awmp."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.files import atomic
from awmp.core.source import versions
from awmp.sla.spec import SLA
from awmp.trials.assessed import Priors
from awmp.trials.schema import Trial

FORMAT_VERSION = 1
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


def provenance(trial: Trial, sla: SLA, seed: int) -> dict[str, Any]:
    """A results file's attributes. NetCDF holds no nested value, so those are JSON text."""
    return {
        "format_version": FORMAT_VERSION,
        "trial": trial.name,
        "sla": sla.label,
        "seed": seed,
        "trial_json": json.dumps(trial.record()),
        "sla_json": json.dumps(sla.record(), default=str),
        "versions_json": json.dumps(versions()),
    }


def file_name(trial: str, sla: str) -> str:
    """A name that is legal on every system. A digest keeps apart the labels that would otherwise come out alike."""
    plain = "__".join(re.sub(r"[^A-Za-z0-9_-]+", "-", part).strip("-")[:50] for part in (trial, sla))
    if plain != f"{trial}__{sla.lower()}":
        plain += "-" + hashlib.sha256(json.dumps([trial, sla]).encode()).hexdigest()[:6]
    return f"{plain}.nc"


def write_results(results: xr.Dataset, path: Path) -> None:
    """Write the whole file or none of it."""
    encoding = {name: {"zlib": True, "complevel": 1, "_FillValue": None} for name in results.data_vars}
    content = results.to_netcdf(engine="h5netcdf", encoding=encoding)
    with atomic(path) as partial:
        partial.write_bytes(content)


def open_results(path: str | Path) -> xr.Dataset:
    """Read one results file, whole, into memory."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path}: there is no such file; give one of the .nc files that `awmp run` wrote")
    try:
        results = xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False)
    except (OSError, ValueError, KeyError, RuntimeError):
        raise InputError(f"{path}: this file is damaged or is not NetCDF; move it away and run it again") from None
    if results.attrs.get("format_version", 0) > FORMAT_VERSION:
        raise InputError(f"{path}: format version {results.attrs['format_version']} needs a later awmp; upgrade")
    if not {"format_version", "trial", "sla"} <= set(results.attrs) or not set(VARIABLES) <= set(results.data_vars):
        raise InputError(f"{path}: this is not a whole results file of awmp's; move it out of the folder")
    return results


def results_in(path: Path) -> list[Path]:
    """The results files in a folder, or the one file."""
    files = [path] if path.is_file() else sorted(path.glob("[!.]*.nc"))
    if not files:
        raise InputError(f"{path}: there are no results (.nc files) here; give the --out folder of `awmp run`")
    return files


def holds_other_run(path: Path, attributes: Mapping[str, Any], replicates: int) -> bool:
    """Whether writing the run that has these `attributes` to `path` would lose something."""
    if not path.exists():
        return False
    try:
        old = open_results(path)
    except InputError:
        return True
    return old.attrs != attributes or old.sizes["replicate"] != replicates
