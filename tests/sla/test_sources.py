"""A new source of rules takes one class and one line."""

import hashlib
import json
import os
import re
from dataclasses import dataclass
from pathlib import Path

import cloudpickle
import pytest

import awmp
from awmp.core.paths import PACKAGE
from awmp.sla.interface import RuleSource, with_parameters
from awmp.sla.sources import SOURCES, split_spec
from awmp.sla.spec import parse_sla

SMALL = "--replicates 2 --set pool=6 --set years=10 --jobs 1".split()  # noqa: SIM905


@pytest.fixture
def table(command):
    """Adds the source `table:FILE`, for a file of limits by year, and writes such a file."""

    @dataclass(frozen=True)
    class LimitTable(RuleSource):
        path: str
        text: str

        pattern = r"(?P<rule>table:(?:[A-Z]:)?[^:]+)(?::(?P<parameters>.*))?"

        @classmethod
        def short_name(cls, rule):
            return "table:" + Path(rule.removeprefix("table:")).name

        @classmethod
        def load(cls, rule, parameters, timeout, where):
            path = Path(rule.removeprefix("table:")).absolute()
            return cls(str(path), path.read_text())

        def maker(self, parameters, timeout):
            limits = dict(map(int, line.split(",")) for line in self.text.split())
            return lambda seed=1, replicate=0: lambda history: parameters.get("scale", 1) * limits[history.year]

        def record(self):
            digest = hashlib.sha256(self.text.encode()).hexdigest()
            return {"rule": self.short_name(self.path), "source": digest}

        def saved(self, sla):
            return {"sla": with_parameters(f"table:{self.path}", sla.typed_parameters)}

    path = Path("rules/limits.csv")
    path.parent.mkdir()
    path.write_text("0,1\n5,3\n")
    SOURCES.insert(0, LimitTable)
    yield path
    SOURCES.remove(LimitTable)


def test_a_new_source_is_swept_and_recorded(table, command):
    run = "run", "T3-1b", "--sla", f"table:{table}", "--vary", "sla.scale=1,2", *SMALL, "--out", "out"
    single, double = map(awmp.open_results, command(*run).stdout.split())
    assert (single["limit"][:, ::5, 0] == [1, 3]).all() and (double["limit"][:, ::5, 0] == [2, 6]).all()
    assert json.loads(double.attrs["sla_json"]) == {
        "label": "table:limits.csv (scale=2)",
        "rule": "table:limits.csv",
        "parameters": {"scale": 2},
        "source": hashlib.sha256(b"0,1\n5,3\n").hexdigest(),
    }
    assert "2 finished earlier and kept" in command(*run).stderr
    table.write_text("0,1\n5,4\n")
    assert "the SLA's code" in command(*run, status=2).stderr


def test_a_new_source_travels_to_a_worker(table):
    sent = cloudpickle.dumps(parse_sla(f"table:{table}:scale=3"))
    table.unlink()
    assert cloudpickle.loads(sent).maker()()(awmp.History(year=5, need=99)) == 9


def test_a_failed_call_of_a_new_source_is_replayed(table, command):
    table.write_text("0,1\n")
    failure = command("run", "T3-1b", "--sla", f"table:{table}:scale=2", *SMALL, "--out", "out", status=1).stderr
    assert "replicate 0, year 5: SLA table:limits.csv:scale=2 raised KeyError: 5" in failure
    replay = failure.splitlines()[-1].split()[1:]
    assert "raised KeyError: 5" in command(*replay, status=1).stderr
    table.write_text("0,1\n5,7\n")
    os.chdir("..")
    assert command(*replay).stdout == "14.0\n"


def test_no_code_asks_which_source_it_has():
    names = "|".join(source.__name__ for source in SOURCES)
    asking = re.compile(rf"(isinstance|issubclass)\(.*\b({names})\b|(\bis|\bcase|==) ({names})\b")
    assert asking.search("isinstance(sla.source, RFile)")
    assert not [file.name for file in PACKAGE.rglob("*.py") if asking.search(file.read_text(encoding="utf-8"))]


@pytest.mark.parametrize(
    ("spec", "source", "rule", "parameters"),
    [
        ("rule.R:f:data=x.py", "RFile", "rule.R:f", "data=x.py"),
        ("v1.2/rule.PY:f:data=x.R", "PythonFile", "v1.2/rule.PY:f", "data=x.R"),
        ("C:\\a.r\\rule.py:f", "PythonFile", "C:\\a.r\\rule.py:f", ""),
        ("runs/12:30/rule.r:f", "RFile", "runs/12:30/rule.r:f", ""),
        ("exec:python rule.py:a=1", "OutsideProgram", "exec:python rule.py", "a=1"),
        ("pbr:label=like.py", "BuiltInRule", "pbr", "label=like.py"),
    ],
)
def test_a_spec_finds_its_source(spec, source, rule, parameters):
    found = split_spec(spec)
    assert (found.source.__name__, found.rule, found.parameters) == (source, rule, parameters)
