import hashlib
import json
import shlex
import shutil
import subprocess

import docx
import pandas as pd
import pybtex.database
import pytest
from hypothesis import given
from hypothesis import strategies as st

from awmp.report import editions
from awmp.report.bibtex import bibtex_entry, in_tex
from awmp.report.citations import Origin, command_line
from awmp.report.editions import edition_of
from awmp.report.exhibits import Exhibits, cite_again, table_rows

NASTY = "=<b>&{$x_%#\\"


@given(st.lists(st.text("a1 *'\"$`\\=,:;&<", min_size=1), min_size=1))
def test_a_command_gives_back_its_words(words):
    assert shlex.split(command_line(words)) == words


def test_a_plain_command_suits_windows_too():
    assert command_line(["awmp", "T3-*", "my rule.py:f", "a=1,b"]) == 'awmp "T3-*" "my rule.py:f" a=1,b'


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_an_edition_is_a_tag_on_an_unmodified_checkout(tmp_path):
    def git(*words):
        who = ["-c", "user.name=x", "-c", "user.email=x@example.org", "-c", "commit.gpgsign=false"]
        return subprocess.check_output(["git", *who, *words], cwd=tmp_path, text=True).strip()

    def state():
        return [edition_of(tmp_path)[key] for key in ("edition", "modified")]

    assert edition_of(tmp_path)["commit"] is None
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "a.csv").write_text("1")
    for words in (["init", "-q"], ["add", "."], ["commit", "-qm", "first"]):
        git(*words)
    assert edition_of(tmp_path)["commit"] == git("rev-parse", "HEAD") and state() == [None, False]
    git("update-ref", "refs/tags/v1.0", "HEAD")
    (tmp_path / "my results.nc").touch()
    assert state() == ["v1.0", False]
    (tmp_path / "data" / "new one.csv").touch()
    assert state() == [None, True]
    (tmp_path / "data" / "new one.csv").unlink()
    (tmp_path / "data" / "a.csv").write_text("2")
    assert state() == [None, True]


def bundle(folder, monkeypatch, origin, **edition):
    ours = editions.edition() | {"commit": "a" * 40, "site": "https://example.org/b", "modified": False} | edition
    monkeypatch.setattr(editions, "edition", lambda: ours)
    table = pd.DataFrame({"Rule": [NASTY, "a\nb\x00"], "D1": ["0.5", "0.7"]})
    Exhibits(folder, origin=origin).table("t", table, table, f"Under {NASTY} in eq. B.1. More.")
    return table_rows(table), json.loads((folder / "t.json").read_text(encoding="utf-8"))


def test_the_books_citation_names_its_edition_in_every_form(tmp_path, monkeypatch):
    _, record = bundle(tmp_path, monkeypatch, Origin(users=False, page="p", arguments=["chapter", "p"]), edition="v1.0")
    assert record["url"] == "https://example.org/b/v1.0/p.html#tab-t" and record["remarks"] == []
    assert record["command"] == "awmp chapter p --out rerun"
    [entry] = pybtex.database.parse_file(tmp_path / "t.bib", encoding="utf-8").entries.values()
    assert "Edition v1.0" in entry.fields["howpublished"] and entry.fields["url"] == record["url"]
    assert r"\&\textbraceleft{}\$x\_\%\#\textbackslash{} in eq. B.1 [Table t]" in entry.fields["title"]
    ris = dict(line.split("  - ") for line in (tmp_path / "t.ris").read_text(encoding="utf-8").splitlines())
    assert [*ris][:: len(ris) - 1] == ["TY", "ER"] and ris["UR"] == record["url"] and "Edition v1.0" in ris["ET"]


def test_a_quick_rerun_of_a_modified_checkout_says_so_in_every_form(tmp_path, monkeypatch):
    (own := tmp_path / "rule.py").write_bytes(b"x")
    origin = Origin(quick=True, remark="From a rerun.", files=[own])
    _, record = bundle(tmp_path, monkeypatch, origin, edition=None, modified=True)
    for suffix in ("citation.txt", "bib", "ris"):
        text = (tmp_path / f"t.{suffix}").read_text(encoding="utf-8")
        assert all(words in text for words in ("rerun", "not for citing", "modified checkout")) and "https" not in text
    assert record["data_sha256"][own.as_posix()] == hashlib.sha256(b"x").hexdigest()
    assert "data/catches/bowhead.csv" in record["data_sha256"]


def test_a_table_comes_as_word_and_keeps_a_users_text(tmp_path, monkeypatch):
    markdown, _ = bundle(tmp_path, monkeypatch, Origin())
    assert "<td>=&lt;b&gt;&amp;{$x_%#\\</td>" in markdown
    document = docx.Document(tmp_path / "t.docx")
    assert document.paragraphs[0].text == f"Under {NASTY} in eq. B.1. More."
    cells = [[cell.text for cell in row.cells] for row in document.tables[0].rows]
    assert cells == [["Rule", "D1"], [NASTY, "0.5"], ["a\nb ", "0.7"]]
    assert document.paragraphs[-1].text + "\n" == (tmp_path / "t.citation.txt").read_text(encoding="utf-8")


def test_a_word_file_repeats_its_bytes_and_keeps_up_with_the_edition(tmp_path, monkeypatch):
    bundle(tmp_path / "first", monkeypatch, Origin())
    monkeypatch.setattr("time.time", lambda: 2e9)
    bundle(tmp_path / "later", monkeypatch, Origin())
    assert (tmp_path / "first/t.docx").read_bytes() == (tmp_path / "later/t.docx").read_bytes()
    bundle(tmp_path / "new", monkeypatch, Origin(), commit="b" * 40)
    assert (tmp_path / "first/t.docx").read_bytes() != (tmp_path / "new/t.docx").read_bytes()
    cite_again(tmp_path / "first")
    assert (tmp_path / "first/t.docx").read_bytes() == (tmp_path / "new/t.docx").read_bytes()


def test_two_stocks_figures_have_different_bibtex_keys(tmp_path, monkeypatch):
    keys = []
    for catches in ("1990,5", "1990,6", "1990,5"):
        (tmp_path / "catches.csv").write_text(catches)
        bundle(tmp_path, monkeypatch, Origin(files=[tmp_path / "catches.csv"]))
        keys += pybtex.database.parse_file(tmp_path / "t.bib").entries
    assert keys[0] == keys[2] != keys[1]


def test_greek_and_accents_are_written_in_tex():
    assert in_tex("σ ρ η Ø é ≥ r₀ ą Α 鯨") == r"{$\sigma$} {$\rho$} {$\eta$} {\O} {\'e} {$\geq$} r0 a [U+0391] [U+9BE8]"


@given(st.text(min_size=1))
def test_any_title_gives_a_bibtex_entry_in_ascii(title):
    text = bibtex_entry("key", {"author": "A", "title": title})
    assert text.isascii() and list(pybtex.database.parse_string(text, "bibtex").entries) == ["key"]
