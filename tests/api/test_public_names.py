"""The public names, and the example in each one's docstring."""

import doctest
import inspect
from pathlib import Path

import pytest

import awmp
from awmp.core.source import reach

FUNCTIONS = {name: getattr(awmp, name) for name in dir(awmp) if inspect.isfunction(getattr(awmp, name))}
FUNCTIONS["Assumption"] = awmp.Assumption
FUNCTIONS |= {f"plot.{name}": getattr(awmp.plot, name) for name in awmp.plot.__all__}


def test_the_public_names():
    assert dir(awmp) == [
        "Assumption", "History", "InputError", "SLAError", "__version__", "bundle", "compare", "condition",
        "differences", "export", "fit_msyr", "limit", "list_trials", "open_results", "plot", "run", "scenario_space",
        "sensitivity", "study", "summary", "table", "trial", "tune", "verdicts",
    ]  # fmt: skip
    assert all(getattr(awmp, name) for name in dir(awmp))
    assert awmp.plot.__all__ == ["trade_off", "trajectories", "zeh"]


def test_no_public_name_is_hidden_by_a_folder_of_the_package():
    folders = {path.name for path in Path(awmp.__file__).parent.iterdir() if path.is_dir()}
    assert not folders & set(dir(awmp))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(FUNCTIONS[name]), {"awmp": awmp}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_the_closed_loop_does_not_reach_the_api():
    assert not [file for file in reach("awmp.simulation.runs") if file.startswith("awmp.api")]
