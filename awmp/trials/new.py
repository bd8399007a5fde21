"""A folder with a trial of the user's own, ready to edit."""

import re
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Table

from awmp.core.by_name import flattened
from awmp.core.errors import InputError
from awmp.core.files import atomic, output_folder
from awmp.core.parts import data_path
from awmp.core.paths import bundled
from awmp.trials.show import toml_item, toml_value
from awmp.trials.sources import FROM_DATA
from awmp.trials.trial import Trial

# What belongs to one stock's record, or to the way in which a built-in trial is conditioned, is never copied.
NOT_COPIED = {
    "female_share", "catch_by_sex", "need", "final_need", "other_deaths_since", "first_survey_year",
    "sample_size", "length_bias", "length_error",
}  # fmt: skip
RECORDS = {"catches": "catches", "surveys": "abundance"}  # each file, and where in data/ its built-in records are


def new_trial(folder: Path, like: Trial | None, record: str | None) -> Path:
    """Write trial.toml, and catches.csv and surveys.csv: made-up ones, or copies of a built-in `record`.

    A trial that is `like` one of several stocks takes all its keys, and copies of its data.
    """
    name = re.sub(r"[^A-Za-z0-9_]+", "-", folder.resolve().name).strip("-") or "my-stock"
    if like and is_copied_whole(like):
        if record is not None:
            raise InputError(f"--record: a trial like {like.name} has several stocks, and starts from its own data")
        files = _whole_copy(name, like)
    else:
        files = _from_template(name, like, record)

    taken = [file for file in files if (folder / file).exists()]
    if taken:
        raise InputError(f"{folder} already holds {' and '.join(taken)}, which would be lost; choose another folder")
    output_folder(folder)
    for file, content in files.items():
        with atomic(folder / file) as path:
            path.write_bytes(content)
    return folder / "trial.toml"


def is_copied_whole(like: Trial) -> bool:
    """Whether a trial has stocks and areas of its own naming, which would fit no other record."""
    return like.model == "age-structured" and bool(like.settings["mixing"])


def _whole_copy(name: str, trial: Trial) -> dict[str, bytes]:
    """The files of a trial that has the keys of another, but for its oddities, and copies of its data."""
    files = {}
    copies: dict[str, str] = {}  # the name of each file, by its dotted key
    for part in trial.parts:
        for key, path in part.paths().items():
            copies[key] = re.sub(r"[^\w-]+", "_", key) + path.suffix
            files[copies[key]] = path.read_bytes()

    lines = [
        f"# A copy of the trial {trial.name}, with its data. `awmp trials --show {trial.name}` gives the sources.",
        "# The manual's pages on a second stock, on events and on hunts explain these keys, and others.",
        "",
        f"[{name}]",
        f"model = {toml_value(trial.model)}",
        f"description = {toml_value(f'Adapted from {trial.name}')}",
        f"caveat = {toml_value(trial.caveat)}  # printed on every figure",
    ]
    for role, part in zip(("Population", "Conditioning", "Observation", "Hunts"), trial.parts, strict=True):
        lines += ["", f"# ---- {role} ----"]
        for key, field in type(part).model_fields.items():
            value = getattr(part, key)
            if key in part.file_keys() and value:
                own = [copies[each] for each in flattened(key, value)]
                value = dict(zip(value, own, strict=True)) if isinstance(value, dict) else own[0]
            if key != "hunts" and value != field.default and trial.sources[key] != FROM_DATA:
                lines += _described(key, value, str(field.description))
    for hunt_name, hunt in trial.hunts.hunts.items():
        lines += ["", "# ---- A further hunt. Keys of the trial itself go above this line ----"]
        lines.append(f"[{tomlkit.key([name, 'hunts', hunt_name]).as_string()}]")
        for key, value in hunt.model_dump(exclude_unset=True, exclude_none=True).items():
            lines += _described(key, value, str(type(hunt).model_fields[key].description))
    return {"trial.toml": "\n".join([*lines, ""]).encode()} | files


def _described(key: str, value: Any, meaning: str) -> list[str]:
    """A key's lines, under its meaning. A table has a line for each entry."""
    if key == "oddities":
        return ["", "# Quirks of the IWC's program, which are left out of this copy", f"# {key} = {toml_value(value)}"]
    if not isinstance(value, dict):
        return ["", f"# {meaning}", f"{key} = {toml_value(value)}"]
    entries = [f"{tomlkit.key([key, entry]).as_string()} = {toml_value(item)}" for entry, item in value.items()]
    return ["", f"# {meaning}", *entries]


def _from_template(name: str, like: Trial | None, record: str | None) -> dict[str, bytes]:
    """The files of a trial of one stock."""
    template = bundled("data", "new", f"{like.model if like else 'age-structured'}.toml")
    if like and not template.is_file():
        raise InputError(f"--like: {like.name} is not a trial of a single stock; choose one such as T3-1a, B1 or GB01B")
    if record is not None and Path(record).suffix:
        raise InputError(f"--record takes a built-in record's name; to use {record}, copy it into the new folder")
    document = tomlkit.parse(template.read_text(encoding="utf-8").replace("[my-stock]", f"[{name}]", 1))
    if like:
        _copy_values(like, document[name])
    files = {"trial.toml": tomlkit.dumps(document).encode()}
    for key, records in RECORDS.items():
        source = bundled("data", "new", f"{key}.csv") if record is None else data_path(key, records, record)
        files[f"{key}.csv"] = source.read_bytes()
    return files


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
