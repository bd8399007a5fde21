import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

ROOT = Path(__file__).parents[2]
SITE = "https://example.org/awmp"


def _snapshot(folder):
    files = (path for path in folder.rglob("*") if "__pycache__" not in path.parts and path.is_file())
    return {path: path.stat().st_mtime_ns for path in files}


@pytest.fixture
def snapshot():
    """Gives the time of each file in a folder."""
    return _snapshot


@pytest.fixture(scope="session")
def quick_book(tmp_path_factory):
    """The whole book, built from a wheel, in a path with spaces, with a `python3` kernel that is not this Python."""
    top = tmp_path_factory.mktemp("book")
    installed, work = top / "site packages", top / "my work"
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", top], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(top.glob("*.whl"))) as wheel:
        wheel.extractall(installed)
    kernel = work / "kernels" / "python3" / "kernel.json"
    kernel.parent.mkdir(parents=True)
    kernel.write_text(json.dumps({"argv": ["no-such-python"], "display_name": "Other", "language": "python"}))
    variables = os.environ | {"PYTHONPATH": str(installed), "JUPYTER_PATH": str(work), "AWMP_SITE": f"{SITE}/"}

    def python(*words, **more):
        return subprocess.check_output([sys.executable, *words], cwd=work, env=variables | more, text=True).strip()

    before = _snapshot(installed)
    printed = python("-m", "awmp", "book", "--quick")
    return SimpleNamespace(
        top=top,
        out=work / "_build",
        printed=printed,
        python=python,
        installed=installed,
        left_alone=_snapshot(installed) == before,
        site=SITE,
    )
