"""The part of our Sphinx extension that gives links their targets: any anchor of a page, and an equation's code."""

import pkgutil

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.pycode import ModuleAnalyzer
from sphinx.util import logging

from awmp.publish.links import anchor_of_term

EQUATIONS = "equations"  # the page whose tables name each equation's code
logger = logging.getLogger(__name__)


def _offer_anchors(app: Sphinx, doctree: nodes.document) -> None:
    """Let a link such as `glossary.md#need` name any anchor of a page, where MyST would know only headings."""
    page = app.env.docname
    if page == "glossary":
        for term in doctree.findall(nodes.term):
            term["ids"].append(anchor_of_term(term.astext()))
    anchors = [anchor for node in doctree.findall(nodes.Element) for anchor in node["ids"]]
    if page == "references":  # whose entries are written later
        anchors += app.env.get_domain("cite").bibdata.data.entries  # type: ignore[attr-defined]
    app.env.metadata[page]["myst_slugs"] = {anchor: (0, anchor, anchor) for anchor in anchors}


def _names_of_code(page: str, doctree: nodes.document) -> list[nodes.literal]:
    """The names of code beneath a chapter's equations, or in the tables of the page of equations."""
    if page == EQUATIONS:
        places: list[nodes.Element] = list(doctree.findall(nodes.table))
    else:
        places = [box for box in doctree.findall(nodes.container) if "equation-code" in box["classes"]]
    return [name for place in places for name in place.findall(nodes.literal)]


def _link_to_listings(app: Sphinx, doctree: nodes.document) -> None:
    """Link each equation's code to viewcode's listing of it, which links back: to a chapter, or else to the table."""
    page = app.env.docname
    listings = vars(app.env).setdefault("_viewcode_modules", {})
    for literal in _names_of_code(page, doctree):
        try:
            code = pkgutil.resolve_name(f"awmp.{literal.astext()}")
        except (ImportError, AttributeError, ValueError):
            logger.warning(f"awmp has no {literal.astext()}", location=literal)
            continue
        code = getattr(code, "fget", code)  # of a property
        module = code.__module__
        name = code.__qualname__
        source = ModuleAnalyzer.for_module(module)
        source.find_tags()
        _, _, links_back, prefix = listings.setdefault(module, (source.code, source.tags, {}, module))

        link = nodes.reference(refuri=f"_modules/{module.replace('.', '/')}.html#{name}", internal=True)
        if links_back.get(name) != page and not (page == EQUATIONS and name in links_back):
            links_back[name] = page
            link["ids"].append(f"{prefix}.{name}")
        literal.replace_self(link)
        link["classes"] = ["source-link"]
        link.append(literal)


def setup(app: Sphinx) -> None:
    """Join these to a build."""
    app.connect("doctree-read", _offer_anchors)
    app.connect("doctree-read", _link_to_listings)
