"""BibTeX entries in plain ASCII, which pdfLaTeX takes whatever a caption holds."""

import re
import unicodedata
from collections.abc import Mapping

import latexcodec  # noqa: F401 (it registers the codec "latex")
from pybtex.database import BibliographyData, Entry
from pybtex.database.output.bibtex import Writer

SPECIAL = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "{": r"\textbraceleft{}",
    "}": r"\textbraceright{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "−": "{$-$}",
    **{sign: f"\\{sign}" for sign in "#$%&_"},
}
# Of the commands that the codec writes, those that LaTeX has with no package.
STANDARD_COMMANDS = re.compile(
    "[cdHijLlOoPrSuv]|AA|aa|AE|ae|OE|oe|ss|pounds|copyright|dag|ldots"
    "|alpha|beta|epsilon|zeta|eta|iota|kappa|mu|nu|rho|tau|chi|varphi"
    "|[Gg]amma|[Dd]elta|[Tt]heta|[Ll]ambda|[Xx]i|[Pp]i|[Ss]igma|[Uu]psilon|[Pp]hi|[Pp]si|[Oo]mega"
    "|pm|times|div|cdot|circ|sim|approx|neq|leq|geq|infty|leftarrow|rightarrow"
)


class _VerbatimWriter(Writer):
    """pybtex's writer without its escapes, which miss `$` and `\\` and would spoil an address."""

    def _encode(self, text: str) -> str:
        return text


def _character_in_tex(character: str) -> str:
    """TeX for one character. One that LaTeX cannot set loses its accent, or else is given by its Unicode number."""
    if character in SPECIAL:
        return SPECIAL[character]
    if character.isascii():
        return character if character.isprintable() else " "
    tex = character.encode("latex", "ignore").decode("ascii")
    commands = re.findall(r"\\([A-Za-z]+)", tex)
    if tex and all(map(STANDARD_COMMANDS.fullmatch, commands)):
        return f"{{{tex}}}"
    plainer = "".join(part for part in unicodedata.normalize("NFKD", character) if not unicodedata.combining(part))
    if unicodedata.normalize("NFC", plainer) == character:
        return f"[U+{ord(character):04X}]"
    return in_tex(plainer)


def in_tex(text: str) -> str:
    """TeX that prints `text` as it is."""
    return "".join(map(_character_in_tex, unicodedata.normalize("NFC", text)))


def bibtex_entry(key: str, fields: Mapping[str, str | None]) -> str:
    """A `@misc` entry of those `fields` that are not empty. They are given as plain text."""
    written = {name: text if name == "url" else in_tex(text) for name, text in fields.items() if text}
    for name in ("author", "title"):
        written[name] = f"{{{written[name]}}}"  # so that BibTeX seeks no surname, and keeps the capitals
    return _VerbatimWriter().to_string(BibliographyData({key: Entry("misc", written)}))
