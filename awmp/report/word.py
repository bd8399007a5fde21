"""A table as a Word document, ruled as a journal rules it."""

import io
import re
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import docx
import pandas as pd
from docx.document import Document
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Cm, Pt

from awmp.report.citations import AUTHOR

WIDTH = 9638  # of the text on an A4 page with margins of 2 cm, in twentieths of a point
RULE = 'w:val="single" w:sz="6" w:color="000000"'


def _printable(text: str) -> str:
    """Text with spaces for the control characters that XML cannot hold."""
    return re.sub("[\x00-\x09\x0b-\x1f\ufffe\uffff]", " ", text)


def _cell_xml(text: str, width: int, is_heading: bool) -> str:
    rule = f"<w:tcBorders><w:bottom {RULE}/></w:tcBorders>" if is_heading else ""
    bold = "<w:rPr><w:b/></w:rPr>" if is_heading else ""
    lines = [f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in _printable(text).split("\n")]
    form = f'<w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{rule}</w:tcPr>'
    return f"<w:tc>{form}<w:p><w:r>{bold}{'<w:br/>'.join(lines)}</w:r></w:p></w:tc>"


def _row_xml(texts: list[str], widths: list[int], is_heading: bool) -> str:
    repeat_on_each_page = "<w:tblHeader/>" if is_heading else ""
    cells = [_cell_xml(text, width, is_heading) for text, width in zip(texts, widths, strict=True)]
    return f"<w:tr><w:trPr><w:cantSplit/>{repeat_on_each_page}</w:trPr>{''.join(cells)}</w:tr>"


def _column_widths(rows: list[list[str]]) -> list[int]:
    """The page's width, shared among the columns by their longest lines."""
    shares = []
    for column in zip(*rows, strict=True):
        longest_line = max(map(len, "\n".join(column).split("\n")))
        shares.append(min(longest_line, 40) + 6)
    return [WIDTH * share // sum(shares) for share in shares]


def _table_xml(shown: pd.DataFrame) -> str:
    """A table as XML, because python-docx takes seconds to fill a thousand rows."""
    rows = [list(map(str, row)) for row in (shown.columns, *shown.itertuples(index=False))]
    widths = _column_widths(rows)
    form = f'<w:tblW w:w="{WIDTH}" w:type="dxa"/><w:tblBorders><w:top {RULE}/><w:bottom {RULE}/></w:tblBorders>'
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    body = "".join(_row_xml(row, widths, is_heading=position == 0) for position, row in enumerate(rows))
    return f"<w:tbl {nsdecls('w')}><w:tblPr>{form}</w:tblPr><w:tblGrid>{grid}</w:tblGrid>{body}</w:tbl>"


def _blank_document() -> Document:
    """An empty A4 document in a journal's type."""
    document = docx.Document()
    document.core_properties.author = AUTHOR
    document.core_properties.comments = ""
    page = document.sections[0]
    page.page_width = Cm(21)
    page.page_height = Cm(29.7)
    page.left_margin = page.right_margin = Cm(2)
    normal = document.styles["Normal"]
    normal.font.name = "Times New Roman"
    normal.font.size = Pt(9)
    normal.paragraph_format.space_after = Pt(2)
    normal.paragraph_format.line_spacing = 1
    return document


def _parts(package: Path | io.BytesIO) -> dict[str, bytes]:
    """The files inside a Word document, by name."""
    with zipfile.ZipFile(package) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _save_undated(parts: dict[str, bytes], path: Path) -> None:
    """Save a document's parts without the time of saving, so that a rerun gives the same bytes."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def write_table(path: Path, shown: pd.DataFrame, caption: str, citation: str) -> None:
    """Write a document of a caption, the table whose cells are `shown`, and its citation."""
    document = _blank_document()
    above = document.add_paragraph(_printable(caption))
    above.paragraph_format.keep_with_next = True
    above._p.addnext(parse_xml(_table_xml(shown)))
    below = document.add_paragraph(_printable(citation))
    below.paragraph_format.space_before = Pt(6)
    dated = io.BytesIO()
    document.save(dated)
    _save_undated(_parts(dated), path)


def replace_citation(path: Path, citation: str) -> None:
    """Give a document that `write_table` made another citation."""
    document = docx.Document(str(path))
    document.paragraphs[-1].text = _printable(citation)
    _save_undated(_parts(path) | {"word/document.xml": document.part.blob}, path)
