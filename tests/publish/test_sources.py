"""What the book's sources must hold, checked without building it."""

import pkgutil
import re
import runpy
from pathlib import Path

import pytest
import yaml

import awmp
from awmp.core.paths import bundled
from awmp.report.citations import data_checksums
from awmp.simulation.sweeps import plan, read_factors

ROOT = Path(__file__).parents[2]


def numbered(**lasts):
    return {f"{part}.{number}" for part, last in lasts.items() for number in range(1, last + 1)}


EQUATIONS = {  # as the papers number them
    "Annex F": set(map(str, range(1, 24))),
    "Punt and Breiwick": numbered(A=3, B=4, C=1, D=1, E=4),
    "Givens and Huang": set(map(str, range(1, 8))),
    "Minke draft": numbered(B=1, C=3, D=3, F=7, G=4),
}


def page(name):
    return bundled("book", f"{name}.md").read_text(encoding="utf-8")


def test_every_equation_has_a_function():
    found = {}
    for section in page("equations").split("\n## ")[1:]:
        paper, rows = section.partition("\n")[0], re.findall(r"(?m)^\| (.+?) \| .+ \| (.+) \|$", section)[1:]
        found[paper] = {label for labels, _ in rows for label in labels.split(", ")}
        for labels, code in rows:
            names = re.findall(r"`(.+?)`", code)
            things = [pkgutil.resolve_name(f"awmp.{name}") for name in names]
            assert things and all(callable(thing) or isinstance(thing, property) for thing in things), labels
    assert {paper: labels - found[paper] for paper, labels in EQUATIONS.items()} == dict.fromkeys(EQUATIONS, set())  # noqa: RUF024


def test_every_data_file_has_its_provenance():
    assert not [name for name in data_checksums() if f"`{name}`" not in page("provenance")]


@pytest.mark.parametrize("path", sorted(bundled("book", "readings").glob("*.md")), ids=lambda path: path.stem)
def test_every_reading_has_its_evidence(path):
    text = path.read_text(encoding="utf-8")
    head, _, *rows = (line[1:-1].split("|") for line in text.splitlines() if line.startswith("|"))
    assert text.startswith("<!-- ") and head[-1].strip() == "Evidence"
    assert all(len(row) == len(head) and row[-1].strip() for row in rows)


def test_the_citation_file_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"] == awmp.__version__


def test_the_readme_links_to_every_page_of_the_manual_and_to_nothing_absent():
    links = set(re.findall(r"\]\((?!http)([^)#]+)", (ROOT / "README.md").read_text(encoding="utf-8")))
    assert not [link for link in links if not (ROOT / link).exists()]
    assert {f"book/manual/{path.name}" for path in bundled("book", "manual").glob("*.md")} <= links


def test_the_readmes_counts_come_from_a_full_build(tmp_path):
    refresh = runpy.run_path(str(ROOT / ".github" / "readme.py"))["refresh"]
    (tmp_path / ".github").mkdir()
    (tmp_path / "README.md").write_bytes((ROOT / "README.md").read_bytes())
    (tmp_path / "scoreboard-counts.csv").write_text(
        "paper,agrees,differs,not comparable,explained,unexplained\nAll,3,6,1,2,4\n"
    )
    (tmp_path / "type3-agreement.png").touch()
    (tmp_path / "scoreboard-counts.json").write_text('{"quick": true}')
    with pytest.raises(SystemExit, match="quick build"):
        refresh(tmp_path, tmp_path)
    (tmp_path / "scoreboard-counts.json").write_text('{"quick": false}')
    refresh(tmp_path, tmp_path)
    table = "unexplained | Not comparable |\n|---|---|---|---|---|\n| All | 3 | 2 | 4 | 1 |\n\n"
    assert table in (tmp_path / "README.md").read_text(encoding="utf-8")


def test_the_manuals_sweep_varies_need_as_it_says():
    [levels] = re.findall(r"awmp run B7 .*?--vary (\S+)", page("manual/studies"))
    trials = [dict(run.trial.settings) for run in plan(["B7"], ["zero"], {}, read_factors([levels]))]
    assert [(trial["need"], trial["final_need"]) for trial in trials] == [(68, 68), (68, 136), (68, 204)]
