"""A Sphinx extension. Its `exhibit` directive shows a figure or table from its bundle, with links to the files.

Captions and cells never pass through Markdown, so a user's text cannot become markup.
"""

import html
import json
import struct
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

FILES = {"figure": {"pdf": "PDF", "svg": "SVG", "png": "PNG"}, "table": {"docx": "Word"}}
RECORDS = {"csv": "CSV", "txt": "Caption", "citation.txt": "Citation", "bib": "BibTeX", "ris": "RIS", "json": "Record"}
LONG = 45  # rows, beyond which a table scrolls in a box of its own


def _raw(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


class Exhibit(SphinxDirective):
    """Takes an identifier and, for a table, its rows as HTML."""

    required_arguments = 1
    has_content = True

    def run(self) -> list[nodes.Node]:
        [identifier] = self.arguments
        folder, address = Path(self.env.srcdir, "figures"), f"{'../' * self.env.docname.count('/')}figures/{identifier}"
        record = json.loads((folder / f"{identifier}.json").read_text(encoding="utf-8"))
        shown: nodes.Element
        if record["kind"] == "table":
            shown = nodes.table("", nodes.title("", record["caption"]), _raw("".join(self.content)))
        else:
            with (folder / f"{identifier}.png").open("rb") as file:
                width, height = struct.unpack(">16x2I", file.read(24))
            image = f'<img src="{address}.png" width="{width}" height="{height}" alt="{html.escape(record["alt"])}">'
            shown = nodes.figure("", _raw(f'<a href="{address}.png">{image}</a>'), nodes.caption("", record["caption"]))
        self.set_source_info(shown)
        shown["names"].append(record["anchor"])
        self.state.document.note_explicit_target(shown, shown)
        files = FILES[record["kind"]] | ({"column.pdf": "Column PDF"} if record.get("column") else {}) | RECORDS
        links = " ".join(f'<a href="{address}.{suffix}" download>{name}</a>' for suffix, name in files.items())
        how = f"<p>{html.escape(record['citation'])}</p>"
        if record["command"]:
            how += f"<p>To remake it: <code>{html.escape(record['command'])}</code></p>"
        bundle = _raw(f'<div class="bundle">{links}<details><summary>How to cite</summary>{how}</details></div>')
        return [nodes.container("", shown, bundle, classes=["exhibit"] + ["long"] * (record.get("rows", 0) > LONG))]


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("exhibit", Exhibit)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
