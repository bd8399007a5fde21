"""A folder with a trial of the user's own, ready to edit."""

import re
import tomllib
from pathlib import Path

from awmp.core.errors import InputError
from awmp.core.files import atomic, output_folder
from awmp.core.paths import bundled
from awmp.observation.design import SampleDesign
from awmp.trials.assessed import Assessment, Files, Selection
from awmp.trials.data import data_path
from awmp.trials.record import FOLLOWING, UNUSED
from awmp.trials.schema import Trial
from awmp.trials.show import toml_value

# What belongs to one stock's record, or to the way in which a built-in trial is conditioned, is never copied.
NOT_COPIED = {*FOLLOWING, *UNUSED, "final_need", "first_survey_year"}.union(
    *(part.model_fields for part in (Assessment, Files, SampleDesign, Selection))
)


def _like(template: str, trial: Trial) -> str:
    """The template with the values of `trial`. Each goes on its key's line, or else at the end."""
    [written] = tomllib.loads(template).values()
    for key, field in type(trial.settings).model_fields.items():
        value, present = getattr(trial.settings, key), written.get(key, field.default)
        if key not in NOT_COPIED and value not in (None, tuple(present) if isinstance(present, list) else present):
            line = f"{key} = {toml_value(value)}"
            template, found = re.subn(rf"(?m)^(# )?{key} = .*?(?=  #|$)", line, template, count=1)
            template += "" if found else f"{line}  # {field.description}\n"
    return template


def new_trial(folder: Path, like: Trial | None, record: str | None) -> Path:
    """Write trial.toml, and catches.csv and surveys.csv: made-up ones, or copies of a built-in `record`."""
    template = bundled("data", "new", f"{like.model if like else 'age-structured'}.toml")
    if like and not template.is_file():
        raise InputError(f"--like: {like.name} is not a trial of a single stock; choose one such as T3-1a or B1")
    if record is not None and Path(record).suffix:
        raise InputError(f"--record takes a built-in record's name; to use {record}, copy it into the new folder")
    text = _like(template.read_text(encoding="utf-8"), like) if like else template.read_text(encoding="utf-8")
    name = re.sub(r"[^A-Za-z0-9_]+", "-", folder.resolve().name).strip("-") or "my-stock"
    files = {"trial.toml": text.replace("[my-stock]", f"[{name}]", 1)}
    for key in ("catches", "surveys"):
        source = bundled("data", "new", f"{key}.csv") if record is None else data_path(key, record)
        files[f"{key}.csv"] = source.read_text(encoding="utf-8")
    if taken := [file for file in files if (folder / file).exists()]:
        raise InputError(f"{folder} already holds {' and '.join(taken)}, which would be lost; choose another folder")
    output_folder(folder)
    for file, content in files.items():
        with atomic(folder / file) as path:
            path.write_text(content, encoding="utf-8")
    return folder / "trial.toml"
