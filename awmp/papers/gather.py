"""The scoreboard and the errata page's evidence, gathered from the papers' folders."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

import pandas as pd

from awmp.papers.published import Changes, diagnosed
from awmp.simulation.options import RunOptions

PAPERS = ("punt_breiwick", "annex_f", "givens_huang", "cooke", "minke")  # folders, in the scoreboard's order
RELEASED_COLUMNS = ["source", "item", "published", "reproduced", "tolerance", "status", "note"]  # which stay first
COLUMNS = [*RELEASED_COLUMNS, "explanation", "diagnostic", "table"]
NO_TABLE = "Other numbers"  # the heading of rows that name no printed table


def _files_named(role: str) -> Iterator[ModuleType]:
    """The module `role` of each paper that has one."""
    for paper in PAPERS:
        module = f"awmp.papers.{paper}.{role}"
        if find_spec(module):
            yield import_module(module)


def scored_chapters() -> list[str]:
    """The chapters whose runs the scoreboard shares."""
    chapters = [values.chapter for printed in _files_named("printed") for values in printed.COMPARISONS]
    return list(dict.fromkeys(chapters))


def scoreboard(options: RunOptions, lighter: Mapping[str, tuple[int, Changes]] | None = None) -> pd.DataFrame:
    """One row for each published value, with its status and, unless it agrees, what is known of the cause.

    `lighter` gives a quick build's replicates and changes to the trials, by chapter.
    """
    parts = []
    for printed in _files_named("printed"):
        for chapter, beside_ours in printed.COMPARISONS:
            replicates, changes = (lighter or {}).get(chapter, (None, {}))
            rows = beside_ours(options.model_copy(update={"replicates": replicates}), changes)
            if "explanation" not in rows:
                rows = diagnosed(rows, {})
            parts.append(rows.assign(source=printed.SOURCE))
    board = pd.concat(parts, ignore_index=True).reindex(columns=[*COLUMNS, "printed"])
    return board.assign(table=board["table"].astype(object).fillna(NO_TABLE))


def errata_evidence() -> dict[str, str]:
    """Computed sentences on misprints and gaps that no figure shows, by the keys that book/readings/ names."""
    sentences: dict[str, str] = {}
    for errata in _files_named("errata"):
        sentences |= errata.evidence()
    return sentences
