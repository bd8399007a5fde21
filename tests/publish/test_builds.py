import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import jupytext
import nbformat
import pandas as pd
import pytest

from awmp.core.errors import AwmpError
from awmp.core.paths import bundled
from awmp.publish import book, build
from awmp.publish.notebooks import find_notebook, read_notebook
from awmp.trials.catalogue import find_trial


def test_a_rerun_at_the_edges_with_a_users_own_files(command):
    """One replicate, a part block, and a single survey that sees nothing."""
    Path("rule.py").write_text(
        "def rule(history, extra):\n    print('thinking')\n    return history.surveys.estimate[-1] + extra"
    )
    Path("mine.toml").write_text('["<i>mine</i>"]\nextends = "T3-1a"\ndescription = "<script>|$x$"\ndepletion = 0.01')
    Path("out/figures").mkdir(parents=True)
    Path("out/figures/notes.txt").write_text("the user's own")
    given = "replicates 1 years 7 survey_interval 50 survey_cv 2.0 msyr 0.03 recovery_factor 0.1 trials T3-2b,mine.toml"
    given = [*given.split(), "slas", "ml,rule.py:rule:extra=2,label==<b>$x$|,pbr"]
    words = [word for pair in zip(given[::2], given[1::2], strict=True) for word in ("-p", *pair)]
    command("chapter", "type3", *words, "--quick", "--out", "out", "--jobs", 1)
    page = Path("out/html/index.html").read_text(encoding="utf-8")
    assert "As T3-2b, but with" in page and find_trial("T3-2b").description not in page
    assert "; msyr = 0.03" in page and "pbr:recovery_factor=0.1" in page
    assert "=&lt;b&gt;$x$|" in page and "<i>mine" not in page and "<script>|" not in page and "thinking" not in page
    table = pd.read_csv("out/figures/type3-results-2.csv").query("statistic == 'mean_catch'")
    assert table[["sla", "horizon", "median"]].values.tolist() == [["'=<b>$x$|", 7, 2]] * 2
    assert Path("out/figures/notes.txt").exists()
    record = json.loads(Path("out/figures/type3-results-2.json").read_text(encoding="utf-8"))
    assert {"rule.py", "mine.toml"} < set(record["data_sha256"]) and "From a rerun with" in record["citation"]
    typed = shlex.split(record["command"])
    assert typed[:3] + typed[-3:] == ["awmp", "chapter", "type3", "--quick", "--out", "rerun"]
    assert dict(zip(typed[4:-3:3], typed[5:-3:3], strict=True)) == dict(zip(given[::2], given[1::2], strict=True))
    nbformat.validate(nbformat.read("out/type3.ipynb", as_version=4))


def build_with(cell, out, monkeypatch):
    text = f"# Demo\n\n```{{code-cell}}\n:tags: [parameters]\nquick = False\n```\n\n{cell}\n"
    notebook = read_notebook("demo", jupytext.reads(text, "myst"))
    monkeypatch.setattr("awmp.publish.notebooks.find_notebook", lambda name: notebook)
    return book.build_chapter("demo", {"quick": True}, out, jobs=1)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("```{code-cell}\n1 / 0\n```", r"chapter demo, cell 3 \(1 / 0\) failed: ZeroDivisionError"),
        ("```{code-cell}\nimport warnings\nwarnings.warn('odd')\n```", r"(?s)chapter demo, cell 3 .* warned: .*odd"),
        ("See {ref}`nowhere`.", "chapter demo, cell 3: WARNING: undefined label"),
    ],
)
def test_a_failure_names_its_chapter_and_cell_and_keeps_the_last_build(tmp_path, monkeypatch, snapshot, cell, message):
    (tmp_path / "html").mkdir()
    (tmp_path / "html" / "index.html").write_text("the last build")
    (tmp_path / build.MANIFEST).write_text('["html/index.html"]')
    before = snapshot(tmp_path)
    with pytest.raises(AwmpError, match=message):
        build_with(cell, tmp_path, monkeypatch)
    assert snapshot(tmp_path) == before


def test_a_build_replaces_its_own_files_and_no_others(tmp_path, monkeypatch):
    for name in ("stale.png", "mine.png"):
        (tmp_path / name).touch()
    (tmp_path / build.MANIFEST).write_text('["stale.png"]')
    page = build_with("Words.", tmp_path, monkeypatch)
    assert "Words." in page.read_text(encoding="utf-8") and [path.name for path in tmp_path.glob("*.png")] == [
        "mine.png"
    ]
    (tmp_path / build.MANIFEST).unlink()
    with pytest.raises(AwmpError, match="was not made by an awmp build"):
        build_with("Words.", tmp_path, monkeypatch)


@pytest.mark.parametrize(
    ("given", "message"),
    [("replicate 5", "did you mean 'replicates'"), ("msyr high", "from 0.001 to 0.15"), ("trials T3-1a,T3-2b", None)],
)
def test_plain_papermill_makes_the_same_checks(tmp_path, given, message):
    notebook = nbformat.read(bundled("notebooks", "type3.ipynb"), as_version=4)
    notebook.cells[3:] = [nbformat.v4.new_code_cell("assert [t.name for t in chapter.trials] == ['T3-1a', 'T3-2b']")]
    nbformat.write(notebook, tmp_path / "in.ipynb")
    variables = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    words = [sys.executable, "-m", "papermill", "in.ipynb", "out.ipynb", "-p", *given.split()]
    result = subprocess.run(words, cwd=tmp_path, env=variables, capture_output=True, text=True)
    if message:
        assert result.returncode != 0 and message in result.stderr
    else:
        not_ours = ("Input Notebook", "Output Notebook", "Executing", "[IPKernelApp]")  # the last is ipykernel's own
        assert result.returncode == 0, result.stderr
        assert not [line for line in result.stderr.splitlines() if line and not any(map(line.count, not_ours))]


def test_quick_defaults_give_way_to_the_users_values():
    plan = find_notebook("type3").plan({"quick": "true", "replicates": "250", "settings": "maturity=[0,0,1],pool=3"})
    assert plan.values.replicates == 250 != find_notebook("type3").plan({"quick": "true"}).values.replicates
    assert (plan.trials[0].settings["pool"], plan.trials[0].settings["maturity"]) == (3, (0, 0, 1))


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("conditioning", "trials B7a settings years=7"),
        ("type2", "trials B3 years 7 survey_interval 50 slas ml,rule.py:rule"),
        ("scenario-space", "trials BE13 slas interim candidates mine.toml"),
        ("tuning", "years 7 slas rule.py:rule tuned level=0:1 other_trials none"),
        ("type1", "trials MM2 years 7 slas rule.py:rule tuned level=0:1 other_trials none"),
        ("multispecies", "years 7 slas rule.py:rule"),
        ("minke", "trials NM04-4 years 7 pool 1 slas rule.py:rule"),
        ("extinction", "sizes 2 horizon 10"),
    ],
)
def test_a_chapter_reruns_with_one_replicate(tmp_path, monkeypatch, name, given):
    """Its cells are run here, and its figures laid out but not saved, which takes a third of the time of a build."""
    monkeypatch.chdir(tmp_path)
    Path("rule.py").write_text("def rule(history, level=5):\n    return level")
    Path("mine.toml").write_text('[mine]\nextends = "BE01"\nmsyr = 0.02')
    notebook = find_notebook(name)
    words = [*given.split(), "replicates", "1", "quick", "true"]
    values = dict(notebook.plan(dict(zip(words[::2], words[1::2], strict=True))).values)
    shown = []

    def display(forms, **_):
        shown.append(forms.get("text/markdown") or forms.get("text/html", ""))
        return SimpleNamespace(update=display)

    monkeypatch.setenv("AWMP_JOBS", "1")
    monkeypatch.setenv("AWMP_FOR", "rerun")
    monkeypatch.setattr("awmp.publish.chapter.display", display)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, path, **_: path.touch())
    names = {}
    for cell in notebook.content.cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
        if "parameters" in cell.metadata.get("tags", ()):
            names |= {key: values[key] for key in words[::2]}
    text = "\n".join(shown)
    assert "This is a rerun" in shown[0] and not re.search(r"\bnan\b", text)
    assert not [path for path in Path("figures").glob("*.txt") if "{chapter" in path.read_text(encoding="utf-8")]
    prose = text + "".join(cell.source for cell in notebook.content.cells if cell.cell_type == "markdown")
    assert set(re.findall(r"\]\(#((?:fig|tab)-.+?)\)", prose)) <= names["chapter"].exhibits.used


def test_compare_makes_a_page_of_any_results(command):
    small = "--set", "pool=6", "--set", "years=7", "--out", "runs"
    command("run", "B7", "--sla", "interim:label=<b>", "--sla", "h", "--replicates", 6, "--set", "draws=500", *small)
    command("run", "T3-1a", "--sla", "pbr", "--replicates", 1, *small)
    page = Path(command("compare", "runs", "--out", "out").stdout.strip()).read_text(encoding="utf-8")
    assert "&lt;b&gt;" in page and "Some priors and data are assumed" in page
    stock = pd.read_csv("out/figures/stock.csv")
    assert set(stock["sla"]) == {"<b>", "h", "pbr", "(no catch)"} and stock["year"].max() == 7
    assert set(pd.read_csv("out/figures/satisfaction.csv")["trial"]) == {"B7"}
    assert len(pd.read_csv("out/figures/risk-against-need.csv")) == 3
