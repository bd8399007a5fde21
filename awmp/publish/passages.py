"""The part of our Sphinx extension that lets a search land on its passage, and quote it, even from disk.

Sphinx finds the pages. Each paragraph, caption and row gets an anchor, and the search page gets all their words as a
script, from which book/_assets/search.js chooses. Code is no passage.
"""

import html
import json
import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

Passage = tuple[str, str]  # an anchor, and the words that stand there


def _words(node: nodes.Node) -> str:
    """A node's text, with maths as near to plain text as it easily comes."""
    if isinstance(node, nodes.math):
        return re.sub(r"\\(?:math|text)[a-z]*|\\[,;!]|[\\{}]", "", node.astext())
    if isinstance(node, nodes.raw | nodes.literal_block):
        return ""
    if isinstance(node, nodes.Element):
        return node.child_text_separator.join(map(_words, node.children))
    return node.astext()


def _rows_of_html(table: nodes.raw, anchors: Iterator[str]) -> Iterator[Passage]:
    """The rows of an exhibit's table, which is held as HTML."""
    start, *rows = table.astext().split("<tr>")
    anchored = [start]
    for row in rows:
        anchor = next(anchors)
        anchored.append(f'<tr id="{anchor}">{row}')
        cells = re.sub(r"</t[dh]> ", " · ", row)
        yield anchor, html.unescape(re.sub(r"<[^>]*>", "", cells))
    table[:] = [nodes.Text("".join(anchored))]


def _passages(node: nodes.Element, anchors: Iterator[str]) -> Iterator[Passage]:
    """The passages within a node, in order. One that has no anchor is given the next of the `anchors`."""
    if isinstance(node, nodes.paragraph | nodes.row):
        node["ids"] = node["ids"] or [next(anchors)]
        cells = node.children if isinstance(node, nodes.row) else [node]
        yield node["ids"][0], " · ".join(map(_words, cells))
    elif isinstance(node, nodes.title | nodes.caption) and node.parent["ids"]:
        yield node.parent["ids"][0], _words(node)
    elif isinstance(node, nodes.definition_list) and "glossary" in node["classes"]:
        for term in node.findall(nodes.term):
            yield term["ids"][0], f"{_words(term)}: {_words(term.parent[-1])}"
    elif isinstance(node, nodes.raw) and isinstance(node.parent, nodes.table):
        yield from _rows_of_html(node, anchors)
    elif "toctree-wrapper" not in node["classes"]:
        for child in node.children:
            if isinstance(child, nodes.Element):
                yield from _passages(child, anchors)


def setup(app: Sphinx) -> None:
    """Join this to a build."""
    by_page: dict[str, list[Passage]] = {}

    def collect(app: Sphinx, doctree: nodes.document, page: str) -> None:
        anchors = (f"passage-{number}" for number in count(1))
        by_page[page] = [(anchor, " ".join(words.split())) for anchor, words in _passages(doctree, anchors)]

    def give_to_search(app: Sphinx, page: str, *_: Any) -> None:
        if page == "search":  # which is written after all the others
            script = Path(app.outdir, "_static", "passages.js")
            script.parent.mkdir(exist_ok=True)
            script.write_text(f"const PASSAGES = {json.dumps(by_page, sort_keys=True)};\n", encoding="ascii")
            app.add_js_file("passages.js")
            app.add_js_file("search.js", loading_method="defer")

    app.connect("doctree-resolved", collect)
    app.connect("html-page-context", give_to_search)
