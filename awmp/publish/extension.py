"""A Sphinx extension. Its `exhibit` directive shows a figure or table from its bundle, with links to the files.

Its `picture` directive shows a figure again on another page, and its `explorer` directive shows an explorer.
Captions and cells never pass through Markdown, so a user's text cannot become markup.
"""

import html
import json
import re
import struct
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from awmp.publish import passages, references
from awmp.report.citations import bundle_html
from awmp.report.explorer import explorer_html

MEANT_AS_MARKUP = r"`[^`]*`|\*\*Required\*\*"  # in help: code, and what sphinx-click adds
LONG = 45  # rows, beyond which a table scrolls in a box of its own


def _raw(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


def _figures_address(page: str) -> str:
    """Where the folder of figures is, from a page of the site."""
    up_to_root = "../" * page.count("/")
    return f"{up_to_root}figures"


def _record(directive: SphinxDirective, identifier: str) -> dict[str, Any]:
    """The record of the bundle that a directive names."""
    path = Path(directive.env.srcdir, "figures", f"{identifier}.json")
    if not path.is_file():
        raise directive.error(f"no chapter makes a figure or table called {identifier}")
    return json.loads(path.read_text(encoding="utf-8"))


class PictureDirective(SphinxDirective):
    """The `picture` directive, which takes a figure's identifier. It has no number, and links to its chapter."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        [identifier] = self.arguments
        record = _record(self, identifier)
        up_to_root = "../" * self.env.docname.count("/")
        home = f"{up_to_root}{record['page']}.html#{record['anchor']}"
        png = Path(self.env.srcdir, "figures", f"{identifier}.png")
        image = _image_html(png, f"{_figures_address(self.env.docname)}/{identifier}", record["alt"], home)
        caption = f'{html.escape(record["caption"])} From <a href="{home}">{html.escape(record["part"])}</a>'
        figure = f'<figure>{image}<figcaption class="mathjax_ignore"><p>{caption}</p></figcaption></figure>'
        return [nodes.container("", _raw(figure), classes=["exhibit"])]


class ExplorerDirective(SphinxDirective):
    """The `explorer` directive, which takes the name under which an explorer's files were written."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        [name] = self.arguments
        return [_raw(explorer_html(name, _figures_address(self.env.docname)))]


class ExhibitDirective(SphinxDirective):
    """The `exhibit` directive, which takes an identifier and, for a table, its rows as HTML."""

    required_arguments = 1
    has_content = True

    def run(self) -> list[nodes.Node]:
        [identifier] = self.arguments
        folder = Path(self.env.srcdir, "figures")
        address = f"{_figures_address(self.env.docname)}/{identifier}"
        record = _record(self, identifier)
        shown: nodes.Element
        if record["kind"] == "table":
            rows = re.sub(r"</?table[^>]*>", "", "".join(self.content))
            shown = nodes.table("", nodes.title("", record["caption"]), _raw(rows))
        else:
            image = _image_html(folder / f"{identifier}.png", address, record["alt"], f"{address}.png")
            shown = nodes.figure("", _raw(image), nodes.caption("", record["caption"]))
        self.set_source_info(shown)
        shown["names"].append(record["anchor"])
        self.state.document.note_explicit_target(shown, shown)
        classes = ["exhibit", "long"] if record.get("rows", 0) > LONG else ["exhibit"]
        return [nodes.container("", shown, _raw(bundle_html(record, address)), classes=classes)]


def _image_html(png: Path, address: str, alt: str, link: str) -> str:
    """An image that is a `link`. Its size is given, so that the page does not jump as it loads."""
    with png.open("rb") as file:
        width, height = struct.unpack(">16x2I", file.read(24))
    image = f'<img src="{address}.png" width="{width}" height="{height}" alt="{html.escape(alt)}">'
    return f'<a href="{link}">{image}</a>'


def _keep_help_as_text(app: Sphinx, context: object, lines: list[str]) -> None:
    """Escape the stars and bars of a command's help, which would be read as markup."""
    for position, line in enumerate(lines):
        is_directive = line.lstrip().startswith((".. ", "| "))
        if not is_directive:
            lines[position] = re.sub(rf"({MEANT_AS_MARKUP})|([*|])", lambda found: found[1] or f"\\{found[2]}", line)


def _join_sphinx_click(app: Sphinx) -> None:
    if "sphinx_click" in app.extensions:
        for part in ("description", "options", "epilog"):
            app.connect(f"sphinx-click-process-{part}", _keep_help_as_text)


def _anchor_for_the_source(app: Sphinx, domain: str, kind: str, content: nodes.Element) -> None:
    """Give a documented class the anchor awmp.NAME too, which is where the listing of its file links back to."""
    signature = content.parent[0]
    if domain == "py" and isinstance(signature, nodes.Element):
        anchor = f"awmp.{signature['fullname']}"
        if anchor not in signature["ids"]:
            signature["ids"].append(anchor)


def setup(app: Sphinx) -> dict[str, Any]:
    """What Sphinx calls to load this extension."""
    app.add_directive("exhibit", ExhibitDirective)
    app.add_directive("picture", PictureDirective)
    app.add_directive("explorer", ExplorerDirective)
    app.connect("builder-inited", _join_sphinx_click)
    app.connect("object-description-transform", _anchor_for_the_source)
    references.setup(app)
    passages.setup(app)
    return {"parallel_read_safe": False}
