"""A table as a Word document, ruled as a journal rules it."""

import re
from pathlib import Path
from xml.sax.saxutils import escape

import docx
import pandas as pd
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Cm, Pt

from awmp.report.citations import AUTHOR

WIDTH = 9638  # of the text on an A4 page with margins of 2 cm, in twentieths of a point
RULE = 'w:val="single" w:sz="6" w:color="000000"'


def _printable(text: str) -> str:
    return re.sub("[\x00-\x09\x0b-\x1f\ufffe\uffff]", " ", text)


def _row(cells: list[str], widths: list[int], head: bool) -> str:
    """Written as XML, because python-docx takes seconds to fill a thousand rows."""
    rule, bold = f"<w:tcBorders><w:bottom {RULE}/></w:tcBorders>" * head, "<w:rPr><w:b/></w:rPr>" * head
    parts = []
    for cell, width in zip(cells, widths, strict=True):
        lines = "<w:br/>".join(
            f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in _printable(cell).split("\n")
        )
        form = f'<w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{rule}</w:tcPr>'
        parts.append(f"<w:tc>{form}<w:p><w:r>{bold}{lines}</w:r></w:p></w:tc>")
    return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * head}</w:trPr>{''.join(parts)}</w:tr>"


def write_table(path: Path, shown: pd.DataFrame, caption: str) -> None:
    document = docx.Document()
    document.core_properties.author, document.core_properties.comments = AUTHOR, ""
    page, normal = document.sections[0], document.styles["Normal"]
    page.page_width, page.page_height, page.left_margin, page.right_margin = Cm(21), Cm(29.7), Cm(2), Cm(2)
    normal.font.name, normal.font.size = "Times New Roman", Pt(9)
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(2), 1
    words = document.add_paragraph(_printable(caption))
    words.paragraph_format.keep_with_next = True
    rows = [list(map(str, row)) for row in (shown.columns, *shown.itertuples(index=False))]
    longest = [max(len(line) for cell in column for line in cell.split("\n")) for column in zip(*rows, strict=True)]
    shares = [min(length, 40) + 6 for length in longest]
    widths = [WIDTH * share // sum(shares) for share in shares]
    form = f'<w:tblW w:w="{WIDTH}" w:type="dxa"/><w:tblBorders><w:top {RULE}/><w:bottom {RULE}/></w:tblBorders>'
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    body = "".join(_row(row, widths, head=place == 0) for place, row in enumerate(rows))
    words._p.addnext(
        parse_xml(f"<w:tbl {nsdecls('w')}><w:tblPr>{form}</w:tblPr><w:tblGrid>{grid}</w:tblGrid>{body}</w:tbl>")
    )
    document.add_paragraph()  # Word wants one after a table
    document.save(str(path))
