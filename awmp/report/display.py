"""Results as a person reads them: as text in a terminal, and as tables in Jupyter."""

import html
from collections.abc import Mapping
from numbers import Real
from typing import Any

import pandas as pd
from tabulate import tabulate

from awmp.report.text import number


def cell_text(value: Any) -> str:
    """A value as text: a number to three figures or more, and anything else as it is."""
    if value is pd.NA:
        return "–"
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return number(value) if is_number else str(value)


def aligned(table: pd.DataFrame) -> str:
    """A table for the terminal, with text to the left of its column and numbers to the right."""
    columns = []
    sides = []
    for _, values in table.items():
        is_numeric = pd.api.types.is_numeric_dtype(values)
        columns.append([cell_text(value) if is_numeric else str(value) for value in values])
        sides.append("right" if is_numeric else "left")
    rows = list(zip(*columns, strict=True))
    headings = [str(name) for name in table.columns]
    return tabulate(rows, headings, tablefmt="plain", colalign=sides if rows else None, disable_numparse=True)


class Readable:
    """A result with a headline, and then sections by title: tables, named facts or words. An empty one is left out."""

    def _headline(self) -> str:
        raise NotImplementedError

    def _sections(self) -> Mapping[str, pd.DataFrame | Mapping[str, Any] | str]:
        raise NotImplementedError

    def __repr__(self) -> str:
        paragraphs = [self._headline()]
        for title, section in self._sections().items():
            if not len(section):
                continue
            if isinstance(section, pd.DataFrame):
                paragraphs.append(f"{title}\n{aligned(section)}")
            elif isinstance(section, str):
                paragraphs.append(f"{title}\n{section}")
            else:
                facts = [f"  {name}: {cell_text(value)}" for name, value in section.items()]
                paragraphs.append("\n".join([title, *facts]))
        return "\n\n".join(paragraphs)

    def _repr_html_(self) -> str:
        parts = [f"<p>{_escaped(self._headline())}</p>"]
        for title, section in self._sections().items():
            if len(section):
                parts += [f"<p><strong>{_escaped(title)}</strong></p>", _section_html(section)]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _escaped(value: Any) -> str:
    """A value as HTML text. A dollar sign stands alone in its element, where Jupyter cannot take it for maths."""
    return html.escape(cell_text(value)).replace("$", "<span>$</span>")


def _section_html(section: pd.DataFrame | Mapping[str, Any] | str) -> str:
    def row(tag: str, cells: Any) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align: left">{_escaped(cell)}</{tag}>' for cell in cells) + "</tr>"

    if isinstance(section, str):
        return f"<p>{_escaped(section)}</p>"
    if isinstance(section, pd.DataFrame):
        head = f"<thead>{row('th', section.columns)}</thead>"
        rows = [row("td", cells) for cells in section.itertuples(index=False)]
    else:
        head = ""
        rows = [row("td", fact) for fact in section.items()]
    return f'<div style="max-height: 30em; overflow: auto"><table>{head}<tbody>{"".join(rows)}</tbody></table></div>'
