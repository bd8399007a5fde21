"""A user's copy of a notebook, run cell by cell as JupyterLab would."""

import json
from pathlib import Path

import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from nbformat.v4 import new_code_cell

from awmp.publish import chapter
from awmp.publish.notebooks import find_notebook, parameters_source, read_notebook

START = 'import awmp\nfrom awmp.publish import Chapter\n\nchapter = Chapter("type2", globals())'
ANALYSIS = """runs = awmp.study(chapter.trials, slas=chapter.slas, replicates=chapter.replicates, seed=chapter.seed)
zeh = awmp.plot.zeh(runs, statistics=["D1", "N9"])
chapter.figure("zeh", zeh, "Risk and need.")
chapter.explorer(runs)"""
SMALL = "\ntrials = ['B7']\nslas = ['pbr']\nreplicates = 6\nsettings = ['draws=500', 'pool=6', 'years=7']"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs cells in a chapter whose own are type 2's parameters, START and ANALYSIS. Gives the figure's record."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("AWMP_JOBS", "1")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    content = find_notebook("type2").content.copy()
    content.cells = [*content.cells[:2], new_code_cell(START), new_code_cell(ANALYSIS)]
    monkeypatch.setattr(chapter, "find_notebook", lambda name, or_page: read_notebook(name, content))
    monkeypatch.setattr(InteractiveShell, "init_sys_modules", lambda shell: None)  # or it would replace __main__
    shell = InteractiveShell.instance()

    def run_cells(*cells):
        with capture_output() as shown:
            results = [shell.run_cell(cell, store_history=True) for cell in cells]
        for result in results:
            result.raise_error()
        assert "```{" not in str([output.data for output in shown.outputs])
        return json.loads(Path("figures/type2-zeh.json").read_text(encoding="utf-8"))

    run_cells.parameters = parameters_source(content) + SMALL
    yield run_cells
    InteractiveShell.clear_instance()


def remade_by_the_explorers_command():
    script = Path("figures/type2-explorer.data.js").read_text(encoding="ascii")
    return [each["isRemade"] for each in json.loads(script.partition(", ")[2].removesuffix(");\n"))["runs"]]


def assert_claims_nothing(record):
    assert record["command"] is None and record["url"] is None and record["rerun"]
    assert "edited copy" in record["citation"] and "not from the book" in record["citation"]
    assert not record["column"] and not Path("figures/type2-zeh.column.pdf").exists()


def test_other_parameters_keep_the_command_and_other_code_loses_it(run):
    record = run(run.parameters, START, ANALYSIS, START, ANALYSIS)
    assert record["command"].startswith("awmp chapter type2 ") and "-p trials B7" in record["command"]
    assert Path("figures/type2-zeh.column.pdf").exists() and remade_by_the_explorers_command() == [True]

    assert_claims_nothing(run(ANALYSIS.replace('"N9"', '"D2"').replace("chapter.seed", "2")))
    assert "D2" in Path("figures/type2-zeh.csv").read_text(encoding="utf-8")
    assert remade_by_the_explorers_command() == [False]

    restyled = 'zeh.axes[0].set_title("Mine")\nchapter.figure("zeh", zeh, "Risk and need.")'
    assert_claims_nothing(run(restyled, restyled))
    assert "Mine" in Path("figures/type2-zeh.svg").read_text(encoding="utf-8")


def test_a_function_may_join_the_rules(run):
    own_rule = "def mine(history):\n    return 3\n\nslas = ['pbr', mine]"
    record = run(run.parameters, own_rule, START, "chapter.in_brief()", ANALYSIS, "chapter.show_inputs()")
    assert_claims_nothing(record)
    assert record["parameters"]["slas"] == ["pbr", "mine"] and remade_by_the_explorers_command() == [True, False]
