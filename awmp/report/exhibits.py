"""The one door for figures and tables: each leaves a bundle of files, and gives its Markdown for the book."""

import html
import warnings
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from awmp.core.files import atomic
from awmp.report.citations import Origin, cite, first_sentence
from awmp.report.style import Figure, for_a_column, house_style, laid_out
from awmp.report.text import csv_text
from awmp.report.word import write_table

FORMATS: dict[str, dict] = {  # undated, so that a rerun gives the same bytes
    "png": {"pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
}


def _line(text: str) -> str:
    """A line of a table's cell. A short name or range is not broken at its dash."""
    escaped = html.escape(" ".join(text.split()))
    return (
        f'<span class="unbroken">{escaped}</span>'
        if len(text) <= 20 and " " not in text and {*"-–"} & {*text}
        else escaped
    )


def table_rows(shown: pd.DataFrame) -> str:
    """The inside of an HTML table, on one line."""

    def row(cells: tuple, start: str, end: str) -> str:
        return (
            "<tr>" + "".join(start + "<br>".join(map(_line, str(cell).split("\n"))) + end for cell in cells) + "</tr>"
        )

    head = row(tuple(shown.columns), '<th scope="col">', "</th>")
    body = "".join(row(cells, "<td>", "</td>") for cells in shown.itertuples(index=False))
    return f"<thead>{head}</thead><tbody>{body}</tbody>"


def _described(figure: Figure, caption: str) -> str:
    """Alt text: what the figure shows, what its axes measure and which series it holds."""

    def some(texts: list[str]) -> str:
        return "; ".join(dict.fromkeys(" ".join(text.split()) for text in texts if text))

    parts = {
        "Panels": some([panel.get_title(side) for panel in figure.axes for side in ("left", "center")]),
        "Across": some([figure.get_supxlabel(), *(panel.get_xlabel() for panel in figure.axes)]),
        "Up": some([figure.get_supylabel(), *(panel.get_ylabel() for panel in figure.axes)]),
        "Series": some([text.get_text() for legend in figure.legends for text in legend.texts]),
    }
    return " ".join([f"{first_sentence(caption)}.", *(f"{name}: {text}." for name, text in parts.items() if text)])


@dataclass(frozen=True)
class Exhibits:
    """Writes bundles into `folder`, which a page of the book knows as /figures. Captions are plain text."""

    folder: Path
    stamp: str = ""  # a warning to print on every image and in every caption
    origin: Origin = field(default_factory=Origin)
    used: set[str] = field(default_factory=set)

    def figure(self, identifier: str, figure: Figure, numbers: pd.DataFrame, caption: str, stamp: str = "") -> str:
        """Save an image and the `numbers` that it plots. `stamp` marks, say, a reconstruction."""
        stamp = " ".join(filter(None, (self.stamp, stamp)))
        caption = " ".join(f"{caption} {stamp}".split())
        column = "redraw" in vars(figure) and not self.origin.record["quick"]  # a quick build is not for citing
        self._describe("figure", identifier, numbers, caption, alt=_described(figure, caption), column=column)
        with house_style(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a label in a script that the font lacks
            box = laid_out(figure, stamp)
            for kind, options in FORMATS.items():
                with self._file(identifier, kind) as path:
                    figure.savefig(path, format=kind, dpi=300, bbox_inches=box, **options)
            if column:
                box = laid_out(narrow := for_a_column(figure), stamp)
                with self._file(identifier, "column.pdf") as path:
                    narrow.savefig(path, format="pdf", dpi=300, bbox_inches=box, **FORMATS["pdf"])
        return f"```{{exhibit}} {identifier}\n```"

    def table(self, identifier: str, shown: pd.DataFrame, numbers: pd.DataFrame, caption: str) -> str:
        """Save a table whose cells, as text, are `shown`, and the `numbers` behind it."""
        caption = " ".join(f"{caption} {self.stamp}".split())
        self._describe("table", identifier, numbers, caption, rows=len(shown))
        with self._file(identifier, "docx") as path:
            write_table(path, shown, caption)
        return f"```{{exhibit}} {identifier}\n{table_rows(shown)}\n```"

    def _describe(self, kind: str, identifier: str, numbers: pd.DataFrame, caption: str, **more: object) -> None:
        anchor = f"{kind[:3]}-{identifier}"
        if {f"fig-{identifier}", f"tab-{identifier}"} <= self.used | {anchor}:
            raise ValueError(f"a figure and a table are both called {identifier}, and would share their files")
        self.used.add(anchor)
        for suffix, text in (("csv", csv_text(numbers)), ("txt", caption + "\n")):
            with self._file(identifier, suffix) as path:
                path.write_text(text, encoding="utf-8", newline="\n")
        named = {"identifier": identifier, "kind": kind, "anchor": anchor, "caption": caption}
        cite(self.folder, named | more | self.origin.record)

    def _file(self, identifier: str, suffix: str) -> AbstractContextManager[Path]:
        return atomic(self.folder / f"{identifier}.{suffix}")
