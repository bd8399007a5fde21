"""What Windows and macOS do otherwise, simulated."""

import os
import runpy
import shlex
import sys
from pathlib import Path

import pytest

import awmp
from awmp.cli.main import main
from awmp.core.errors import AwmpError
from awmp.report.citations import command_line
from awmp.report.installing import building

ROOT = Path(__file__).parents[1]


def hold_open(monkeypatch, name):
    """Refuse to move or replace a file, as Windows does while Excel has it open."""
    replace = Path.replace

    def refusing(source, target):
        if Path(target).name == name:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["statistics.csv", "design.csv"])
def test_an_export_changes_nothing_if_a_table_is_open(command, monkeypatch, name):
    runs = ROOT / "tests" / "release" / "83ef8fb" / "runs"
    first, second, *_ = sorted(runs.glob("*.nc"))
    command("export", first, "--out", "tables")
    before = contents(Path("tables"))
    hold_open(monkeypatch, name)
    assert f"{name} cannot be replaced" in command("export", second, "--out", "tables", status=1).stderr
    assert contents(Path("tables")) == before


def test_a_build_changes_nothing_if_a_figure_is_opened_while_it_runs(tmp_path, monkeypatch):
    def build(text, meanwhile=lambda: None):
        with building(tmp_path, []) as done:
            for name in ("a.csv", "b.pdf", "c.csv"):
                (done / name).write_text(text)
            meanwhile()

    build("old")
    before = contents(tmp_path)
    with pytest.raises(AwmpError, match=r"b\.pdf cannot be replaced"):
        build("new", lambda: hold_open(monkeypatch, "b.pdf"))
    assert contents(tmp_path) == before


def test_a_pattern_of_trials_is_not_matched_against_files(monkeypatch):
    given = {}
    monkeypatch.setattr("click.Group.main", lambda _, **options: given.update(options))
    main()
    assert given == {"windows_expand_args": False}


def test_a_path_with_backslashes_is_quoted_for_every_shell():
    words = ["awmp", "run", r"my stock\trial.toml"]
    assert command_line(words) == r'awmp run "my stock\trial.toml"'
    for word in (words[-1], "ends\\", r"\\server\share", "$HOME\\x"):
        assert shlex.split(command_line([word])) == [word]


@pytest.mark.skipif(os.name == "nt", reason="the program is a shell script")
def test_a_program_is_found_without_its_exe(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    program = tmp_path / "rule.exe"
    program.write_bytes(b"#!/bin/sh\n" + (ROOT / "tests" / "sla" / "format1" / "program.sh").read_bytes())
    program.chmod(0o755)
    short, whole = (
        awmp.run("MM3", f"exec:./{name}", replicates=1, settings={"years": 3}) for name in ("rule", "rule.exe")
    )
    assert short["limit"].equals(whole["limit"])


@pytest.mark.parametrize(
    ("version", "built_for", "said"),
    [
        ((3, 11), "linux-x86_64", ""),
        ((3, 14), "macosx-14.0-arm64", ""),
        ((3, 12), "win-amd64", ""),
        ((3, 10), "linux-x86_64", "This is Python"),
        ((3, 15), "win-amd64", "This is Python"),
        ((3, 12), "macosx-10.9-x86_64", "This Python is for macosx-10.9-x86_64"),
        ((3, 12), "win-arm64", "This Python is for win-arm64"),
    ],
)
def test_make_says_when_there_are_no_wheels(monkeypatch, version, built_for, said):
    lack_of_wheels = runpy.run_path(str(ROOT / "make.py"))["lack_of_wheels"]
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", version)
        patch.setattr("sysconfig.get_platform", lambda: built_for)
        message = lack_of_wheels()
    assert message.startswith(said) and bool(message) == bool(said)
