"""Where a figure or table came from, and how to cite it."""

import hashlib
import html
import json
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from awmp.core.paths import bundled
from awmp.core.source import versions
from awmp.report import editions
from awmp.report.bibtex import bibtex_entry
from awmp.report.text import one_line

NOT_FOR_CITING = "Quick build with few replicates: not for citing."
AUTHOR = "The awmp developers"
FILES = {"figure": {"pdf": "PDF", "svg": "SVG", "png": "PNG"}, "table": {"docx": "Word"}}
RECORDS = {"csv": "CSV", "txt": "Caption", "citation.txt": "Citation", "bib": "BibTeX", "ris": "RIS", "json": "Record"}


def checksum(path: Path) -> str:
    """The SHA-256 digest of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def data_checksums() -> dict[str, str]:
    """The digest of each file of built-in data."""
    files = sorted(path for path in bundled("data").rglob("[!.]*") if path.is_file())
    return {path.relative_to(bundled()).as_posix(): checksum(path) for path in files}


def _quoted(word: str) -> str:
    """A word as it is typed. Double quotes are used where they are safe, since Windows knows no others."""
    needs_quotes = shlex.quote(word) != word
    is_safe_in_double_quotes = not re.search(r'["$`!]|\\\\|\\$', word)  # a lone backslash is itself
    return f'"{word}"' if needs_quotes and is_safe_in_double_quotes else shlex.quote(word)


def command_line(words: Sequence[str]) -> str:
    """A command as it is typed in a shell."""
    return " ".join(map(_quoted, words))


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
        """The part of a bundle's record that all of this origin share."""
        remarks = [self.remark] if self.users else []
        if self.quick:
            remarks.append(NOT_FOR_CITING)
        return {
            "part": self.title,
            "page": self.page,
            "rerun": self.users,
            "quick": self.quick,
            "remarks": remarks,
            "command": command_line(["awmp", *self.arguments, "--out", "rerun"]) if self.arguments else None,
            "parameters": dict(self.parameters),
            "seed": self.seed,
            "data_sha256": data_checksums() | {path.as_posix(): checksum(path) for path in self.files},
            "libraries": versions() | {"matplotlib": version("matplotlib")},
        }


def first_sentence(text: str) -> str:
    """The first sentence of a caption, without its full stop."""
    return re.split(r"(?<!\beq)(?<!\bal)\. (?=[A-Z])", text, maxsplit=1)[0].rstrip(".")


def _bibtex_key(record: Mapping[str, Any], tag: str | None) -> str:
    """The key of a bundle's BibTeX entry. Users' runs share identifiers, so theirs end in a digest of their inputs."""
    parts = ["awmp", tag] if tag else ["awmp"]
    if not record["rerun"]:
        return "-".join([*parts, record["identifier"]])
    inputs = [record[name] for name in ("caption", "command", "parameters", "seed", "data_sha256")]
    digest = hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:8]
    return "-".join([*parts, "rerun", record["identifier"], digest])


def _ris_entry(fields: Mapping[str, str | None]) -> str:
    lines = [f"{tag}  - {value}\n" for tag, value in fields.items() if value]
    return "".join([*lines, "ER  - \n"])


def cite(folder: Path, record: Mapping[str, Any]) -> str:
    """Write a bundle's `record` with this edition added, and its citation as text, BibTeX and RIS. Returns the text."""
    ours = editions.edition()
    edition = editions.edition_in_words()
    identifier = record["identifier"]
    title = f"{first_sentence(record['caption'])} [{record['kind'].capitalize()} {identifier}]"
    relation = "computed with the code of" if record["rerun"] else "in"
    within = f"“{record['part']}”, {relation} {ours['book']}"
    note = one_line(" ".join(record["remarks"]))
    url = None
    if ours["site"] and not record["rerun"]:
        url = f"{editions.edition_address()}/{record['page']}.html#{record['anchor']}"

    citation = " ".join(filter(None, [f"{AUTHOR} ({ours['year']}). {title}. {within}. {edition}.", note, url]))
    bibtex = {
        "author": AUTHOR,
        "year": ours["year"],
        "title": title,
        "howpublished": f"{within}. {edition}",
        "note": note,
        "url": url,
    }
    ris = {
        "TY": "FIGURE" if record["kind"] == "figure" else "GEN",
        "AU": f"{AUTHOR},",  # the comma keeps a reader from seeking a surname
        "PY": ours["year"],
        "TI": title,
        "T2": within,
        "ET": edition,
        "N1": note,
        "UR": url,
    }
    contents = {
        "citation.txt": citation + "\n",
        "bib": bibtex_entry(_bibtex_key(record, ours["edition"]), bibtex),
        "ris": _ris_entry(ris),
        "json": json.dumps({**record, **ours, "url": url, "citation": citation}, indent=1, ensure_ascii=False) + "\n",
    }
    for suffix, content in contents.items():
        (folder / f"{identifier}.{suffix}").write_text(content, encoding="utf-8", newline="\n")
    return citation


def bundle_html(record: Mapping[str, Any], address: str) -> str:
    """Links to an exhibit and to its files, which start with `address`, and a fold with its citation and command."""
    for_column = {"column.pdf": "Column PDF"} if record.get("column") else {}
    files = FILES[record["kind"]] | for_column | RECORDS
    links = " ".join(f'<a href="{address}.{suffix}" download>{name}</a>' for suffix, name in files.items())
    how = f"<p>{html.escape(record['citation'])}</p>"
    if record["command"]:
        how += f"<p>To remake it: <code>{html.escape(record['command'])}</code></p>"
    to_itself = f'<a href="#{record["anchor"]}">Link to this {record["kind"]}</a>'
    return f'<div class="bundle">{to_itself} {links}<details><summary>How to cite</summary>{how}</details></div>'
