"""A table as a Word document, ruled as a journal rules it."""

import io
import re
import zipfile
from itertools import groupby, islice
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

import docx
import pandas as pd
from docx.document import Document
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Cm, Pt

from awmp.report.citations import AUTHOR

WIDTH = 9638  # of the text on an A4 page with margins of 2 cm, in twentieths of a point
MANY_COLUMNS = 10  # from which a table is set in smaller type, with narrow margins, so that no number is broken
RULE = 'w:val="single" w:sz="6" w:color="000000"'


def printable(text: str) -> str:
    """Text with spaces for the control characters that XML cannot hold."""
    return re.sub("[\x00-\x09\x0b-\x1f\ufffe\uffff]", " ", text)


class TableCell(NamedTuple):
    """A cell of a table, and the number of columns that it stands over."""

    text: str
    span: int = 1


def heading_rows(shown: pd.DataFrame) -> list[list[TableCell]]:
    """A row of headings for each level of a table's columns. Above the last, equal neighbours are joined."""
    *upper, lowest = [list(map(str, shown.columns.get_level_values(level))) for level in range(shown.columns.nlevels)]
    joined = [[TableCell(text, len(list(equal))) for text, equal in groupby(texts)] for texts in upper]
    return [*joined, [TableCell(text) for text in lowest]]


def _cell_xml(cell: TableCell, width: int, *, bold: bool, ruled: bool, small: bool) -> str:
    span = f'<w:gridSpan w:val="{cell.span}"/>' if cell.span > 1 else ""
    rule = f"<w:tcBorders><w:bottom {RULE}/></w:tcBorders>" if ruled else ""
    weight = "<w:b/>" if bold else ""
    size = '<w:sz w:val="15"/>' if small else ""  # half-points
    font = f"<w:rPr>{weight}{size}</w:rPr>" if bold or small else ""
    lines = [f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in printable(cell.text).split("\n")]
    form = f'<w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{span}{rule}</w:tcPr>'
    return f"<w:tc>{form}<w:p><w:r>{font}{'<w:br/>'.join(lines)}</w:r></w:p></w:tc>"


def _row_xml(cells: list[TableCell], widths: list[int], *, is_heading: bool = False, ruled: bool = False) -> str:
    repeat_on_each_page = "<w:tblHeader/>" if is_heading else ""
    widths_left = iter(widths)
    look = {"bold": is_heading, "ruled": ruled, "small": len(widths) >= MANY_COLUMNS}
    xml = [_cell_xml(cell, sum(islice(widths_left, cell.span)), **look) for cell in cells]
    return f"<w:tr><w:trPr><w:cantSplit/>{repeat_on_each_page}</w:trPr>{''.join(xml)}</w:tr>"


def _column_widths(rows: list[list[TableCell]]) -> list[int]:
    """The page's width, shared among the columns by their longest lines."""
    most_letters, margin = (14, 2) if len(rows[0]) >= MANY_COLUMNS else (40, 6)
    shares = []
    for column in zip(*rows, strict=True):
        longest_line = max(len(line) for cell in column for line in cell.text.split("\n"))
        shares.append(min(longest_line, most_letters) + margin)
    return [WIDTH * share // sum(shares) for share in shares]


def table_xml(shown: pd.DataFrame) -> str:
    """A table as XML, because python-docx takes seconds to fill a thousand rows."""
    *upper, lowest = heading_rows(shown)
    rows = [[TableCell(str(cell)) for cell in row] for row in shown.itertuples(index=False)]
    widths = _column_widths([lowest, *rows])
    form = f'<w:tblW w:w="{WIDTH}" w:type="dxa"/><w:tblBorders><w:top {RULE}/><w:bottom {RULE}/></w:tblBorders>'
    if len(widths) >= MANY_COLUMNS:
        form += '<w:tblCellMar><w:left w:w="20" w:type="dxa"/><w:right w:w="20" w:type="dxa"/></w:tblCellMar>'
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    body = [_row_xml(row, widths, is_heading=True) for row in upper]
    body.append(_row_xml(lowest, widths, is_heading=True, ruled=True))
    body += [_row_xml(row, widths) for row in rows]
    return f"<w:tbl {nsdecls('w')}><w:tblPr>{form}</w:tblPr><w:tblGrid>{grid}</w:tblGrid>{''.join(body)}</w:tbl>"


def blank_document() -> Document:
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
    document = blank_document()
    above = document.add_paragraph(printable(caption))
    above.paragraph_format.keep_with_next = True
    above._p.addnext(parse_xml(table_xml(shown)))
    below = document.add_paragraph(printable(citation))
    below.paragraph_format.space_before = Pt(6)
    save_document(document, path)


def save_document(document: Document, path: Path) -> None:
    """Save a document so that a rerun gives the same bytes."""
    dated = io.BytesIO()
    document.save(dated)
    _save_undated(_parts(dated), path)


def replace_citation(path: Path, citation: str) -> None:
    """Give a document that `write_table` made another citation."""
    document = docx.Document(str(path))
    document.paragraphs[-1].text = printable(citation)
    _save_undated(_parts(path) | {"word/document.xml": document.part.blob}, path)
