"""The one door for figures and tables: each leaves a bundle of files, from which a page shows it."""

import html
import json
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from awmp.core.files import atomic
from awmp.report.citations import Origin, cite, first_sentence
from awmp.report.images import save_for_a_column, save_images
from awmp.report.style import Figure, can_be_redrawn, narrow_drawing
from awmp.report.text import csv_encoding, csv_text, one_line
from awmp.report.word import TableCell, heading_rows, replace_citation, write_table


def _line_html(text: str) -> str:
    """A line of a table's cell. A short name or range is not broken at its dash."""
    escaped = html.escape(one_line(text))
    is_short_word = len(text) <= 20 and " " not in text
    has_dash = "-" in text or "–" in text
    return f'<span class="unbroken">{escaped}</span>' if is_short_word and has_dash else escaped


def _cell_html(cell: object) -> str:
    return " <br>".join(_line_html(line) for line in str(cell).split("\n"))


def _heading_html(heading: TableCell) -> str:
    scope = 'scope="col"' if heading.span == 1 else f'scope="colgroup" colspan="{heading.span}"'
    return f"<th {scope}>{_cell_html(heading.text)}</th>"


def table_rows(shown: pd.DataFrame) -> str:
    """The inside of an HTML table, on one line. Spaces keep the cells' words apart in a search's index."""
    headings = "</tr> <tr>".join(" ".join(map(_heading_html, row)) for row in heading_rows(shown))
    rows = []
    for row in shown.itertuples(index=False):
        cells = " ".join(f"<td>{_cell_html(cell)}</td>" for cell in row)
        rows.append(f"<tr>{cells}</tr>")
    return f"<thead><tr>{headings}</tr></thead> <tbody>{' '.join(rows)}</tbody>"


def _alt_text(figure: Figure, caption: str) -> str:
    """What a figure shows, what its axes measure and which series it holds, for readers who cannot see it."""

    def distinct(texts: Iterable[str]) -> str:
        return "; ".join(dict.fromkeys(one_line(text) for text in texts if text))

    parts = {
        "Panels": distinct(panel.get_title(side) for panel in figure.axes for side in ("left", "center")),
        "Across": distinct([figure.get_supxlabel(), *(panel.get_xlabel() for panel in figure.axes)]),
        "Up": distinct([figure.get_supylabel(), *(panel.get_ylabel() for panel in figure.axes)]),
        "Series": distinct(text.get_text() for legend in figure.legends for text in legend.texts),
    }
    sentences = [f"{name}: {text}." for name, text in parts.items() if text]
    return " ".join([f"{first_sentence(caption)}.", *sentences])


def cite_again(folder: Path) -> None:
    """Make the bundles in `folder` cite the present edition of awmp, in their Word files too."""
    for path in folder.glob("*.json"):
        record = json.loads(path.read_text(encoding="utf-8"))
        citation = cite(folder, record)
        document = path.with_suffix(".docx")
        if document.exists() and citation != record["citation"]:
            replace_citation(document, citation)


@dataclass(frozen=True)
class Exhibits:
    """Writes bundles into `folder`, which a page of the book knows as /figures. Captions are plain text."""

    folder: Path
    stamp: str = ""  # a warning to print on every image and in every caption
    origin: Origin = field(default_factory=Origin)
    used: set[str] = field(default_factory=set)
    for_columns: bool = True  # whether a figure is also drawn again, narrow enough for one column

    def figure(self, identifier: str, figure: Figure, numbers: pd.DataFrame, caption: str, stamp: str = "") -> None:
        """Save an image and the `numbers` that it plots. `stamp` marks, say, a reconstruction."""
        stamp = f"{self.stamp} {stamp}".strip()
        caption = one_line(f"{caption} {stamp}")
        for_column_too = self.for_columns and can_be_redrawn(figure) and not self.origin.quick
        alt = _alt_text(figure, caption)
        self._write_records("figure", identifier, numbers, caption, alt=alt, column=for_column_too)
        column_file = self.folder / f"{identifier}.column.pdf"
        if for_column_too:
            save_for_a_column(narrow_drawing(figure), stamp, column_file)
        else:
            column_file.unlink(missing_ok=True)  # of an earlier figure
        save_images(figure, stamp, self.folder / identifier)

    def table(self, identifier: str, shown: pd.DataFrame, numbers: pd.DataFrame, caption: str) -> None:
        """Save a table whose cells, as text, are `shown`, and the `numbers` behind it."""
        caption = one_line(f"{caption} {self.stamp}")
        citation = self._write_records("table", identifier, numbers, caption, rows=len(shown))
        with self._file(identifier, "docx") as path:
            write_table(path, shown, caption, citation)

    def record(self, identifier: str) -> dict[str, Any]:
        """The record of a bundle that has been saved."""
        return json.loads((self.folder / f"{identifier}.json").read_text(encoding="utf-8"))

    def _write_records(self, kind: str, identifier: str, numbers: pd.DataFrame, caption: str, **more: object) -> str:
        """Write the files that every bundle has: its numbers, caption, citations and record. Returns its citation."""
        anchor = f"{kind[:3]}-{identifier}"
        if {f"fig-{identifier}", f"tab-{identifier}"} <= self.used | {anchor}:
            raise ValueError(f"a figure and a table are both called {identifier}, and would share their files")
        self.used.add(anchor)
        text = csv_text(numbers)
        with self._file(identifier, "csv") as path:
            path.write_text(text, encoding=csv_encoding(text), newline="\n")
        with self._file(identifier, "txt") as path:
            path.write_text(caption + "\n", encoding="utf-8", newline="\n")
        names = {"identifier": identifier, "kind": kind, "anchor": anchor, "caption": caption}
        return cite(self.folder, names | more | self.origin.record)

    def _file(self, identifier: str, suffix: str) -> AbstractContextManager[Path]:
        return atomic(self.folder / f"{identifier}.{suffix}")
