"""Which edition of awmp and its book is running: its version, its commit and any tag."""

import json
import os
import re
import subprocess
from contextlib import suppress
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import yaml

import awmp
from awmp.core.paths import PACKAGE, bundled

SOURCE_FOLDERS = ("awmp/", "book/", "data/", "notebooks/")


def _git(folder: Path, *words: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(folder), *words]
    return subprocess.run(command, capture_output=True, check=True, encoding="utf-8", errors="replace").stdout


def _is_modification(status_line: str) -> bool:
    """Whether a line of `git status` could change the book. A new file outside its sources, such as results, cannot."""
    is_new = status_line.startswith("??")
    path = status_line[3:].lstrip('"')
    return not is_new or path.startswith(SOURCE_FOLDERS)


def edition_of(folder: Path) -> dict[str, Any]:
    """The `commit` of the checkout in `folder`, whether it is `modified`, and its tag as the `edition` if it is not."""
    if (folder / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            commit, date = _git(folder, "show", "--no-patch", "--no-show-signature", "--format=%H %cs").split()
            status = _git(folder, "status", "--porcelain", "--untracked-files=normal")
            modified = any(map(_is_modification, status.splitlines()))
            tags = [] if modified else _git(folder, "tag", "--points-at", "HEAD", "--sort=-v:refname").split()
            tag = next((tag for tag in tags if re.fullmatch(r"v\d[\w.+-]*", tag)), None)
            return {"commit": commit, "modified": modified, "edition": tag, "year": date[:4]}
    return {"commit": None, "modified": None, "edition": None}


@cache
def edition() -> dict[str, Any]:
    """The running awmp's book, version and commit. AWMP_SITE names the address under which editions are published."""
    config = yaml.safe_load(bundled("_config.yml").read_text(encoding="utf-8"))
    found = {"book": config["title"], "year": config["copyright"], "version": awmp.__version__}
    is_checkout = bundled() == PACKAGE.parent
    found |= edition_of(PACKAGE.parent if is_checkout else PACKAGE)
    if not is_checkout:
        with suppress(ImportError, KeyError, ValueError):  # pip notes the commit when it installs from a git address
            installed_from = json.loads(distribution("awmp").read_text("direct_url.json") or "")
            found["commit"] = installed_from["vcs_info"]["commit_id"]
    found["site"] = os.environ.get("AWMP_SITE", "").rstrip("/") or None
    return found


def edition_address() -> str | None:
    """The address under which the running edition's pages are published, if AWMP_SITE gives one."""
    ours = edition()
    return ours["site"] and f"{ours['site']}/{ours['edition'] or 'latest'}"


def edition_in_words() -> str:
    """The running edition as a citation names it, such as "Edition v1.0 (awmp 1.0, commit 0123456789)"."""
    ours = edition()
    name = f"Edition {ours['edition']}" if ours["edition"] else "Untagged edition"
    details = [f"awmp {ours['version']}", f"commit {ours['commit'][:10]}" if ours["commit"] else "commit unknown"]
    if ours["modified"]:
        details.append("from a modified checkout")
    return f"{name} ({', '.join(details)})"
