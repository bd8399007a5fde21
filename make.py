"""Install the locked packages into .venv if need be, then do one job. Needs only Python and pip.

python make.py book [OPTIONS]    build the book (`awmp book`)
python make.py test [OPTIONS]    run the tests (pytest; on several cores if no option is given)
python make.py check             run ruff, mypy (for Linux, Windows and macOS) and the import-direction check
python make.py notebooks         write each chapter's .ipynb file from its .md file
python make.py awmp [ARGUMENTS]  run any awmp command
"""

import hashlib
import importlib.util
import os
import platform
import re
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
LOCK = ROOT / "requirements.lock"
OLDEST = (3, 11)
NEWEST = (3, 14)
WITH_WHEELS = r"linux-(x86_64|aarch64)|win-amd64|macosx-.*-arm64"
IN_PARALLEL = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile", "--no-loadscope-reorder"]
CHECKS = (
    ["-m", "ruff", "check"],
    ["-m", "ruff", "format", "--check"],
    *(["-m", "mypy", "--platform", system] for system in ("linux", "win32", "darwin")),
    ["-c", "from importlinter.cli import lint_imports_command; lint_imports_command()", "--no-logo"],
)


def lack_of_wheels() -> str:
    """Why the locked NumPy or numba cannot be installed on this Python, and what to use; or else no text."""
    built_for = sysconfig.get_platform().replace("universal2", platform.machine())
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        found = f"This is Python {platform.python_version()}"
    elif platform.python_implementation() != "CPython" or sys.maxsize < 2**32:
        found = "This Python is not a 64-bit CPython"
    elif not re.fullmatch(WITH_WHEELS, built_for):
        found = f"This Python is for {built_for}"
    else:
        return ""
    return (
        f"{found}, for which NumPy or numba has no wheels. Use a 64-bit Python from {OLDEST[0]}.{OLDEST[1]} to "
        f"{NEWEST[0]}.{NEWEST[1]}: on Linux (x86-64 or ARM), Windows (the x86-64 installer, on ARM too) or a Mac with "
        "Apple silicon. On an Intel Mac, use a Linux container or virtual machine."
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
    if lack_of_wheels():
        sys.exit(lack_of_wheels())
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
