"""Replacing the files of an earlier build. The output folder is touched only once all has gone well."""

import json
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from awmp.core.errors import InputError
from awmp.core.files import output_folder, refuse_files_in_use, unused_name

MANIFEST = ".awmp-built.json"  # the files of the last build, which are all that the next may remove


@contextmanager
def building(out: Path, expected: Sequence[str]) -> Iterator[Path]:
    """Give an empty folder, whose files replace the last build's in `out` if the block succeeds.

    The folder that holds it is free for scratch work. A user's file with an `expected` name is refused at once.
    """
    _refuse_to_overwrite(out, expected)
    refuse_files_in_use(out / name for name in _built_before(out))
    scratch = unused_name(output_folder(out), "building").absolute()
    try:
        done = scratch / "done"
        done.mkdir(parents=True)
        yield done
        _install(done, out)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def files_under(folder: Path) -> list[str]:
    """The relative path of each file under a folder."""
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _built_before(out: Path) -> set[str]:
    """The files in `out` that an earlier build made."""
    try:
        return set(json.loads((out / MANIFEST).read_text(encoding="utf-8"))) & set(files_under(out))
    except (OSError, ValueError, TypeError):
        return set()


def _refuse_to_overwrite(out: Path, names: Sequence[str]) -> None:
    ours = _built_before(out)
    for name in names:
        if name not in ours and os.path.lexists(out / name):
            raise InputError(f"{out / name} was not made by an awmp build; move it, or choose another --out")


def _install(done: Path, out: Path) -> None:
    """Replace the last build's files, and leave any others alone."""
    new = files_under(done)
    old = _built_before(out)
    _refuse_to_overwrite(out, new)
    refuse_files_in_use(out / name for name in old)
    (out / MANIFEST).write_text(json.dumps(sorted({*new, *old})), encoding="utf-8")
    for name in new:
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (done / name).replace(out / name)
    for name in old.difference(new):
        (out / name).unlink()
    (out / MANIFEST).write_text(json.dumps(new), encoding="utf-8")
