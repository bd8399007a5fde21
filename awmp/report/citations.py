"""Where a figure or table came from, and how to cite it."""

import hashlib
import json
import os
import re
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.metadata import distribution, version
from pathlib import Path
from typing import Any

import yaml

import awmp
from awmp.core.paths import PACKAGE, bundled
from awmp.core.source import versions

NOT_FOR_CITING = "Quick build with few replicates: not for citing."
AUTHOR = "The awmp developers"
_BUILT_FROM = (
    "awmp/",
    "book/",
    "data/",
    "notebooks/",
)  # a new file elsewhere, such as a user's results, changes nothing
_TEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"} | {
    "{": r"\textbraceleft{}", "}": r"\textbraceright{}", "<": r"\textless{}", ">": r"\textgreater{}",
} | {sign: f"\\{sign}" for sign in "#$%&_"}  # fmt: skip


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def data_checksums() -> dict[str, str]:
    files = sorted(path for path in bundled("data").rglob("[!.]*") if path.is_file())
    return {path.relative_to(bundled()).as_posix(): checksum(path) for path in files}


def command_line(words: Sequence[str]) -> str:
    """The words as they are typed. Double quotes are used where they are safe, since Windows knows no others."""

    def quoted(word: str) -> str:
        return word if shlex.quote(word) == word else shlex.quote(word) if re.search(r'["$`!\\]', word) else f'"{word}"'

    return " ".join(map(quoted, words))


@dataclass(frozen=True, kw_only=True)
class Origin:
    """The computation behind some figures and tables."""

    title: str = "Results"
    arguments: Sequence[str] = ()  # of the awmp command that remakes them, apart from --out
    parameters: Mapping[str, Any] = field(default_factory=dict)
    seed: int | Sequence[int] | None = None
    files: Sequence[Path] = ()  # the user's own that were read
    users: bool = True  # whether these are a user's results, and not the book's
    page: str = ""  # in the book
    remark: str = "From a user's own run, and not from the book."
    quick: bool = False

    @cached_property
    def record(self) -> dict[str, Any]:
        return {
            "part": self.title,
            "page": self.page,
            "rerun": self.users,
            "quick": self.quick,
            "remarks": [self.remark] * self.users + [NOT_FOR_CITING] * self.quick,
            "command": command_line(["awmp", *self.arguments, "--out", "rerun"]) if self.arguments else None,
            "parameters": dict(self.parameters),
            "seed": self.seed,
            "data_sha256": data_checksums() | {path.as_posix(): checksum(path) for path in self.files},
            "libraries": versions() | {"matplotlib": version("matplotlib")},
        }


def _git(folder: Path, *words: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(folder), *words]
    return subprocess.run(command, capture_output=True, check=True, encoding="utf-8", errors="replace").stdout


def edition_of(folder: Path) -> dict[str, Any]:
    """The `commit` of the checkout in `folder`, whether it is `modified`, and its tag as the `edition` if it is not."""
    if (folder / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            commit, year = _git(folder, "show", "--no-patch", "--no-show-signature", "--format=%H %cs").split()
            changes = _git(folder, "status", "--porcelain", "--untracked-files=normal").splitlines()
            modified = any(
                not line.startswith("??") or line[3:].lstrip('"').startswith(_BUILT_FROM) for line in changes
            )
            tags = [] if modified else _git(folder, "tag", "--points-at", "HEAD", "--sort=-v:refname").split()
            tag = next((tag for tag in tags if re.fullmatch(r"v\d[\w.+-]*", tag)), None)
            return {"commit": commit, "modified": modified, "edition": tag, "year": year[:4]}
    return {"commit": None, "modified": None, "edition": None}


@cache
def edition() -> dict[str, Any]:
    """Which awmp this is. AWMP_SITE names the address under which each edition of the book has its folder."""
    config = yaml.safe_load(bundled("_config.yml").read_text(encoding="utf-8"))
    found = {"book": config["title"], "year": config["copyright"], "version": awmp.__version__}
    found |= edition_of(PACKAGE.parent if bundled() == PACKAGE.parent else PACKAGE)
    if bundled() != PACKAGE.parent:
        with suppress(ImportError, KeyError, ValueError):  # pip notes the commit when it installs from a git address
            found["commit"] = json.loads(distribution("awmp").read_text("direct_url.json") or "")["vcs_info"][
                "commit_id"
            ]
    return found | {"site": os.environ.get("AWMP_SITE", "").rstrip("/") or None}


def edition_in_words() -> str:
    ours = edition()
    commit = f"commit {ours['commit'][:10]}" if ours["commit"] else "commit unknown"
    name = f"Edition {ours['edition']}" if ours["edition"] else "Untagged edition"
    return f"{name} (awmp {ours['version']}, {commit}{', from a modified checkout' * bool(ours['modified'])})"


def first_sentence(text: str) -> str:
    return re.split(r"(?<!\beq)(?<!\bal)\. (?=[A-Z])", text, maxsplit=1)[0].rstrip(".")


def _bibtex(key: str, fields: Mapping[str, str | None]) -> str:
    def value(name: str, text: str) -> str:
        escaped = text if name == "url" else text.translate(str.maketrans(_TEX))
        return f"{{{escaped}}}" if name in ("author", "title") else escaped

    lines = (f"  {name} = {{{value(name, text)}}},\n" for name, text in fields.items() if text)
    return f"@misc{{{key},\n{''.join(lines)}}}\n"


def cite(folder: Path, record: Mapping[str, Any]) -> None:
    """Write an exhibit's `record` with this edition added, and its citation as text, BibTeX and RIS."""
    ours, identifier = edition(), record["identifier"]
    title = f"{first_sentence(record['caption'])} [{record['kind'].capitalize()} {identifier}]"
    within = f"“{record['part']}”, {'computed with the code of' if record['rerun'] else 'in'} {ours['book']}"
    named = edition_in_words()
    url = None
    if ours["site"] and not record["rerun"]:
        url = f"{ours['site']}/{ours['edition'] or 'latest'}/{record['page']}.html#{record['anchor']}"
    note = " ".join(" ".join(record["remarks"]).split())
    text = " ".join(filter(None, [f"{AUTHOR} ({ours['year']}). {title}. {within}. {named}.", note, url]))
    bibtex = {"author": AUTHOR, "year": ours["year"], "title": title, "howpublished": f"{within}. {named}"}
    ris = {"TY": "FIGURE" if record["kind"] == "figure" else "GEN", "AU": f"{AUTHOR},", "PY": ours["year"], "TI": title}
    ris |= {"T2": within, "ET": named, "N1": note, "UR": url}  # the comma keeps a reader from seeking a surname
    key = "-".join(filter(None, ["awmp", ours["edition"], "rerun" * record["rerun"], identifier]))
    for suffix, content in {
        "citation.txt": text + "\n",
        "bib": _bibtex(key, bibtex | {"note": note, "url": url}),
        "ris": "".join(f"{tag}  - {value}\n" for tag, value in ris.items() if value) + "ER  - \n",
        "json": json.dumps({**record, **ours, "url": url, "citation": text}, indent=1, ensure_ascii=False) + "\n",
    }.items():
        (folder / f"{identifier}.{suffix}").write_text(content, encoding="utf-8", newline="\n")
