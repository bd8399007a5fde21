"""The one door for figures and tables: each leaves a bundle of files, and gives its Markdown for the book."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from awmp.core.files import atomic
from awmp.report.style import Figure, FigureCanvasAgg, house_style
from awmp.report.text import csv_text, literal

UNDATED = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}  # so that a rerun gives the same bytes


def _line(text: str) -> str:
    """A line of a table's cell. A short name or range is not broken at its dash."""
    whole = len(text) <= 20 and " " not in text
    return f'<span class="unbroken">{literal(text)}</span>' if whole else literal(text)


@dataclass(frozen=True)
class Exhibits:
    """Writes bundles into `folder`, which a page of the book knows as /figures. Captions are plain text."""

    folder: Path
    stamp: str = ""  # a warning to print on every image and in every caption
    used: set[str] = field(default_factory=set)  # labels

    def figure(self, identifier: str, figure: Figure, numbers: pd.DataFrame, caption: str, stamp: str = "") -> str:
        """Save an image, the `numbers` that it plots and its caption. `stamp` marks, say, a reconstruction."""
        stamp = " ".join(filter(None, (self.stamp, stamp)))
        with house_style(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a label in a script that the font lacks
            if stamp:
                figure.text(1, 0, stamp, ha="right", va="top", color="firebrick", fontsize=8)
            FigureCanvasAgg(figure).draw()  # lay it out once, and not twice for each format
            figure.set_layout_engine(None)
            box = figure.get_tightbbox().padded(0.1)
            for kind, metadata in UNDATED.items():
                with self._file(identifier, kind) as path:
                    figure.savefig(path, format=kind, dpi=300, metadata=metadata, bbox_inches=box)
        caption = self._words("fig", identifier, numbers, caption, stamp)
        alt = re.sub(r"[^\w ,.%+-]", "", caption.partition(". ")[0])
        return (
            f'```{{figure}} /figures/{identifier}.png\n:name: fig-{identifier}\n:alt: "{alt}"\n:width: 100%\n\n'
            f"{literal(caption)} {self._links(identifier, 'png', 'pdf', 'svg', 'csv')}\n```"
        )

    def table(self, identifier: str, shown: pd.DataFrame, numbers: pd.DataFrame, caption: str) -> str:
        """Save the `numbers` and caption of a table whose cells, as text, are `shown`."""
        caption = self._words("tab", identifier, numbers, caption, self.stamp)
        head, *body = (
            "| " + " | ".join("<br>".join(map(_line, str(cell).split("\n"))) for cell in row) + " |"
            for row in [shown.columns, *shown.itertuples(index=False)]
        )
        rows = "\n".join([head, "|" + "---|" * shown.shape[1], *body])
        return (
            f":::{{table}} {literal(caption)} {self._links(identifier, 'csv')}\n:name: tab-{identifier}\n\n{rows}\n:::"
        )

    def _words(self, prefix: str, identifier: str, numbers: pd.DataFrame, caption: str, stamp: str) -> str:
        self.used.add(f"{prefix}-{identifier}")
        if {f"fig-{identifier}", f"tab-{identifier}"} <= self.used:
            raise ValueError(f"a figure and a table are both called {identifier}, and would share their files")
        caption = " ".join(f"{caption} {stamp}".split())
        for kind, text in (("csv", csv_text(numbers)), ("txt", caption + "\n")):
            with self._file(identifier, kind) as path:
                path.write_text(text, encoding="utf-8", newline="\n")
        return caption

    @contextmanager
    def _file(self, identifier: str, kind: str) -> Iterator[Path]:
        with atomic(self.folder / f"{identifier}.{kind}") as path:
            yield path

    @staticmethod
    def _links(identifier: str, *kinds: str) -> str:
        return " ".join(f"{{download}}`{kind.upper()} </figures/{identifier}.{kind}>`" for kind in kinds)
