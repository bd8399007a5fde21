"""Install the locked packages into .venv if need be, then do one job. Needs only Python and pip.

python make.py book [OPTIONS]    build the book (`awmp book`)
python make.py test [OPTIONS]    run the tests (pytest; on several cores if no option is given)
python make.py check             run ruff, mypy and the import-direction check
python make.py notebooks         write each chapter's .ipynb file from its .md file
python make.py awmp [ARGUMENTS]  run any awmp command
"""

import hashlib
import importlib.util
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
LOCK = ROOT / "requirements.lock"
IN_PARALLEL = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile", "--no-loadscope-reorder"]
CHECKS = (
    ["-m", "ruff", "check"],
    ["-m", "ruff", "format", "--check"],
    ["-m", "mypy"],
    ["-c", "from importlinter.cli import lint_imports_command; lint_imports_command()", "--no-logo"],
)


def install() -> None:
    """Make the environment, unless it was made in this folder from this lock and pyproject.toml."""
    stamp = VENV / "awmp-installed.txt"
    wanted = hashlib.sha256(os.fsencode(ROOT) + LOCK.read_bytes() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="ascii") == wanted:
        return
    print(f"Installing the locked packages into {VENV}", file=sys.stderr, flush=True)
    if not PYTHON.exists():
        # Debian's Python comes without ensurepip; the system's pip then fills the environment.
        venv.create(VENV, with_pip=importlib.util.find_spec("ensurepip") is not None, symlinks=os.name != "nt")
    has_pip = subprocess.run([PYTHON, "-c", "import pip"], capture_output=True).returncode == 0
    pip = [str(PYTHON), "-m", "pip"] if has_pip else [sys.executable, "-m", "pip", "--python", str(PYTHON)]
    if subprocess.run([*pip, "install", "--quiet", "-r", LOCK.name, "-e", "."], cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("The installation failed: see pip's message above, then run this command again.")
    stamp.write_text(wanted, encoding="ascii")


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is what an older Python meets first)
        sys.exit("awmp needs Python 3.11 or later.")
    job, *rest = arguments or [""]
    if job not in ("book", "test", "check", "notebooks", "awmp"):
        print(__doc__, file=sys.stderr)
        return 0 if job in ("-h", "--help") else 2
    install()
    if job == "check":
        return max(subprocess.run([PYTHON, *check], cwd=ROOT).returncode != 0 for check in CHECKS)
    if job == "notebooks":
        return subprocess.run([PYTHON, "-P", "-m", "awmp.publish.pairing"]).returncode
    if job == "test":
        return subprocess.run([PYTHON, "-m", "pytest", *(rest or IN_PARALLEL)], cwd=ROOT).returncode
    return subprocess.run([PYTHON, "-P", "-m", "awmp", *(arguments if job == "book" else rest)]).returncode


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(1)
