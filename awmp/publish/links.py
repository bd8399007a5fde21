"""A notebook's links and equation labels, which are plain Markdown, rewritten for the place where it is read.

A link is written as it works in the clone, as in `[need](../book/glossary.md#need)`. An equation is labelled by a
comment on the line after it, as in `<!-- equation: type2-births; code: population.ages.births.calves_per_female -->`.
"""

import posixpath
import re
from collections.abc import Callable, Collection

CODE = r"```.*?```|`[^`\n]*`"
LINK = r"(?<![!\\])\[(?P<words>(?:[^\[\]]|\[[^\[\]]*\])+)\]\((?P<file>[\w./-]+\.md)(?P<anchor>#[^\s)]*)?\)"
LABEL = re.compile(r"\$\$\s*<!-- equation: (?P<label>[\w-]+)(?:; code: (?P<code>[\w.,\s]+?))? -->")


def page_of(file: str) -> str:
    """The book's page for a file that is named from notebooks/ or book/: manual/slas for ../book/manual/slas.md."""
    path = posixpath.normpath(file).removeprefix("../book/").removeprefix("../notebooks/")
    return path.removesuffix(".md")


def anchor_of_term(term: str) -> str:
    """The anchor of a term of the glossary: its words in lower case, with dashes between them."""
    return "-".join(re.findall(r"[a-z0-9+]+", term.lower()))


def links_in(markdown: str) -> list[re.Match[str]]:
    """Each link to another page, with its `words`, `file` and any `anchor`."""
    return [found for found in re.finditer(f"{CODE}|{LINK}", markdown, re.DOTALL) if found["file"]]


def code_of(label: re.Match[str]) -> list[str]:
    """The names, below awmp, of the code that an equation's `label` gives."""
    return re.findall(r"[\w.]+", label["code"] or "")


def _relinked(markdown: str, address_of: Callable[[str], str | None]) -> str:
    """Markdown in which each link leads to the `address_of` its page, or else is plain words."""
    for link in reversed(links_in(markdown)):
        address = address_of(page_of(link["file"]))
        written = f"[{link['words']}]({address}{link['anchor'] or ''})" if address else link["words"]
        markdown = markdown[: link.start()] + written + markdown[link.end() :]
    return markdown


def for_the_book(markdown: str, notebooks: Collection[str]) -> str:
    """MyST for a page of the book, whose equations are numbered and lead to their code. Some pages are `notebooks`."""

    def source_of(page: str) -> str:
        return f"{page}.ipynb" if page in notebooks else f"{page}.md"

    def with_code(label: re.Match[str]) -> str:
        numbered = f"$$ ({label['label']})\n"
        if not label["code"]:
            return numbered
        names = ", ".join(f"`{name}`" for name in code_of(label))
        return f"{numbered}\n```{{container}} equation-code\nCode: {names}\n```\n"

    return LABEL.sub(with_code, _relinked(markdown, source_of))


def for_a_lone_page(markdown: str) -> str:
    """MyST for a rerun's page, which has no others to link to."""
    return LABEL.sub(r"$$ (\g<label>)\n", _relinked(markdown, lambda page: None))


def for_a_download(markdown: str, site: str | None) -> str:
    """Markdown for a notebook that has left the clone. Its links lead to the book's `site`, if that is known."""
    without_own_anchors = re.sub(r"\[([^\[\]]+)\]\(#(?:fig|tab|equation)-[\w-]+\)", r"\1", markdown)
    return _relinked(without_own_anchors, lambda page: site and f"{site}/{page}.html")
