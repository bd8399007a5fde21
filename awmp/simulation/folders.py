"""Filling a folder with results, so that a run that was stopped can go on and nothing is lost."""

import json
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self

from awmp.core.cache import digest
from awmp.core.errors import InputError, SLAError
from awmp.core.files import output_folder
from awmp.simulation.options import RunOptions
from awmp.simulation.results import file_name, open_results, provenance, write_results
from awmp.simulation.runs import check_pairs, run_pairs
from awmp.simulation.sweeps import Run

UNFINISHED = ".unfinished"  # in the output folder, while a command is under way or after it was stopped


def _inputs(attributes: Mapping[str, Any], replicates: int) -> dict[str, Any]:
    """All that a results file came from, under names for a message. A data file counts by content, not by path."""
    trial = json.loads(attributes["trial_json"])
    design = json.loads(attributes.get("design_json", "{}"))
    return {
        **trial["settings"],
        **trial["data_sha256"],
        "name": [attributes["trial"], attributes["sla"], design],
        "caveat": trial["caveat"],
        "class": trial.get("class"),
        "weight": trial.get("weight"),
        "seed": int(attributes["seed"]),
        "replicates": replicates,
        "the SLA's code or parameters": json.loads(attributes["sla_json"]),
        "the version of awmp or its libraries": json.loads(attributes["versions_json"]),
    }


@dataclass(frozen=True, kw_only=True)
class Output:
    """A run, and the file that it is to leave."""

    run: Run
    path: Path
    attributes: dict[str, Any]
    inputs: dict[str, Any]

    @classmethod
    def of(cls, run: Run, options: RunOptions, folder: Path) -> Self:
        """The output of `run` in `folder`."""
        attributes = provenance(run.trial, run.sla, options.seed, run.design)
        path = folder / file_name(run.trial.name, run.sla.label)
        inputs = _inputs(attributes, options.replicates_of(run.trial))
        return cls(run=run, path=path, attributes=attributes, inputs=inputs)

    @property
    def checkpoints(self) -> Path:
        """The folder for the finished blocks of replicates of a user's SLA, which the cache does not keep."""
        return self.path.parent / UNFINISHED / digest(self.inputs)

    @property
    def receipt(self) -> Path:
        """A folder that marks the file as written by a command that has not ended."""
        return self.checkpoints.with_suffix(".written")

    def is_finished(self, force: bool) -> bool:
        """Whether the file can be kept. One from other inputs is an error, unless `force` is given.

        With `force`, and for an SLA that is not repeatable, only a file of an interrupted command is kept.
        """
        from_interrupted_command = self.receipt.exists()
        if force and not from_interrupted_command:
            return False
        is_repeatable = all(rule.repeatable for rule in (self.run.sla, *self.run.trial.hunts.further_rules))
        return self._is_written(force) and (is_repeatable or from_interrupted_command)

    def guard(self, force: bool) -> None:
        """Refuse to replace a different file, which another command may have written while this one worked."""
        if not force:
            self._is_written(force)

    def _is_written(self, force: bool) -> bool:
        """Whether the file is there, whole, from these very inputs. Any other is an error, unless `force` is given."""
        if not self.path.exists():
            return False
        try:
            self._check_inputs()
        except InputError as error:
            if force:
                return False
            raise InputError(f"{error}, or add --force to replace it") from None
        return True

    def _check_inputs(self) -> None:
        existing = open_results(self.path)
        its_inputs = _inputs(existing.attrs, existing.sizes["replicate"])
        differing = [key for key, value in self.inputs.items() if _as_text(its_inputs.get(key)) != _as_text(value)]
        if differing:
            raise InputError(f"{self.path} came from other inputs: {', '.join(differing[:5])}; choose another --out")


def _as_text(value: Any) -> str:
    return json.dumps(value, sort_keys=True)


def sort_out(
    runs: Sequence[Run], options: RunOptions, folder: Path, *, force: bool
) -> tuple[list[Output], list[Output]]:
    """Check everything, and give the outputs that are finished and those that are due. Nothing is written yet."""
    check_pairs([(run.trial, run.sla) for run in runs])
    outputs = [Output.of(run, options, folder) for run in runs]
    names = set()  # in lower case, since a disk may ignore case
    finished, due = [], []
    for output in outputs:
        name = output.path.name.lower()
        if name in names:
            raise InputError(f"two runs would both write {output.path}; rename a trial or an SLA")
        names.add(name)
        if output.is_finished(force):
            finished.append(output)
        else:
            due.append(output)
    return finished, due


def fill(finished: Sequence[Output], due: Sequence[Output], options: RunOptions, *, force: bool) -> Iterator[Path]:
    """Give each file's path, once it is whole. Blocks from an SLA that then fails are dropped, as it will be mended."""
    yield from (output.path for output in finished)
    if due:
        output_folder(due[0].path.parent)
    pairs = [(output.run.trial, output.run.sla) for output in due]
    results = run_pairs(pairs, options, [output.checkpoints for output in due])
    try:
        for output, result in zip(due, results, strict=True):
            write_results(result.assign_attrs(output.attributes), output.path, partial(output.guard, force))
            with suppress(OSError):
                output.receipt.mkdir(parents=True)
            shutil.rmtree(output.checkpoints, ignore_errors=True)
            yield output.path
    except SLAError:
        _tidy([*finished, *due])
        raise
    _tidy([*finished, *due])


def _tidy(outputs: Sequence[Output]) -> None:
    """Remove the checkpoints and receipts of a command that has ended."""
    for output in outputs:
        for folder in (output.checkpoints, output.receipt):
            shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):  # it may hold another command's
        outputs[0].checkpoints.parent.rmdir()
