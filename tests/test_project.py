import re
import shlex
import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import awmp
from awmp.core.source import LAYERS
from awmp.simulation.results import REPORTS, VARIABLES
from awmp.sla.spec import BUILT_IN, parameters_of

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def manual(page):
    return (ROOT / "book" / "manual" / f"{page}.md").read_text(encoding="utf-8")


def test_the_lock_pins_all_that_pyproject_asks_for_and_names_no_address():
    lock = (ROOT / "requirements.lock").read_text(encoding="utf-8")
    assert "://" not in lock and not re.search(r"^-", lock, re.MULTILINE)
    pins = [Requirement(line) for line in lock.splitlines()]
    for wanted in map(
        Requirement, PROJECT["project"]["dependencies"] + PROJECT["project"]["optional-dependencies"]["dev"]
    ):
        versions = [str(pin.specifier).removeprefix("==") for pin in pins if pin.name == canonicalize_name(wanted.name)]
        assert versions and all(version in wanted.specifier for version in versions), wanted


def test_the_conda_environment_lists_no_package_of_its_own():
    python, *rest = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))["dependencies"]
    assert python.startswith("python" + PROJECT["project"]["requires-python"])
    assert rest == ["pip", {"pip": ["-r requirements.lock", "-e ."]}]


def test_cache_keys_follow_the_import_contract():
    assert list(reversed(LAYERS)) == PROJECT["tool"]["importlinter"]["contracts"][0]["layers"]


def test_the_public_names():
    assert dir(awmp) == ["History", "InputError", "SLAError", "__version__", "open_results", "run", "summary"]
    assert all(getattr(awmp, name) for name in dir(awmp))


def test_the_manual_names_every_variable_rule_and_parameter():
    assert not [name for name in VARIABLES | REPORTS if f"`{name}`" not in manual("formats")]
    names = [name for rule in BUILT_IN for name in (rule, *parameters_of(rule).model_fields)]
    assert not [name for name in names if f"`{name}`" not in manual("slas")]


def test_the_manuals_examples_run(command):
    """A block that starts with a file's name in a comment is saved as that file."""
    for kind, text in re.findall(
        r"```(python|toml|console)\n(.*?)```", "".join(map(manual, ["running", "slas", "tuning", "space"])), re.DOTALL
    ):
        if name := re.match(r"# (\S+\.\w+)\n", text):
            Path(name[1]).write_text(text, encoding="utf-8")
        elif kind == "python":
            exec(text, {})
        else:
            for line in text.splitlines():
                assert command(*shlex.split(line, comments=True)[1:]).stdout
