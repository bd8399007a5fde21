"""BibTeX entries in plain ASCII, which pdfLaTeX takes whatever a caption holds."""

import codecs
import re
import unicodedata
from collections.abc import Mapping

import latexcodec  # noqa: F401 (it registers the codec "ulatex")
from pybtex.database import BibliographyData, Entry
from pybtex.database.output.bibtex import Writer

RESERVED = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "{": r"\textbraceleft{}",
    "}": r"\textbraceright{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{sign: f"\\{sign}" for sign in "#$%&_"},
}
SIGNS = {"≥": r"{$\geq$}", "≤": r"{$\leq$}", "≈": r"{$\approx$}", "−": "{$-$}"}  # which the codec may lack
NEEDS_A_PACKAGE = re.compile(r"\\(k|dh|DH|th|TH|dj|DJ|ng|NG|guil\w+|quote\w*base)\b")  # not in LaTeX's default font


class _VerbatimWriter(Writer):
    """pybtex's writer without its escapes, which miss `$` and `\\` and would spoil an address."""

    def _encode(self, text: str) -> str:
        return text


def _character_in_tex(character: str) -> str:
    """TeX for one character. One that LaTeX cannot set loses its accent, or else is given by its Unicode number."""
    if character.isascii():
        return RESERVED.get(character, character if character.isprintable() else " ")
    if character in SIGNS:
        return SIGNS[character]
    tex = codecs.encode(character, "ulatex+ascii", "ignore")
    if tex and not NEEDS_A_PACKAGE.search(tex):
        return f"{{{tex}}}"
    plainer = "".join(part for part in unicodedata.normalize("NFKD", character) if not unicodedata.combining(part))
    return f"[U+{ord(character):04X}]" if plainer == character else in_tex(plainer)


def in_tex(text: str) -> str:
    """TeX that prints `text` as it is."""
    return "".join(map(_character_in_tex, unicodedata.normalize("NFC", text)))


def bibtex_entry(key: str, fields: Mapping[str, str | None]) -> str:
    """A `@misc` entry of those `fields` that are not empty. They are given as plain text."""
    written = {name: text if name == "url" else in_tex(text) for name, text in fields.items() if text}
    for name in ("author", "title"):
        written[name] = f"{{{written[name]}}}"  # so that BibTeX seeks no surname, and keeps the capitals
    return _VerbatimWriter().to_string(BibliographyData({key: Entry("misc", written)}))
