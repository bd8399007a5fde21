"""Writing headings, paragraphs, tables and figures as a web page or as a Word report. All text is plain text."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from docx.document import Document
from docx.oxml import parse_xml
from docx.shared import Cm, Pt, RGBColor
from PIL import Image

from awmp.report.citations import bundle_html
from awmp.report.committee_table import ShownTable
from awmp.report.comparison import CaptionedFigure
from awmp.report.exhibits import Exhibits, table_rows
from awmp.report.text import one_line, slug
from awmp.report.word import blank_document, printable, save_document, table_xml

WIDEST = 17.0  # cm, of a figure in the report
TALLEST = 22.0  # cm, which leaves room for its caption
STYLE = """
body { font: 1rem/1.5 system-ui, sans-serif; color: #222; background: #fff; margin: 0 auto; max-width: 62rem;
       padding: 0 1rem 2rem; overflow-wrap: break-word; }
a { color: #0b5d91; }
nav a, .bundle > a { margin-right: 0.6em; white-space: nowrap; }
.warning { border-left: 4px solid firebrick; background: #fdf3f2; padding: 0.4rem 0.8rem; }
.exhibit { margin: 1.5rem 0; }
.exhibit figcaption { font-size: 0.9rem; margin: 0.3rem 0; }
.exhibit img { width: 100%; max-width: 52rem; height: auto; }
.scrolls { max-height: 36rem; overflow: auto; border-block: 1px solid #888; }
.exhibit table { border-collapse: collapse; width: 100%; font-size: 0.8rem; font-variant-numeric: tabular-nums; }
.exhibit :is(th, td) { padding: 0.2rem 0.5rem; text-align: left; vertical-align: top; }
.exhibit thead { position: sticky; top: 0; background: #e9edf0; }
.exhibit tbody tr:nth-child(even) { background: #f6f7f8; }
.unbroken { white-space: nowrap; }
.bundle, footer { font-size: 0.8rem; color: #555; }
@media print { .scrolls { max-height: none; overflow: visible; } nav, .bundle { display: none; } }
"""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    is_warning: bool = False


@dataclass(frozen=True)
class Markup:
    """HTML of our own, which only a page can hold."""

    html: str


Block = Heading | Paragraph | Markup | ShownTable | CaptionedFigure


def save_bundle(exhibits: Exhibits, block: ShownTable | CaptionedFigure) -> None:
    """Write a table's or figure's files. A figure is not kept, since many would fill the memory."""
    if isinstance(block, ShownTable):
        exhibits.table(*block)
    else:
        exhibits.figure(block.name, block.draw(), block.numbers, block.caption)


def page_html(title: str, blocks: Sequence[Block], exhibits: Exhibits) -> str:
    """A whole page, which finds the saved bundles in a folder beside it called figures."""
    headings = [block.text for block in blocks if isinstance(block, Heading)]
    contents = " ".join(f'<a href="#{slug(text)}">{html.escape(text)}</a>' for text in headings)
    body = "\n".join(_block_html(block, exhibits) for block in blocks)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{html.escape(title)}</title>
<style>{STYLE}</style>
</head>
<body>
<h1>{html.escape(title)}</h1>
<nav aria-label="Contents">{contents}</nav>
<main>
{body}
</main>
</body>
</html>
"""


def _block_html(block: Block, exhibits: Exhibits) -> str:
    if isinstance(block, Markup):
        return block.html
    if isinstance(block, Heading):
        return f'<h2 id="{slug(block.text)}">{html.escape(block.text)}</h2>'
    if isinstance(block, Paragraph):
        text = html.escape(one_line(block.text))
        return f'<p class="warning"><strong>Warning:</strong> {text}</p>' if block.is_warning else f"<p>{text}</p>"

    record = exhibits.record(block.name)
    caption = f"<figcaption>{html.escape(record['caption'])}</figcaption>"
    if isinstance(block, ShownTable):
        shown = f'{caption}<div class="scrolls" tabindex="0"><table>{table_rows(block.shown)}</table></div>'
    else:
        width, height = _pixels(exhibits.folder / f"{block.name}.png")
        address = f"figures/{block.name}.png"
        attributes = f'width="{width}" height="{height}" loading="lazy" alt="{html.escape(record["alt"])}"'
        shown = f'<a href="{address}"><img src="{address}" {attributes}></a>{caption}'
    links = bundle_html(record, f"figures/{record['identifier']}")
    return f'<figure class="exhibit" id="{record["anchor"]}">{shown}{links}</figure>'


def _pixels(png: Path) -> tuple[int, int]:
    with Image.open(png) as image:
        return image.size


def write_report(path: Path, title: str, blocks: Sequence[Block], exhibits: Exhibits) -> None:
    """Write a Word document, with its tables and figures numbered. Their bundles must have been saved."""
    document = _styled_document()
    document.core_properties.title = title
    document.add_heading(title, 1)
    tables = 0
    figures = 0
    for block in blocks:
        if isinstance(block, Heading):
            document.add_heading(block.text, 2)
        elif isinstance(block, Paragraph):
            paragraph = document.add_paragraph(style="Body Text")
            if block.is_warning:
                paragraph.add_run("Warning: ").bold = True
            paragraph.add_run(printable(one_line(block.text)))
        elif isinstance(block, ShownTable):
            tables += 1
            above = _add_caption(document, f"Table {tables}", exhibits.record(block.name))
            above.paragraph_format.keep_with_next = True
            above._p.addnext(parse_xml(table_xml(block.shown)))
            document.add_paragraph()
        elif isinstance(block, CaptionedFigure):
            figures += 1
            _add_picture(document, exhibits.folder / f"{block.name}.png", exhibits.record(block.name)["alt"])
            _add_caption(document, f"Figure {figures}", exhibits.record(block.name))
    save_document(document, path)


def _styled_document() -> Document:
    document = blank_document()
    page = document.sections[0]
    page.top_margin = page.bottom_margin = Cm(2)
    for name, points in {"Heading 1": 16, "Heading 2": 12, "Body Text": 10.5, "Caption": 9}.items():
        style = document.styles[name]
        style.element.remove(style.element.get_or_add_rPr())  # the template's own fonts and colours
        style.font.size = Pt(points)
        style.font.bold = name.startswith("Heading")
        style.font.color.rgb = RGBColor(0, 0, 0)
        style.paragraph_format.space_after = Pt(6)
    return document


def _add_caption(document: Document, number: str, record: dict[str, Any]) -> Any:
    paragraph = document.add_paragraph(style="Caption")
    paragraph.paragraph_format.keep_together = True
    paragraph.add_run(f"{number}. ").bold = True
    paragraph.add_run(printable(record["caption"]))
    return paragraph


def _add_picture(document: Document, png: Path, alt: str) -> None:
    width, height = _pixels(png)
    paragraph = document.add_paragraph()
    paragraph.paragraph_format.keep_with_next = True
    picture = paragraph.add_run().add_picture(str(png), width=Cm(min(WIDEST, TALLEST * width / height)))
    picture._inline.docPr.set("descr", printable(alt))
