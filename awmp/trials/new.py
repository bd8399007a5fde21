"""A folder with a trial of the user's own, ready to edit."""

import re
from pathlib import Path

import tomlkit
from tomlkit.items import Table

from awmp.core.errors import InputError
from awmp.core.files import atomic, output_folder
from awmp.core.parts import data_path
from awmp.core.paths import bundled
from awmp.trials.show import toml_item
from awmp.trials.trial import Trial

# What belongs to one stock's record, or to the way in which a built-in trial is conditioned, is never copied.
NOT_COPIED = {
    "female_share", "catch_by_sex", "need", "final_need", "other_deaths_since", "first_survey_year",
    "sample_size", "length_bias", "length_error",
}  # fmt: skip
RECORDS = {"catches": "catches", "surveys": "abundance"}  # each file, and where in data/ its built-in records are


def new_trial(folder: Path, like: Trial | None, record: str | None) -> Path:
    """Write trial.toml, and catches.csv and surveys.csv: made-up ones, or copies of a built-in `record`."""
    template = bundled("data", "new", f"{like.model if like else 'age-structured'}.toml")
    if like and not template.is_file():
        raise InputError(f"--like: {like.name} is not a trial of a single stock; choose one such as T3-1a or B1")
    if record is not None and Path(record).suffix:
        raise InputError(f"--record takes a built-in record's name; to use {record}, copy it into the new folder")
    name = re.sub(r"[^A-Za-z0-9_]+", "-", folder.resolve().name).strip("-") or "my-stock"
    document = tomlkit.parse(template.read_text(encoding="utf-8").replace("[my-stock]", f"[{name}]", 1))
    if like:
        _copy_values(like, document[name])
    files = {"trial.toml": tomlkit.dumps(document)}
    for key, records in RECORDS.items():
        source = bundled("data", "new", f"{key}.csv") if record is None else data_path(key, records, record)
        files[f"{key}.csv"] = source.read_text(encoding="utf-8")

    taken = [file for file in files if (folder / file).exists()]
    if taken:
        raise InputError(f"{folder} already holds {' and '.join(taken)}, which would be lost; choose another folder")
    output_folder(folder)
    for file, content in files.items():
        with atomic(folder / file) as path:
            path.write_text(content, encoding="utf-8")
    return folder / "trial.toml"


def _copy_values(trial: Trial, table: Table) -> None:
    """Give `table` the trial's biology, surveys and hunt. Each value goes on its key's line, or else at the end."""
    for part in (trial.population, trial.observation, trial.hunts):
        for key, field in type(part).model_fields.items():
            value = getattr(part, key)
            if key in NOT_COPIED or value is None:
                continue
            if key in table:
                table[key] = toml_item(value)
            elif value != field.get_default(call_default_factory=True):
                table.add(key, toml_item(value).comment(str(field.description)))
